"""How the standard error of a return level falls as the record grows."""

from dataclasses import dataclass

import numpy as np

from evreport.core import progress
from evreport.core.errors import InputError
from evreport.core.options import DEFAULT_SEED, check_return_period, parse_target
from evreport.core.parallel import Rng, in_threads, root_seed, stream
from evreport.core.result import Caveat, Result
from evreport.core.types import Floats, Ints
from evreport.length.plausible import plausible_parameters
from evreport.models import gev
from evreport.models.diagnostics import first_values
from evreport.models.fitting import Fit, covariance, fit_gev, standardised
from evreport.models.levels import level_gradient
from evreport.records.record import RecordLike, as_record

TABULATED_EXTRAS = (5, 10, 20, 30, 50, 100)
_EXTENSIONS_A_TASK = 50


@dataclass(frozen=True, eq=False)
class Target:
    """What it takes to bring the standard error to `se`.

    `extra` is where the mean curve gets there, `chance` the probability of being there at each of
    the curve's lengths, and `likely_extra` where that reaches 90%. None means beyond the curve.
    """

    se: float
    extra: int | None
    chance_at_extra: float | None
    likely_extra: int | None
    chance: Floats


@dataclass(frozen=True, eq=False)
class GainCurve(Result):
    """The mean standard error at each length, from the record's own onwards, with a 10-90% band.

    `targets` holds the target that was asked for or, without one, cuts of a quarter and a half.
    """

    return_period: float
    unit: str | None
    lengths: Ints
    se: Floats
    lower: Floats
    upper: Floats
    target_se: float | None
    extra: int | None
    targets: tuple[Target, ...]
    extensions: int
    failed_fits: int
    caveats: tuple[Caveat, ...]

    def _summary(self) -> dict[str, object]:
        rows: dict[str, object] = {"return_period": self.return_period, "unit": self.unit}
        for i, extra in enumerate(self.lengths - self.lengths[0]):
            if extra in (0, *TABULATED_EXTRAS):
                band = f"{self.lower[i]:.3g} to {self.upper[i]:.3g}"
                rows[f"se with {extra} more"] = f"{self.se[i]:.3g} ({band})"
        for target in self.targets:
            beyond = f"more than {self.lengths[-1] - self.lengths[0]}"
            rows[f"extra for se {target.se:.3g}"] = beyond if target.extra is None else target.extra
        return {**rows, "caveats": self.caveats}


def gain_curve(
    data: RecordLike,
    *,
    return_period: float = 100,
    target_se: float | str | None = None,
    extensions: int = 2000,
    first: int | None = None,
    rng: Rng = DEFAULT_SEED,
) -> GainCurve:
    """Forecast the level's standard error by extending the record with simulated values.

    `target_se` is in the record's unit, or a percentage of the level such as "5%". The paper's
    form extends only the first N values, 50 times: `first=N, extensions=50`.
    """
    record = as_record(data)
    period = check_return_period(return_period)
    if not isinstance(extensions, int) or not 10 <= extensions <= 100_000:
        raise InputError(f"`extensions` must be from 10 to 100,000, not {extensions!r}.")
    fit = fit_gev(record if first is None else first_values(record, first))
    level = fit.return_level(period, interval="delta")
    wanted, caveats = _target_size(target_se, level.estimate)
    seed, lengths = root_seed(rng), _lengths(fit.n)

    # The mean takes the fit as true, as the paper does; the band must also allow for its error.
    truths = np.vstack(
        [
            np.tile(standardised(fit)[1], (extensions, 1)),
            plausible_parameters(fit, extensions, stream(seed, "plausible")),
        ]
    )
    errors = future_errors(fit, period, truths, lengths, seed)
    errors[:, 0] = level.se
    as_fitted, as_plausible = errors[:extensions], errors[extensions:]
    mean = np.nanmean(as_fitted, axis=0)
    mean[0] = level.se
    lower, upper = _band(as_plausible)
    sizes = (0.75 * level.se, 0.5 * level.se) if wanted is None else (wanted,)
    targets = tuple(_target(size, lengths - fit.n, mean, as_plausible) for size in sizes)
    failed = np.isnan(errors)
    if (share := float(failed.mean(axis=0).max())) > 0.05:
        caveats.append(Caveat("failed-extensions", {"share": share}))
    return GainCurve(
        return_period=period,
        unit=record.unit,
        lengths=lengths,
        se=mean,
        lower=lower,
        upper=upper,
        target_se=wanted,
        extra=None if wanted is None else targets[0].extra,
        targets=targets,
        extensions=extensions,
        failed_fits=int(failed.sum()),
        caveats=tuple(caveats),
    )


