"""The steps from a record and a study's settings to the design value, each taken when needed."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, get_args

from evreport.campaign.reference import is_campaign
from evreport.core.errors import InputError
from evreport.design.choice import follows_bulletin, takes_agency_history, takes_peaks_beside_tide
from evreport.design.estimation import estimate
from evreport.design.pooling import pool_sites
from evreport.estimates.design import Design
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
from evreport.trend.removal import remove_trend

_PEAKS_BESIDE_TIDE = "3/year"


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
    def detrended(self) -> Record:
        """The record in one year's conditions, if the settings or the tide remove a trend."""
        year, rate = self._trend_to_remove
        if year is None and rate is None:
            return self.record
        settings = self.settings
        has_prior = bool(settings.shape_prior or settings.level_prior)
        agency_history = takes_agency_history(settings.method, has_prior)
        return remove_trend(self.record, year, rate=rate, agency_history=agency_history)

    @cached_property
    def peaks(self) -> Peaks | None:
        """The peaks that are fitted in place of annual maxima. A campaign's are its reference's."""
        threshold = self.settings.threshold
        if threshold is None and self.tide and not self._has_own_model:
            threshold = _PEAKS_BESIDE_TIDE
        if threshold is None:
            return None
        series = self.detrended if self.reference is None else self.reference
        return find_peaks(series, threshold, window=self.settings.window)

    @cached_property
    def pooled(self) -> Pooled | None:
        if "neighbours" not in self.inputs:
            return None
        settings, (year, rate) = self.settings, self._trend_to_remove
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
            detrend_to=year,
            trend_rate=rate,
            rng=settings.seed,
        )

    @cached_property
    def design(self) -> Design:
        settings, is_of_reference = self.settings, self.reference is not None
        if settings.threshold is None:
            refuse_too_many(self.as_read.n)  # now, since even one fit of millions would be slow
        return estimate(
            self.detrended if is_of_reference else self.peaks or self.detrended,
            reference=self.peaks or self.reference if is_of_reference else None,
            neighbours=self.pooled,
            tide=self.tide,
            trend=settings.trend,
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
                detrend_to=settings.detrend_to,
                trend_rate=settings.trend_rate,
                return_period=settings.return_period,
                confidence_level=settings.confidence_level,
                rng=settings.seed,
            )
        except InputError as refusal:
            return refusal

    @property
    def _trend_to_remove(self) -> tuple[int | None, float | str | None]:
        """The base year and the rate. Beside the tide, every method takes its mean sea level."""
        year, rate = self.settings.detrend_to, self.settings.trend_rate
        if self.tide is None:
            return year, rate
        return self.tide.mean.base_year, "mean" if rate is None else rate

    @property
    def _has_own_model(self) -> bool:
        """Whether something was asked for that only a fit to annual values can honour."""
        settings, record = self.settings, self.record
        is_stated = settings.distribution or settings.low_outliers or record.has_own_evidence
        return bool(is_stated) or record.largest > 1 or not takes_peaks_beside_tide(settings.method)


def _require_campaign_settings(settings: Settings) -> None:
    if settings.detrend_to is not None or settings.trend_rate is not None:
        raise InputError(
            "A campaign is compared with the reference as it was observed. Give --trend in "
            "place of --detrend-to and --trend-rate."
        )
    if others := [name for name in settings.analyses if name != "length"]:
        raise InputError(
            f"A campaign is too short for the analysis {others[0]}. Leave that out, or run it "
            "on the reference."
        )
