"""The config means what was typed, and one that cannot is refused in a sentence."""

import json

import pytest
import yaml
from pydantic import BaseModel

from uptake._errors import UptakeError
from uptake.config.loading import SHIPPED, merged_config, module_config, read_config, validated
from uptake.config.settings import settings_of

LOOKALIKES = ["1.10", "007", "010", "7", "1_000", "0x1F", "12:30", "no", "On", "TRUE", "1e3", "1.0e+3", "+49", ".5"]
LOOKALIKES += [".inf", "2024-01-31", "2024-01-31T10:00:00", "-0", "1" * 30]
STUDY = "studies:\n  - name: shop\n    adoptions: sales.csv\n"


@pytest.fixture
def file(tmp_path):
    def written(text, encoding="utf-8"):
        (tmp_path / "config.yaml").write_bytes(text.encode(encoding))
        return tmp_path / "config.yaml"

    return written


@pytest.fixture(params=["file", "argument", "module", "part of a module"])
def read(request, file):
    def config(text):
        if request.param == "file":
            return validated(merged_config([file(text)]))
        if request.param == "argument":
            return validated(merged_config([], [line.replace(": ", "=", 1) for line in text.splitlines()]))
        if request.param == "module":
            return validated(module_config(yaml.safe_load(text), [file(text)], []))
        parent = f"other: {{studies: [{{name: other}}]}}\nuptake: {{{', '.join(text.splitlines())}}}"
        return validated(module_config(yaml.safe_load(parent)["uptake"], [file(parent)], []))

    return config


@pytest.mark.parametrize("typed", LOOKALIKES)
def test_ids_items_and_names_are_text_as_typed(read, typed):
    table = "{path: a, sheet: X, entity: X, placeholders: [X], never: X, where: {X: [X], b: {not: X}}}"
    (study,) = read(f"studies: [{{name: 010, item: X, items: [X], adoptions: {table}}}]".replace("X", typed)).studies
    own = study.adoptions
    assert study.name == "010"
    assert [study.item, *study.items, own.sheet, *own.placeholders, *own.never] == [typed] * 5
    assert own.where == {typed: [typed], "b": {"not": [typed]}}
    assert own.entity == (7 if typed == "7" else typed)


def test_null_in_a_list_is_an_empty_cell_and_the_word(read):
    (study,) = read("studies: [{name: a, items: [NULL], adoptions: {path: a, placeholders: [NULL, ~]}}]").studies
    assert study.items == ["NULL"]
    assert study.adoptions.placeholders == ["", "NULL", ""]


@pytest.mark.parametrize(("typed", "number"), [("010", 10), ("08", 8), ("1e3", 1000), ("'12'", 12)])
def test_numbers_are_decimal(read, typed, number):
    assert read(f"seed: {typed}\nstudies: [{{name: a, simulate: {{}}}}]").seed == number


ORDINARY = """
seed: 0x1F
matrix_limit_mb: 1.5e+3
forecast: {holdout: no, contacts: ~, exclude: NULL, seeds: +3}
settings: {pooled: {rows: 80_000, half_life: 13}, lemnb: {as_printed: Yes, tolerance: .001}, svm: {sample: 100.0}}
studies:
  - &first
    name: 2024
    directed: on
    start: 2024-1-1 6:00:00
    until: 2024-03-31T00:00:00
    closed: [2024-02-01, {from: 2024-02-05, to: 2024-02-06}]
    interactions: &table {path: a, header: no, split: off, source: 1, target: [2, "3"], weight: No, time: False}
    adoptions:
      path: !!str 007
      item: "no"
      where: {paid: true, 3: 5, note: null, day: 2024-01-01, n: {above: 1_000, below: 1.0e+9, empty: no}}
  - <<: [{period: 1 month, directed: false}, *first]
    name: second
    start: 2010
    interactions: {<<: *table, weight: 4}
"""


@pytest.mark.parametrize("text", [ORDINARY, *(path.read_text() for path in SHIPPED.values())], ids=["own", *SHIPPED])
def test_what_an_ordinary_loader_reads_rightly_keeps_its_settings(file, text):
    expected = validated(yaml.safe_load(text)).model_dump_json()
    assert validated(read_config(file(text))).model_dump_json() == expected
    as_json = json.dumps(yaml.safe_load(text), default=str)
    assert validated(read_config(file(as_json))).model_dump_json() == expected


