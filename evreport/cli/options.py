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
        "column": Option(str, "The values' column: its name or number.", "NAME"),
        "time_column": Option(str, "The column of years or dates, or none.", "NAME"),
        "station": Option(str, "Which one, if the file holds several.", "NAME"),
        "sheet": Option(str, "A workbook's sheet: its name or number.", "NAME"),
        "unit": Option(str, "The unit to print. Values are not converted.", "TEXT"),
        "site": Option(str, "The site's name.", "TEXT"),
        "year_start": Option(str, "The first month of the year, such as Oct.", "MONTH"),
        "season": Option(str, "Use only these months, such as Nov-Mar.", "MONTHS"),
        "years": Option(str, "Use only these years, such as 1950-2020.", "SPAN"),
        "min_coverage": Option(float, "What a year needs of a series. Default: 0.9.", "SHARE"),
        "minima": Option(bool, "The extremes are minima, such as low flows."),
        "sample": Option(bool, "Read independent values, not one a year."),
        "missing": Option(str, "More marks for a gap, such as 999,T.", "LIST"),
        "decimal": Option(str, "The decimal mark, where it is ambiguous.", ".|,"),
        "date_order": Option(str, "Where it is ambiguous.", "dmy|mdy"),
        "century_from": Option(int, "The earliest that a two-digit year can be.", "YEAR"),
        "encoding": Option(str, "Where it is neither Unicode nor cp1252.", "NAME"),
    },
)
ANALYSIS = Group(
    "Analysis",
    {
        "analyses": Option(str, "Any of length, trend, endpoint. Default: length.", "LIST"),
        "return_period": Option(str, "The design level's, then any others. Default: 100.", "YEARS"),
        "level": Option(float, "Find the return period of this level.", "VALUE"),
        "target_se": Option(str, "The standard error wanted, in the unit or in %.", "8|5%"),
        "confidence_level": Option(float, "Of the intervals. Default: 0.95.", "SHARE"),
        "design_life": Option(int, "For the chance of exceedance. Default: 50.", "YEARS"),
        "single_run": Option(bool, "One run of the length test, as in the paper."),
        "seed": Option(int, "Of the simulations. Default: 1.", "N"),
    },
)
MODEL = Group(
    "Model",
    {
        "distribution": Option(str, "Of annual extremes. Default: gev.", "gev|gumbel"),
        "method": Option(str, "Default: mle.", "mle|lmoments|prior"),
        "threshold": Option(str, "Use peaks over a value, a quantile or a rate.", "0.4|99%|3/year"),
        "window": Option(str, "Exceedances this close are one event. Default: 3d.", "TIME"),
    },
)
COSTS = Group(
    "Is it worth paying?",
    {
        "cost_per_year": Option(float, "Of measuring.", "MONEY"),
        "cost_per_margin": Option(float, "Of one unit of design margin.", "MONEY"),
        "discount_rate": Option(float, "A year, such as 0.035. Default: 0.", "SHARE"),
    },
)
TREND = Group(
    "Trend",
    {
        "detrend_to": Option(int, "Remove a linear trend, to this year's conditions.", "YEAR"),
        "alternative": Option(str, "two-sided (default), greater or less.", "SIDE"),
        "trend_model": Option(str, "Default: gumbel below 30 values, else gev.", "gumbel|gev"),
        "covariates": Option(str, "Other columns that the location depends on.", "LIST"),
        "without_year": Option(bool, "Leave only the covariates in the model."),
        "dispersion_trend": Option(bool, "Let the spread change with time too."),
        "design_year": Option(int, "Of the design level. Default: the last.", "YEAR"),
        "as_printed": Option(bool, "Add the variants that give the paper's numbers."),
    },
)
ENDPOINT = Group(
    "Endpoint",
    {
        "k": Option(int, "Values in the tail. Default: chosen from the data.", "N"),
        "step": Option(float, "What the values were rounded to.", "SIZE"),
        "lower_endpoint": Option(bool, "Bound the lower endpoint instead."),
        "unguarded": Option(bool, "The paper's own interval, without the guard."),
    },
)
STUDY = (READING, ANALYSIS, MODEL, COSTS, TREND, ENDPOINT)
FORMAT = Option(str, "Any of html, pdf, docx, xlsx. Default: html,pdf.", "LIST", "--format")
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
