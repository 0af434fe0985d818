"""One study as other tools export it. Each export gives its clean twin's tables, or says which setting does."""

import re

import pytest

from tests.studies import clean_tables, ingested
from uptake._errors import UptakeError
from uptake.config.loading import read_config

SAME = {
    "base": "hive-by-date spark-folder year-month-day seconds-since-start adoption-flag ga4-microseconds",
    "base-phones": "twilio-json-lines asterisk-master",
    "base-no-profiles": "konect-timed",
    "base-fixed": "r-row-names pajek adjacency-matrix",
}
# What the message says, and the twin that a table's setting then gives.
QUESTIONED = {
    "nominations-wide": ("alter2.*ids", "base-fixed", "interactions", {"target": [f"alter{i + 1}" for i in range(6)]}),
    "incoming-rows": ("`direction: 'direction'`", "base-directed", "interactions", {"direction": "direction"}),
    "recbole-item-unnamed": ("item_id:token.*`item:`", "base", "adoptions", {"item": "item_id:token"}),
    "shopify-paid-at": ("Paid at.*`time: 'Created at'`", "base-emails", "adoptions", {"time": "Created at"}),
    "withheld-callers": (
        r"`placeholders: \['Anonymous'\]`", "base-phones-no-profiles", "interactions", {"placeholders": "Anonymous"}
    ),
    "plus-lost": (r"\+1202.*`id_prefix: '\+'`", "base-phones-no-profiles", "interactions", {"id_prefix": "+"}),
    "cisco-cdr": ("dateTimeOrigination.*`time:`", "base-phones", "interactions", {"time": "dateTimeOrigination"}),
    "several-recipients": (r"'u\d+@example.org; u\d+@example.org'.*`split: ';'`", None, "interactions", {"split": ";"}),
    "calls-and-texts": ("call_duration.*`empty_weight`", None, "interactions", {"empty_weight": 1}),
    "monthly-dates": ("`period: 1 month`", None, None, {"period": "1 month"}),
}  # fmt: skip
TWINS = {name: twin for twin, names in SAME.items() for name in names.split()}


def doubts(summary):
    return [warning for warning in summary["warnings"] if re.search(r"`\w+:.*`", warning)]


@pytest.fixture
def read(shared, tmp_path):
    def clean_tables_and_doubts(name, table=None, settings=None):
        base = shared / "exports" / name
        study = read_config(base / "config.yaml")["studies"][0]
        if table:
            given = study[table] if isinstance(study[table], dict) else {"path": study[table]}
            settings = {table: given | settings, "item": "premium"}
        folder, summary = ingested(tmp_path / name, study | (settings or {}), base)
        return clean_tables(folder), doubts(summary)

    return clean_tables_and_doubts


def test_every_export_is_listed(shared):
    names = {path.name for path in (shared / "exports").glob("*/") if not path.name.startswith("base")}
    assert names == {*TWINS, *QUESTIONED}


@pytest.mark.parametrize("name", TWINS)
def test_same_as_its_twin(read, name):
    assert read(name) == (read(TWINS[name])[0], [])


@pytest.mark.parametrize("name", QUESTIONED)
def test_questioned_with_the_setting_that_settles_it(read, name):
    says, twin, table, settings = QUESTIONED[name]
    try:
        _, (message,) = read(name)
    except UptakeError as error:
        message = str(error)
    assert re.search(says, message)
    tables, left = read(name, table, settings)
    assert not left
    tables["adoptions"] = re.sub(r".*,bag\n", "", tables["adoptions"])  # the first line of each of the shop's orders
    assert twin is None or read(twin) == (tables, [])


@pytest.mark.parametrize("name", ["travel", "bitcoin", "farmers", "doctors"])
def test_the_real_studies_raise_only_true_doubts(shared, tmp_path, name):
    (study,) = (each for each in read_config(shared / "data/studies.yaml")["studies"] if each["name"] == name)
    found = doubts(ingested(tmp_path, study, shared / "data")[1])
    # Bitcoin's profiles list all who ever traded, and half of them first did so long after week 1.
    assert ["`at_risk_from: first-record`" in doubt for doubt in found] == [True] * (study["name"] == "bitcoin")
