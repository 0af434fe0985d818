"""One file for each kind of doubt about a study's tables. `init`, `check`, a run and the Python functions ask them all.

A file has any of these functions, each of which yields `Finding`s:

- `in_cells(table, study)` sees each table's text, before it is parsed.
- `in_ids(draft)` sees the parsed rows, before the study's end is settled.
- `in_study(draft)` also sees its weeks and its numbered entities.

Where a line of the config has made the choice, they yield nothing. They look for it in `given`, which has no line that
a finding has added.
"""

from collections.abc import Callable, Iterable
from functools import cache
from importlib import import_module
from pkgutil import iter_modules

from uptake.ingest.finding import Finding

# Each of these sees only the rows that those before it have left. A new file needs no entry, and follows them.
_FIRST = ("misspelt_values", "flags", "statuses", "returns", "order_lines", "guests", "placeholders", "hindsight")


@cache
def checks(function: str) -> list[tuple[str, Callable[..., Iterable[Finding]]]]:
    """The functions of this name, each with the name of its file."""
    names = dict.fromkeys([*_FIRST, *sorted(module.name for module in iter_modules(__path__))])
    modules = {name: import_module(f"{__name__}.{name}") for name in names}
    return [(name, getattr(module, function)) for name, module in modules.items() if hasattr(module, function)]
