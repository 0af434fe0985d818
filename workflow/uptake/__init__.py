"""Who in this social network adopts next?

The names in `__all__` are the public API. Every subpackage is private and may change in any release.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from uptake._errors import UptakeError, UptakeWarning

if TYPE_CHECKING:
    from uptake._api import catalogue, diffusion, evaluate, fit, forecast, powers
    from uptake._model import Model, load
    from uptake.methods.paper.estimator import LEMNB

__version__ = "1.2.0"
__all__ = [
    "LEMNB",
    "Model",
    "UptakeError",
    "UptakeWarning",
    "catalogue",
    "diffusion",
    "evaluate",
    "fit",
    "forecast",
    "load",
    "powers",
]
_MODULES = {"LEMNB": "methods.paper.estimator", "Model": "_model", "load": "_model"}  # the others are in _api


def __getattr__(name: str) -> Any:
    # Loaded on first use, since every job of the workflow imports this package.
    if name not in __all__:
        raise AttributeError(f"module 'uptake' has no attribute {name!r}")
    return getattr(import_module(f"uptake.{_MODULES.get(name, '_api')}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
