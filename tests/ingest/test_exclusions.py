"""`forecast.exclude`."""

import numpy as np
import pandas as pd
import pytest

from tests.studies import ingested, write_tables
from uptake import UptakeError
from uptake._api import excluded_by
from uptake.config.settings import exclusion_settings
from uptake.forecasting.exclusions import excluded
from uptake.ingest.schema import Exclude
from uptake.network.study import CleanTables

PEOPLE = ["7", "007", "12", "Ann Lee", "Lee, Bo", "Zoë", "user", "Ann", "x@y.org"]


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
    warnings = []
    flags = excluded(study, exclusion_settings(Exclude(path="out", **keys), [folder]), warnings.append)
    return named(study, flags), warnings


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        ("", set()),
        ("entity\n", set()),
        ("007\n12", {"007", "12"}),
        ("Customer ID\r\n 7 \r\n\r\n7\r\n", {"7"}),
        ("member_no\n7.0\n12.0\n", {"7", "12"}),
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
    found, (warning, hint) = read(study, tmp_path, "Cy\n7\nann\n")
    assert found == {"7"} and "2 ids" in warning and "'Cy', 'ann'" in warning
    assert "'ann' does not exclude the entity 'Ann'" in hint


def test_doubts_are_refused(study, tmp_path):
    with pytest.raises(UptakeError, match="`entity:` under `exclude`"):
        read(study, tmp_path, "7,12\nAnn,7\n")
    assert read(study, tmp_path, entity=2) == ({"12", "7"}, [])
    with pytest.raises(UptakeError, match=r"row 2: '4.9E\+11' is .* rounded"):
        read(study, tmp_path, "7\n4.9E+11\n")
    with pytest.raises(UptakeError, match="no file matches"):
        read(study, tmp_path / "elsewhere")


def test_ids_are_spelt_as_in_the_tables(tmp_path):
    study = study_of(tmp_path, ["Ab", "+cd", "ef"], id_case="lower", id_prefix="+")
    assert read(study, tmp_path, "AB\n+CD\n") == ({"+ab", "+cd"}, [])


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
