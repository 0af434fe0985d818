"""`help` is enough to call anything public."""

import inspect
import re
from dataclasses import fields

import pytest

import uptake

FUNCTIONS = [getattr(uptake, name) for name in uptake.__all__ if name.islower()]
METHODS = [method for name, method in vars(uptake.LEMNB).items() if inspect.isfunction(method) and name[0] != "_"]


@pytest.mark.parametrize("public", [*FUNCTIONS, uptake.LEMNB, *METHODS], ids=lambda public: public.__qualname__)
def test_a_docstring_explains_every_parameter_and_no_other(public):
    section = inspect.getdoc(public).split("Parameters\n----------\n")[1].split("\n\n")[0]
    explained = re.findall(r"^\**(\w+) : \S", section, re.M)
    assert sorted(explained) == sorted(inspect.signature(public).parameters.keys() - {"self"})


@pytest.mark.parametrize(
    "function",
    [each for each in FUNCTIONS if each not in (uptake.fit, uptake.load)],
    ids=lambda function: function.__name__,
)
def test_a_docstring_names_every_table_that_is_returned(function):
    opening = inspect.getdoc(function).split("Parameters\n")[0]
    tables = [field.name for field in fields(inspect.signature(function).return_annotation)]
    assert not [table for table in tables if f"`{table}`" not in opening]
