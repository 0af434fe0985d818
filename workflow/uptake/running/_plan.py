"""What the rules need to know: the checked config, each job's settings, and what happens around a run."""

import hashlib
import json
import re
import sys
import time
import uuid
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import cached_property
from pathlib import Path
from typing import Any

from uptake._config import ingest_settings, labels, search_bases, validated
from uptake._errors import ERROR_PREFIX, WARNING_PREFIX, UptakeError, shown
from uptake._versions import versions
from uptake.inputs import _limits
from uptake.inputs._paths import files_of, locate
from uptake.inputs.memory import ingest_memory
from uptake.network._similarity import aha_warning
from uptake.running._code import code_hash
from uptake.running._environment import export
from uptake.running._guard import check_study_folder
from uptake.running._lock import lock
from uptake.running._sizes import UNIT_BYTES, Cost, size_of
from uptake.store.files import read_json, sha256
from uptake.store.folder import Folder
from uptake.store.manifest import describe_studies, read_manifest
from uptake.store.migration import upgrade
from uptake.store.ownership import refuse_strangers

_HASHED_UP_TO = 50 * 10**6  # bytes of input; above this, size and time of change stand for the content
# Snakemake's record of how each file was made lies in the working directory. This file says which record it is.
_RECORD = Path(".snakemake/uptake/record")


@contextmanager
def refusals() -> Iterator[None]:
    """Inside Snakemake, end on a user's mistake with its sentence and no traceback."""
    try:
        yield
    except (UptakeError, OSError) as error:
        print(f"{ERROR_PREFIX}{error}", file=sys.stderr, flush=True)
        raise SystemExit(1) from None


def _digest(content: object) -> str:
    return hashlib.sha256(repr(content).encode()).hexdigest()[:16]


