"""results.json: everything a report is made from. docs/results.schema.json describes it."""

import json
from dataclasses import dataclass, field, fields
from datetime import date
from functools import cache
from pathlib import Path
from typing import Any

from pydantic import TypeAdapter, ValidationError

from evreport.advice.options import Option
from evreport.core.errors import InputError
from evreport.core.result import Caveat, Result, give_subject
from evreport.core.terms import Terms
from evreport.endpoint.analysis import Endpoint
from evreport.estimates.design import Allowance, Design, design_of
from evreport.estimates.equivalence import HistoryWorth
from evreport.estimates.gain import GainCurve
from evreport.estimates.present import PresentLevel
from evreport.length.assessment import LengthAssessment
from evreport.length.bulletin import Bulletin
from evreport.models.diagnostics.comparison import Comparison
from evreport.models.diagnostics.ranks import RankScan
from evreport.models.diagnostics.sensitivity import Sensitivity
from evreport.models.diagnostics.thresholds import ThresholdScan
from evreport.models.fit import Fit
from evreport.models.intervals.levels import ReturnLevel, ReturnPeriod
from evreport.models.peaks import Peaks
from evreport.planning.annual_maxima import AnnualRival
from evreport.planning.costs import Worth
from evreport.pooling.analysis import Pooled
from evreport.records.record import Record
from evreport.records.variables import noun_of
from evreport.report.sections import Section
from evreport.tide.analysis import Tide
from evreport.trend.analysis import Trend
from evreport.trend.screening import Screening

SCHEMA_VERSION = 1
_OF_ONE_FIT = {
    "irregular-shape",
    "very-heavy-tail",
    "outside-support",
    "open-interval",
    "below-zero",
}
_OF_THE_SITE_ALONE = {
    "prior-conflict",
    "prior-of-maxima",
    "no-posterior",
    "no-estimate",
    "model-sensitive",
    "history-assumed",
    "far-extrapolation",
    "many-largest",
    "low-threshold",
}


@dataclass(frozen=True)
class WordedCaveat:
    code: str
    message: str
    details: dict[str, Any] = field(default_factory=dict)


@dataclass(frozen=True)
class Provenance:
    input: str
    input_sha256: str
    date: str
    seed: int
    settings: dict[str, Any]
    versions: dict[str, str]


@dataclass(frozen=True, eq=False, kw_only=True)
class Results(Result):
    """The results of one study. A key is null when its analysis was not made.

    `design` is the level that page one leads with. `gain`, `worth`, `named_level`, `history` and
    `sensitivity` are of its fit, which is not `fit` where the posterior takes the lead from that.
    Where another analysis leads, `at_site` is the level that would have led, and `history` and
    `sensitivity` are of that.
    """

    schema_version: int = SCHEMA_VERSION
    record: Record
    design: Design | None = None
    at_site: Design | None = None
    allowance: Allowance | None = None
    present: PresentLevel | None = None
    options: tuple[Option, ...] = ()
    pooled: Pooled | None = None
    tide: Tide | None = None
    history: HistoryWorth | None = None
    bulletin: Bulletin | None = None
    fit: Fit | None = None
    return_levels: tuple[ReturnLevel, ...] = ()
    comparison: Comparison | None = None
    length: LengthAssessment | None = None
    gain: GainCurve | None = None
    worth: Worth | None = None
    sensitivity: Sensitivity | None = None
    named_level: ReturnPeriod | None = None
    peaks: Peaks | None = None
    thresholds: ThresholdScan | None = None
    ranks: RankScan | None = None
    annual: AnnualRival | None = None
    screening: Screening | None = None
    trend: Trend | None = None
    endpoint: Endpoint | None = None
    sections: tuple[Section, ...] = ()
    skipped: dict[str, str] = field(default_factory=dict)  # why an analysis could not be made
    caveats: tuple[WordedCaveat, ...] = ()
    provenance: Provenance

    def __post_init__(self) -> None:
        if self.design is None and self.comparison:  # from release 0.1.0, or its notebook
            object.__setattr__(self, "design", design_of(self.comparison))
        elif self.design and not (self.design.curve or self.at_site) and self.comparison:
            object.__setattr__(self, "at_site", design_of(self.comparison))
        give_subject(self, self.record)

    def _brief(self) -> dict[str, Any]:
        found = {"input": self.provenance.input, "verdict": self.length and self.length.verdict}
        return found | (self.design._brief() if self.design else {})

    @property
    def own_design(self) -> Design | None:
        """The level from the record's own annual values or peaks."""
        return self.at_site or self.design

    @property
    def leading_levels(self) -> tuple[ReturnLevel, ...]:
        """At each return period, by the method that page one leads with."""
        if self.design is None:
            return ()
        source: Any = self.design.curve or getattr(self, self.design.method)
        return tuple(source.levels)

    @property
    def terms(self) -> Terms:
        settings, record = self.provenance.settings, self.record
        currency = settings.get("currency") or ""
        return Terms(noun_of(record), record.minima, bool(settings.get("aep")), currency)

    @property
    def leads_apart(self) -> bool:
        """Whether the record's own level is from another fit than `fit`."""
        return bool(self.own_design and self.fit and self.own_design.method != self.fit.method)

    @property
    def reference_year(self) -> int | None:
        """The year whose conditions the levels are for, if a trend was removed."""
        removed = (x for x in (self.fit.caveats if self.fit else ()) if x.code == "detrended")
        return next((each.details["year"] for each in removed), None)

    def raised_caveats(self) -> list[Caveat]:
        """The caveats of every part, each once."""
        names = [item.name for item in fields(self)]
        raised = [caveat for name in names for caveat in self._caveats_of(name)]
        raised += [Caveat("skipped", {"analysis": k, "reason": v}) for k, v in self.skipped.items()]
        detrended = any(caveat.code == "detrended" for caveat in raised)
        assumes_no_trend = (self.fit or self.endpoint) and not detrended
        if not assumes_no_trend:
            raised = [caveat for caveat in raised if caveat.code != "trend"]
        return [caveat for i, caveat in enumerate(raised) if caveat not in raised[:i]]

    def _caveats_of(self, name: str) -> list[Caveat]:
        caveats: list[Caveat] = list(getattr(getattr(self, name), "caveats", ()))
        own, is_of_fit = self.own_design, name in ("fit", "comparison")
        if own and self.leads_apart and is_of_fit:
            said = {caveat.code for caveat in own.caveats}
            caveats = _set_aside([each for each in caveats if each.code not in said], _OF_ONE_FIT)
        if self.at_site and (is_of_fit or name in ("at_site", "sensitivity")):
            return _set_aside(caveats, _OF_ONE_FIT | _OF_THE_SITE_ALONE)
        if name in ("pooled", "tide") and self.design and self.design.method != name:
            return _set_aside(caveats, {each.code for each in caveats})
        return caveats

    def to_json(self) -> str:
        return json.dumps(_adapter(Results).dump_python(self), indent=1, allow_nan=False) + "\n"


