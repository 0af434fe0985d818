"""The workflow inside another one, which has neither our profile nor our shipped config."""

import re

import pytest

from tests.studies import ROOT, command, write_config

pytestmark = pytest.mark.slow


def test_a_finished_study_is_not_redone_and_the_other_rules_keep_their_triggers(copied):
    folder, config = copied
    (folder / "Snakefile").write_text(
        f'configfile: "config.yaml"\nmodule up:\n    snakefile: "{ROOT}/Snakefile"\n    config: config["uptake"]\n'
        "use rule * from up as up_*\n"
        'rule own:\n    output: "own.txt"\n    params: config["word"]\n    shell: "touch {output}"\n'
    )
    write_config(folder, {"uptake": config, "word": "old"})
    command(folder, "snakemake", "own", "--cores", 1)
    said = command(folder, "snakemake", "up_all", "own", "--dry-run", "--config", "word=new")
    assert re.findall(r"^(?:local)?(?:rule|checkpoint) (\w+):", said, re.M) == ["own"]
