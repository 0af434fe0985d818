"""The installed product, as the README and the docs describe it."""

import re
import shlex
import shutil
import sys
import sysconfig
import tomllib

import pytest
import yaml
from packaging.requirements import Requirement

import uptake
from tests.golden.released import MARKET
from tests.studies import ROOT, command, dated, random_tables, write_config
from uptake.config.loading import read_config, validated
from uptake.config.reference import reference
from uptake.config.schema import Config
from uptake.engine.code import code_digest
from uptake.planning.environment import library_versions


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", (ROOT / page).read_text(), re.S)


def hashes(folder):
    return {path: path.is_file() and path.read_bytes() for path in folder.rglob("*") if "__pycache__" not in path.parts}


@pytest.mark.slow
@pytest.mark.parametrize("way", ["wheel", "git"])
def test_an_installed_copy_runs_the_readme_s_commands(tmp_path, way):
    """With the checkout gone and site-packages read-only. The dependencies are borrowed from this environment."""
    ignored = shutil.ignore_patterns(".git", ".venv", ".snakemake", ".*_cache", "results", "__pycache__")
    clone, home, venv = (
        shutil.copytree(ROOT, tmp_path / "clone", ignore=ignored),
        tmp_path / "home",
        tmp_path / "venv",
    )
    if way == "wheel":
        command(clone, sys.executable, "-m", "build", "--wheel", "--outdir", tmp_path)
        source = next(tmp_path.glob("*.whl"))
    else:
        command(
            clone,
            "sh",
            "-c",
            "git init -q && git add -A && git -c user.name=t -c user.email=t@example.org commit -qm t",
        )
        source = f"git+{clone.as_uri()}"
    command(tmp_path, sys.executable, "-m", "venv", "--without-pip", venv)
    command(tmp_path, sys.executable, "-m", "pip", "--python", venv / "bin/python", "install", "--no-deps", source)
    packages = next(venv.glob("lib/*/site-packages"))
    (packages / "borrowed.pth").write_text(sysconfig.get_path("purelib"))
    shutil.rmtree(clone)
    command(tmp_path, "chmod", "-R", "a-w", packages)
    before = hashes(packages)  # root could write all the same

    home.mkdir()
    assert str(packages) in command(home, venv / "bin/python", "-c", "import uptake; print(uptake.__file__)")
    assert command(home, venv / "bin/uptake", "--version").split() == ["uptake", uptake.__version__]
    tables = dated(random_tables(0, n=80, weeks=4, history=0))
    for table, name in (("interactions", "calls"), ("adoptions", "purchases"), ("profiles", "users")):
        tables[table].to_csv(home / f"{name}.csv", index=False)
    lines = [line for block in blocks("README.md", "sh") for line in block.splitlines() if line.startswith("uptake ")]
    if way == "git":
        lines = [*lines[:2], "uptake run --week 3"]
    output = "".join(command(home, venv / "bin/uptake", *shlex.split(line, comments=True)[1:]) for line in lines)
    for expected in ("rows read", "Week 3") if way == "git" else ("mean AUC", "report.html", "90% interval"):
        assert expected in output
    assert "localrule" not in output
    assert hashes(packages) == before
    command(tmp_path, "chmod", "-R", "u+w", packages)


@pytest.mark.slow
def test_a_study_runs_on_the_lowest_versions_that_pyproject_allows(tmp_path):
    python, project = tmp_path / "venv/bin/python", shutil.copytree(MARKET, tmp_path / "project")
    command(tmp_path, sys.executable, "-m", "venv", "--without-pip", "venv")
    command(tmp_path, "uv", "pip", "install", "--python", python, "--resolution", "lowest-direct", ROOT)
    config = yaml.safe_load((project / "config.yaml").read_text())
    config["methods"] = [*yaml.safe_load((ROOT / "config.yaml").read_text())["methods"], "pooled"]
    config["studies"][0] |= {"start": "2024-02-19"}  # four weeks
    write_config(project, config)
    command(project, python, "-m", "uptake", "run", "all", "forecast", "catalogue", env={"PYTHONPATH": ""})
    results = project / "results/market"
    for table in ("tables/auc.csv", "forecast/ranking.csv", "catalogue/demand.csv"):
        assert len((results / table).read_text().splitlines()) > 2
    floor = re.search(r'"numpy>=([\d.]+)"', (ROOT / "pyproject.toml").read_text())[1]
    assert f'"numpy": "{floor}' in (project / "results/manifest.json").read_text()


