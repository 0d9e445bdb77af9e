"""Estimate every row of a design table as its design case was, and make the rows consistent."""

from __future__ import annotations

import math
import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cache
from typing import Any, Literal

import numpy as np

from evreport.core import progress
from evreport.core.errors import FitError, InputError
from evreport.core.options import DEFAULT_SEED, LONGEST_RETURN_PERIOD
from evreport.core.parallel import Rng, root_seed
from evreport.core.result import Caveat, Result, keeps_subject
from evreport.core.types import LowerLimit, UpperLimit
from evreport.estimates.aim import Aim, aim_for
from evreport.estimates.design import Design, estimate_of
from evreport.length.answers import Answer, answer_for
from evreport.length.assessment import Doubt, LengthAssessment, is_often_dry, verdict_alone
from evreport.length.search import Verdict
from evreport.models.fit import Fit, has_true_zero, is_of_peaks, model_of, specification_of
from evreport.models.fitting import fitted
from evreport.models.intervals.levels import Interval, ReturnLevel
from evreport.models.peaks import Peaks, find_peaks
from evreport.models.preparation import prepare
from evreport.models.specification import Specification
from evreport.records.exclusions import without_years
from evreport.records.queries import SUSPICIONS, is_unswayed
from evreport.records.record import FEWEST_VALUES, Directions, Record
from evreport.tables.consistency import Formula, fitted_formula, ordered_depths, ordered_means
from evreport.tables.splits import Part, months_of, sectors_in
from evreport.trend.removal import in_base_year
from evreport.trend.steps import find_step

By = Literal["duration", "month", "direction"]
_PEAKS_A_YEAR = 2  # of one month or sector. More would be ordinary weather
_SHAPE_SD = 0.08  # of a month's or a sector's, about that of the whole record


@dataclass(frozen=True)
class Cell:
    """One row's level at one return period. `unadjusted` is its own, if consistency changed it.

    `combined` is the value that, used in every row, gives the whole that return period. It
    `is_combined_capped` if it was limited to the whole record's value for the same annual chance.
    """

    period: float
    estimate: float
    se: float
    lower: LowerLimit
    upper: UpperLimit
    interval: Interval
    unadjusted: float | None = None
    combined: float | None = None
    is_combined_capped: bool = False


@dataclass(frozen=True)
class Row:
    """`n` is its number of years, and `events` that of the values fitted.

    `position` is its duration in seconds, its month's number, or its sector's centre in degrees.
    A row with a `problem` has no levels. `verdict` is None if there was nothing to test.
    `answer` joins it to the aim for the standard error, if there is one.
    """

    label: str
    n: int
    events: int
    levels: tuple[Cell, ...]
    verdict: Verdict | None = None
    position: float | None = None
    share: float | None = None
    threshold: float | None = None
    is_design: bool = False
    problem: Literal["too-few", "no-fit", "suspect"] | None = None
    answer: Answer | None = None

    @property
    def name(self) -> str:
        """The label as a report prints it, such as "24 h"."""
        return re.sub(r"(?<=\d)(?=[a-z])", " ", self.label)

    def level(self, period: float) -> Cell | None:
        return next((cell for cell in self.levels if cell.period == period), None)


@dataclass(frozen=True, eq=False)
class DesignTable(Result):
    """Design values by duration, month or direction. One row is the design that page one gives.

    Rain is in depths, and has a formula for each period. `overall_period` is how often some month
    or sector would be exceeded, at most, if each were designed to its own value for `period`.
    `combined_period` is the one that each needs, for all together to have `period`.
    """

    by: By
    period: float
    confidence_level: float
    rows: tuple[Row, ...]
    is_of_totals: bool = False
    formulas: tuple[Formula, ...] = ()
    overall_period: float | None = None
    borrows_shape: bool = False
    caveats: tuple[Caveat, ...] = ()
    combined_period: float | None = None


