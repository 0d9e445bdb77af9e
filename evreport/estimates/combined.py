"""The combined estimate: one posterior from the gauged years, a history, neighbours and a trend."""

from dataclasses import dataclass, replace
from functools import cached_property

from evreport.core.errors import InputError
from evreport.core.result import Caveat
from evreport.estimates.fitted import Fitted
from evreport.estimates.interface import Estimate, Source
from evreport.models.fitting import fitted, without_history


@dataclass(frozen=True, eq=False)
class Combined(Fitted):
    """Its fit has the kind's prior (models/requests.py) or the neighbours' (pooling/prior.py)."""

    def without(self, source: Source) -> Estimate | None:
        if source not in self._reduced:
            self._reduced[source] = self._made_without(source)
        return self._reduced[source]

    @cached_property
    def _reduced(self) -> dict[Source, Estimate | None]:
        return {}

    def _made_without(self, source: Source) -> Estimate | None:
        draft = replace(self.fit, caveats=())
        if source == "history":
            draft = without_history(draft)
        elif source == "neighbours" and draft.prior:
            draft = replace(draft, prior=draft.prior.without_neighbours())
        else:
            return None
        try:
            return Combined(fitted(draft))
        except InputError:  # the source is what makes an estimate possible
            return None

    def _weaknesses(self) -> tuple[Caveat, ...]:
        fit = self.fit
        is_plain = fit.distribution == "gev" and not (self.sources or fit.trend)
        is_tested = is_plain and fit.kind in ("flow", "rain", "temperature")
        return () if is_tested else (Caveat("forecast-untested"),)