def future_errors(fit: Fit, period: float, truths: Floats, lengths: Ints, seed: int) -> Floats:
    """The standard error at each length, in one future for each row of standardised truths."""
    from evreport.models.kernel.batches import fit_growing
    from evreport.models.kernel.newton import CONVERGED

    values, estimate = standardised(fit)
    reduced = float(gev.reduced_variate(period))

    def extend(first: int) -> Floats:
        block = truths[first : first + _EXTENSIONS_A_TASK]
        size = (len(block), int(lengths[-1]) - fit.n)
        future = gev.simulate(block[:, None], size, stream(seed, "extensions", first))
        samples = np.hstack([np.tile(values, (len(block), 1)), future])
        grown = fit_growing(samples, lengths, np.tile(estimate, (len(block), 1)), tolerance=1e-6)
        with np.errstate(all="ignore"):
            gradient = level_gradient(grown.parameters, reduced)
            spread = covariance(grown.parameters, grown.information)
            variance = np.einsum("...i,...ij,...j->...", gradient, spread, gradient)
        return fit.scale * np.sqrt(np.where(grown.status == CONVERGED, variance, np.nan))

    firsts = range(0, len(truths), _EXTENSIONS_A_TASK)
    blocks = []
    for errors in in_threads(extend, firsts):
        blocks.append(errors)
        progress.advance("Simulating more years", len(blocks) / len(firsts))
    return np.vstack(blocks)


def _lengths(n: int) -> Ints:
    """Every length up to 300 more, then sparser ones, far enough for the error to halve."""
    extras = [0]
    while extras[-1] < max(300, 4 * n):
        dense = extras[-1] < 300 and n <= 300
        extras.append(extras[-1] + (1 if dense else (n + extras[-1]) // (50 if n <= 300 else 15)))
    return n + np.union1d(extras, TABULATED_EXTRAS)


def _band(errors: Floats) -> Floats:
    """The 10th and 90th percentiles of each column. np.nanquantile would loop over them."""
    ordered = np.sort(errors, axis=0)
    ranks = np.outer([0.1, 0.9], np.isfinite(errors).sum(axis=0) - 1).round().astype(int)
    return np.take_along_axis(ordered, ranks, axis=0)


def _target_size(target_se: float | str | None, level: float) -> tuple[float | None, list[Caveat]]:
    if target_se is None:
        return None, []
    size, is_percentage = parse_target(target_se)
    if not is_percentage:
        return size, []
    return size / 100 * abs(level), [Caveat("percentage-target", {"percent": size})]


def _target(se: float, extras: Ints, mean: Floats, errors: Floats) -> Target:
    # A future with no estimate is NaN, and so counts as missing the target.
    chance = (errors <= se).mean(axis=0)
    reached = 0 if mean[0] <= se else _from_here_on(mean <= se)
    likely = _from_here_on(chance >= 0.9)
    return Target(
        se=se,
        extra=None if reached is None else int(extras[reached]),
        chance_at_extra=None if reached is None else float(chance[reached]),
        likely_extra=None if likely is None else int(extras[likely]),
        chance=chance,
    )


def _from_here_on(met: np.ndarray) -> int | None:
    """The first index from which the condition always holds."""
    if not met[-1]:
        return None
    return 0 if met.all() else int(np.flatnonzero(~met)[-1]) + 1