@keeps_subject
def design_tables(
    record: Record,
    design: Design,
    *,
    length: LengthAssessment | None = None,
    target_se: float | str | None = None,
    rng: Rng = DEFAULT_SEED,
) -> tuple[DesignTable, ...]:
    """A table for the `durations` that the record was read with, and one for each of its `by`.

    Each row is estimated as `design` was, at its return periods, and has its own verdict. With a
    trend, each row has its own rate and the design's base year. `length` is the design's own test,
    if that has been made. For totals, a `target_se` in the record's unit is the design row's, and
    the others take the same percentage.

    >>> record = example("shasta", minima=True, durations="7d,30d", year_start="Apr")
    >>> (table,) = design_tables(record, estimate(record, return_period=10))
    >>> [round(row.level(10).estimate, 1) for row in table.rows]
    [7.4, 10.6]
    """
    if not (record.durations or record.by):
        return ()
    if design.change and design.change.trend and record.reference_year is None:
        record = in_base_year(record, design.change.trend)
    aim = aim_for(record, target_se)
    if aim and record.duration and record.duration.is_total and design.estimate:
        aim = aim.as_percentage_of(design.estimate)
    job = _Job(record, design, root_seed(rng), length, aim)
    tables = [_by_duration(job)] if record.durations else []
    if record.by == "month" or record.also_by_month:
        tables.append(_by_part(job, "month"))
    if isinstance(record.by, Directions):
        tables.append(_by_part(job, "direction"))
    return tuple(tables)


@dataclass(frozen=True)
class _Job:
    record: Record
    design: Design
    seed: int
    length: LengthAssessment | None
    aim: Aim | None

    @property
    def own(self) -> Fit:
        return (self.design.at_site or self.design).fit

    @property
    def specification(self) -> Specification:
        """What the design row was asked, for values that were moved by the design's own change.

        A prior on a level, or the neighbours' on the dispersion, describes only the design's row.
        """
        asked, change = specification_of(self.own), self.design.change
        prior = asked.neighbours_prior
        return replace(
            asked,
            level_prior=None,
            neighbours_prior=prior and replace(prior.without_dispersion(), level=None),
            moved_by=change.trend if change else None,
        )

    def design_row(self, label: str, position: float | None) -> Row:
        design, own = self.design, self.own
        verdict = self.length.verdict if self.length else self.verdict(own)
        cells = tuple(map(_cell, design.levels))
        threshold = own.loc if is_of_peaks(own) else None
        row = Row(label, round(own.years), own.n, cells, verdict, position, None, threshold, True)
        return self.answered(row, self.length.doubt if self.length else None)

    def answered(self, row: Row, doubt: Doubt | None) -> Row:
        """Every row has the design's method and nearly its years, and so its calibration."""
        cell = row.level(self.design.period)
        if not (self.aim and row.verdict and cell and cell.estimate):
            return row
        is_met = cell.se <= self.aim.error_for(cell.estimate)
        is_calibrated = estimate_of(self.design).is_calibrated
        return replace(row, answer=answer_for(is_met, row.verdict, doubt, is_calibrated))

    def verdict(self, fit: Fit) -> Verdict | None:
        period = self.design.period
        if not model_of(fit).tabulates(period) or not self.level(fit, period).se:
            return None
        return verdict_alone(fit, period, self.seed)

    def level(self, fit: Fit, period: float) -> ReturnLevel:
        level = fit.return_level(period, confidence_level=self.design.confidence_level)
        if not has_true_zero(fit):
            return level
        estimate, lower, upper = (max(x, 0.0) for x in (level.estimate, level.lower, level.upper))
        return replace(level, estimate=estimate, lower=lower, upper=upper)

    def row(
        self,
        label: str,
        make: Callable[[], Record],
        peaks_a_year: float,
        specification: Specification,
    ) -> tuple[Row, Fit | None]:
        """Estimate one row, and return it with its fit if it has one."""
        record, sample = None, None
        with suppress(InputError):
            record = replace(make(), kind=self.own.kind)
            sample = self._sample(record, peaks_a_year)
        years = record.n + sum(x.is_historic for x in record.history) if record else 0
        if sample is None or len(sample.values) < FEWEST_VALUES:
            return Row(label, years, record.n if record else 0, (), problem="too-few"), None
        try:
            fit = fitted(prepare(specification, sample), stand_in=True)
            periods = [x.period for x in self.design.levels if model_of(fit).tabulates(x.period)]
            cells = tuple(_cell(self.level(fit, period)) for period in periods)
        except InputError as error:
            problem: Any = "no-fit" if isinstance(error, FitError) else "too-few"
            return Row(label, years, len(sample.values), (), problem=problem), None
        threshold = sample.threshold if isinstance(sample, Peaks) else None
        years = round(fit.years) if isinstance(sample, Peaks) else years
        row = Row(label, years, fit.n, cells, self.verdict(fit), threshold=threshold)
        return self.answered(row, "dry" if is_often_dry(fit) else None), fit

    def _sample(self, record: Record, peaks_a_year: float) -> Record | Peaks | None:
        if not is_of_peaks(self.own):
            return record
        if not (record.series and len(record.series.values) > FEWEST_VALUES):
            return None
        record, window = replace(record, history=()), f"{self.own.window}s"
        with suppress(InputError):
            return find_peaks(record, f"{peaks_a_year:.6g}/year", window=window)
        return find_peaks(record, "1/year", window=window)


