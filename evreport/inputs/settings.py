"""From what a user gave to checked Settings, and from those to what each reader of them needs."""

import math
import re
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, get_args

from pydantic import BaseModel, ConfigDict, TypeAdapter, ValidationError, with_config

from evreport.core import progress
from evreport.core.declarations import options_of
from evreport.core.durations import as_text
from evreport.core.errors import InputError, did_you_mean, refuse_unknown
from evreport.core.options import parse_aep
from evreport.inputs.allowances import allowance_option, names_file
from evreport.inputs.option_groups import AnalysisName
from evreport.inputs.options import INPUTS, OPTIONS, READING, Settings
from evreport.inputs.periods import years_in
from evreport.records.examples import named_example
from evreport.records.reading import edits_option, history_option
from evreport.records.record import Record
from evreport.report.presentation import Revision

Homes = Mapping[str, Iterable[str]]  # the keys of a study file's other tables
Checked = TypeVar("Checked", bound=BaseModel)

_RULES = ConfigDict(allow_inf_nan=False, coerce_numbers_to_str=True, validate_default=True)
_OF_A_REFERENCE = (
    *("column", "time_column", "station", "where", "sheet", "unit", "kind", "site", "encoding"),
    *("decimal", "date_order", "century_from", "missing", "years", "min_coverage"),
)
_ADAPTER = TypeAdapter(with_config(_RULES)(Settings))


def settings_from(given: dict[str, Any], homes: Homes | None = None) -> Settings:
    """Lists may be text with commas. Of several return periods, the first is the design's."""
    refuse_unknown(stated := given, OPTIONS, homes)
    given = {name: as_text(value) for name, value in given.items()}
    if "reference_options" in given:
        given["reference_options"] = _as_pairs(given["reference_options"])
    given |= {name: _split(value) for name, value in given.items() if OPTIONS[name].is_list}
    if isinstance(factors := stated.get("clock_factors"), str):  # which may well repeat
        given["clock_factors"] = factors.split(",")
    if given.get("allowance") is not None:  # any table's rows, so that every copy holds them
        given["allowance"] = allowance_option(given["allowance"])
    if "history" in given:  # its rows, so that every copy of the study holds them
        given["history"] = history_option(given["history"])
    if "edits" in given:
        given["edits"] = edits_option(stated["edits"])
    given |= {name: _file_name(given[name]) for name in INPUTS if given.get(name) is not None}
    if given.get("aep") is not None:
        given |= _by_aep(given["aep"], _split(given.get("return_period")))
    periods = _split(given.get("return_period"))
    if isinstance(periods, list | tuple) and periods:
        periods = [years_in(x) if isinstance(x, str) else x for x in periods]
        given |= {"return_period": periods[0]} | (
            {"other_periods": periods[1:]} if periods[1:] else {}
        )
    with _as_one_sentence():
        return _ADAPTER.validate_python(given)


def as_json(settings: Settings) -> dict[str, Any]:
    dumped = dict(_ADAPTER.dump_python(settings, mode="json"))
    for name in ("history", "allowance", "edits"):
        if isinstance(dumped[name], list):  # TOML has no null
            dumped[name] = [{k: v for k, v in row.items() if v is not None} for row in dumped[name]]
    return dumped


def beside(folder: Path, given: dict[str, Any]) -> dict[str, Any]:
    """The settings of a file in this folder, to which any path among them is relative."""
    names = ["history", "edits", *INPUTS, *["allowance"] * names_file(given.get("allowance"))]
    paths = {name: path for name in names if isinstance(path := given.get(name), str)}
    return given | {
        name: folder / Path(path).expanduser()
        for name, path in paths.items()
        if path.lower() != "none" and not named_example(path)
    }


def changed(settings: Settings) -> dict[str, Any]:
    """Those that are not at their default."""
    return {name: value for name, value in as_json(settings).items() if value != _defaults()[name]}


def is_default(name: str, value: Any) -> bool:
    """Whether a notebook's parameter is as the bundled notebook has it."""
    is_plain = isinstance(value, str | int | float | list | dict)
    return value is None or (is_plain and value in ({}, _defaults().get(name)))


def warn_of_unused_options(settings: Settings) -> None:
    """Of each option that was given for an analysis that is not run."""
    given = [x for x in changed(settings) if x != "design_year" or settings.allowance is None]
    for analysis in (x for x in get_args(AnalysisName) if x not in settings.analyses):
        if unused := [name for name in given if OPTIONS[name].analysis == analysis]:
            remedy = (
                "Give --neighbours." if analysis == "pooling" else f"Add {analysis} to --analyses."
            )
            progress.notify(f"Not used: {', '.join(unused)}. {remedy}")


