"""What all results have in common: caveats, a finding in Jupyter, a table and a plot."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field, fields, is_dataclass
from functools import wraps
from typing import TYPE_CHECKING, Any, ParamSpec, TypeVar

from evreport.core import presenting

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from pandas import DataFrame

Arguments = ParamSpec("Arguments")
Found = TypeVar("Found")
_MOST_IN_REPR = 6


@dataclass(frozen=True)
class Caveat:
    """Something the reader must know. templates/caveats.jinja has the words for each code."""

    code: str
    details: dict[str, Any] = field(default_factory=dict)


class Rows(tuple[Any, ...]):
    """A tuple of results, such as the levels of several return periods."""

    __slots__ = ()

    def to_frame(self) -> DataFrame:
        """A row for each, unrounded."""
        return presenting.views().frame_of(self)


class Result:
    # The record that gives its words their unit. As a slot it is never stored, copied or compared.
    __slots__ = ("_subject",)

    def __init_subclass__(cls) -> None:
        # Set on each class, or its dataclass would write one that prints every array.
        cls.__repr__ = cls.__repr__  # type: ignore[method-assign]

    def __post_init__(self) -> None:
        for name, value in vars(self).items():
            if type(value) is tuple and all(map(is_dataclass, value[:1])):
                object.__setattr__(self, name, Rows(value))

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw the result on `ax`, or on a new figure."""
        return presenting.views().plot(self, ax)

    def to_frame(self) -> DataFrame:
        """Its main table, unrounded."""
        return presenting.views().frame_of(self)

    def _repr_html_(self) -> str:
        return presenting.views().html_of(self)

    def __repr__(self) -> str:
        shown = [
            f"{name}={value:.6g}" if isinstance(value, float) else f"{name}={value!r:.60}"
            for name, value in self._brief().items()
            if isinstance(value, str | int | float) and value is not False
        ]
        return f"{type(self).__name__}({', '.join(shown[:_MOST_IN_REPR])})"

    def _brief(self) -> dict[str, Any]:
        return {item.name: getattr(self, item.name) for item in fields(self)}  # type: ignore[arg-type]

    def __getstate__(self) -> dict[str, Any]:
        return vars(self)


def subject_of(thing: object) -> Any:
    return getattr(thing, "_subject", None)


def give_subject(found: Any, subject: Any) -> None:
    """To a result and to those within it, unless they have one."""
    if isinstance(found, tuple):
        for each in found:
            give_subject(each, subject)
    elif is_dataclass(found) and subject_of(found) is None:
        if isinstance(found, Result):
            object.__setattr__(found, "_subject", subject)
        for item in fields(found):
            if item.repr:
                give_subject(getattr(found, item.name), subject)


def keeps_subject(function: Callable[Arguments, Found]) -> Callable[Arguments, Found]:
    """What the function returns is about the same record as its arguments are."""

    @wraps(function)
    def keeping(*arguments: Arguments.args, **options: Arguments.kwargs) -> Found:
        found = function(*arguments, **options)
        for subject in map(subject_of, (*arguments, *options.values())):
            if subject is not None:
                give_subject(found, subject)
                break
        return found

    return keeping
