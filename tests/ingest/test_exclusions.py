"""`forecast.exclude`."""

import re

import numpy as np
import pandas as pd
import pytest
import yaml

from tests.studies import ingested, write_tables
from uptake import UptakeError
from uptake._in_memory import excluded_by
from uptake.config.settings import exclusion_settings
from uptake.config.tables import Exclude
from uptake.files.plain import write_csv
from uptake.forecasting.exclusions import excluded
from uptake.ingest.exclusions import Entities, read_exclusions
from uptake.network.study import CleanTables

PEOPLE = ["7", "008", "12", "Ann Lee", "Lee, Bo", "Zoë", "user", "Ann", "x@y.org"]


def study_of(root, people, **keys):
    adoptions = pd.DataFrame({"member_no": people, "time": np.arange(len(people)) % 3 + 1})
    study = write_tables(root, {"adoptions": adoptions})
    study["adoptions"] = {"path": "adoptions.csv", "entity": "member_no"} | keys
    return CleanTables(ingested(root, study)[0] / "data")


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    return study_of(tmp_path_factory.mktemp("study"), PEOPLE)


def named(study, flags):
    return set(study.names(np.flatnonzero(flags)))


def read(study, folder, content=None, **keys):
    if content is not None:
        (folder / "out").write_bytes(content if isinstance(content, bytes) else content.encode())
    found = read_exclusions(exclusion_settings(Exclude(path="out", **keys), [folder]), Entities(study))
    return named(study, excluded(study, found.entities)), found.warnings + found.notes


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        ("", set()),
        ("entity\n", set()),
        ("008\n12", {"008", "12"}),
        ("Customer ID\r\n 7 \r\n\r\n7\r\n", {"7"}),
        ("member_no,since,reason\n7,2024-01-01,moved\n12,,\nAnn,2024-03-01,asked\n", {"7", "12", "Ann"}),
        ("member_no,subscribed\n7,false\n12,false\n", {"7", "12"}),
        ("member_no,complaints\n7,0\n12,3\nAnn,1\n", {"7", "12", "Ann"}),
        ("user\n7\n", {"user", "7"}),
        ("Ann Lee\n", {"Ann Lee"}),
        ("Lee, Bo\nAnn Lee\n", {"Lee, Bo", "Ann Lee"}),
        ('name\n"Lee, Bo"\n', {"Lee, Bo"}),
        ("email\nZoe\u0308\nx@y.org\n".encode("utf-16"), {"Zoë", "x@y.org"}),
        ("Zoë\n".encode("cp1252"), {"Zoë"}),
        ("# opted out in May\n7\n", {"7"}),
        ("Opt-outs of May\n\ndays;member_no\n12;7\n", {"7"}),
        ("2024-01-01,Ann\n2024-01-02,12\n", {"Ann", "12"}),
    ],
)
def test_lists_as_people_write_them(study, tmp_path, content, expected):
    assert read(study, tmp_path, content) == (expected, [])


@pytest.mark.parametrize("save", ["to_parquet", "to_excel"])
def test_other_formats(study, tmp_path, save):
    with (tmp_path / "out").open("wb") as stream:
        getattr(pd.DataFrame({"why": ["asked", "moved"], "who": [7, 12]}), save)(stream, index=False)
    assert read(study, tmp_path)[0] == {"7", "12"}


def test_unknown_ids_are_reported(study, tmp_path):
    found, (warning,) = read(study, tmp_path, "Cy\n7\nAnne\n")
    assert found == {"7"} and "2 ids" in warning and "'Cy', 'Anne'" in warning


ODD = ["7", "007", "70", "-7", "0", "1718", "1000", "1", "1.10", "110", "a-1", "a1", "Ann@x.org", "ann@x.org", "=b"]
ODD += ["+12025551789", "+49 171 5550123", "1234567890123456789", "1234567890123456788"]
SEVENS = {"7", "007"}


@pytest.fixture(scope="module")
def odd(tmp_path_factory):
    return study_of(tmp_path_factory.mktemp("odd"), ODD, id_case="keep", id_prefix="")


@pytest.mark.parametrize(
    ("written", "expected"),
    [
        *((seven, SEVENS) for seven in ("7", "007", "07", "+7", "'007", '="007"', "7.0", "7,00", "\uff17", "\u200e7")),
        ("'-7", {"-7"}),
        ("000", {"0"}),
        ("'=b", {"=b"}),
        ("ANN@X.ORG", {"Ann@x.org", "ann@x.org"}),
        *((number, {"1718"}) for number in ("1,718", "1.718", "1\u202f718", "1'718", "1,718.00")),
        ("1.000", {"1", "1000"}),
        ("1.1", {"1.10"}),
        ("A-1", {"a-1"}),
        *((phone, {"+12025551789"}) for phone in ("12025551789", "'+12025551789", "+1 (202) 555-1789")),
        *((phone, {"+49 171 5550123"}) for phone in ("00491715550123", "+49 (0)171/555 01 23")),
        ("1234567890123456789", {"1234567890123456789"}),
        ("1234567890123450000", {"1234567890123456789", "1234567890123456788"}),
    ],
)
@pytest.mark.filterwarnings("ignore::UserWarning")
def test_an_id_excludes_every_entity_that_it_could_mean(odd, tmp_path, written, expected):
    pd.DataFrame({"member_no": [written], "why": "asked"}).to_csv(tmp_path / "out", index=False)
    assert read(odd, tmp_path)[0] == expected
    assert named(odd, excluded_by(odd, [written])) == expected


