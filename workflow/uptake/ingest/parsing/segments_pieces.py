"""Cut a table's files into pieces, so that as much as possible of them is in the cache."""

from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

from uptake._errors import UptakeError
from uptake.ingest.formats.detection import Part
from uptake.ingest.parsing import source
from uptake.ingest.parsing.cache import Cache, Content, key_of, load
from uptake.ingest.parsing.segments import FILE, Piece, Reading, ReadWhole, Record, columns_of, form_of
from uptake.ingest.parsing.source import Source
from uptake.ingest.paths import folder_columns
from uptake.ingest.settings import TableSettings

_NOT_FOR_PARSING = ("path", "base", "on_bad_rows")


class Pieces:
    """The pieces of one table, in the order of its rows."""

    def __init__(self, cache: Cache, table: str, spec: TableSettings, files: Sequence[Path], chosen: Sequence[Path]):
        """Of those of the table's `files` that are `chosen`."""
        # Profiles are few, and a conflict between two of them is reported by row.
        careful = table in ("profiles", "item_profiles")
        careful = careful or sum(file.stat().st_size for file in files) < source.DIRECT_FROM_BYTES
        self.cache, self.source = cache, _sniffed(table, spec, files[0], careful)
        self._reading = Reading(cache, table, spec, self.source.layout, careful)
        self.settings = {key: value for key, value in spec.to_json().items() if key not in _NOT_FOR_PARSING}
        self.by_file = {file: self._cut(cache.content(file)) for file in chosen}

    def __iter__(self) -> Iterator[Piece]:
        return (piece for pieces in self.by_file.values() for piece in pieces)

    def with_first_parts(self) -> Iterator[tuple[Piece, int]]:
        """Each piece, with the place of its first part among `parts`."""
        first = 0
        for pieces in self.by_file.values():
            yield from ((piece, first) for piece in pieces)
            first += len(pieces[0].record.parts)

    @property
    def parts(self) -> list[Part]:
        return [part for pieces in self.by_file.values() for part in pieces[0].parts]

    @property
    def dropped(self) -> dict[str, int]:
        """The lines that are no rows of data, by reason."""
        return dict(sorted(sum((Counter(piece.record.dropped) for piece in self), Counter[str]()).items()))

    @property
    def warnings(self) -> list[str]:
        """What many files have in common is said once."""
        files: dict[str, list[Path]] = {}
        for piece in self:
            for warning in piece.record.warnings:
                files.setdefault(warning, []).append(piece.file)
        return [
            warning.replace(FILE, str(first), 1) + (f" The same holds for {len(more):,} more." if more else "")
            for warning, (first, *more) in files.items()
        ]

    def read_whole(self, file: Path) -> None:
        self.by_file[file] = [self._whole(self.cache.content(file))]

    def _path(self, content: Content, start: int, end: int) -> Path:
        _, table, spec, layout, _ = self._reading
        folders = folder_columns(content.file, spec.path, Path(spec.base))
        reading: list[Any] = [self.cache.code, table, self.settings, columns_of(layout), folders]
        return self.cache.piece_path(content, start, end, key_of(reading))

    def _whole(self, content: Content) -> Piece:
        return Piece(self._reading, content, 0, content.size, self._path(content, 0, content.size))

    def _cut(self, content: Content) -> list[Piece]:
        """The longest known pieces from the start of the file on, and then the rest as a new one."""
        ends = [0]
        forms = set()
        for start, end in sorted(self.cache.ranges.get(content.head, ()), key=lambda each: (each[0], -each[1])):
            if start == ends[-1] and end in content.digests and (stored := load(self._path(content, start, end))):
                record = Record(**stored)
                if end == content.size or (record.form and record.ends_a_line and not record.warnings):
                    ends.append(end)
                    forms.add(record.form)
        if ends[1:] not in ([], [content.size]):
            _, table, spec, _, _ = self._reading
            form = form_of(_sniffed(table, spec, content.file, careful=False))
            ranges = zip(ends, [*ends[1:], content.size], strict=True)
            with suppress(ReadWhole):
                if form and forms == {form.key}:
                    return [
                        Piece(self._reading, content, start, end, self._path(content, start, end), form)
                        for start, end in ranges
                        if start < end
                    ]
        return [self._whole(content)]


def _sniffed(table: str, spec: TableSettings, file: Path, careful: bool) -> Source:
    """A file with its format and columns known. Any refusal is the row-by-row reader's."""
    if not careful:
        with suppress(UptakeError):
            return Source(table, spec, False, [file])
    return Source(table, spec, True, [file])
