"""What all blocks of the config share, and how what was typed becomes a number, a switch or text."""

from collections.abc import Callable
from contextlib import suppress
from datetime import date
from typing import Annotated, Any, get_args

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, ValidationInfo, field_validator

from uptake._errors import suggestion

SWITCHES = {"true": True, "yes": True, "on": True, "false": False, "no": False, "off": False}


class Unquoted(str):
    """A word such as `no` or `NULL` that was typed without quotes. Its key decides whether it is text."""


class Inexact(float):
    """A number that another program has read, so that nobody knows whether it was typed as 1.1 or as 1.10."""


def as_switch(value: Any) -> Any:
    return SWITCHES.get(value.lower(), value) if isinstance(value, Unquoted) else value


def as_number(value: Any) -> Any:
    """The number that a text spells, such as 010, 1_000, 0x1F or 1e3. Any other value is left as it is."""
    if isinstance(value, str):
        for read in (int, lambda text: int(text, 0), float):
            with suppress(ValueError):
                return read(value)
    return value


def as_text(value: Any) -> Any:
    """Whole numbers are left as they are, since they may be positions."""
    if isinstance(value, Inexact):
        raise ValueError("was read as a number before it reached uptake, and may have lost digits; put it in quotes")
    return str(value).lower() if isinstance(value, bool) else str(value) if isinstance(value, date) else value


Text = Annotated[str, BeforeValidator(as_text)]


class Block(BaseModel):
    model_config = ConfigDict(
        extra="forbid",
        coerce_numbers_to_str=True,
        use_attribute_docstrings=True,
        allow_inf_nan=False,
        validate_default=True,  # or else a default of 26 and a given 26.0 would be different settings
    )

    @field_validator("*", mode="before")
    @classmethod
    def _number_if_wanted(cls, value: Any, info: ValidationInfo) -> Any:
        kind = cls.model_fields[str(info.field_name)].annotation
        is_numeric = all(each in (int, float, type(None)) for each in get_args(kind) or [kind])
        return as_number(as_switch(value)) if is_numeric else value


def among(known: Callable[[], Any], kind: str) -> AfterValidator:
    def check(value: str) -> str:
        if value not in known():
            raise ValueError(f"is no {kind}; {suggestion(value, sorted(known()))}")
        return value

    return AfterValidator(check)


def as_list(value: Any) -> Any:
    return value if isinstance(value, list | tuple) else [value]
