"""A result is declared once, and `get` serves it: from memory in the Python API, and from its files in a job."""

from collections.abc import Callable, Collection, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from math import ceil
from pathlib import Path
from string import Formatter
from typing import Any, Generic, Protocol, TypeVar

from uptake._errors import warn
from uptake.files.formats import read_file, write_file

Value = TypeVar("Value")


class Files(Protocol):
    """The value of a result whose path is a folder: each file's content, by its name in that folder."""

    def __getitem__(self, name: str, /) -> Any: ...


def _unchanged(value: Any) -> Any:
    return value


@dataclass(frozen=True, eq=False)
class Result(Generic[Value]):
    """What `make(results, *index)` computes. The index is usually a week, and it fills the fields of the path."""

    make: Callable[..., Value]
    # Under the study's folder. Its ending decides the format, and a slash means `Files`. Without a path, the result
    # is computed by whoever needs it.
    path: str | None = None
    pack: Callable[[Value], Any] = _unchanged  # into what that format holds
    unpack: Callable[[Any], Value] = _unchanged
    keep: int | None = None  # how many of its latest values stay in memory, if not all
    moves_forward: bool = False  # each week's is made from that of the week before
    stored_when: Callable[[int], bool] | None = None  # if only some weeks are worth their space

    def path_at(self, index: tuple[Any, ...]) -> str | None:
        if self.path is None or (self.stored_when and not self.stored_when(*index)):
            return None
        fields = [field for _, field, _, _ in Formatter().parse(self.path) if field]
        return self.path.format(**dict(zip(fields, index, strict=False)))


def record(kind: Any) -> dict[str, Any]:
    """The `pack` and `unpack` of a named tuple, which is stored by the names of its fields."""
    return {"pack": kind._asdict, "unpack": lambda fields: kind(**fields)}


class UndeclaredUse(Exception):
    """A job has asked for a file or a setting that its rule does not name."""


class Results:
    """A study's results in memory. Each is computed when it is first asked for."""

    def __init__(self, settings: Mapping[str, Any], cores: int = 1) -> None:
        self._settings, self._cores = settings, cores
        self._held: dict[Result[Any], dict[tuple[Any, ...], Any]] = {}

    def setting(self, name: str) -> Any:
        """One of those that `config.settings.settings_of` lists."""
        if name not in self._settings:
            raise UndeclaredUse(f"the setting {name!r} is not among this rule's params")
        return self._settings[name]

    def change_settings(self, settings: Mapping[str, Any]) -> None:
        """Before any result that depends on them is asked for."""
        self._settings = {**self._settings, **settings}

    def warn(self, message: str) -> None:
        warn(message)

    def note(self, message: str) -> None:
        self.warn(message)

    def get(self, result: Result[Value], *index: Any) -> Value:
        held: dict[tuple[Any, ...], Value] = self._held.setdefault(result, {})
        return held[index] if index in held else self._hold(result, index, self._obtain(result, index))

    def for_each(self, work: Callable[["Results", int], Value], numbers: Sequence[int]) -> list[Value]:
        """What `work` gives for each of these weeks or shares, which the cores divide into runs.

        Each run has a thread and a copy of what is held, since a state moves through its weeks. What the runs have
        computed is held afterwards, unless only the latest values of that result are.
        """
        size = max(ceil(len(numbers) / self._cores), 1)
        if len(runs := [numbers[start : start + size] for start in range(0, len(numbers), size)]) < 2:
            return [work(self, number) for number in numbers]
        copies = [Results(self._settings) for _ in runs]
        for copy in copies:
            copy._held = {result: dict(values) for result, values in self._held.items()}
        with ThreadPoolExecutor(len(runs)) as pool:
            found = list(pool.map(lambda copy, run: [work(copy, number) for number in run], copies, runs))
        for result, values in (held for copy in copies for held in copy._held.items()):
            self._held[result] = values if result.keep else self._held.get(result, {}) | values
        return [value for of_run in found for value in of_run]

    def get_each(self, result: Result[Value], numbers: Sequence[int]) -> list[Value]:
        """Its value for each of these weeks or shares, on all cores."""
        missing = [number for number in numbers if (number,) not in self._held.get(result, {})]
        found = dict(
            zip(missing, self.for_each(lambda results, number: results.get(result, number), missing), strict=True)
        )
        for number, value in found.items():
            self._hold(result, (number,), value)
        return [found[number] if number in found else self.get(result, number) for number in numbers]

    def put(self, result: Result[Value], value: Value, *index: Any) -> None:
        self._hold(result, index, value)

    def make(self, result: Result[Any], *index: Any) -> None:
        self.put(result, result.make(self, *index), *index)

    def _obtain(self, result: Result[Value], index: tuple[Any, ...]) -> Value:
        if result.moves_forward:  # in a loop, since a recursion through all weeks could be too deep
            latest = max((week for (week,) in self._held[result] if week < index[0]), default=-1)
            for week in range(latest + 1, index[0]):
                self.make(result, week)
        return result.make(self, *index)

    def _room_for(self, result: Result[Any]) -> int | None:
        return result.keep

    def _hold(self, result: Result[Value], index: tuple[Any, ...], value: Value) -> Value:
        held = self._held.setdefault(result, {})
        held[index] = value
        if (room := self._room_for(result)) is not None and len(held) > room:
            del held[next(iter(held))]
        return value


@dataclass(frozen=True)
class _StoredFiles:
    path: Callable[[str], Path]
    folder: str

    def __getitem__(self, name: str) -> Any:
        return read_file(self.path(self.folder + name))


class StoredResults(Results):
    """A study's results in its folder. A job may read only its rule's inputs, and write only its outputs."""

    def __init__(
        self,
        root: Path,
        settings: Mapping[str, Any],
        inputs: Collection[str],
        outputs: Collection[str] = (),
        say: Callable[[str, str], None] = print,
    ) -> None:
        super().__init__(settings)
        self.root = root  # for what no rule can list: downloads, ingest's cache, and the records of forecasts
        self._inputs, self._outputs, self._say = set(inputs), set(outputs), say

    def warn(self, message: str) -> None:
        self._say("warning", message)

    def note(self, message: str) -> None:
        self._say("note", message)

    def input(self, name: str) -> Path:
        """For a file that takes a reader of its own."""
        if name not in self._inputs:
            raise UndeclaredUse(f"{name} is not among this rule's inputs")
        return self.root / name

    def output(self, name: str) -> Path:
        """For a file that takes a writer of its own."""
        if name not in self._outputs:
            raise UndeclaredUse(f"{name} is not among this rule's outputs")
        self._inputs.add(name)
        return self.root / name

    def put(self, result: Result[Value], value: Value, *index: Any) -> None:
        if (path := result.path_at(index)) is not None:
            packed = result.pack(value)
            for name, content in packed.items() if path.endswith("/") else [("", packed)]:
                write_file(self.output(path + name), content)
        super().put(result, value, *index)

    def _obtain(self, result: Result[Value], index: tuple[Any, ...]) -> Value:
        if (path := result.path_at(index)) is None:
            return result.make(self, *index)
        return result.unpack(_StoredFiles(self.input, path) if path.endswith("/") else read_file(self.input(path)))

    def _room_for(self, result: Result[Any]) -> int | None:
        return result.keep if result.path is None else 1
