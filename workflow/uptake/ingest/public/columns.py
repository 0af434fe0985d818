"""Some columns of a CSV file, which may be gzipped."""

import hashlib
import io
import zlib
from collections.abc import Sequence

import pandas as pd


def read_columns(content: bytes, columns: Sequence[str]) -> pd.DataFrame:
    """As text, in the order given. An empty cell is an empty text."""
    packing = "gzip" if content.startswith(b"\x1f\x8b") else None
    table = pd.read_csv(io.BytesIO(content), compression=packing, usecols=list(columns), dtype=str, na_filter=False)
    return table[list(columns)]


def sha256_of_columns(content: bytes, columns: Sequence[str]) -> str | None:
    """None if the content is no table with these columns."""
    try:
        table = read_columns(content, columns)
    except (ValueError, OSError, EOFError, zlib.error):
        return None
    return hashlib.sha256(table.to_csv(index=False, lineterminator="\n").encode()).hexdigest()
