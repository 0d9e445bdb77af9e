"""What a site's series and a reference show over the time that both observed."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from evreport.campaign.reference import name_of
from evreport.core.errors import RecordError
from evreport.core.parallel import stream
from evreport.core.result import Caveat
from evreport.core.types import Floats, Ints
from evreport.records.kinds import KINDS
from evreport.records.record import Record, Series
from evreport.records.years import DAY, YEAR, month_indices

MONTH = YEAR / 12
_FEWEST_DAYS, _LEAST_CORRELATION = 181, 0.7  # the shortest half of a year has 181 days
_PEAKS_A_YEAR = 10
_FULL_ENOUGH = 0.7  # of a step
_BLOCK_DAYS, _RESAMPLES = 14, 500
_WIDEST_SPREADS = 1.5
_HOUR = 3600


@dataclass(frozen=True, eq=False)
class Overlap:
    """`step` is in seconds, and `correlation` is of the daily maxima. `years` counts seasons.

    Each series has its own peaks, the largest first. `shift` is the mean of the site's less that of
    the reference's, of their logarithms if `is_ratio`, and `shift_se` is from resampled fortnights.
    `storm_share` is the share of the reference's annual maxima that came in the months observed.
    `drift` is how much greater the shift is for the largest third, or 0 if that may be chance.
    """

    first_day: str
    last_day: str
    months: float
    years: float
    step: int
    correlation: float
    is_ratio: bool
    shift: float
    shift_se: float
    storm_share: float
    site_peaks: Floats
    reference_peaks: Floats
    site_dates: tuple[str, ...]
    reference_dates: tuple[str, ...]
    caveats: tuple[Caveat, ...]
    drift: float = 0.0

    @property
    def misses_storms(self) -> bool:
        return self.storm_share < 0.5


class _Aligned(NamedTuple):
    """Each series' highest value in each step that both observed. `steps` count from 1970."""

    steps: Ints
    site: Floats
    reference: Floats