def warn_of_idle_options(
    settings: Settings, record: Record, *groups: Any, in_portfolio: bool = False
) -> None:
    """Of each option in these groups that was given, and whose declared condition does not hold."""
    given = changed(settings)
    for item in (each for group in groups for each in options_of(group) if each.name in given):
        is_run = item.analysis in (None, *settings.analyses)
        if not (is_run and (when := item.applies)) or (in_portfolio and when.or_in_portfolio):
            continue
        if not when.holds(settings, record):
            progress.notify(f"{item.flag} has no effect here. It applies only {when.words}.")


def reading_options(settings: Settings) -> dict[str, Any]:
    """The arguments of read_record that are not at their default."""
    options = {name: value for name, value in changed(settings).items() if name in READING}
    if settings.extend_from and "length" in settings.analyses:
        options["campaign"] = True
    if settings.analyses == ("endpoint",) and not settings.sample:
        options["sample"] = "auto"
    return options


def reference_options(settings: Settings) -> dict[str, Any]:
    """The arguments of read_record for --extend-from, with any kind that the site was given."""
    if not all("=" in pair for pair in settings.reference_options):
        raise InputError("--reference-options takes OPTION=VALUE, such as column=gust. Correct it.")
    given: dict[str, Any] = {}
    for key, value in (pair.split("=", 1) for pair in settings.reference_options):
        name = key.strip().lstrip("-").replace("-", "_")
        refuse_unknown([name], _OF_A_REFERENCE)
        given[name] = f"{given[name]},{value}" if name in given else value
    stated = as_json(settings_from(given))
    kind = {"kind": settings.kind} if settings.kind else {}
    return kind | {name: stated[name] for name in given}


def _as_pairs(given: Any) -> Any:
    """A study file or a notebook may give a table."""
    if not isinstance(given, Mapping):
        return given
    lists = {k: v if isinstance(v, list | tuple) else [v] for k, v in given.items()}
    return [f"{name}={value}" for name, values in lists.items() for value in values]


def validated(kind: type[Checked], given: dict[str, Any], homes: Homes | None = None) -> Checked:
    refuse_unknown(given, kind.model_fields, homes)
    with _as_one_sentence():
        return kind(**given)


@cache
def _defaults() -> dict[str, Any]:
    return as_json(settings_from({}))


def _by_aep(aep: Any, stated: Any) -> dict[str, Any]:
    periods = parse_aep(aep)
    first, *others = (settings_from({"return_period": x}).return_period for x in stated or periods)
    if not math.isclose(first, periods[0]):
        raise InputError(
            f"--aep asks for the {periods[0]:,.10g}-year level, and --return-period for the "
            f"{first:,.10g}-year level. Give only one of them."
        )
    others = [x for x in others if not any(math.isclose(x, period) for period in periods)]
    named = ",".join(f"{100 / x:.10g}%" for x in periods)
    return {"return_period": [*periods, *others], "aep": named}


def _file_name(source: Any) -> str:
    """A study holds the data itself, and its settings only the name."""
    if isinstance(source, str | Path):
        return Path(source).name
    return source.name if isinstance(source, tuple) and hasattr(source, "name") else "table.csv"


def _split(value: Any) -> Any:
    if isinstance(value, str):
        return list(dict.fromkeys(part.strip() for part in value.split(",") if part.strip()))
    return [value] if isinstance(value, int | float) else value


@contextmanager
def _as_one_sentence() -> Iterator[None]:
    try:
        yield
        return
    except ValidationError as error:
        fault = error.errors()[0]
    if isinstance(cause := fault.get("ctx", {}).get("error"), InputError):
        raise cause
    if fault["type"] == "extra_forbidden":
        refuse_unknown([str(fault["loc"][-1])], Revision.model_fields)
    name = fault["loc"][0]
    if fault["type"] == "missing":
        raise InputError(f"The key {name} is missing. Add it as `evreport init` writes it.")
    rule = re.sub(r"^(Input|Value|String|Tuple) should", "it should", fault["msg"])
    choices = OPTIONS[str(name)].choices if name in OPTIONS else ()
    hint = did_you_mean(fault["input"], choices, "")
    raise InputError(f"The setting {name} cannot be {fault['input']!r}: {rule}. {hint}".rstrip())
