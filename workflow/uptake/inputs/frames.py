"""A caller's table in memory, written as a file that ingest reads."""

from pathlib import Path

import pandas as pd
import pyarrow as pa

from uptake._errors import UptakeError


def store_frame(frame: pd.DataFrame, path: Path, table: str) -> None:
    if not isinstance(frame, pd.DataFrame):
        raise UptakeError(f"`{table}` should be a pandas DataFrame, not {type(frame).__name__}.")
    frame = frame.reset_index(drop=not any(frame.index.names)).rename(columns=str)
    mixed = {name: "string" for name, kind in frame.dtypes.items() if pd.api.types.is_object_dtype(kind)}
    try:
        frame.astype(mixed).to_parquet(path, index=False)
    except (ValueError, pa.ArrowException) as error:
        raise UptakeError(f"`{table}` cannot be read as a table ({error}).") from None
