"""One study as other tools export it. Each export gives its clean twin's tables, or says which setting does."""

import re

import pytest

from tests.ingest.doubts import read, with_line
from tests.studies import clean_tables
from uptake._errors import UptakeError
from uptake.config.loading import read_config

SAME = {
    "base": "hive-by-date spark-folder year-month-day seconds-since-start ga4-microseconds",
    "base-phones": "twilio-json-lines asterisk-master",
    "base-no-profiles": "konect-timed",
    "base-fixed": "r-row-names pajek adjacency-matrix",
}
# The finding's kind, how its first line begins, and the twin that this line gives.
DOUBTED = {
    "adoption-flag": ("settled", "where: {adopted", "base"),
    "nominations-wide": ("open", "target: [alter1, alter2", "base-fixed"),
    "incoming-rows": ("open", "direction: direction", "base-directed"),
    "recbole-item-unnamed": ("open", "item: 'item_id:token'", "base"),
    "shopify-paid-at": ("open", "time: Created at", "base-emails"),
    "withheld-callers": ("settled", "placeholders: [Anonymous]", "base-phones-no-profiles"),
    "plus-lost": ("settled", "id_prefix: +", "base-phones-no-profiles"),
    "cisco-cdr": ("open", "time: dateTimeOrigination", "base-phones"),
    "several-recipients": ("settled", "split: ;", None),
    "monthly-dates": ("settled", "period: 1 month", None),
}
TWINS = {name: twin for twin, names in SAME.items() for name in names.split()}


def study_in(base):
    return read_config(base / "config.yaml")["studies"][0]


@pytest.fixture
def export(shared, tmp_path):
    def clean_tables_and_doubts(name, study=None):
        base = shared / "exports" / name
        reading = read(base, study or study_in(base), tmp_path / name)
        return reading.tables and clean_tables(tmp_path / name), reading.doubts

    return clean_tables_and_doubts


def test_every_export_is_listed(shared):
    names = {path.name for path in (shared / "exports").glob("*/") if not path.name.startswith("base")}
    assert names == {*TWINS, *DOUBTED, "calls-and-texts"}


@pytest.mark.parametrize("name", TWINS)
def test_same_as_its_twin(export, name):
    assert export(name) == (export(TWINS[name])[0], [])


@pytest.mark.parametrize("name", DOUBTED)
def test_doubted_with_the_line_that_settles_it(shared, export, name):
    kind, line, twin = DOUBTED[name]
    _, (finding,) = export(name)
    assert finding.kind == kind and finding.line.text.startswith(line)
    tables, left = export(name, with_line(study_in(shared / "exports" / name), finding.line) | {"item": "premium"})
    assert not left
    tables["adoptions"] = re.sub(r".*,bag\n", "", tables["adoptions"])  # the first line of each of the shop's orders
    assert twin is None or export(twin) == (tables, [])


def test_texts_without_a_duration_are_refused_with_their_setting(export):
    with pytest.raises(UptakeError, match=r"call_duration.*`empty_weight`"):
        export("calls-and-texts")


@pytest.mark.parametrize("name", ["travel", "bitcoin", "farmers", "doctors"])
def test_the_real_studies_raise_no_doubt(shared, tmp_path, name):
    (study,) = (each for each in read_config(shared / "data/studies.yaml")["studies"] if each["name"] == name)
    assert not read(shared / "data", study, tmp_path).doubts
