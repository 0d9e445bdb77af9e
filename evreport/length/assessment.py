"""The Cai-Hames test of record length, its stable verdict, and the length that would pass."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from evreport.core.errors import FitError, InputError, RecordError
from evreport.core.options import (
    DEFAULT_SEED,
    USUAL_PERIOD,
    check_return_period,
    check_return_periods,
)
from evreport.core.parallel import Rng, linear_algebra_in_one_thread, root_seed
from evreport.core.result import Caveat, Result, keeps_subject, subject_of
from evreport.core.types import Floats, Ints
from evreport.estimates.design import Design
from evreport.length.outlook import Outlook, forecast_outlook
from evreport.length.resampling import ALPHA, HORIZON, MARGIN, SHORTEST, Pool
from evreport.length.search import Search, Verdict
from evreport.models.estimators import MethodName
from evreport.models.fit import STANDARD_PERIODS, Fit, is_of_peaks, model_of
from evreport.models.fitting import as_fit, gauged_fit, tested_fit
from evreport.models.model import UserQuantity
from evreport.models.peaks import Peaks
from evreport.records.record import RecordLike

MOST_VALUES = 10_000
_FAILED_FITS_ALLOWED = 0.05
_DRY_YEARS_ALLOWED = 0.1
Doubt = Literal["irregular", "dry"]


@dataclass(frozen=True, eq=False)
class Requirement:
    """The verdict for one return period, which is None for a quantity of the user's own.

    `minimum` and its 5-95% range are None for a record that is too short. `needed` is the length
    forecast to be long enough, and `extra` is `needed - n`; both are None beyond the horizon.
    """

    return_period: float | None
    verdict: Verdict
    minimum: int | None
    minimum_range: tuple[int, int] | None
    needed: int | None
    extra: int | None


@dataclass(frozen=True, eq=False)
class LengthAssessment(Requirement, Result):
    """The verdict and its evidence, in years. `others` are for any further return periods.

    `outlook` is the range around the needed length, for a record that falls short. The arrays
    describe the tested lengths, of which those above `n` are forecasts. `share_settled` is the
    share of runs in which every longer length of the record passes.

    `longest_supported` is the longest usual return period for which, as for every shorter one, the
    record is long enough. `doubt` is why the test's assumptions fail, if they do. `method` is that
    of the fits that were tested.
    """

    n: int
    outlook: Outlook | None
    others: tuple[Requirement, ...]
    shortest: int
    margin: int
    horizon: int
    alpha: float
    lengths: Ints
    mean_p: Floats
    lower: Floats
    upper: Floats
    share_failing: Floats
    curves: int
    runs: int
    n_fits: int
    failed_share: float
    caveats: tuple[Caveat, ...]
    share_settled: Floats | None = None
    longest_supported: float | None = None
    doubt: Doubt | None = None
    method: MethodName | None = None

    @property
    def even_extra(self) -> int | None:
        """The extra years with an even chance of being enough or, with no outlook, `extra`."""
        if self.outlook is None or self.outlook.lengths is None:
            return self.extra
        return None if self.outlook.even is None else self.outlook.even - self.n


@keeps_subject
@linear_algebra_in_one_thread()
def assess_length(
    data: RecordLike | Fit | Design,
    *,
    return_period: float | Sequence[float] = USUAL_PERIOD,
    quantity: UserQuantity | None = None,
    single_run: bool = False,
    rng: Rng = DEFAULT_SEED,
) -> LengthAssessment:
    """Is the record long enough for this return level, and if not, what length would be?

    For a design, the verdict is on its gauged values by maximum likelihood, whichever method gave
    its level, and is at best borderline where the test's assumptions fail. For a fit, its
    `gauged_fit` is judged, and a record gets the GEV's. Several return periods share the same fits.
    `quantity`, a function of arrays (loc, scale, shape), takes the return level's place.
    `single_run` makes one run of 50 curves, exactly as in the paper; its answer varies with `rng`.

    >>> assess_length(example("port_pirie")).verdict
    'long_enough'
    """
    if isinstance(data, Design) and return_period is USUAL_PERIOD:
        return_period = data.period
    if isinstance(data, Design) and data.curve is None and data.at_site is None:
        return _untested(
            subject_of(data).n, check_return_periods(return_period, data.by_recurrence)
        )
    wanted = np.atleast_1d(np.array(return_period, dtype=object))
    judged = data.tested_fit if isinstance(data, Design) else data
    of_peaks = isinstance(judged, Peaks) or (isinstance(judged, Fit) and is_of_peaks(judged))
    periods: list[float | None] = [*dict.fromkeys(check_return_period(x, of_peaks) for x in wanted)]
    if not periods or (quantity and periods[1:]):
        raise InputError("Give one or more return periods, or a quantity.")
    seed, fit = root_seed(rng), _fit_to_test(data)
    if fit is None:
        raise FitError(
            "The length test judges the estimate from the gauged values alone, and by this method "
            "they have none. Test the fit by L-moments instead."
        )
    model = model_of(fit)
    refuse_too_many(fit.n)
    quantities = [model.judged_level(period) for period in periods if period]
    if quantity:
        periods, quantities = [None], [model.quantity(quantity)]
    pool = Pool(model, quantities, seed, single_run)
    search = Search(pool)
    main = _requirement(search, periods[0])
    search.test(_lengths_to_draw(search, main))
    failed_share = pool.failed_share
    doubt = _doubt(fit, data.plain_fit) if isinstance(data, Design) else None
    outlook = None
    if main.verdict != "long_enough" and not single_run:
        outlook = forecast_outlook(fit, pool, quantities[0], main.needed, seed)
    others = tuple(_requirement(Search(pool, i), periods[i]) for i in range(1, len(periods)))

    longest = None if quantity or doubt else _longest_supported(pool, (main, *others))
    if doubt:
        main, others = _doubted(main), tuple(map(_doubted, others))

    lengths = sorted(length for length in search.seen if length <= (main.needed or pool.horizon))
    mean, half_band, fails = map(np.array, zip(*(pool.tested[j, 0] for j in lengths), strict=True))
    return LengthAssessment(
        **vars(main),
        n=pool.n,
        outlook=outlook,
        others=others,
        shortest=pool.shortest,
        margin=pool.margin,
        horizon=pool.horizon,
        alpha=ALPHA,
        lengths=np.array(lengths),
        mean_p=mean,
        lower=mean - half_band,
        upper=mean + half_band,
        share_failing=fails.mean(axis=1),
        curves=pool.curves,
        runs=pool.runs,
        n_fits=pool.fits,
        failed_share=failed_share,
        caveats=_caveats(failed_share, main, single_run),
        share_settled=(search.last_failures() <= np.array(lengths)[:, None]).mean(axis=1),
        longest_supported=longest,
        doubt=doubt,
        method=fit.method,
    )


def _untested(years: int, periods: Sequence[float]) -> LengthAssessment:
    """A campaign with too few whole years for any fit."""
    main, *others = (Requirement(x, "too_short", None, None, None, None) for x in periods)
    none = np.empty(0)
    return LengthAssessment(
        **vars(main),
        n=years,
        outlook=None,
        others=tuple(others),
        shortest=SHORTEST,
        margin=MARGIN,
        horizon=HORIZON,
        alpha=ALPHA,
        lengths=none.astype(np.int64),
        mean_p=none,
        lower=none,
        upper=none,
        share_failing=none,
        curves=0,
        runs=0,
        n_fits=0,
        failed_share=0.0,
        caveats=(),
    )


def verdict_alone(fit: Fit, period: float, seed: int) -> Verdict:
    """As assess_length judges a design with this fit, but with no minimum length or forecast."""
    tested = tested_fit(fit)
    if tested is None:
        return "too_short"
    model = model_of(tested)
    search = Search(Pool(model, [model.judged_level(period)], seed))
    if search.is_too_short():
        return "too_short"
    return "long_enough" if not _doubt(tested, fit) and search.is_long_enough() else "borderline"


def requirement_of(fit: Fit, period: float, seed: int) -> Requirement:
    """As assess_length judges a likelihood's fit, but with no range around the needed length."""
    refuse_too_many(fit.n)
    model = model_of(fit)
    return _requirement(Search(Pool(model, [model.judged_level(period)], seed)), period)


