"""results.json: everything a report is made from. docs/results.schema.json describes it."""

import json
from dataclasses import dataclass, field, fields
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

from pydantic import TypeAdapter

from evreport.campaign.analysis import Campaign
from evreport.core.result import Caveat, Result, give_subject
from evreport.core.terms import Terms
from evreport.endpoint.analysis import Endpoint
from evreport.estimates.bulletin_tables import Bulletin
from evreport.estimates.change import Change, PresentLevel
from evreport.estimates.design import Allowance, Design
from evreport.estimates.gain import GainCurve
from evreport.estimates.history import HistoryWorth
from evreport.length.assessment import LengthAssessment
from evreport.models.diagnostics.comparison import Comparison
from evreport.models.diagnostics.ranks import RankScan
from evreport.models.diagnostics.sensitivity import Sensitivity
from evreport.models.diagnostics.thresholds import ThresholdScan
from evreport.models.fit import Fit
from evreport.models.intervals.levels import ReturnLevel, ReturnPeriod
from evreport.models.peaks import Peaks
from evreport.planning.allowances import Future
from evreport.planning.annual_maxima import AnnualRival
from evreport.planning.costs import Worth
from evreport.planning.earlier import Earlier
from evreport.planning.precision import Precision
from evreport.planning.remedies import Option
from evreport.planning.unedited import Unedited
from evreport.pooling.analysis import Pooled
from evreport.records.queries import is_settled
from evreport.records.record import Record
from evreport.records.variables import terms_of
from evreport.report.sections import Section
from evreport.tables.analysis import DesignTable
from evreport.tables.associated import Associated
from evreport.tide.analysis import Tide
from evreport.trend.analysis import Trend
from evreport.trend.screening import Screening

