"""The rows of JSON Lines, or of one JSON list of records. A nested key becomes a column such as `user.id`."""

import json
from collections.abc import Iterable, Iterator
from typing import Any

from uptake._errors import UptakeError
from uptake.ingest.formats.text import Row, TextFile
from uptake.study import limits

# Numbers stay as they are written, so that a long id keeps its digits.
_DECODER = json.JSONDecoder(parse_int=str, parse_float=str, parse_constant=lambda _: None)


def _as_text(value: Any) -> str:
    if isinstance(value, list):
        return json.dumps(value, ensure_ascii=False)
    return "" if value is None else str(value)


def _flat(record: dict[str, Any], prefix: str = "") -> Iterator[tuple[str, str]]:
    for key, value in record.items():
        if isinstance(value, dict):
            yield from _flat(value, f"{prefix}{key}.")
        else:
            yield prefix + key, _as_text(value)


def _records(part: TextFile, one_list: bool) -> Iterator[tuple[int, dict[str, str]]]:
    number = 0
    try:
        values: Iterable[Any]
        if one_list:
            with part.open() as stream:
                content = stream.read(limits.DOCUMENT_BYTES + 1)
            if len(content) > limits.DOCUMENT_BYTES:
                raise UptakeError(f"{part.name}: the list is too large to read at once; write one record on each line.")
            values = _DECODER.decode(content.decode(part.encoding))
        else:
            values = (_DECODER.decode(line) if line.strip() else {} for line in part.lines())
        for value in values:
            if not isinstance(value, dict):
                raise json.JSONDecodeError("Expecting an object", "", 0)
            number += 1
            yield number, dict(_flat(value))
    except (json.JSONDecodeError, UnicodeError, RecursionError) as error:
        number += getattr(error, "lineno", 1) if one_list else 1
        raise UptakeError(
            f"{part.name}, row {number}: this is no JSON record ({getattr(error, 'msg', error)}); "
            "write one whole object on each line."
        ) from None


def json_rows(part: TextFile, one_list: bool, keys: list[str]) -> Iterator[Row]:
    """The keys as row 0, and then the records. Any record may bring a new key, so a first pass fills empty `keys`."""
    if not keys:
        keys += {key: None for _, record in _records(part, one_list) for key in record}
    yield 0, keys
    for number, record in _records(part, one_list):
        yield number, [record.get(key, "") for key in keys]
