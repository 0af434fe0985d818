"""Measurements that are kept on disk per study, so that one side of a comparison can be run again alone.

Two processes can then share a benchmark's studies, and a last run without arguments only gathers their tables.
"""

import sys
import time
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from benchmarks.runs import HOME
from uptake.config.settings import TABLES
from uptake.engine.code import PACKAGE
from uptake.engine.receipts import digest
from uptake.files.plain import atomic, sha256

BENCHMARKS = Path(__file__).parent


def uptake_code() -> list[Path]:
    """The library's files that can change a number."""
    return [file for file in PACKAGE.rglob("*.py") if file.relative_to(PACKAGE).parts[0] not in ("cli", "report")]


def kept(
    name: str, study: Mapping[str, Any], code: Sequence[Path], measure: Callable[[], pd.DataFrame]
) -> pd.DataFrame:
    """What `measure` gives. It is called only if the study's keys or these files have changed since the last time."""
    keys = sorted((key, str(value)) for key, value in study.items() if key not in TABLES)
    file = HOME / "kept" / f"{name}-{study['name']}-{digest([keys, sorted(map(sha256, code))])[:12]}.parquet"
    if not file.exists():
        began, table = time.process_time(), measure()
        with atomic(file) as partial:
            table.to_parquet(partial)
        print(f"{name}, {study['name']}: {time.process_time() - began:.0f} core-seconds", file=sys.stderr, flush=True)
    return pd.read_parquet(file)
