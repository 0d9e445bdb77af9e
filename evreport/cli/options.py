"""The options that several commands share, each declared once."""

import inspect
from collections.abc import Callable
from typing import Annotated, Any, NamedTuple

import typer


class Option(NamedTuple):
    kind: type
    help: str
    metavar: str | None = None
    flag: str | None = None


class Group(NamedTuple):
    title: str
    options: dict[str, Option]


READING = Group(
    "Reading the record",
    {
        "column": Option(str, "The column that holds the values.", "NAME"),
        "unit": Option(str, "The unit to print. Values are not converted.", "TEXT"),
        "site": Option(str, "The site's name.", "TEXT"),
    },
)
ANALYSIS = Group(
    "Analysis",
    {
        "analyses": Option(str, "Any of length. Default: length.", "LIST"),
        "return_period": Option(float, "Of the design level. Default: 100.", "YEARS"),
        "target_se": Option(str, "The standard error wanted, in the unit or in %.", "8|5%"),
        "confidence_level": Option(float, "Of the intervals. Default: 0.95.", "SHARE"),
        "design_life": Option(int, "For the chance of exceedance. Default: 50.", "YEARS"),
        "single_run": Option(bool, "One run of the length test, as in the paper."),
        "seed": Option(int, "Of the simulations. Default: 1.", "N"),
    },
)
FORMAT = Option(str, "Any of html, pdf. Default: html,pdf.", "LIST", "--format")
DOCUMENT = Group(
    "Report",
    {
        "formats": FORMAT,
        "date": Option(str, "The report's date. Default: today.", "YYYY-MM-DD"),
    },
)


def taking(*groups: Group) -> Callable[[Callable[..., None]], Callable[..., None]]:
    """Give a command these options in its `**settings`. One that is not given is None."""

    def decorate(command: Callable[..., None]) -> Callable[..., None]:
        *own, _ = inspect.signature(command).parameters.values()
        shared = [
            _parameter(name, option, group.title)
            for group in groups
            for name, option in group.options.items()
        ]
        command.__signature__ = inspect.Signature([*own, *shared])  # type: ignore[attr-defined]
        return command

    return decorate


def given(settings: dict[str, Any]) -> dict[str, Any]:
    return {name: value for name, value in settings.items() if value is not None}


def _parameter(name: str, option: Option, panel: str) -> inspect.Parameter:
    declaration = typer.Option(
        option.flag or "--" + name.replace("_", "-"),
        help=option.help,
        metavar=option.metavar,
        rich_help_panel=panel,
        show_default=False,
    )
    annotation: Any = Annotated[option.kind | None, declaration]
    return inspect.Parameter(
        name, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=annotation
    )
