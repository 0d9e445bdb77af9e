"""The steps from a record and a study's settings to the design value, each taken when needed."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, get_args

from evreport.campaign.reference import is_campaign
from evreport.core.errors import InputError
from evreport.design.choice import (
    USUAL_PEAKS_A_YEAR,
    fits_peaks,
    follows_bulletin,
    is_short_series,
    peaks_within_a_year,
)
from evreport.design.estimation import estimate
from evreport.design.pooling import pool_sites
from evreport.estimates.design import Basis, Design, basis_of
from evreport.inputs.options import Settings
from evreport.inputs.settings import reference_options
from evreport.length.assessment import refuse_too_many
from evreport.models.moments.extension import extend_record
from evreport.models.peaks import Peaks, find_peaks
from evreport.pooling.analysis import Family, Pooled
from evreport.records.conversion import natural_record
from evreport.records.reading import read_reference
from evreport.records.record import Record
from evreport.tide.analysis import Tide, analyse_tide
from evreport.trend.conditions import gradual_change, is_of_the_past, present_year

_USUAL_PEAKS = f"{USUAL_PEAKS_A_YEAR}/year"


@dataclass(frozen=True, eq=False)
class Evidence:
    """All that bears on one design value. `inputs` are the other data that the settings name."""

    as_read: Record
    settings: Settings
    inputs: Mapping[str, Any]

    @cached_property
    def record(self) -> Record:
        """The record that is analysed. One that has a tide is of sea levels."""
        is_unknown = self.settings.kind is None and self._gauged.kind == "other"
        return replace(self._gauged, kind="sea-level") if is_unknown and self.tide else self._gauged

    @cached_property
    def reference(self) -> Record | None:
        """The long series beside a short campaign."""
        longer = self._longer
        if longer is None or not is_campaign(self._natural, longer, self.settings.method):
            return None
        _require_campaign_settings(self.settings)
        return longer

    @property
    def tide(self) -> Tide | None:
        return self._tide if isinstance(self._tide, Tide) else None

    @property
    def tide_refusal(self) -> InputError | None:
        """Why the tide could not be taken apart, although that was asked for."""
        return self._tide if isinstance(self._tide, InputError) else None

    @cached_property
    def _peaks(self) -> Peaks | None:
        """Those of the values as gauged. A campaign's are its reference's."""
        settings, threshold = self.settings, self.settings.threshold
        series = self.record if self.reference is None else self.reference
        if threshold is None and (shortest := min(settings.return_periods)) <= 1:
            asked = settings.method, settings.distribution, settings.window
            return peaks_within_a_year(series, shortest, *asked)
        if threshold is None and self.reference is None and not self._has_own_model:
            threshold = _USUAL_PEAKS if self.tide or is_short_series(self.record) else None
        if threshold is None:
            return None
        return find_peaks(series, threshold, window=settings.window)

    @property
    def basis(self) -> Basis | None:
        """The values that the design was fitted to. A campaign has none of its own."""
        return basis_of(self.design)

    @cached_property
    def pooled(self) -> Pooled | None:
        """The index flood. It is of the values as gauged, unless it gives the design's levels."""
        return (self.basis and self.basis.pooled) or self.pooled_as_gauged

    @cached_property
    def pooled_as_gauged(self) -> Pooled | None:
        if "neighbours" not in self.inputs:
            return None
        settings = self.settings
        family: Any = settings.distribution if settings.distribution in get_args(Family) else None
        return pool_sites(
            self.record,
            self.inputs["neighbours"],
            return_period=settings.return_period,
            confidence_level=settings.confidence_level,
            distribution=family,
            pooling=settings.pooling,
            add_sites=settings.add_sites,
            remove_sites=settings.remove_sites,
            rng=settings.seed,
        )

    @cached_property
    def design(self) -> Design:
        settings, is_of_reference = self.settings, self.reference is not None
        if settings.threshold is None:
            refuse_too_many(self.as_read.n)  # now, since even one fit of millions would be slow
        return estimate(
            self.record if is_of_reference else self._peaks or self.record,
            reference=self._peaks or self.reference if is_of_reference else None,
            neighbours=self.pooled_as_gauged,
            tide=self.tide,
            trend=settings.trend,
            change_year=settings.change_year,
            detrend_to=settings.detrend_to,
            trend_rate=settings.trend_rate,
            method=settings.method,
            pooling=settings.pooling,
            distribution=settings.distribution,
            shape_prior=settings.shape_prior,
            level_prior=settings.level_prior,
            regional_skew=settings.regional_skew,
            skew_weighting=settings.skew_weighting,
            low_outliers=settings.low_outliers,
            return_period=settings.return_periods,
            confidence_level=settings.confidence_level,
        )

    @cached_property
    def _natural(self) -> Record:
        is_by_bulletin = follows_bulletin(self.settings.method)
        return natural_record(self.as_read) if is_by_bulletin else self.as_read

    @cached_property
    def _longer(self) -> Record | None:
        if "extend_from" not in self.inputs:
            return None
        options = reference_options(self.settings)
        return read_reference(self._natural, self.inputs["extend_from"], **options)

    @cached_property
    def _gauged(self) -> Record:
        """A longer record that is no campaign's reference fills some of the site's years."""
        if self._longer is None or self.reference is not None:
            return self._natural
        return extend_record(self._natural, self._longer)

    @cached_property
    def _tide(self) -> Tide | InputError | None:
        settings, record = self.settings, self._gauged
        if "tide" not in settings.analyses:
            return None
        try:
            return analyse_tide(
                record,
                latitude=settings.latitude,
                **self._mean_sea_level,
                return_period=settings.return_periods,
                confidence_level=settings.confidence_level,
                rng=settings.seed,
            )
        except InputError as refusal:
            return refusal

    @property
    def _mean_sea_level(self) -> dict[str, Any]:
        """The tide's base year and rate, which by default are those of the annual model."""
        settings, record = self.settings, self._gauged
        stated = {"detrend_to": settings.detrend_to, "trend_rate": settings.trend_rate}
        if settings.trend is False or not (record.series and is_of_the_past(record)):
            return stated
        base_year = present_year(record) if settings.detrend_to is None else settings.detrend_to
        if settings.trend_rate is not None:
            return stated | {"detrend_to": base_year}
        trend = gradual_change(replace(record, kind="sea-level"), base_year)
        return {
            "detrend_to": base_year,
            "trend_rate": trend.per_decade / 10,
            "rate_se": trend.se / 10,
        }

    @property
    def _has_own_model(self) -> bool:
        """Whether something was asked for that only a fit to annual values can honour."""
        settings, record = self.settings, self.record
        is_stated = settings.distribution or settings.low_outliers or record.has_own_evidence
        return bool(is_stated) or record.largest > 1 or not fits_peaks(settings.method)


def _require_campaign_settings(settings: Settings) -> None:
    if others := [name for name in settings.analyses if name != "length"]:
        raise InputError(
            f"A campaign is too short for the analysis {others[0]}. Leave that out, or run it "
            "on the reference."
        )
