"""Print docs/configuration.md from the config's model."""

import json
from collections.abc import Iterator

from uptake._blocks import Block
from uptake.config.loading import blocks_in
from uptake.config.schema import Config
from uptake.ingest.schema import File, Table
from uptake.methods.registry import METHODS

_OPENING = """# Configuration

<!-- Generated from workflow/uptake/config/schema.py by `make docs`. -->

A config is a YAML file. It is laid over the shipped `config.yaml`, so it needs only the keys that you want to change.
A mapping in your file is merged with the shipped one, and a list replaces the shipped list. An unknown key is an error.
Each section below lists the keys that go under the key in its heading. [Your data](data.md) has examples.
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
