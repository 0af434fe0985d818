"""The docs' tutorial, commands and links."""

import importlib.util
import re
import shlex

import pytest

from tests.studies import ROOT, command
from uptake.cli.main import _parser

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def test_the_tutorial_runs_and_prints_what_it_shows(tmp_path, shared):
    """A local copy stands in for the download."""
    page, config, said = (ROOT / "docs/tutorial.md").read_text(), "", ""
    for language, block in re.findall(r"```(\w+)\n(.*?)```", page, re.S):
        if language == "yaml":
            config = "".join(config.splitlines(keepends=True)[:-1]) + block
            copy = shared / "data/bitcoin/as-published.csv.gz"
            (tmp_path / "config.yaml").write_text(config.replace("bitcoin}", f"bitcoin, source: '{copy}'}}"))
        elif language == "sh":
            said = command(tmp_path, *shlex.split(block))
        else:
            assert block in said
    files = re.findall(r"`(results/.*?)`", page)
    assert len(files) == 4
    assert all((tmp_path / file).exists() for file in files)


def commands_in(page):
    text = page.read_text()
    lines = [line for block in re.findall(r"```sh\n(.*?)```", text, re.S) for line in block.splitlines()]
    lines += re.findall(r"`([^`]+)`", re.sub(r"```.*?```", "", text, flags=re.S))
    return [shlex.split(line, comments=True) for line in lines if line.startswith(("uptake ", "make ", "python -m "))]


def test_every_command_that_a_page_names_exists():
    commands = [words for page in PAGES for words in commands_in(page)]
    assert len(commands) > 40
    for program, *words in commands:
        if program == "make":
            assert f"\n{words[0]}:" in (ROOT / "Makefile").read_text()
        elif program == "python":
            assert importlib.util.find_spec(words[1]), words
        elif words not in (["init"], ["--version"]):  # in a sentence, `uptake init` stands without its files
            options, _ = _parser().parse_known_args(["3" if word == "W" else word for word in words])
            shipped = [name for name in getattr(options, "configfile", []) if not re.search(r"[./]", name)]
            assert all(name == "replication" or (ROOT / f"configs/{name}.yaml").exists() for name in shipped)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_every_link_leads_somewhere(page):
    assert page.name == "README.md" or f"(docs/{page.name})" in PAGES[0].read_text()
    for file, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text()):
        target = page.parent / file if file else page
        assert target.exists(), file
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text(), re.M)
            assert anchor in [re.sub(r"[^\w -]", "", each.lower()).replace(" ", "-") for each in headings], file
