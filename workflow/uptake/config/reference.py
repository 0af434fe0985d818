"""Print docs/configuration.md from the config's model."""

import json
from collections.abc import Iterator

from uptake._blocks import Block
from uptake.config.loading import blocks_in
from uptake.config.schema import Config
from uptake.config.tables import File, Table
from uptake.config.typed import MOST_BYTES, MOST_LEVELS, MOST_VALUES
from uptake.methods.registry import METHODS

_OPENING = f"""# Configuration

<!-- Generated from workflow/uptake/config/schema.py by `make docs`. -->

A config is a YAML file. It is laid over the shipped `config.yaml`, so it needs only the keys that you want to change.
A mapping in your file is merged with the shipped one, and a list replaces the shipped list. An unknown key is an error.
Each section below lists the keys that go under the key in its heading. [Your data](data.md) has examples.

## How the file is read

- **Each key stands once.** A repeated key is an error, so add to the `forecast` block that you have, and do not write a
  second one.
- **Text stays as typed.** Items, ids, names and the values under `where` need no quotes: `1.10`, `007` and `no` are
  just that. Keys that take a number also take `80_000` and `8e4`, and those that take `true` also take `yes`.
- **Quotes matter in two places.** A column `2` is the second, and `"2"` is the one of that name. `null` is no value,
  and `no` turns off an optional column, so write `"null"` and `"no"` for the words.
- **Encodings** are UTF-8, UTF-16, UTF-32 and Windows-1252. JSON is read too.
- **Limits.** A config may have {MOST_BYTES:,} bytes, {MOST_VALUES:,} keys and values,
  and {MOST_LEVELS} levels of nesting. An alias counts as all that it stands for.

The same holds for `--config`, and under plain `snakemake`. But Snakemake itself first parses a file that you name
with its `--configfile`, so that file must be UTF-8. A `config.yaml` in the working directory need not be, nor any
file that you give to `uptake`.
"""


def _section(title: str, model: type[Block], without: type[Block] = Block) -> Iterator[str]:
    inner = dict(blocks_in(model))
    yield from ("", f"## {title}", "", "| key | default | meaning |", "|---|---|---|")
    for name, field in model.model_fields.items():
        if name not in without.model_fields:
            default = "required" if field.is_required() else "" if name in inner else f"`{json.dumps(field.default)}`"
            meaning = " ".join((field.description or "").split())
            yield f"| `{name}` | {'the first sixteen' if name == 'methods' else default} | {meaning} |"
    if any(issubclass(block, Table) for block in inner.values()):
        yield from _section("Any table, as a mapping", Table)
    for name, block in inner.items():
        yield from _section(f"`{name}`", block, next(base for base in (Table, File, Block) if issubclass(block, base)))


def reference() -> str:
    methods = ["", "## Methods", "", "The methods of a family share one job per week, so they are redone together.", ""]
    methods += ["| id | label | settings | family | needs ties |", "|---|---|---|---|---|"]
    for name, method in METHODS.items():
        block, ties = f"`{method.block}`" if method.block else "", "yes" if method.needs_ties else "no"
        methods.append(f"| `{name}` | {method.label} | {block} | {method.family} | {ties} |")
    return _OPENING + "\n".join([*_section("Top level", Config), *methods]) + "\n"


if __name__ == "__main__":
    print(reference(), end="")
