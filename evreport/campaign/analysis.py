"""What more months of a campaign would buy, and whether to go on measuring."""

import math
from dataclasses import dataclass
from typing import Literal

import numpy as np

from evreport.campaign.overlap import Overlap
from evreport.campaign.transfer import Transfer
from evreport.core.errors import InputError
from evreport.core.options import DEFAULT_SEED
from evreport.core.parallel import Rng
from evreport.core.result import Caveat, Result, keeps_subject, subject_of
from evreport.core.types import Floats, Ints
from evreport.estimates.aim import aim_for
from evreport.estimates.design import Design, estimate_of
from evreport.models.intervals.levels import ReturnLevel
from evreport.records.queries import SUSPICIONS
from evreport.records.record import Record
from evreport.trend.screening import screen_record

_LONGEST = 60  # months
_WORTHWHILE_CUT = 0.05  # of the standard error, in a year
Ground = Literal["season", "costs", "target", "precision"]


@dataclass(frozen=True, eq=False, kw_only=True)
class Campaign(Result):
    """The standard error `se` after each number of extra `months`, and the three parts of today's.

    `more_months` is the advice, which is 0 to stop, and `ground` is what decided it. `margin` is
    the distance from the estimate to its upper limit, and `saving` and `cost` are present values.
    The reference is in the site's unit, and `stated_unit` is its file's. `at_site` is the level
    from the site's own annual maxima, if it has ten.
    """

    more_months: int
    ground: Ground
    reference_error: float
    sampling_error: float
    transfer_error: float
    months: Ints
    se: Floats
    margin: Floats
    saving: Floats | None
    cost: Floats | None
    target_se: float | None
    months_to_target: int | None
    level: ReturnLevel
    at_site: ReturnLevel | None
    overlap: Overlap
    reference: Record
    reference_design: Design
    stated_unit: str | None
    caveats: tuple[Caveat, ...]
    months_to_aim: int | None = None

    @property
    def years_to_aim(self) -> int | None:
        return self.months_to_aim and math.ceil(self.months_to_aim / 12)

    @property
    def floor(self) -> float:
        """The standard error that no length of campaign would go below."""
        return math.hypot(self.reference_error, self.transfer_error)

    def cut(self, extra_years: float) -> float:
        """The share of today's standard error that these years would remove."""
        left = self.overlap.years / (self.overlap.years + extra_years)
        return 1 - math.hypot(self.floor, self.sampling_error * left**0.5) / self.level.se

    @property
    def ratio(self) -> float:
        return math.exp(self.overlap.shift)


@keeps_subject
def assess_campaign(
    design: Design,
    *,
    target_se: float | str | None = None,
    cost_per_year: float | None = None,
    cost_per_margin: float | None = None,
    discount_rate: float = 0.0,
    planning_horizon: int = 30,
    rng: Rng = DEFAULT_SEED,
) -> Campaign | None:
    """Whether to go on measuring, for a design that `estimate` made with a reference series.

    It is None for any other design. A campaign that has missed the stormy season should complete
    its year. Otherwise the costs decide, or the target, or whether another year would cut the
    standard error by a twentieth. The options are as for gain_curve and value_of_data.

    >>> site = example("buoy", years="2003-2004")
    >>> assess_campaign(estimate(site, reference=find_peaks(example("buoy")))).more_months
    0
    """
    if not design.draws_on("reference"):
        return None
    transfer = estimate_of(design)
    assert isinstance(transfer, Transfer)
    if (cost_per_year is None) != (cost_per_margin is None):
        raise InputError("Give both --cost-per-year and --cost-per-margin, or neither.")
    if min(cost_per_year or 0, cost_per_margin or 0) < 0 or not 0 <= discount_rate < 1:
        raise InputError("Costs cannot be negative, and the discount rate is a share, as 0.035.")
    months, overlap = np.arange(_LONGEST + 1), transfer.overlap
    later = [transfer.return_level(design.period, design.confidence_level, x / 12) for x in months]
    se, margin = np.array([(x.se, x.upper - x.estimate) for x in later]).T
    aim = aim_for(subject_of(design), target_se)
    aimed = aim.error_for(design.estimate) if aim else 0.0
    wanted = None if target_se is None else aimed
    to_target = saving = cost = None
    ground: Ground = "precision"
    cuts = 1 - se[12:] / se[:-12]
    more = 6 * int(np.argmax([*(cuts[::6] < _WORTHWHILE_CUT), True]))
    if wanted is not None and se[-1] <= wanted:
        more, ground = (to_target := int(np.argmax(se <= wanted))), "target"
    is_priced = np.isfinite(margin[0])
    if cost_per_year is not None and cost_per_margin is not None and is_priced:
        discount = (1 + discount_rate) ** (-months / 12)
        saving = cost_per_margin * (margin[0] - margin) * discount
        cost = cost_per_year / 12 * (discount.cumsum() - 1)
        more, ground = int(np.argmax((saving - cost)[: 12 * planning_horizon + 1])), "costs"
    if overlap.misses_storms and more <= (rest := math.ceil(12 * (1 - overlap.years % 1))):
        more, ground = rest, "season"
    own, sampling, of_transfer = transfer.errors(design.period)
    alone = transfer.at_site
    unpriced = [Caveat("unpriced")] if cost_per_year is not None and not is_priced else []
    return Campaign(
        more_months=more,
        ground=ground,
        reference_error=own,
        sampling_error=sampling,
        transfer_error=of_transfer,
        months=months,
        se=se,
        margin=margin,
        saving=saving,
        cost=cost,
        target_se=wanted,
        months_to_target=to_target,
        months_to_aim=int(np.argmax(se <= aimed)) if se[-1] <= aimed else None,
        level=later[0],
        at_site=alone.return_level(design.period, design.confidence_level) if alone else None,
        overlap=overlap,
        reference=transfer.reference,
        reference_design=transfer.design,
        stated_unit=transfer.stated_unit,
        caveats=(*unpriced, *_of_reference(transfer, rng)),
    )


def _of_reference(transfer: Transfer, rng: Rng) -> list[Caveat]:
    """Whatever is wrong with the reference is wrong with the site's level too."""
    reference, design = transfer.reference, transfer.design
    screening = screen_record(reference, fit=design.plain_fit, rng=rng)
    found = (*reference.caveats, *design.caveats, *screening.caveats)
    return [
        Caveat(each.code, each.details | {"of_reference": True})
        for each in found
        if each.code not in SUSPICIONS
    ]
