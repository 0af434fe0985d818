"""Who in this social network adopts next?

The names in `__all__` are the public API. Every subpackage is private and may change in any release.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from uptake._errors import UptakeError

if TYPE_CHECKING:
    from uptake._api.cataloguing import catalogue
    from uptake._api.describing import diffusion
    from uptake._api.evaluating import evaluate, powers
    from uptake._api.forecasting import forecast
    from uptake.methods.paper.estimator import LEMNB

__version__ = "1.0.0"
__all__ = ["LEMNB", "UptakeError", "catalogue", "diffusion", "evaluate", "forecast", "powers"]
_MODULES = {
    "LEMNB": "methods.paper.estimator",
    "catalogue": "_api.cataloguing",
    "diffusion": "_api.describing",
    "evaluate": "_api.evaluating",
    "forecast": "_api.forecasting",
    "powers": "_api.evaluating",
}


def __getattr__(name: str) -> Any:
    # Loaded on first use, since every job of the workflow imports this package.
    if name not in _MODULES:
        raise AttributeError(f"module 'uptake' has no attribute {name!r}")
    return getattr(import_module(f"uptake.{_MODULES[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
