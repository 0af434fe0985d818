"""YAML as it was typed: 1.10 stays 1.10 and 007 stays 007, for the schema to convert where it wants a number.

Only what loses nothing is converted here: `null`, `true`, `false` and plainly written whole numbers.
"""

import re
from collections.abc import Mapping
from typing import Any

import yaml

from uptake._blocks import SWITCHES, Inexact, Unquoted
from uptake._errors import UptakeError, shown

MOST_BYTES = 1_000_000
MOST_VALUES = 100_000
MOST_LEVELS = 20

NULLS = ("", "~", "null", "Null", "NULL")
_STANDARD_TAGS = "tag:yaml.org,2002:"
_UNQUOTED = _STANDARD_TAGS + "unquoted"  # ours, for a scalar with neither quotes nor a tag


class _Loader(yaml.SafeLoader):
    """PyYAML parses the text into nodes, and `value_of` makes values of them."""

    def __init__(self, text: str, source: str, nulls: tuple[str, ...]) -> None:
        super().__init__(text)
        self._source = source
        self._nulls = nulls
        self._level = 0
        self._parsed = 0
        self._values = 0
        self._characters = 0

    def _refusal(self, line: int, reason: str) -> UptakeError:
        return UptakeError(f"{self._source}, line {line + 1}: {reason}")

    def _check_limits(self, line: int, level: int, values: int) -> None:
        if level > MOST_LEVELS:
            raise self._refusal(line, f"this is nested more than {MOST_LEVELS} deep; check its brackets and aliases.")
        if values > MOST_VALUES or self._characters > MOST_BYTES:
            raise self._refusal(
                line,
                f"with its aliases written out, the config has over {MOST_VALUES:,} values or {MOST_BYTES:,} "
                "characters; shorten it.",
            )

    def resolve(self, kind: Any, value: Any, implicit: Any) -> Any:
        return _UNQUOTED if kind is yaml.ScalarNode and implicit[0] else super().resolve(kind, value, implicit)

    def compose_node(self, parent: Any, index: Any) -> Any:
        self._level += 1
        self._parsed += 1
        self._check_limits(self.line, self._level, self._parsed)
        node = super().compose_node(parent, index)
        self._level -= 1
        return node

    def value_of(self, node: yaml.Node, level: int = 1, is_listed: bool = False) -> Any:
        self._values += 1
        self._characters += len(node.value) if isinstance(node, yaml.ScalarNode) else 0
        self._check_limits(node.start_mark.line, level, self._values)
        if not node.tag.startswith(_STANDARD_TAGS) or "python/" in node.tag:
            raise self._refusal(node.start_mark.line, f"YAML reads {shown(node.tag)} as a tag; put the text in quotes.")
        if isinstance(node, yaml.MappingNode):
            return self._mapping(node, level)
        if isinstance(node, yaml.SequenceNode):
            return [self.value_of(each, level + 1, is_listed=True) for each in node.value]
        return self._scalar(node, is_listed)

    def _scalar(self, node: yaml.Node, is_listed: bool) -> Any:
        text = _text_of(node)
        if node.tag == _STANDARD_TAGS + "str":
            return text
        if text in self._nulls:
            return Unquoted(text) if is_listed and text.isalpha() else None  # in a list it may be an id
        if text.lower() in SWITCHES:
            return SWITCHES[text] if text in ("true", "false") else Unquoted(text)
        return int(text) if re.fullmatch("0|-?[1-9][0-9]{0,17}", text) else text

    def _mapping(self, node: yaml.MappingNode, level: int) -> dict[str, Any]:
        merged: dict[str, Any] = {}
        own: dict[str, Any] = {}
        lines: dict[str, int] = {}
        for key, content in node.value:
            line = key.start_mark.line
            if not isinstance(key, yaml.ScalarNode):
                raise self._refusal(line, "a key is a list or a mapping; put text with brackets or braces in quotes.")
            self.value_of(key, level + 1)  # it counts towards the limits
            name, value = _text_of(key), self.value_of(content, level + 1)
            if name == "<<" and key.tag == _UNQUOTED:
                for other in reversed(value) if isinstance(value, list) else [value]:
                    if not isinstance(other, dict):
                        raise self._refusal(line, "`<<` merges only mappings; give it the alias of one.")
                    merged |= other
            elif name in own:
                raise self._refusal(
                    line, f"the key {shown(name)} is already in line {lines[name] + 1}; merge the two into one."
                )
            else:
                own[name] = value
                lines[name] = line
        return merged | own


def _text_of(node: yaml.Node) -> str:
    """JSON writes a rare character as two escapes, which PyYAML does not join."""
    return str(node.value).encode("utf-16", "surrogatepass").decode("utf-16")


class InvalidYaml(UptakeError):
    """The text is no YAML at all."""


def load(text: str, source: str, nulls: tuple[str, ...] = NULLS) -> Any:
    """The values of a YAML or JSON text. `source` names it in a refusal."""
    try:
        loader = _Loader(text, source, nulls)
        root = loader.get_single_node()
        return root and loader.value_of(root)
    except UptakeError:
        raise
    except (yaml.YAMLError, ValueError, OverflowError) as error:
        mark = getattr(error, "problem_mark", None)
        where = f"{source}, line {mark.line + 1}" if mark else source
        problem = getattr(error, "problem", None) or str(error).partition("\n")[0]
        raise InvalidYaml(f"{where}: this is not valid YAML ({problem}); correct it.") from None


def _is_reading_of(value: Any, typed: Any) -> bool:
    """Whether an ordinary loader makes this value of what was typed."""
    if not isinstance(typed, str) or value == typed:
        return bool(value == typed)
    try:
        return not isinstance(value, str) and bool(yaml.safe_load(typed) == value)
    except (yaml.YAMLError, ValueError):
        return False


def restored(value: Any, typed: Any) -> Any:
    """What an ordinary loader has read, with the text put back wherever `typed` has it in the same place."""
    if isinstance(value, Mapping):
        typed = typed if isinstance(typed, dict) else {}
        names = {key: next((name for name in typed if _is_reading_of(key, name)), key) for key in value}
        return {name: restored(value[key], typed.get(name)) for key, name in names.items()}
    if isinstance(value, list):
        texts = typed if isinstance(typed, list) and len(typed) == len(value) else [None] * len(value)
        return list(map(restored, value, texts))
    if _is_reading_of(value, typed):
        return typed
    return Inexact(value) if isinstance(value, float) else value