def refuse_too_many(count: int) -> None:
    if count > MOST_VALUES:
        raise RecordError(
            f"The record has {count:,} values, and the length test takes at most {MOST_VALUES:,}. "
            "Give daily or hourly readings their dates, or raise the threshold."
        )


def _fit_to_test(data: RecordLike | Fit | Design) -> Fit | None:
    if isinstance(data, Design):
        return data.tested_fit
    given = as_fit(data)
    # L-moments that stand in for the likelihood use only the gauged values, and can be tested.
    return given if given.is_stand_in and not given.prior else gauged_fit(given)


def is_often_dry(fit: Fit) -> bool:
    is_dry = fit.values == 0
    return bool(fit.values.min() == 0 and is_dry.sum() > 1 and is_dry.mean() >= _DRY_YEARS_ALLOWED)


def _doubt(tested: Fit, plain: Fit) -> Doubt | None:
    """The errors of a likelihood that was named may fail too, and the report then says so."""
    if is_often_dry(plain):
        return "dry"
    likelihoods = (fit for fit in (tested, plain) if fit.estimator.maximises_likelihood)
    is_regular = all(model_of(x).distribution.is_regular(x.shape) for x in likelihoods)
    return None if is_regular else "irregular"


def _doubted(need: Requirement) -> Requirement:
    """No number of years is known to cure that."""
    if need.verdict != "long_enough":
        return need
    return replace(need, verdict="borderline", needed=None, extra=None)


