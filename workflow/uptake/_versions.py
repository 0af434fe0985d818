"""The versions that a result depends on."""

import platform
from functools import cache
from importlib import metadata

from uptake import __version__
from uptake._distributions import DISTRIBUTIONS

_PACKAGES = ("snakemake", "numpy", "scipy", "scikit-learn", "pandas", "duckdb", "pyarrow", "matplotlib", "xgboost")


@cache
def versions() -> dict[str, str]:
    return {"uptake": __version__, "python": platform.python_version()} | {
        name: metadata.version(DISTRIBUTIONS.get(name, name)) for name in _PACKAGES
    }
