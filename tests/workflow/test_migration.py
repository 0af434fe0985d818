"""Format 4 drops what ingest kept in `cache/parsed/`, and nothing else."""

import json

import pytest

from tests.golden.released import unpack
from uptake.engine.migration import upgrade
from uptake.engine.receipts import Receipt, receipts_in


@pytest.fixture
def results(tmp_path):
    return unpack("format-3.tar.xz", tmp_path / "project") / "results"


def contents(folder):
    """Each file's bytes, but a receipt's key and files, since it may gain a word on who was held out."""
    found = {}
    for file in folder.rglob("*"):
        name = file.relative_to(folder).as_posix()
        if file.is_file() and ".receipts" in file.parts:
            receipt = json.loads(file.read_text())
            found[name] = receipt["key"], receipt["files"]
        elif file.is_file() and name != "manifest.json":
            found[name] = file.read_bytes()
    return found


@pytest.mark.parametrize("archive", ["format-2.tar.xz", "format-3.tar.xz"])
def test_the_parsed_files_and_their_receipts_go_and_all_else_stays(tmp_path, archive):
    results = unpack(archive, tmp_path) / "results"
    manifest = json.loads((results / "manifest.json").read_text())
    kept = {name: content for name, content in contents(results).items() if "cache/parsed/" not in name}
    assert len(kept) < len(contents(results))
    # What a run on a cluster leaves, and a killed one.
    Receipt(results / "market", "parse_logs/0").save()
    (results / "market/cache/parsed/.ingest-a1b2c3_4").mkdir()
    (results / "market/cache/parsed/.ingest-a1b2c3_4/entry.json").write_text("{}")
    upgrade(results)
    assert contents(results) == kept
    assert not (results / "market/cache/parsed").exists()
    assert json.loads((results / "manifest.json").read_text()) == manifest | {"format_version": 4}


def test_a_users_files_among_them_stay(results):
    mine = ["market/cache/parsed/notes.txt", "market/cache/parsed/rows-old/a.csv", "mine/cache/parsed/last-ingest.json"]
    for name in mine:
        (results / name).parent.mkdir(parents=True, exist_ok=True)
        (results / name).write_text("mine")
    upgrade(results)
    assert {name for name in contents(results) if "cache/parsed/" in name} == set(mine)


@pytest.mark.parametrize(("linked", "is_deleted"), [("", True), ("cache", False), ("cache/parsed", False)])
def test_a_link_is_followed_only_if_it_is_the_studys_folder(results, tmp_path, linked, is_deleted):
    (results / "market" / linked).rename(tmp_path / "elsewhere")
    (results / "market" / linked).symlink_to(tmp_path / "elsewhere")
    upgrade(results)
    assert any((tmp_path / "elsewhere").rglob("last-ingest.json")) != is_deleted


@pytest.mark.parametrize(("first_holdout", "is_known"), [(0.2, True), (0.1, False)])
def test_who_was_held_out_is_known_only_if_all_forecasts_agree(results, first_holdout, is_known):
    file = results / "market/track-record/catalogue/0001-week-4/record.json"
    record = json.loads(file.read_text())
    record["about"]["holdout"] = first_holdout
    file.write_text(json.dumps(record))
    upgrade(results)
    assert {"control_group" in receipt.withheld for receipt in receipts_in(results / "market")} == {is_known}