Found = TypeVar("Found")
SCHEMA_VERSION = 1
_OF_ONE_FIT = {
    "no-estimate",
    "irregular-shape",
    "very-heavy-tail",
    "outside-support",
    "open-interval",
    "below-zero",
}
_OF_THE_SITE_ALONE = {
    "prior-conflict",
    "prior-widened",
    "prior-of-maxima",
    "no-posterior",
    "model-sensitive",
    "history-assumed",
    "far-extrapolation",
    "many-largest",
    "low-threshold",
}
_OF_ANNUAL_MAXIMA = {"large-year-excluded", "split-event"}
_OF_THE_INDEX_FLOOD = {"heterogeneous", "discordant", "family-rejected", "group-small"}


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
    `sensitivity` are of its estimate. `fit` is by the method that was named, or else by maximum
    likelihood. Where the index flood or the tide leads, `at_site` is the level that would have led,
    and `history` and `sensitivity` are of that. `likelihood_gain` is Cai and Hames's own curve, for
    the fit that the verdict is on. `allowances` has every climate scenario, and `allowance` is
    also given for a single amount with a year. With a `campaign`, the forecast is that part's, in
    months, and `gain` and `fit` are null.
    """

    schema_version: int = SCHEMA_VERSION
    name: str | None = None  # as one of several records
    record: Record
    design: Design | None = None
    at_site: Design | None = None
    allowance: Allowance | None = None
    allowances: tuple[Future, ...] = ()
    tables: tuple[DesignTable, ...] = ()
    associated: tuple[Associated, ...] = ()
    earlier: Earlier | None = None
    unedited: Unedited | None = None
    present: PresentLevel | None = None
    options: tuple[Option, ...] = ()
    pooled: Pooled | None = None
    tide: Tide | None = None
    campaign: Campaign | None = None
    history: HistoryWorth | None = None
    bulletin: Bulletin | None = None
    fit: Fit | None = None
    return_levels: tuple[ReturnLevel, ...] = ()
    comparison: Comparison | None = None
    length: LengthAssessment | None = None
    precision: Precision | None = None
    gain: GainCurve | None = None
    likelihood_gain: GainCurve | None = None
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
        super().__post_init__()
        give_subject(self, self.record)

    def _brief(self) -> dict[str, Any]:
        found = {"input": self.provenance.input, "answer": self.precision and self.precision.answer}
        return found | (self.design._brief() if self.design else {})

    @property
    def own_design(self) -> Design | None:
        """The level from the record's own annual values or peaks."""
        return self.at_site or self.design

    @property
    def compares_with_no_change(self) -> bool:
        """Whether the other methods assume no change, although the site's own estimate does not."""
        variants, own = self.sensitivity.variants if self.sensitivity else (), self.own_design
        chosen = next((each.level for each in variants if each.is_chosen), None)
        return bool(own and chosen and chosen.estimate != own.estimate)

    @property
    def leading_levels(self) -> tuple[ReturnLevel, ...]:
        """At each return period, by the method that page one leads with."""
        return self.design.levels if self.design else ()

    @property
    def terms(self) -> Terms:
        settings = self.provenance.settings
        by_recurrence = bool(self.design and self.design.by_recurrence)
        currency = settings.get("currency") or ""
        return terms_of(self.record, bool(settings.get("aep")), currency, by_recurrence)

    @property
    def has_relative_error(self) -> bool:
        """Whether the report gives the standard error as a share of the level."""
        if not (self.design and self.design.estimate > 0):
            return False
        if self.campaign:
            return self.campaign.overlap.is_ratio
        return self.design.method == "ema" or bool(self.gain and self.gain.is_relative)

    @property
    def design_differs_from_fit(self) -> bool:
        """Whether the level from the record alone was estimated by another method than `fit`."""
        return bool(self.own_design and self.fit and self.own_design.method != self.fit.method)

    @property
    def reference_year(self) -> int | None:
        """The year whose conditions the levels are for, if a trend was fitted or removed."""
        return self.design.base_year if self.design else None

    def raised_caveats(self) -> list[Caveat]:
        """The caveats of every part, each once."""
        names = [item.name for item in fields(self) if item.name != "likelihood_gain"]
        raised = [caveat for name in names for caveat in self._caveats_of(name)]
        raised += [caveat for table in self.tables for caveat in table.caveats]
        raised += [Caveat("skipped", {"analysis": k, "reason": v}) for k, v in self.skipped.items()]
        raised = [caveat for caveat in raised if not self._is_allowed_for(caveat)]
        raised = [caveat for caveat in raised if not is_settled(caveat, self.record)]
        return [caveat for i, caveat in enumerate(raised) if caveat not in raised[:i]]

    def _is_allowed_for(self, caveat: Caveat) -> bool:
        """Whether a fault that was found is one that the design has dealt with."""
        change = (self.design and self.design.change) or Change()
        fault = caveat.details.get("check") if caveat.code == "failed-check" else caveat.code
        if fault == "trend":
            is_assumed_away = (self.fit or self.campaign or self.endpoint) and not change.easing
            return bool(change.step) or not is_assumed_away or self.reference_year is not None
        if fault == "outside-support":  # no level could be more severe than none
            return bool(self.design and self.design.is_low_flow and self.design.estimate <= 0)
        if fault == "dependence":
            return bool(change.correlation or change.step)
        if fault in ("fit", "outlier"):  # of a fit that knows nothing of the step
            return change.allows_for_step
        return caveat.code == "failed-check" and fault == "step" and bool(change.step)

    def _caveats_of(self, name: str) -> list[Caveat]:
        caveats: list[Caveat] = list(getattr(getattr(self, name), "caveats", ()))
        own, is_of_fit = self.own_design, name in ("fit", "comparison")
        if self.campaign and name == "record":  # its annual maxima are not used
            return [each for each in caveats if each.code not in _OF_ANNUAL_MAXIMA]
        if own and self.design_differs_from_fit and is_of_fit:
            said = {caveat.code for caveat in own.caveats}
            caveats = _set_aside([each for each in caveats if each.code not in said], _OF_ONE_FIT)
        if self.at_site and (is_of_fit or name in ("at_site", "sensitivity")):
            return _set_aside(caveats, _OF_ONE_FIT | _OF_THE_SITE_ALONE)
        if name == "pooled" and own and any(x.name == "neighbours" for x in own.sources):
            return _set_aside(caveats, _OF_THE_INDEX_FLOOD)
        if name in ("pooled", "tide") and self.design and self.design.method != name:
            # Whether the history is used is for the design level to say.
            caveats = [each for each in caveats if each.code != "history-unused"]
            return _set_aside(caveats, {each.code for each in caveats})
        return caveats

    def to_json(self) -> str:
        return as_json_text(self)


def _set_aside(caveats: list[Caveat], codes: set[str]) -> list[Caveat]:
    """Mark the caveats with these codes as concerning only a check, so they leave page one."""
    return [
        Caveat(each.code, each.details | {"set_aside": True}) if each.code in codes else each
        for each in caveats
    ]


@cache
def adapter_for(kind: Any) -> TypeAdapter[Any]:
    return TypeAdapter(kind)


def as_json_text(results: Result, indent: int | None = 1) -> str:
    """It is quicker with no `indent`, since Python then uses its compiled encoder."""
    kind: Any = type(results)
    stored = adapter_for(kind).dump_python(results)
    return json.dumps(stored, indent=indent, allow_nan=False) + "\n"


def validated_as(kind: type[Found], stored: Any) -> Found:
    results: Found = adapter_for(cast(Any, kind)).validate_python(stored)
    return results


def reported_in(results: Found, folder: Path, presentation: Any = None) -> Found:
    """Jupyter then shows it as that report does, with links to its files."""
    vars(results).update(_folder=folder.resolve(), _presentation=presentation)
    return results
