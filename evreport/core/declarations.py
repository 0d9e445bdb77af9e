"""How an option is declared: as one field of a dataclass. Loads nothing heavy.

Its flag, its study key, its line in the starter study and its row in docs/options.md all follow.
"""

from collections.abc import Callable, Iterator
from dataclasses import MISSING, Field, dataclass, field, fields
from types import NoneType
from typing import Any, Literal, NamedTuple, get_args, get_origin


class Condition(NamedTuple):
    """When an option has an effect. `holds` is given the settings and the record."""

    holds: Callable[[Any, Any], object]
    words: str  # which complete "It applies only ..."
    or_in_portfolio: bool = False


@dataclass(frozen=True)
class Option:
    name: str
    kind: Any
    default: Any
    words: str
    example: Any = None  # for the starter study, where the default shows nothing
    metavar: str | None = None
    own_flag: str | Literal[False] | None = None
    takes_several: bool = False
    repeats: bool = False  # its flag may be given more than once
    analysis: str | None = None  # the only one that uses it
    is_input: bool = False  # it names more data, which is kept with the report
    applies: Condition | None = None

    @property
    def flag(self) -> str | None:
        if self.own_flag is False:
            return None
        return self.own_flag or "--" + self.name.replace("_", "-")

    @property
    def is_list(self) -> bool:
        return get_origin(self.kind) is tuple

    @property
    def choices(self) -> list[str]:
        if self.flag_type is bool:
            return []
        return [item for part in _parts(self.kind) for item in get_args(part)]

    @property
    def flag_type(self) -> type:
        """A flag that takes anything but a switch or one number is passed on as text."""
        if self.repeats:
            return list[str]
        parts = set(_parts(self.kind))
        if bool in parts:
            return bool
        is_number = parts in ({int}, {float}) and not (self.is_list or self.takes_several)
        return parts.pop() if is_number else str

    @property
    def takes_decimals(self) -> bool:
        """Whether it is one number, so that a comma in it can only be a decimal one."""
        parts = set(_parts(self.kind))
        is_single = not (self.takes_several or "," in (self.metavar or "") or self.is_list)
        return float in parts and is_single

    @property
    def help(self) -> str:
        default = ",".join(map(str, self.default)) if self.is_list else self.default
        choices = (
            f" The choices are {', '.join(self.choices)}." if self.is_list and self.choices else ""
        )
        if default is None or default is False or default == "":
            return self.words + choices
        return f"{self.words}{choices} The default is {default}."

    @property
    def placeholder(self) -> str | None:
        return "LIST" if self.is_list else self.metavar or "|".join(self.choices) or None


def option(default: Any, words: str, metavar: str | None = None, **details: Any) -> Any:
    """`details` are the other fields of Option. A callable default is called for each study."""
    metadata = {"words": words, "metavar": metavar, **details}
    if callable(default):
        return field(default_factory=default, metadata=metadata)
    return field(default=default, metadata=metadata)


def options_of(group: Any) -> list[Option]:
    """The options of one group. Its `analysis`, if it has one, is theirs."""

    def described(item: Field[Any]) -> Option:
        default = None if item.default is MISSING else item.default
        details = {"analysis": getattr(group, "analysis", None), **item.metadata}
        return Option(item.name, item.type, default, **details)

    return [described(item) for item in fields(group)]


def _parts(kind: Any) -> Iterator[Any]:
    """The plain types and Literals inside unions and tuples."""
    if get_origin(kind) in (None, Literal):
        if kind not in (NoneType, Ellipsis):
            yield kind
    else:
        for inner in get_args(kind):
            yield from _parts(inner)
