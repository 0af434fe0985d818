"""What all blocks of the config share."""

from collections.abc import Callable
from typing import Any

from pydantic import AfterValidator, BaseModel, ConfigDict

from uptake._errors import suggestion


class Block(BaseModel):
    model_config = ConfigDict(
        extra="forbid", coerce_numbers_to_str=True, use_attribute_docstrings=True, allow_inf_nan=False
    )


def among(known: Callable[[], Any], kind: str) -> AfterValidator:
    def check(value: str) -> str:
        if value not in known():
            raise ValueError(f"is no {kind}; {suggestion(value, sorted(known()))}")
        return value

    return AfterValidator(check)


def as_list(value: Any) -> Any:
    return value if isinstance(value, list | tuple) else [value]
