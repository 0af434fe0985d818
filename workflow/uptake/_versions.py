"""The versions that a result depends on."""

import platform
import sys
from functools import cache
from importlib import metadata

from uptake import __version__

XGBOOST = "xgboost" if sys.platform == "darwin" else "xgboost-cpu"  # as in pyproject.toml
_PACKAGES = ("snakemake", "numpy", "scipy", "scikit-learn", "pandas", "duckdb", "pyarrow", "matplotlib", XGBOOST)


@cache
def versions() -> dict[str, str]:
    return {"uptake": __version__, "python": platform.python_version()} | {
        name: metadata.version(name) for name in _PACKAGES
    }