class Plan:
    def __init__(self, raw: Mapping[str, Any], configfiles: Sequence[str | Path], own_python: bool, main: bool) -> None:
        self.config = validated(raw)
        self.results = Path(self.config.results).expanduser()
        self.recorded = read_manifest(self.results)["studies"]
        self.studies = {study.name: study for study in self.config.studies}
        self.labels, self.bases = labels(self.config), search_bases(configfiles)
        self.ingest = {
            name: ingest_settings(study, self.folder(name), self.bases).to_json()
            for name, study in self.studies.items()
        }
        self.originals = {name: self._original(name) for name, study in self.studies.items() if study.download}
        self.any = self.folder("{study}")
        self._sizes: dict[tuple[str, bool], tuple[int, float]] = {}
        for name, study in self.studies.items() if main else ():
            check_study_folder(self.config, study, self.inputs(name))
        export(own_python)
        if not _RECORD.exists():
            _RECORD.parent.mkdir(parents=True, exist_ok=True)
            _RECORD.write_text(uuid.uuid4().hex)
        self.record = _RECORD.read_text()
        for name in self.studies:
            # Snakemake reruns a job whose input is newer and has other content.
            if not self.marker(name).exists() or (main and self.must_ingest(name)):
                self.marker(name).write_text(uuid.uuid4().hex)
        for name in self.studies if main and "lemnb-aha" in self.labels else ():
            if warning := aha_warning(self.size(name)[0]):
                print(f"{WARNING_PREFIX}{name}: {warning}", file=sys.stderr)

    def folder(self, study: str) -> Folder:
        return Folder(self.results / study)

    def _original(self, name: str) -> str | None:
        download = self.studies[name].download
        source = download.source if download else None
        if source is None or source.startswith(("http://", "https://")):
            return source
        return str(locate(source, self.bases, f"study {shown(name)}, download") / Path(source).expanduser())

    def named(self, wanted: Callable[[str], object] = bool) -> str:
        """A wildcard constraint for the studies that are wanted."""
        return "|".join(re.escape(name) for name in self.studies if wanted(name)) or "(?!)"

    def inputs(self, name: str) -> list[Path]:
        """A study's own files."""
        study, tables = self.studies[name], self.ingest[name]["tables"].values()
        return [] if study.simulate or study.download else [file for spec in tables for file in files_of(spec)]

    @cached_property
    def signatures(self) -> dict[str, str]:
        """Changes when an input does, also if it is replaced by an older file."""

        def of(files: list[Path]) -> str:
            stats = [file.stat() for file in files]
            small = sum(stat.st_size for stat in stats) <= _HASHED_UP_TO
            return _digest([sha256(file) for file in files] if small else [(s.st_size, s.st_mtime_ns) for s in stats])

        return {name: of(self.inputs(name)) for name in self.studies}

    def merged(self, name: str) -> dict[str, Any]:
        """The whole config as it applies to one study."""
        merged = self.config.model_dump(mode="json", exclude={"studies"})
        return merged | {"studies": [self.studies[name].model_dump(mode="json", exclude_defaults=True)]}

    def _fingerprint(self, name: str) -> str:
        return _digest(
            [
                self.merged(name) | {"results": None},
                self.signatures[name],
                code_hash("ingest_logs", "**/_*.py"),
            ]
        )

    @cached_property
    def untracked(self) -> set[str]:
        """Studies made under another record and other settings, where Snakemake cannot tell what is stale."""
        foreign = [
            name for name in self.studies if self.recorded.get(name, {}).get("record", self.record) != self.record
        ]
        return {name for name in foreign if self.recorded[name].get("fingerprint") != self._fingerprint(name)}

    def stamp(self, name: str) -> str:
        """Stands for all that decides a study's clean tables."""
        return _digest([self.ingest[name], self.signatures[name], code_hash("ingest_logs")])

    def must_ingest(self, name: str) -> bool:
        ingested = self.folder(name).clean / "ingested"
        return name in self.untracked or not ingested.exists() or ingested.read_text() != self.stamp(name)

    def check_ours(self, files: list[Path], rule: str) -> list[Path]:
        """As an input function, this refuses before any job runs."""
        private = [self.results / "logs" / f"{rule}.log", self.results / "benchmarks" / f"{rule}.tsv"]
        with refusals():
            refuse_strangers(self.results, self.results, files, private)
        return []

    @staticmethod
    def marker(name: str) -> Path:
        """An input of a study's first jobs, which is rewritten to make them run."""
        return _RECORD.with_name(f"{name}.marker")

    def check_week(self, name: str, week: int, first: int) -> None:
        with refusals():
            self.folder(name).check_week(week, self.ingest[name]["periods"] or _limits.PERIODS, first)

    def size(self, name: str) -> tuple[int, float]:
        key = name, self.folder(name).account.exists()
        if key not in self._sizes:
            self._sizes[key] = size_of(self.studies[name], self.folder(name), self.ingest[name])
        return self._sizes[key]

    def mem_mb(self, cost: Cost = Cost()) -> Callable[..., int]:  # noqa: B008 (immutable)
        return lambda wildcards, attempt: cost.mem_mb(self.size(wildcards.study)[1], attempt)

    def ingest_mem_mb(self, wildcards: Any, attempt: int) -> int:
        name = wildcards.study
        files = {file for table in self.ingest[name]["tables"].values() for file in files_of(table)}
        expected = self.size(name)[1] * UNIT_BYTES if self.studies[name].simulate else 0
        return int(ingest_memory(files, expected).total_mb * 2 ** (attempt - 1))

    def runtime(self, cost: Cost = Cost()) -> Callable[..., int]:  # noqa: B008 (immutable)
        return lambda wildcards, attempt: cost.runtime(self.size(wildcards.study)[1], attempt)

    def log(self, name: str) -> Path:
        return self.any.root / "logs" / f"{name}.log"

    def benchmark(self, name: str) -> Path:
        return self.any.root / "benchmarks" / f"{name}.tsv"

    def job(
        self,
        script: str,
        settings: Callable[[str], Mapping[str, Any]] | None = None,
        code: Iterable[str] = (),
    ) -> Callable[[Any], str]:
        """A rule's one param: all that its script is told, and the hash of its code, as JSON."""
        patterns = tuple(code)

        def param(wildcards: Any) -> str:
            study, week = wildcards.get("study", ""), wildcards.get("week")
            own = {"results": str(self.results), "folder": str(self.results / study)} | (
                {"week": int(week)} if week else {}
            )
            return json.dumps({**own, **(settings(study) if settings else {}), "code": code_hash(script, *patterns)})

        return param

    def start(self) -> None:
        self.began = time.time()
        with refusals():
            lock(self.results)
            upgrade(self.results)

    def finish(self) -> None:
        studies = {}
        for name in (name for name in self.studies if self.folder(name).account.exists()):
            fresh = name in self.untracked or name not in self.recorded
            if name in self.untracked and self.folder(name).account.stat().st_mtime < self.began - 1:
                continue  # this run did not ask for that study
            studies[name] = {
                "config": self.merged(name),
                "versions": versions(),
                "inputs": read_json(self.folder(name).account)["inputs"],
                "fingerprint": self._fingerprint(name),
                "record": self.record if fresh else self.recorded[name].get("record"),
            }
        describe_studies(self.results, studies)

    def explain_failure(self) -> None:
        """Repeat the causes last, below Snakemake's output. On a cluster they are in the logs alone."""
        for log in self.results.glob("*/logs/**/*.log"):
            if log.stat().st_mtime >= self.began - 1:
                for line in log.read_text(encoding="utf-8", errors="replace").splitlines()[-1:]:
                    if line.startswith(ERROR_PREFIX):
                        print(line, file=sys.stderr)
