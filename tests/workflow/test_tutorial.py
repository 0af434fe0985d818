"""The tutorial's own commands, with a copy in place of the download."""

import re
import shlex

from tests.studies import ROOT, command

# Fitting Pooled would take most of the time. The tutorial shows only counts, and those do not come from that fit.
SMALL_MODEL = "settings: {pooled: {rows: 3000, trees: 5}}\n"


def test_the_tutorial_runs_and_prints_what_it_shows(tmp_path, shared):
    page, folder, said = (ROOT / "docs/tutorial.md").read_text(), tmp_path / "shop", ""
    download = f"uptake download retail --source {shlex.quote(str(shared / 'data/retail/as-published'))}"
    folder.mkdir()
    for language, block, named_file in re.findall(r"```(\w+)\n(.*?)```|`(results/.*?)`", page, re.S):
        if named_file:
            assert (folder / named_file).exists()
        elif language == "sh":
            said = command(folder, "bash", "-e", "-c", block.replace("uptake download retail", download))
            if "uptake init" in block:
                with (folder / "config.yaml").open("a") as config:
                    config.write(SMALL_MODEL)
        else:
            shown_of = (folder / "sales/2010-12-01.csv").read_text() if language == "csv" else said
            for line in block.splitlines():
                assert line in shown_of
    assert len((folder / "results/shop/track_record.csv").read_text().splitlines()) == 2
