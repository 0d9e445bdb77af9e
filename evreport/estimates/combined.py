"""The combined estimate: one posterior from the gauged years, a history, neighbours and a trend."""

from dataclasses import dataclass, replace
from functools import cached_property

from evreport.core.errors import InputError
from evreport.core.result import Caveat
from evreport.core.types import Floats, Ints
from evreport.estimates.fitted import Fitted
from evreport.estimates.interface import Estimate, Reason, Source
from evreport.models.fit import is_of_events, problem_of
from evreport.models.fitting import fitted, without_history

# Futures from a believed prior differ less than real ones, and err a little less. These were tuned
# on half of the rivers.
_WIDER, _HIGHER = 1.15, 0.03


@dataclass(frozen=True, eq=False)
class Combined(Fitted):
    """A fit with the kind's prior (models/preparation.py) or the neighbours' (pooling/prior.py)."""

    _share_for_mean = 0.3  # a mean needs fewer futures than percentiles do
    _fewest_for_others = 250

    @property
    def reason(self) -> Reason:
        return "combined"

    def without(self, source: Source) -> Estimate | None:
        if source not in self._reduced:
            self._reduced[source] = self._made_without(source)
        return self._reduced[source]

    def calibrated(self, errors: Floats, extras: Ints) -> Floats:
        if not (self.fit.prior and self.fit.prior.source in ("kind", "neighbours")):
            return errors
        return self._stretched(errors, extras, _WIDER, _HIGHER)

    @cached_property
    def _reduced(self) -> dict[Source, Estimate | None]:
        return {}

    def _made_without(self, source: Source) -> Estimate | None:
        fit = self.fit
        if source == "history":
            problem = without_history(fit)
        elif source == "neighbours" and fit.prior:
            problem = replace(problem_of(fit), prior=fit.prior.without_neighbours())
        else:
            return None
        try:
            return Combined(fitted(problem))
        except InputError:  # the source is what makes an estimate possible
            return None

    def _weaknesses(self) -> tuple[Caveat, ...]:
        fit = self.fit
        is_tested = fit.distribution == "gev" and not is_of_events(fit)
        return () if is_tested else (Caveat("forecast-untested"),)
