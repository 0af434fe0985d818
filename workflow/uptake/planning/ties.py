"""What a study without ties cannot have of all that its config asks for."""

from uptake.config.schema import Config
from uptake.methods.registry import METHODS


def unscored_without_ties(config: Config) -> list[str]:
    """A sentence on the methods of the evaluation that need ties, if there are any."""
    if not (unable := [METHODS[method].label for method in config.methods if METHODS[method].needs_ties]):
        return []
    able = ", ".join(name for name, method in METHODS.items() if not method.needs_ties)
    return [
        f"The study has no `interactions`, so there will be no scores from {', '.join(unable)}; "
        f"`methods: [{able}]` lists those that need no ties."
    ]


def no_forecast_without_ties(config: Config) -> list[str]:
    """A sentence on the method of the forecast, if that needs ties."""
    if not (method := METHODS[config.forecast.method]).needs_ties:
        return []
    return [f"{method.label} needs ties, so it cannot forecast; choose another `method` under `forecast`."]