def _set_aside(caveats: list[Caveat], codes: set[str]) -> list[Caveat]:
    """These concern a level that does not lead, and so leave page one."""
    return [
        Caveat(each.code, each.details | {"set_aside": True}) if each.code in codes else each
        for each in caveats
    ]


@cache
def _adapter(kind: Any) -> TypeAdapter[Any]:
    return TypeAdapter(kind)


_PART_TYPES: dict[str, Any] = {item.name: item.type for item in fields(Results)}


def dump_parts(parts: dict[str, Any]) -> dict[str, Any]:
    if unknown := parts.keys() - _PART_TYPES.keys():
        raise InputError(f"The results have no part called {min(unknown)!r}.")
    parts = {key: tuple(part) if isinstance(part, list) else part for key, part in parts.items()}
    return {
        key: _adapter(_PART_TYPES[key]).dump_python(part, warnings="error")
        for key, part in parts.items()
    }


def load_parts(dumped: dict[str, Any]) -> dict[str, Any]:
    return {key: _adapter(_PART_TYPES[key]).validate_python(part) for key, part in dumped.items()}


def load_results(path: str | Path) -> Results:
    """Open a results.json file.

    >>> _ = make_report("example:oxford", "out", analyses="trend", formats="xlsx")
    >>> load_results("out/results.json").record.n
    80
    """
    remedy = "Make it again with `evreport report`."
    try:
        stored = json.loads(Path(path).read_bytes())
        version = stored["schema_version"]
    except OSError as error:
        raise InputError(
            f"Cannot open {path}: {error.strerror}. Give a folder that `evreport report` made."
        ) from error
    except (ValueError, KeyError, TypeError) as error:
        raise InputError(f"{path} is damaged, or is not evreport's. {remedy}") from error
    if version != SCHEMA_VERSION:
        raise InputError(
            f"{path} has format version {version}, and this evreport reads version "
            f"{SCHEMA_VERSION}. Upgrade evreport."
        )
    try:
        results: Results = _adapter(Results).validate_python(stored)
    except ValidationError as error:
        first = error.errors()[0]
        place = ".".join(map(str, first["loc"]))
        raise InputError(f"{path} is damaged at {place}: {first['msg']}. {remedy}") from error
    try:
        date.fromisoformat(results.provenance.date)
    except ValueError as error:
        raise InputError(f"{path} is damaged at provenance.date: {error}. {remedy}") from error
    return reported_in(results, Path(path).parent)


def reported_in(results: Results, folder: Path, presentation: Any = None) -> Results:
    """Jupyter then shows it as that report does, with links to its files."""
    vars(results).update(_folder=folder.resolve(), _presentation=presentation)
    return results


def json_schema() -> dict[str, Any]:
    return {
        "$schema": "https://json-schema.org/draft/2020-12/schema",
        **_adapter(Results).json_schema(),
    }


if __name__ == "__main__":
    print(json.dumps(json_schema(), indent=1))
