"""The docs' commands and links."""

import importlib.util
import re
import shlex
import sys
from functools import cache

import pytest
from snakemake.cli import get_argument_parser

from tests.studies import ROOT, command

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
TEXT_FILES = {".py", ".smk", ".yaml", ".sh", ".md", ".rst", ".html", ".js"}


def commands_in(page):
    text = page.read_text()
    lines = [line for block in re.findall(r"```sh\n(.*?)```", text, re.S) for line in block.splitlines()]
    lines += re.findall(r"`([^`]+)`", re.sub(r"```.*?```", "", text, flags=re.S))
    lines = [re.sub(r"^([A-Z_]+=\S+ +)+", "", line) for line in lines]  # without the environment's variables
    lines = [command for line in lines for command in line.split(" && ")]
    return [line for line in lines if line.startswith(("uptake ", "snakemake ", "make ", "python -m "))]


COMMANDS = sorted({line for page in PAGES for line in commands_in(page)})


@cache
def flags_of(*words):
    """The flags that the command's help lists. Asking for the help of a command that does not exist fails."""
    options = command(ROOT, sys.executable, "-m", *words, "--help").split("\noptions:\n")[1].split("\n\n")[0]
    return set(re.findall(r"(?:^  |, )(--?[a-z][\w-]*)", options, re.M))


@cache
def flags_of_snakemake():
    return {flag for action in get_argument_parser()._actions for flag in action.option_strings}


def assert_works(line):
    program, *words = shlex.split(line, comments=True)
    flags = {word.split("=")[0] for word in words if word.startswith("-")}
    if program == "make":
        targets = re.findall(r"^([\w-]+):", (ROOT / "Makefile").read_text(), re.M)
        assert {word for word in words if "=" not in word} <= set(targets)
    elif program == "python":
        assert importlib.util.find_spec(words[1])
        assert not flags - {"-m"} or flags - {"-m"} <= flags_of(words[1])
    elif program == "snakemake":
        assert flags <= flags_of_snakemake()
    elif words[0].startswith("-"):
        assert flags <= flags_of("uptake")
    else:
        passed_on = set() if words[0] in ("download", "init", "check") else flags_of_snakemake()
        assert flags <= flags_of("uptake", words[0]) | passed_on
    for name in re.findall(r"--configfile (configs/\S+|\w+(?!\S))", line):  # the shipped configs
        assert name == "replication" or (ROOT / name).is_file() or (ROOT / f"configs/{name}.yaml").is_file()


@pytest.mark.parametrize("line", COMMANDS)
def test_a_command_that_a_page_names_exists_with_its_flags(line):
    assert_works(line)


def test_the_commands_of_every_program_are_found():
    assert len(COMMANDS) > 40
    assert {line.split()[0] for line in COMMANDS} == {"uptake", "snakemake", "make", "python"}


@pytest.mark.parametrize(
    "line",
    [
        "uptake run --weak 3",
        "uptake forecast --week 3",
        "uptake check --forceall",
        "uptake predict",
        "uptake run --configfile private",
        "snakemake --cores 2 --week 3",
        "snakemake --configfile configs/private.yaml",
        "make install tests",
        "python -m benchmarks.absent",
    ],
)
def test_a_wrong_command_is_noticed(line):
    with pytest.raises(AssertionError):
        assert_works(line)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_every_link_leads_somewhere(page):
    assert page.name == "README.md" or f"(docs/{page.name})" in PAGES[0].read_text()
    for file, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text()):
        target = page.parent / file if file else page
        assert target.exists(), file
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text(), re.M)
            assert anchor in [re.sub(r"[^\w -]", "", each.lower()).replace(" ", "-") for each in headings], file


def test_every_page_that_the_code_names_exists():
    folders = ("benchmarks", "configs", "scripts", "tests", "workflow")
    files = [ROOT / "config.yaml", ROOT / "results/README.md"]
    files += [file for folder in folders for file in (ROOT / folder).rglob("*.*") if file.suffix in TEXT_FILES]
    named = {(file, page) for file in files for page in re.findall(r"docs/[\w-]+\.md", file.read_text("utf-8"))}
    assert named
    assert not [f"{file} names {page}" for file, page in named if not (ROOT / page).exists()]