def overlap_of(site: Record, reference: Record, window: int) -> Overlap:
    """Peaks no more than `window` seconds apart are one event."""
    assert site.series is not None
    assert reference.series is not None
    own, other = site.series, _during(reference.series, site.series)
    step = max(int(np.median(x.seconds)) for x in (own, other) if len(x.times))
    common = _aligned(own, other, step)
    if (seconds := len(common.steps) * step) < _FEWEST_DAYS * DAY:
        raise RecordError(
            f"The site and the reference have {np.floor(10 * seconds / MONTH) / 10:g} months in "
            f"common, and a transfer needs 6. The site has {_dates(own)}, and the reference "
            f"{_dates(reference.series)}. Check the dates, or measure for longer."
        )
    days, starts = np.unique(common.steps * step // DAY, return_index=True)
    daily = [np.maximum.reduceat(x, starts) for x in common[1:]]
    correlation, lag = _correlation(*daily), _clock_shift(own, other, step)
    if correlation < _LEAST_CORRELATION:
        clock = f"The site's clock seems {abs(lag)} hours {'ahead' if lag > 0 else 'behind'}"
        remedy = f"{clock}, so check its times." if lag else "Choose a closer reference."
        raise RecordError(
            f"The daily maxima of {name_of(reference)} have a correlation of "
            f"{np.floor(100 * correlation) / 100:.2f} with the site's, and a transfer needs "
            f"{_LEAST_CORRELATION}. {remedy}"
        )
    years = site.year_definition.years_in(seconds)
    count = round(_PEAKS_A_YEAR * years)
    # The lesser peaks are for resamples that lack some of the largest.
    places = [_peaks(days, x, window / DAY, 3 * count) for x in daily]
    count = min(count, *map(len, places))
    peaks = [x[at] for x, at in zip(daily, places, strict=True)]
    is_ratio = KINDS[reference.kind].has_zero
    _check_scale(is_ratio, daily, [x[:count] for x in peaks])
    scaled = [np.log(np.maximum(x, x[count - 1] / 100)) if is_ratio else x for x in peaks]
    shifts, drifts = _shifts(scaled, [days[at] for at in places], days, count)
    caveats = [Caveat("clock-shift", {"hours": lag})] if lag else []
    drift = float(drifts[0]) if abs(drifts[0]) > 2.5 * drifts[1:].std() + 1e-9 else 0.0
    if drift:
        caveats.append(Caveat("transfer-drifts", {"rises": drift > 0}))
    dates = [tuple(map(str, days[at[:count]].astype("datetime64[D]"))) for at in places]
    return Overlap(
        first_day=str(days.astype("datetime64[D]")[0]),
        last_day=str(days.astype("datetime64[D]")[-1]),
        months=seconds / MONTH,
        years=years,
        step=step,
        correlation=correlation,
        is_ratio=is_ratio,
        shift=float(shifts[0]),
        shift_se=float(shifts[1:].std()),
        storm_share=_storm_share(reference, days),
        site_peaks=peaks[0][:count],
        reference_peaks=peaks[1][:count],
        site_dates=dates[0],
        reference_dates=dates[1],
        caveats=tuple(caveats),
        drift=drift,
    )


def _dates(series: Series) -> str:
    return " to ".join(map(str, series.times[[0, -1]].astype("datetime64[D]")))


def _during(series: Series, other: Series) -> Series:
    margin = np.array([-4, 4], "timedelta64[D]")
    part = slice(*np.searchsorted(series.times, other.times[[0, -1]] + margin))
    return Series(series.times[part], series.values[part], series.seconds[part])


def _by_step(series: Series, step: int) -> tuple[Ints, Floats]:
    """The highest value stands for a step, so that each series keeps its own averaging time."""
    steps, starts = np.unique(series.times.view(np.int64) // step, return_index=True)
    if not len(steps):
        return steps, series.values
    is_full = np.add.reduceat(series.seconds, starts) >= _FULL_ENOUGH * step
    return steps[is_full], np.maximum.reduceat(series.values, starts)[is_full]


def _aligned(site: Series, reference: Series, step: int) -> _Aligned:
    (own_steps, own), (its_steps, its) = _by_step(site, step), _by_step(reference, step)
    steps, here, there = np.intersect1d(own_steps, its_steps, True, return_indices=True)
    return _Aligned(steps, own[here], its[there])


def _correlation(x: Floats, y: Floats) -> float:
    return float(np.corrcoef(x, y)[0, 1]) if len(x) > 2 and np.ptp(x) and np.ptp(y) else 0.0


def _clock_shift(site: Series, reference: Series, step: int) -> int:
    """The hours by which the site's times are later, if moving them back fits clearly better."""
    step = max(step, _HOUR)
    (own_steps, own), (its_steps, its) = _by_step(site, step), _by_step(reference, step)

    def misfit(lag: int) -> float:
        _, here, there = np.intersect1d(own_steps - lag, its_steps, True, return_indices=True)
        return 1 - _correlation(own[here], its[there])

    reach = max(3, 26 * _HOUR // step)
    best = min(sorted(range(-reach, reach + 1), key=abs), key=misfit)
    is_clear = misfit(best) < min(0.85 * misfit(0), 0.5)
    return round(best * step / _HOUR) if is_clear else 0


def _peaks(days: Ints, values: Floats, window: float, most: int) -> Ints:
    """The places of the largest values with no larger peak within `window` days."""
    firsts, ends = np.searchsorted(days, days - window), np.searchsorted(days, days + window + 0.5)
    is_free, found = np.ones(len(days), bool), list[int]()
    for place in np.argsort(-values, kind="stable"):
        if is_free[place] and len(found) < most:
            found.append(place)
            is_free[firsts[place] : ends[place]] = False
    return np.array(found)


def _check_scale(is_ratio: bool, daily: list[Floats], peaks: list[Floats]) -> None:
    if is_ratio and min(x.min() for x in peaks) <= 0:
        raise RecordError(
            f"The overlap has fewer than {len(peaks[0])} events above zero, which a transfer "
            "needs. Measure for longer."
        )
    spreads = daily[0].std() / daily[1].std()
    if not (is_ratio or 1 / _WIDEST_SPREADS <= spreads <= _WIDEST_SPREADS):
        raise RecordError(
            f"The site's daily maxima vary {spreads:.2f} times as much as the reference's, so one "
            "difference cannot relate them. Check their units (--unit, and --reference-options "
            "unit=NAME), or give the --kind of a variable with a true zero, such as wind."
        )


def _shifts(peaks: list[Floats], when: list[Ints], days: Ints, count: int) -> tuple[Floats, Floats]:
    """The shift, and how much more it is for the largest third. All but the first are resampled."""
    blocks = np.unique(days // _BLOCK_DAYS)
    chances = np.full(len(blocks), 1 / len(blocks))
    drawn = stream(0, "fortnights").multinomial(len(blocks), chances, _RESAMPLES)
    drawn = np.vstack([np.ones(len(blocks)), drawn])

    def mean(side: int, largest: int) -> Floats:
        copies = drawn[:, np.searchsorted(blocks, when[side] // _BLOCK_DAYS)]
        weights = np.diff(np.minimum(copies.cumsum(axis=1), largest), axis=1, prepend=0) + 1e-12
        return weights @ peaks[side] / weights.sum(axis=1)

    shifts, third = mean(0, count) - mean(1, count), max(count // 3, 1)
    return shifts, mean(0, third) - mean(1, third) - shifts


def _storm_share(reference: Record, days: Ints) -> float:
    observed = np.bincount(month_indices(days.astype("datetime64[D]")), minlength=12) >= 15
    storms = np.array([event.date for event in reference.events], "datetime64[D]")
    return float(observed[month_indices(storms)].mean()) if len(storms) else 1.0
