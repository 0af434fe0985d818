"""A file's ending decides how it is written and read. Each library is imported by the format that needs it."""

from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

from uptake.files.plain import atomic, read_json, write_csv, write_json, write_text

if TYPE_CHECKING:
    import pandas as pd


def _write_table(path: Path, table: Any) -> None:
    if isinstance(table, Mapping):
        write_csv(path, list(table), zip(*table.values(), strict=True))
    else:
        write_csv(path, list(table), table.astype(object).where(table.notna(), None).itertuples(index=False))


def read_table(path: Path, *text: str) -> "pd.DataFrame":
    """A CSV file of ours, with every digit. The `text` columns come back as they were before `write_csv` guarded them,
    so that NA is not missing, and as "" where they are empty."""
    import pandas as pd

    rounds_by_default = tuple(map(int, pd.__version__.split(".")[:2])) < (3, 1)
    exact = {"float_precision": "round_trip"} if rounds_by_default else {}
    table = pd.read_csv(path, dtype=dict.fromkeys(text, str), keep_default_na=False, na_values=[""], **exact)
    return table.assign(**{name: table[name].fillna("").str.removeprefix("'") for name in text})


def write_file(path: Path, content: Any) -> None:
    """`content` is, for .csv, a data frame or a mapping of columns; for .parquet, a data frame or an Arrow table; for
    .arrow and .npz, a mapping of arrays; for .json, what JSON holds; and otherwise text or bytes."""
    if path.suffix == ".json":
        write_json(path, content)
    elif path.suffix == ".csv":
        _write_table(path, content)
    elif isinstance(content, str):
        write_text(path, content)
    elif isinstance(content, bytes):
        with atomic(path) as partial:
            partial.write_bytes(content)
    else:
        from uptake.files import columnar

        of_arrays = columnar.write_npz if path.suffix == ".npz" else columnar.write_arrays
        (columnar.write_parquet if path.suffix == ".parquet" else of_arrays)(path, content)


def read_file(path: Path) -> Any:
    if path.suffix == ".json":
        return read_json(path)
    if path.suffix == ".csv":
        return read_table(path)
    from uptake.files import columnar

    return columnar.read_arrays(path) if path.suffix == ".arrow" else columnar.read_parquet(path)