def _cell(level: ReturnLevel) -> Cell:
    return Cell(level.period, level.estimate, level.se, level.lower, level.upper, level.interval)


def _counted(items: Sequence[Any]) -> Iterator[Any]:
    for done, item in enumerate(items):
        progress.advance("Estimating each row of the table", done / len(items))
        yield item


def _by_duration(job: _Job) -> DesignTable:
    assert job.record.durations is not None
    (first, _), *others = job.record.durations
    rows, rate = [job.design_row(first.label, first.seconds)], job.own.n / job.own.years
    caveats = list[Caveat]()
    for duration, make in _counted(others):
        row, _ = job.row(duration.label, make := cache(make), rate, job.specification)
        if row.levels and (years := _doubted_years(job, row, make(), rate)) is not None:
            row = Row(row.label, row.n, row.events, (), problem="suspect")
            caveats.append(Caveat("row-suspect", {"label": row.name, "years": years}))
        rows.append(replace(row, position=duration.seconds))
    rows.sort(key=lambda row: row.position or 0)
    formulas, periods = [], [level.period for level in job.design.levels]
    for period in periods if not job.own.minima else ():
        cells = {
            i: x
            for i, row in enumerate(rows)
            if (x := row.level(period)) and (x.estimate > 0 or not first.is_total)
        }
        if len(cells) < 2:
            continue
        values = np.array([cell.estimate for cell in cells.values()])
        seconds = np.array([rows[i].position for i in cells], float)
        fixed = next((place for place, i in enumerate(cells) if rows[i].is_design), None)
        found = (
            ordered_depths(values, seconds, fixed)
            if first.is_total
            else ordered_means(values, fixed)
        )
        for (i, cell), value in zip(cells.items(), found.tolist(), strict=True):
            rows[i] = _with(rows[i], _moved(cell, value, by_ratio=first.is_total))
        if first.is_total and len(cells) > 2:
            is_power_law = job.own.estimator.follows_agency
            formulas.append(fitted_formula(period, found, seconds, is_power_law))
    return _table(
        job, "duration", rows, caveats, is_of_totals=first.is_total, formulas=tuple(formulas)
    )


def _doubted_years(job: _Job, row: Row, record: Record, rate: float) -> list[int] | None:
    """That of a gross step which the design row lacks, or those of suspect values that sway it."""
    step = None if job.design.change and job.design.change.step else find_step(record)
    if step and step.is_gross:
        return [step.year]
    if not (suspicions := [each for each in record.caveats if each.code in SUSPICIONS]):
        return None
    years = sorted({year for each in suspicions for year in each.details.get("years", ())})
    if is_of_peaks(job.own) or not years:  # whose years cannot simply be left out
        return years
    rest = without_years(record, dict.fromkeys(years, "excluded"))
    other, _ = job.row(row.label, lambda: rest, rate, job.specification)
    own, without = (each.level(job.design.period) for each in (row, other))
    return None if own and without and is_unswayed(own, without) else years