def test_our_own_csv_file_excludes_all_in_it(odd, tmp_path):
    write_csv(tmp_path / "out", ["rank", "entity"], enumerate(ODD, 1))
    assert read(odd, tmp_path)[0] == set(ODD)


def test_one_note_counts_the_loose_matches(odd, tmp_path):
    _, (note,) = read(odd, tmp_path, "7\n70\nA1\n")
    assert "2 of the 4 excluded entities matched only loosely" in note


def test_numbers_from_python_match_ids_with_zeros_or_a_plus(odd):
    for given in ([7, 12025551789], pd.Series([7, 12025551789]), pd.Series([7, None, 12025551789])):
        with pytest.warns(UserWarning, match="2 of the 3"):
            assert named(odd, excluded_by(odd, given)) == {*SEVENS, "+12025551789"}
    for rounded in (["1.2E+10"], pd.Series([1234567890123456789, None], dtype=float)):
        with pytest.raises(UptakeError, match="rounded number"):
            excluded_by(odd, rounded)


@pytest.mark.parametrize(
    "content",
    [
        "member_no,unsubscribed\n7,TRUE\n12,FALSE\nAnn,FALSE\n",
        "member_no;do not mail\n7;x\n12;\nAnn\n",
        "member_no,out\n7,1.0\n12,0.0\nAnn,0.0\n",
        "member_no,status\n7,unsubscribed\n12,subscribed\nAnn,subscribed\n",
        "who,out\n7,yes\n12,no\nAnn,no\n",
    ],
)
def test_a_marked_file_stops_with_the_lines_that_settle_it(study, tmp_path, content):
    with pytest.raises(UptakeError, match="may say which of its rows are opt-outs") as stop:
        read(study, tmp_path, content)
    marked, everyone = (read_where(line) for line in re.findall(r"`(where: .*?)`", str(stop.value)))
    assert read(study, tmp_path, where=marked)[0] == {"7"}
    assert read(study, tmp_path, where=everyone)[0] == {"7", "12", "Ann"}


def read_where(line):
    return yaml.safe_load(line)["where"]


@pytest.mark.parametrize("marks", [["ja"] + ["nein"] * 8, [f"2024-01-0{day}" for day in range(1, 7)] + [""] * 3])
def test_a_file_of_everyone_stops_at_a_mark_of_any_kind(study, tmp_path, marks):
    pd.DataFrame({"member_no": PEOPLE, "abgemeldet": marks}).to_csv(tmp_path / "out", index=False)
    with pytest.raises(UptakeError, match="the column 'abgemeldet'"):
        read(study, tmp_path)


def test_where_has_the_tests_of_the_tables(study, tmp_path):
    (tmp_path / "out").write_text("who;left;bounces\n7;2024-01-01;0\n12;;2,5\nAnn;2024-02-01;3\n")
    assert read(study, tmp_path, entity=1, where={"left": {"empty": False}}) == ({"7", "Ann"}, [])
    assert read(study, tmp_path, entity=1, where={"bounces": {"above": 2, "not": [3]}}) == ({"12"}, [])
    found, (warning,) = read(study, tmp_path, entity=1, where={"bounces": "many"})
    assert not found and "no row passes `where`" in warning
    with pytest.raises(UptakeError, match="no column 'bounce' for `where`; did you mean 'bounces'"):
        read(study, tmp_path, header=True, where={"bounce": 1})


def test_doubts_are_refused(study, tmp_path):
    with pytest.raises(UptakeError, match="`entity:` under `exclude`"):
        read(study, tmp_path, "7,12\nAnn,7\n")
    assert read(study, tmp_path, entity=2) == ({"12", "7"}, [])
    with pytest.raises(UptakeError, match=r"row 2: '4.9E\+11' is .* rounded"):
        read(study, tmp_path, "7\n4.9E+11\n")
    with pytest.raises(UptakeError, match="no file matches"):
        read(study, tmp_path / "elsewhere")


@pytest.mark.parametrize(
    ("prefix", "people", "content", "expected"),
    [
        ("+", ["Ab", "+cd", "ef"], "AB\n+CD\n", {"+ab", "+cd"}),
        ("c", ["007", "c012", "13"], "7\nC12\n", {"c007", "c012"}),
        (
            "+49",
            ["1715550123", "4915550124", "1715550125"],
            "0171 5550123\n4915550124\n",
            {"+491715550123", "+494915550124"},
        ),
    ],
)
def test_an_id_may_lack_the_prefix(tmp_path, prefix, people, content, expected):
    study = study_of(tmp_path, people, id_case="lower", id_prefix=prefix)
    assert read(study, tmp_path, content)[0] == expected


def test_the_settings_follow_the_content(tmp_path):
    def settings(content):
        (tmp_path / "out").write_text(content)
        return exclusion_settings(Exclude(path="out"), [tmp_path])

    assert settings("7") == settings("7") != settings("8")


def test_from_python(study):
    for given in ([7, "Ann"], pd.Series([7.0, None, "Ann"]), pd.DataFrame({"entity": ["7", "Ann"], "days": [12, 1]})):
        assert named(study, excluded_by(study, given)) == {"7", "Ann"}
    assert not excluded_by(study, None).any()
    with pytest.warns(UserWarning, match="`exclude`: .*'Cy'"):
        excluded_by(study, pd.DataFrame({"entity": ["Cy"]}))
    with pytest.warns(UserWarning, match="name 'Ann' is also an entity"):
        excluded_by(study, pd.DataFrame({"Ann": ["7"]}))