def test_json_s_escapes_are_read(file):
    assert read_config(file(json.dumps({"item": "🎁 é"}))) == {"item": "🎁 é"}


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-32", "cp1252"])
def test_any_usual_encoding_is_read(file, encoding):
    assert read_config(file(STUDY + "    item: Crème™\n", encoding))["studies"][0]["item"] == "Crème™"


def tenfold(first, line):
    return f"a0: &a0 {first}\n" + "".join(
        f"a{n + 1}: &a{n + 1} {line % ', '.join([f'*a{n}'] * 10)}\n" for n in range(9)
    )


REFUSED = {
    "second block": (
        "forecast:\n  exclude: a\nseed: 1\nforecast:\n  holdout: 0.1\n",
        "4: the key 'forecast'.*1; merge",
    ),
    "repeated deep down": (STUDY + "    profiles: {where: {1: a,\n      '1': b}}", "line 5: the key '1'.*line 4"),
    "brackets": ("a: " + "[" * 600 + "]" * 600, "nested more than 20"),
    "aliases": (tenfold("[x]", "[%s]"), "over 100,000 values"),
    "merges": (tenfold("{x: 1}", "{<<: [%s]}"), "over 100,000 values"),
    "long text in aliases": (tenfold("x" * 5000, "[%s]"), "1,000,000 characters"),
    "alias within itself": ("a: &a [*a]", "nested more than 20"),
    "size": ("#" * 1_000_001, "1,000,000 bytes"),
    "tag": ("item: !new", "put the text in quotes"),
    "key": ("item: {{name}}", "a key is a list or a mapping"),
    "merge": ("<<: 3", "merges only mappings"),
    "control character": ("item: a\x01", "not valid YAML"),
    "escape": ('item: "\\UFFFFFFFF"', "not valid YAML"),
    "empty": ("", "a config is a mapping"),
    "braces": ("results: '{a}'\n" + STUDY, "Snakemake would fill in"),
    "path variable": ("results: old <logs>\n" + STUDY, "'<logs>', which Snakemake would fill in"),
}


@pytest.mark.parametrize(("text", "says"), REFUSED.values(), ids=REFUSED)
def test_refusals(file, text, says):
    with pytest.raises(UptakeError, match=says) as refusal:
        validated(read_config(file(text)))
    assert "\n" not in str(refusal.value)


@pytest.mark.parametrize("value", ["{seeds: 1, seeds: 2}", "[" * 600])
def test_an_argument_is_refused_like_a_file(value):
    with pytest.raises(UptakeError, match="--config forecast, line 1"):
        merged_config([], [f"forecast={value}"])


@pytest.mark.parametrize("keys", [{"item": 1.1}, {"adoptions": {"path": "a", "where": {"size": [1.1]}}}])
def test_a_module_refuses_an_id_whose_text_is_lost(file, keys):
    given = {"forecast": {"holdout": 0.1}, "studies": [{"name": "shop", "adoptions": "a"}]}
    assert validated(module_config(given, [], [])).forecast.holdout == 0.1
    given["studies"][0] |= keys
    with pytest.raises(UptakeError, match="put it in quotes"):
        validated(module_config(given, [file(STUDY + "    item: 2.20\n")], []))
    assert validated(given)  # in Python, 1.1 is what was meant


def spelled_out(value):
    """With every default given as a value."""
    if isinstance(value, BaseModel):
        return {name: spelled_out(each) for name, each in value}
    return list(map(spelled_out, value)) if isinstance(value, list) else value


def test_a_default_and_the_same_value_given_are_one_setting():
    tables = dict.fromkeys(["interactions", "adoptions", "profiles", "activity", "item_profiles"], "a")
    studies = [{"name": "a", "simulate": {}}, {"name": "b"} | tables]
    defaults = validated({"studies": studies})
    shipped = validated(read_config(SHIPPED["replication"]) | {"studies": studies})
    settings = [
        [json.dumps([settings_of(config, study), study.model_dump()]) for study in config.studies]
        for config in (defaults, shipped, validated(spelled_out(defaults)))
    ]
    assert settings[0] == settings[1] == settings[2]