def _longest_supported(pool: Pool, judged: Sequence[Requirement]) -> float | None:
    verdicts, longest = {each.return_period: each.verdict for each in judged}, None
    for period in filter(pool.model.tabulates, map(float, STANDARD_PERIODS)):
        if period in verdicts:
            passes = verdicts[period] == "long_enough"
        else:
            quantity = pool.add_for_margin(pool.model.judged_level(period))
            passes = Search(pool, quantity).is_long_enough()
        if not passes:
            break
        longest = period
    return longest


def _lengths_to_draw(search: Search, main: Requirement) -> list[int]:
    """The record's own if its last settled the verdict, and those of the forecast."""
    pool = search.pool
    first, last = max(pool.n + 1, pool.shortest), main.needed or pool.horizon
    own = search.coarse_lengths() if pool.n >= pool.shortest and not main.minimum else []
    if pool.runs == 1:
        return [*own, *range(first, last + 1, max(1, (last - first) // 10))]
    ahead = np.linspace(first, last, 3).round().astype(int).tolist() if first <= last else []
    return [*own[:: len(own) // 8 + 1], *ahead]


def _requirement(search: Search, period: float | None) -> Requirement:
    verdict, spread = search.verdict()
    needed = search.pool.n if verdict == "long_enough" else search.needed_length()
    return Requirement(
        period,
        verdict,
        minimum=spread[1] if spread else None,
        minimum_range=(spread[0], spread[2]) if spread else None,
        needed=needed,
        extra=None if needed is None else needed - search.pool.n,
    )


def _caveats(failed_share: float, main: Requirement, single_run: bool) -> tuple[Caveat, ...]:
    caveats = []
    if failed_share > _FAILED_FITS_ALLOWED:
        caveats.append(Caveat("failed-resamples", {"share": failed_share}))
    if main.minimum_range and main.minimum_range[1] > HORIZON:
        caveats.append(Caveat("thinned-lengths", {"beyond": HORIZON}))
    if single_run:
        caveats.append(Caveat("single-run"))
    return tuple(caveats)