def _by_part(job: _Job, by: By) -> DesignTable:
    """No month or sector can be more severe than the whole."""
    record, own, design = job.record, job.own, job.design
    parts: list[Part] = [*(sectors_in if by == "direction" else months_of)(record)]
    shortest = min(level.period for level in design.levels) if own.by_recurrence else 1
    rate, borrows = max(_PEAKS_A_YEAR, 1.5 / shortest), _borrows_shape(own)
    specification = job.specification
    if borrows:
        prior = (own.shape, _SHAPE_SD)
        specification = replace(specification, shape_prior=prior, neighbours_prior=None)
    rows, fits, sign = [], [], -1 if own.minima else 1
    for part in _counted(parts):
        row, fit = job.row(part.label, lambda part=part: part.record, rate, specification)  # type: ignore[misc]
        rows.append(replace(row, position=part.position, share=float(part.share)))
        fits.append(fit)
    count = sum(fit is not None for fit in fits)
    for whole in design.levels if count else ():
        rarer = _each_for(whole.period, count, own.by_recurrence)
        limit = estimate_of(design).return_level(rarer, design.confidence_level).estimate
        for i, fit in enumerate(fits):
            if fit and (cell := rows[i].level(whole.period)):
                value = job.level(fit, rarer).estimate
                is_capped = bool(sign * value > sign * limit)
                cell = replace(
                    cell, combined=limit if is_capped else value, is_combined_capped=is_capped
                )
                rows[i] = _with(rows[i], _capped(cell, whole, sign))
    overall = _each_for(design.period, 1 / count, own.by_recurrence) if count else None
    each = _each_for(design.period, count, own.by_recurrence) if count else None
    rows.append(job.design_row(f"All {by}s", None))
    return _table(
        job, by, rows, overall_period=overall, combined_period=each, borrows_shape=borrows
    )


def _borrows_shape(own: Fit) -> bool:
    distribution = model_of(own).distribution
    return own.estimator.uses_kind and distribution.has_shape and not distribution.of_logarithms


def _each_for(period: float, count: float, by_recurrence: bool) -> float:
    """The return period that each of this many independent parts needs, to give the whole one."""
    found = period * count if by_recurrence else -1 / math.expm1(math.log1p(-1 / period) / count)
    return min(found, LONGEST_RETURN_PERIOD)


def _capped(cell: Cell, whole: ReturnLevel, sign: int) -> Cell:
    """Its limits are capped too, since they bound a value that is itself no more severe."""
    names = ("estimate", "lower", "upper")
    found: dict[str, Any] = {
        x: sign * min(sign * getattr(cell, x), sign * getattr(whole, x)) for x in names
    }
    return replace(
        cell, **found, unadjusted=cell.estimate if found["estimate"] != cell.estimate else None
    )


def _moved(cell: Cell, value: float, by_ratio: bool) -> Cell:
    """Its limits move with it."""
    if value == cell.estimate:
        return cell
    ratio, shift = (value / cell.estimate, 0.0) if by_ratio else (1.0, value - cell.estimate)
    lower, upper = (ratio * x + shift for x in (cell.lower, cell.upper))
    return replace(
        cell, estimate=value, se=ratio * cell.se, lower=lower, upper=upper, unadjusted=cell.estimate
    )


def _with(row: Row, cell: Cell) -> Row:
    return replace(row, levels=tuple(cell if x.period == cell.period else x for x in row.levels))


def _table(
    job: _Job, by: By, rows: list[Row], of_rows: Sequence[Caveat] = (), **more: Any
) -> DesignTable:
    empty = [row.label for row in rows if row.problem not in (None, "suspect")]
    caveats = (Caveat("rows-without-value", {"labels": empty}),) if empty else ()
    design = job.design
    return DesignTable(
        by,
        design.period,
        design.confidence_level,
        tuple(rows),
        caveats=(*of_rows, *caveats),
        **more,
    )
