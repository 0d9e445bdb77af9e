"""A study: data and settings, and everything that follows from them."""

from __future__ import annotations

import platform
from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import replace
from functools import cached_property
from importlib.metadata import version
from pathlib import Path
from types import MappingProxyType
from typing import Any, NoReturn

from evreport.campaign.analysis import Campaign, assess_campaign
from evreport.core import progress
from evreport.core.errors import InputError
from evreport.core.result import Result
from evreport.core.version import VERSION
from evreport.design.evidence import Evidence
from evreport.endpoint.analysis import Endpoint, estimate_endpoint
from evreport.estimates.aim import aim_for
from evreport.estimates.design import Allowance, Design, adopting, estimate_of
from evreport.estimates.gain import GainCurve, gain_curve
from evreport.inputs.allowances import check_allowances
from evreport.inputs.definition import Definition
from evreport.inputs.neighbours import with_group_chosen
from evreport.inputs.options import GROUPS, Settings
from evreport.inputs.settings import as_json, changed, warn_of_idle_options, warn_of_unused_options
from evreport.inputs.study_file import amended
from evreport.length.assessment import LengthAssessment, assess_length
from evreport.notebooks.cells import begin_study, checked_sections
from evreport.notebooks.parameters import Parameters, parameters_in
from evreport.output.resolved import moved_defaults, resolved_settings
from evreport.output.writing import write_folder
from evreport.planning.allowances import futures_of
from evreport.planning.costs import Worth, value_of_data
from evreport.planning.earlier import Earlier, compared
from evreport.planning.precision import Precision, assess_precision
from evreport.planning.remedies import Options, weigh_options
from evreport.planning.unedited import Unedited, unedited
from evreport.pooling.analysis import Pooled
from evreport.records.record import Record
from evreport.report.results import Provenance, Results
from evreport.report.sections import Section
from evreport.report.wording import with_caveats
from evreport.study.checks import checks_of
from evreport.tables.analysis import DesignTable, design_tables
from evreport.tables.associated import Associated, associated_values
from evreport.tide.analysis import Tide
from evreport.trend.analysis import Trend, analyse_trend
from evreport.trend.screening import Screening, screen_record


