"""The library's imports point the way that docs/contributing.md says, and never go round in a circle."""

import ast
import re
from graphlib import CycleError, TopologicalSorter
from importlib.util import resolve_name
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
LIBRARY = ROOT / "workflow/uptake"
ENTRANCES = {"uptake", "uptake.__main__"}  # they lead to the whole library, and have no row in the table


def imports_in(library):
    """For each module, the library's modules that it imports: anywhere in its file, and in any form."""
    files = {
        ".".join(file.relative_to(library.parent).with_suffix("").parts).removesuffix(".__init__"): file
        for file in sorted(library.rglob("*.py"))
    }
    imports = {}
    for module, file in files.items():
        package = ".".join(file.relative_to(library.parent).parent.parts)
        names = set()
        for node in ast.walk(ast.parse(file.read_text())):
            if isinstance(node, ast.Import):
                names |= {alias.name for alias in node.names}
            elif isinstance(node, ast.ImportFrom):
                source = resolve_name("." * node.level + (node.module or ""), package)
                # `from a import b` imports the module a.b if there is one, and else a name of a.
                names |= {name if (name := f"{source}.{alias.name}") in files else source for alias in node.names}
        imports[module] = sorted(names & set(files) - {module})
    return imports


def layers():
    """The names in the first column of the table under "The library", from top to bottom."""
    section = (ROOT / "docs/contributing.md").read_text().split("\n## The library\n")[1]
    table = re.search(r"(^\|.*\n)+", section, re.M)[0]
    return [name for row in table.splitlines() for name in re.findall(r"`(\w+)(?:\.py|/)?`", row.split("|")[1])]


def layer_of(module):
    return module.split(".")[1]


def circle_in(imports):
    """One circle as "a -> b -> a", where a imports b, or None."""
    try:
        TopologicalSorter(imports).prepare()
    except CycleError as error:
        return " -> ".join(reversed(error.args[1]))
    return None


def test_the_table_names_every_top_level_module_and_package_once():
    assert set(layers()) == {layer_of(module) for module in set(imports_in(LIBRARY)) - ENTRANCES}
    assert len(layers()) == len(set(layers()))


def test_imports_point_up_the_table():
    order, imports = layers(), imports_in(LIBRARY)
    # The test above fails for a module that has no row.
    place = {module: order.index(layer_of(module)) for module in set(imports) - ENTRANCES if layer_of(module) in order}
    downwards = [
        f"{module} imports {imported}"
        for module in sorted(place)
        for imported in imports[module]
        if imported in place and place[imported] > place[module]
    ]
    assert not downwards, "\n".join(downwards)


def test_no_files_import_each_other_in_a_circle():
    circle = circle_in(imports_in(LIBRARY))
    assert circle is None, circle


@pytest.mark.parametrize(
    "source",
    [
        "import shop._api.orders",
        "import os, shop._api.orders as orders",
        "from shop._api import orders",
        "from shop._api.orders import Order",
        "from .._api import orders",
        "from .._api.orders import *",
        "def later():\n    from shop._api.orders import Order",
        "if TYPE_CHECKING:\n    from shop._api.orders import Order",
    ],
)
@pytest.mark.parametrize(("file", "module"), [("__init__.py", "shop.stock"), ("shelves.py", "shop.stock.shelves")])
def test_every_form_of_import_is_seen(tmp_path, source, file, module):
    sources = {f"stock/{file}": source, "_api/orders.py": "from .. import _config", "_config.py": f"import {module}"}
    for name, text in sources.items():
        (tmp_path / "shop" / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / "shop" / name).write_text(text)
    imports = imports_in(tmp_path / "shop")
    assert imports[module] == ["shop._api.orders"]
    assert circle_in(imports) == f"shop._api.orders -> shop._config -> {module} -> shop._api.orders"
