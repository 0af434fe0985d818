"""The versions that a result depends on."""

import platform
from contextlib import suppress
from functools import cache
from importlib import metadata

from uptake import __version__

_PACKAGES = ("snakemake", "numpy", "scipy", "scikit-learn", "pandas", "duckdb", "pyarrow", "matplotlib", "xgboost")


@cache
def installed_version(library: str) -> str:
    """The version of the distribution of this name, or else of the one that provides the module of this name, as
    xgboost-cpu provides xgboost. It is empty for a library that is imported only for those who have it.

    `metadata.packages_distributions` says the same, but would add half a second to each start.
    """
    with suppress(metadata.PackageNotFoundError):
        return metadata.version(library)
    listed = f"\n{library}/__init__.py,"
    return next((each.version for each in metadata.distributions() if listed in f"\n{each.read_text('RECORD')}"), "")


def versions() -> dict[str, str]:
    libraries = {name: installed_version(name) for name in _PACKAGES}
    return {"uptake": __version__, "python": platform.python_version()} | libraries
