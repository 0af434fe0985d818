"""Decide from its bytes whether DuckDB will cut a text file into the same cells as the row-by-row reader.

DuckDB skips blank lines without counting them, checks no gzip checksum, and has its own rules for stray quotes.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import IO

import numpy as np

from uptake.ingest import limits

_BLOCK = 1 << 16
_NEWLINE, _RETURN, _QUOTE, _SPACE = b'\n\r" '
_MARK = "\ufeff".encode()


class NeedsCare(Exception):
    """The direct read met something that only the row-by-row read can place."""


@dataclass
class Survey:
    """What a pass over the lines of a file found."""

    separator: int
    blank_lines: int = 0
    padded: bool = False  # whether a cell may begin or end with space
    size: int = 0
    returns: bool | None = None  # whether lines end as on Windows

    def add(self, lines: bytes) -> None:
        """Take in whole lines, or raise NeedsCare."""
        self.size += len(lines)
        if self.size > limits.UNPACKED_BYTES or len(lines) > limits.FIELD_CHARACTERS or not _is_text(lines):
            raise NeedsCare
        if self.returns is None:
            self.returns = b"\r" in lines
        end = b"\r\n" if self.returns else b"\n"
        codes = np.frombuffer(end + lines + (b"" if lines.endswith(b"\n") else end), np.uint8)
        ends = codes == _NEWLINE
        breaks = ends | (codes == self.separator)
        if self.returns or b"\r" in lines:
            returns = codes == _RETURN
            if not np.array_equal(returns[:-1], ends[1:]) or not self.returns:
                raise NeedsCare
            breaks |= returns
        self.blank_lines += int(np.count_nonzero(ends[: -len(end)] & ends[len(end) :]))
        # Where spaces separate the cells, several in a row count as one.
        if self.separator == _SPACE and (breaks[:-1] & (codes[1:] == _SPACE)).any():
            raise NeedsCare
        if b'"' in lines:
            quotes = codes == _QUOTE
            breaks |= quotes
            _check_quotes(np.flatnonzero(quotes), breaks, ends)
            self.padded |= self.separator in b" \t"  # a quoted cell may hold the separator at its edge
        if not self.padded:
            spaces = (codes.view(np.int8) <= _SPACE) & ~breaks  # any byte beyond ASCII is negative, and may be space
            self.padded = bool((spaces[1:] & breaks[:-1]).any() or (spaces[:-1] & breaks[1:]).any())


def _is_text(lines: bytes) -> bool:
    if b"\0" in lines or b"\x1a" in lines:
        return False
    try:
        return lines.isascii() or "\ufeff" not in lines.decode()
    except UnicodeDecodeError:
        return False


def _check_quotes(quotes: np.ndarray, breaks: np.ndarray, ends: np.ndarray) -> None:
    """Quotes must wrap whole cells, and close on the line on which they open."""
    still_open = np.searchsorted(quotes, np.flatnonzero(ends)) % 2
    if still_open.any() or not breaks[quotes[::2] - 1].all() or not breaks[quotes[1::2] + 1].all():
        raise NeedsCare


def blocks(stream: IO[bytes], skip: int, survey: Survey) -> Iterator[bytes]:
    """The lines after the first `skip`, a block at a time, as they pass the survey."""
    if stream.read(len(_MARK)) != _MARK:
        stream.seek(0)
    for _ in range(skip):
        survey.add(stream.readline(limits.FIELD_CHARACTERS + 1))
    survey.blank_lines = 0
    while block := stream.read(_BLOCK):
        block += stream.readline(limits.FIELD_CHARACTERS)
        survey.add(block)
        yield block