@pytest.mark.slow
def test_the_demo(tmp_path):
    assert "uptake demo" in command(ROOT, "make", "--dry-run", "demo")
    assert blocks("README.md", "sh")[0].split()[:2] == ["make", "demo"]
    # Every method, on fewer weeks than a user gets.
    study = read_config(ROOT / "configs/demo.yaml")["studies"][0]
    study["simulate"] |= {"periods": 3, "entities": 400}
    output = command(tmp_path, "uptake", "demo", "--config", f"studies=[{study}]")
    results = tmp_path / "results/demo"
    assert output.splitlines()[-1] == f"Report: {results / 'report.html'}"
    assert (results / "tables/summary.csv").read_text().count(",1,0.") == 16
    labelled = [
        *results.glob("tables/*.md"),
        *results.glob("tables/*.tex"),
        *results.glob("figures/*"),
        results / "report.html",
    ]
    assert len(labelled) == 5 + 5 + 24 + 1
    assert all(b"simulated" in file.read_bytes() for file in labelled)


@pytest.mark.parametrize("page", ["README.md", "docs/python.md"])
def test_the_python_examples_run(tmp_path, page):
    assert blocks(page, "python")
    tables = dated(random_tables(0, n=80, history=0))
    for table, name in (("interactions", "calls"), ("adoptions", "purchases")):
        tables[table].replace({"item": {"a": "premium"}}).to_csv(tmp_path / f"{name}.csv", index=False)
    assert command(tmp_path, sys.executable, "-c", "\n".join(blocks(page, "python"))).strip()


def test_importing_uptake_loads_no_heavy_library(tmp_path):
    loaded = command(tmp_path, sys.executable, "-c", "import sys, uptake; print(*sys.modules)").split()
    assert not {"numpy", "pandas", "sklearn", "snakemake", "pydantic"} & set(loaded)


def test_the_library_never_imports_snakemake():
    sources = [file.read_text() for file in (ROOT / "workflow/uptake").rglob("*.py")]
    assert sources
    assert not any(re.search(r"(import|from) snakemake\b", source) for source in sources)


def test_the_shipped_config_and_its_page_follow_the_model():
    shipped = yaml.safe_load((ROOT / "config.yaml").read_text())
    assert (
        Config(studies=shipped["studies"]).model_dump(exclude={"studies"}) | {"studies": shipped["studies"]} == shipped
    )
    assert (ROOT / "docs/configuration.md").read_text() == reference(), "run `make docs`"


def test_the_configs_in_the_docs_are_valid():
    configs = [
        *(each for each in map(yaml.safe_load, blocks("docs/data.md", "yaml")) if "studies" in each),  # no recipes
        *map(yaml.safe_load, blocks("docs/running.md", "yaml")),
        read_config(ROOT / "configs/public.yaml"),
    ]
    assert all(validated(config).studies for config in configs)


def test_the_environments_follow_pyproject():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    core = [Requirement(line) for line in project["dependencies"]]
    extras = [Requirement(line) for extra in project["optional-dependencies"].values() for line in extra]
    pinned = "".join(file.read_text() for file in ROOT.glob("envs/requirements*.txt"))
    pins = dict(re.findall(r"^(\S+)==(\S+)", pinned, re.M))
    assert pins.pop("xgboost-cpu") == pins["xgboost"]  # it stands in where it exists, in our own environments alone
    assert set(pins) == {each.name for each in core + extras}
    assert all(pins[each.name] in each.specifier for each in core + extras)
    needed = re.findall(r"^\w.*", (ROOT / "envs/requirements.txt").read_text(), re.M)
    assert {Requirement(line).name for line in needed} == {each.name for each in core} | {"xgboost-cpu"}
    assert read_config(ROOT / "envs/environment.yaml")["dependencies"][-1]["pip"] == needed


@pytest.mark.parametrize(
    ("target", "wanted"),
    [("demo", set()), ("test", {"pytest"}), ("benchmark-accuracy", {"pytest", "cynetdiff"})],
)
def test_make_installs_only_what_its_target_needs(target, wanted):
    steps = command(ROOT, "make", "--dry-run", "--always-make", target)
    pinned = "".join((ROOT / file).read_text() for file in re.findall(r"--requirement (\S+)", steps))
    assert {name for name in ("pytest", "cynetdiff") if f"{name}==" in pinned} == wanted
    assert "--no-deps --editable .\n" in steps


@pytest.mark.parametrize("distribution", ["xgboost", "xgboost_cpu"])
def test_xgboost_is_found_in_either_distribution(tmp_path, distribution):
    described = tmp_path / f"{distribution}-9.9.dist-info"
    described.mkdir()
    (described / "METADATA").write_text(f"Name: {distribution}\nVersion: 9.9\n")
    (described / "RECORD").write_text("xgboost/__init__.py,,\n")
    program = "from uptake._versions import versions; print(versions()['xgboost'])"
    only_these = {"PYTHONPATH": f"{ROOT / 'workflow'}:{tmp_path}"}
    assert command(tmp_path, sys.executable, "-S", "-c", program, env=only_these).strip() == "9.9"


def test_every_library_that_a_job_imports_has_a_version_here_and_under_conda():
    names = []
    code_digest(ROOT.glob("scripts/**/*.py"), names.append)
    assert {"xgboost", "yaml"} <= set(names)
    for uses_conda in (False, True):
        assert {name for name in names if not library_versions(uses_conda)(name)} <= {"polars", "markupsafe"}