class Study:
    """One analysis of one record. It never changes, and computes each part when it is first used.

    `data` is a study file, a Record, or anything that read_record takes. The settings are the
    command's options by their keys. `document` and `look` take the keys of a study file's tables.

    >>> study = Study("example:mill_creek", return_period=[100, 25], neighbours="example:ohio")
    >>> round(study.design.adopted, -2), study.replace(return_period=10).design.period
    (2000.0, 10.0)
    """

    definition: Definition  # with all its data in memory, as its report keeps it
    parameters: Parameters | None  # of the notebook that it was made from
    _stated: Definition

    def __init__(self, data: Any, **settings: Any) -> None:
        stated = amended(Definition(), {"data": data, **settings}).loaded()
        stated = stated.with_settings({"date": stated.as_specified().settings.date})
        definition = with_group_chosen(stated.as_specified())
        _check(definition)
        vars(self).update(definition=definition, parameters=None, _stated=stated)

    @classmethod
    def from_parameters(cls, namespace: Mapping[str, Any], analysis: str = "length") -> Study:
        """The study that a notebook's parameters describe. `namespace` is its `globals()`."""
        parameters = parameters_in(namespace)
        study = parameters.study or cls(**parameters.arguments(analysis))
        vars(study)["parameters"] = parameters
        begin_study()
        return study

    def replace(self, **changes: Any) -> Study:
        """A new study with other `data` or settings. A setting of None returns to its default."""
        is_edited = isinstance(changes.get("data"), Record)  # so a .psf file's settings still hold
        study = Study(amended(self._stated.as_specified() if is_edited else self._stated, changes))
        vars(study)["parameters"] = self.parameters
        return study

    def write(
        self,
        output: str | Path | None = None,
        *,
        sections: Iterable[Section] = (),
        keep_notebooks: bool = False,
    ) -> Results:
        """Write results.json, the documents and a copy of the input to the folder `output`.

        The default folder is the study file's, or out. `sections` are your own additions. With
        `keep_notebooks`, the folder also gets each analysis's executed notebook.
        """
        folder = Path(output or self.definition.output)
        return write_folder(self, folder, checked_sections(sections), keep_notebooks)[0]

    @property
    def settings(self) -> Settings:
        """Every option, with its default where none was given."""
        return self._evidence.settings

    @property
    def record(self) -> Record:
        """The record that is analysed."""
        is_for_design = "length" in self.settings.analyses
        return self._evidence.record if is_for_design else self.definition.record

    @property
    def evidence(self) -> tuple[Result, ...]:
        """What else the design value draws on: a reference, the tide, peaks or neighbours."""
        found = self._evidence
        parts = (
            found.reference,
            found.tide,
            found.basis and found.basis.peaks,
            found.pooled and found.pooled.measures,
        )
        return tuple(part for part in parts if part is not None)

    @property
    def tide(self) -> Tide | None:
        """The level from the tide and the surge apart, if that analysis was asked for."""
        if refusal := self._evidence.tide_refusal:
            raise refusal
        return self._evidence.tide

    @property
    def pooled(self) -> Pooled | None:
        """The group of neighbours and its index flood, if there are neighbours."""
        return self._evidence.pooled

    @cached_property
    def design(self) -> Design:
        """The design value, with its interval and the levels at other return periods."""
        design = adopting(self._evidence.design, self.settings.adopt, self._evidence.record)
        if design.adopted_as == "lower":
            progress.notify(
                "For minima, --adopt upper takes the limit on the severe side: the lower."
            )
        return design

    @cached_property
    def length(self) -> LengthAssessment | None:
        """Cai and Hames's test of the record's length. None if the test cannot be made."""
        design, settings = self._evidence.design, self.settings
        # A low flow may be zero throughout its interval, and then has no error to test.
        if not (design.se and (self._evidence.reference is not None or design.tested_fit)):
            return None
        return assess_length(
            design,
            return_period=settings.return_periods,
            single_run=settings.single_run,
            rng=settings.seed,
        )

    @cached_property
    def campaign(self) -> Campaign | None:
        """Whether a short campaign should go on. It takes the place of `gain`."""
        design, settings = self._evidence.design, self.settings
        return assess_campaign(
            design, target_se=settings.target_se, **settings.costs, rng=settings.seed
        )

    @cached_property
    def gain(self) -> GainCurve | None:
        """How the standard error would fall as the record grows."""
        design, settings = self._evidence.design, self.settings
        if not design.se or self.campaign:
            return None
        return gain_curve(design, target_se=settings.target_se, rng=settings.seed)

    @cached_property
    def precision(self) -> Precision | None:
        """The answer: whether the standard error meets the aim, and can be trusted."""
        design = self._evidence.design
        if (forecast := self.campaign or self.gain) is None:
            return None
        aim = aim_for(self._evidence.record, self.settings.target_se)
        is_calibrated = estimate_of(design).is_calibrated
        return assess_precision(design, self.length, forecast, aim, is_calibrated)

    @cached_property
    def worth(self) -> Worth | None:
        """What more years would save and cost, if the costs were given."""
        settings = self.settings
        if settings.cost_per_year is None or self.gain is None:
            return None
        return value_of_data(self._evidence.design, self.gain, **settings.costs)

    @cached_property
    def options(self) -> Options | None:
        """The ways to a more precise estimate, each valued in years of record."""
        evidence, settings = self._evidence, self.settings
        if self.gain is None or evidence.basis is None:
            return None
        # Peaks have their own distribution, so they are no option for one that was named.
        closed = [*settings.analyses, *["peaks"] * bool(settings.distribution)]
        return weigh_options(
            evidence.basis.compared_record,
            evidence.design,
            self.gain,
            worth=self.worth,
            cost_per_margin=settings.cost_per_margin,
            skip=closed,
        )

    @cached_property
    def tables(self) -> tuple[DesignTable, ...]:
        """The design values by duration, month or direction, if those were asked for."""
        record, design = self._evidence.record, self._evidence.design
        target_se, seed = self.settings.target_se, self.settings.seed
        return design_tables(record, design, length=self.length, target_se=target_se, rng=seed)

    @cached_property
    def associated(self) -> tuple[Associated, ...]:
        """The values of other columns that go with the design values, if those were asked for."""
        evidence, settings = self._evidence, self.settings
        threshold = (
            settings.threshold if evidence.basis else None
        )  # a campaign's is the reference's
        return associated_values(evidence.record, self.design, threshold, settings.window)

    @cached_property
    def checks(self) -> Mapping[str, Result]:
        """The checks of the design value that apply, by their keys in results.json."""
        return MappingProxyType(checks_of(self._evidence, self.length))

    @cached_property
    def screening(self) -> Screening:
        """The checks of the assumptions, such as that the years are independent."""
        with suppress(InputError):
            if "length" in self.settings.analyses and (found := self.checks.get("screening")):
                assert isinstance(found, Screening)
                return found
        return screen_record(self.definition.record, rng=self.settings.seed)

    @cached_property
    def trend(self) -> Trend:
        """The tests of trend, which the report has if `analyses` includes trend."""
        settings = self.settings
        return analyse_trend(
            self.definition.record,
            alternative=settings.alternative,
            distribution=settings.trend_model,
            covariates=settings.covariates,
            without_year=settings.without_year,
            dispersion_trend=settings.dispersion_trend,
            design_year=settings.design_year,
            return_period=settings.return_period,
            confidence_level=settings.confidence_level,
            as_printed=settings.as_printed,
        )

    @cached_property
    def endpoint(self) -> Endpoint:
        """The bound on the variable, which the report has if `analyses` includes endpoint."""
        settings = self.settings
        return estimate_endpoint(
            self.definition.record,
            k=settings.k,
            step=settings.step,
            lower=settings.lower_endpoint,
            unguarded=settings.unguarded,
            confidence_level=settings.confidence_level,
            rng=settings.seed,
        )

    @cached_property
    def results(self) -> Results:
        """All that the report is made from. An analysis that refuses the record stops no other."""
        analyses = self.settings.analyses
        parts, refused = dict[str, Any](), dict[str, InputError]()
        for name in filter(analyses.__contains__, ("length", "trend", "endpoint")):
            try:
                parts |= self._parts_of(name)
            except InputError as refusal:
                if name == "length" and {"tide", "pooling"} & {*analyses}:
                    raise
                refused[name] = refusal
        if not parts:
            raise next(iter(refused.values()))
        if refusal_of_tide := self._evidence.tide_refusal:
            refused = {"tide": refusal_of_tide} | refused
        parts.setdefault("record", self.definition.record)
        results = Results(
            **parts,
            skipped={name: refusal.args[0] for name, refusal in refused.items()},
            provenance=self._provenance,
        )
        if results.design:
            results = self._with_judgements(results)
        stated = results.provenance.settings | resolved_settings(results)
        results = replace(results, provenance=replace(results.provenance, settings=stated))
        return with_caveats(results, self.definition.presentation)

    def _parts_of(self, analysis: str) -> dict[str, Any]:
        """By their keys in results.json."""
        if analysis != "length":
            return {analysis: getattr(self, analysis), "screening": self.screening}
        evidence, level = self._evidence, self.settings.level
        parts = {
            "record": evidence.record,
            "design": evidence.design,
            "named_level": None if level is None else evidence.design.return_period(level),
            "tide": evidence.tide,
            "pooled": evidence.pooled,
            "length": self.length,
            "precision": self.precision,
            "tables": self.tables,
            "campaign": self.campaign,
            "gain": self.gain,
            "worth": self.worth,
            "options": tuple(self.options or ()),
        }
        if self.campaign:
            return parts
        checks: Mapping[str, Any] = self.checks
        return parts | {
            **checks,
            "at_site": evidence.design.at_site,
            "peaks": evidence.basis and evidence.basis.peaks,
            "fit": evidence.design.plain_fit,
            "return_levels": checks["comparison"].return_levels,
        }

    def _with_judgements(self, results: Results) -> Results:
        """The adopted value, its allowances and earlier work. A fault in these stops the report."""
        design, settings, single = self.design, self.settings, None
        futures = futures_of(design, settings.scenarios, results.record)
        is_single = futures and not isinstance(settings.allowance, tuple)
        if is_single and settings.design_year and (amount := futures[0].amount) is not None:
            single = Allowance.added_to(design, amount, settings.design_year)
        compared_with: dict[str, Any] = {"earlier": self._earlier(), "unedited": self._unedited()}
        results = replace(results, associated=self.associated)
        return replace(
            results, design=design, allowance=single, allowances=futures, **compared_with
        )

    def _design_of(self, record: Record) -> Design:
        return replace(self._evidence, as_read=record).design

    def _unedited(self) -> Unedited | None:
        if all(each.edit.action == "confirm" for each in self.definition.record.decisions):
            return None
        return unedited(
            lambda: self.definition.with_settings({"edits": None}).record, self._design_of
        )

    def _earlier(self) -> Earlier | None:
        work = self.definition.earlier_work
        return (
            compared(work, self.definition.record, self.design, self._design_of) if work else None
        )

    @cached_property
    def _evidence(self) -> Evidence:
        """A study that was kept with a report holds to what its defaults came to then."""
        definition = self.definition
        evidence = Evidence(definition.record, definition.settings, definition.inputs)
        if not (kept := moved_defaults(definition, evidence)):
            return evidence
        progress.notify(
            f"The default has moved since this study was kept, so it uses its own "
            f"{' and '.join(kept)}. Delete its [resolved] table to take today's."
        )
        definition = definition.with_settings(kept)
        return Evidence(definition.record, definition.settings, definition.inputs)

    @property
    def _provenance(self) -> Provenance:
        source, settings = self.definition.record.source, self.settings
        assert source is not None
        libraries = {name: version(name) for name in ("numpy", "scipy", "numba")}
        return Provenance(
            input=source.name,
            input_sha256=source.sha256,
            date=settings.date.isoformat(),
            seed=settings.seed,
            settings={k: v for k, v in as_json(settings).items() if k not in ("date", "seed")},
            versions={"python": platform.python_version(), "evreport": VERSION, **libraries},
        )

    def __setattr__(self, name: str, value: Any) -> NoReturn:
        raise AttributeError(f"A study never changes. study.replace({name}=...) makes a new one.")

    def __repr__(self) -> str:
        data, stated = self.definition.data, changed(self.definition.settings)
        settings = "".join(f", {name}={value!r}" for name, value in stated.items())
        return f"Study({getattr(data, 'name', data)!r}{settings})"


def _check(definition: Definition) -> None:
    """Refuse bad input, and name the options that will have no effect, before any work starts."""
    settings, record = definition.settings, definition.record
    for values in (record.values, record.years):
        if values is not None:
            values.flags.writeable = False  # parts that are computed later must see the same ones
    check_allowances(settings.scenarios, record, settings.return_periods)
    _ = definition.earlier_work
    warn_of_unused_options(settings)
    warn_of_idle_options(settings, record, *GROUPS, in_portfolio=definition.in_portfolio)
