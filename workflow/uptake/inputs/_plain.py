"""Read a log as a machine writes it: ISO times, bare numbers and no quotes.

Arrow parses such a file in a third of the database's time. It explains nothing: at the first surprise it gives up,
and the general readers, which know every other form and every error, start again.
"""

from collections.abc import Generator, Mapping, Sequence
from datetime import datetime

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv

from uptake.inputs import _limits
from uptake.inputs._calendar import Calendar, moment_of
from uptake.inputs._source import Source
from uptake.store.parquet import to_arrow, to_numpy

_FIRST, _LAST = moment_of(datetime(_limits.FIRST_YEAR, 1, 1)), moment_of(datetime(_limits.LAST_YEAR, 12, 31))


class NotPlain(Exception):
    pass


def plain_batches(
    source: Source, ids: Sequence[str], numbers: Mapping[str, int], calendar: Calendar
) -> Generator[pa.RecordBatch, None, None]:
    """The id roles, week, moment and `numbers`, which maps a name to a column's position."""
    roles, names = source.layout.roles, [str(i) for i in range(len(source.layout.names))]
    types = dict.fromkeys(names, pa.large_string()) | {str(i): pa.float64() for i in numbers.values()}
    options = (
        pyarrow.csv.ReadOptions(use_threads=False, skip_rows=int(source.layout.header), column_names=names),
        pyarrow.csv.ParseOptions(delimiter=source.parts[0].separator, quote_char=False),
        pyarrow.csv.ConvertOptions(column_types=types, null_values=[""]),
    )
    try:
        for part in source.parts:
            with pa.input_stream(part.path, "gzip" if part.kind == "gzip" else None) as stream:
                for batch in filter(len, pyarrow.csv.open_csv(stream, *options)):
                    moment = _moments(batch[roles["time"]])
                    _check(batch, moment, numbers)
                    columns = {role: batch[roles[role]] for role in ids} | {n: batch[i] for n, i in numbers.items()}
                    week = to_arrow(calendar.weeks(to_numpy(moment)))
                    yield pa.RecordBatch.from_arrays([*columns.values(), week, moment], [*columns, "week", "moment"])
    except (pa.ArrowException, OSError):
        raise NotPlain from None


def _moments(times: pa.Array) -> pa.Array:
    """Arrow would also take a clock that has only its hour, which the general readers refuse."""
    if (to_numpy(pc.binary_length(times)) == len("2024-01-09 10")).any():
        raise NotPlain
    return times.cast(pa.timestamp("us")).view(pa.int64())


def _check(batch: pa.RecordBatch, moment: pa.Array, numbers: Mapping[str, int]) -> None:
    texts = (column.buffers()[2] for column in batch.columns if pa.types.is_large_string(column.type))
    if any(b'"' in text.to_pybytes() for text in texts) or not _within(moment, _FIRST, _LAST):
        raise NotPlain
    for name, i in numbers.items():
        values, low = (batch[i], 0) if name == "weight" else (batch[i].drop_null(), -_limits.NUMBER)
        if not _within(values, low, _limits.NUMBER):
            raise NotPlain


def _within(column: pa.Array, low: float, high: float) -> bool:
    """False for a missing value."""
    values = to_numpy(column)
    return bool(np.all((values >= low) & (values <= high)))
