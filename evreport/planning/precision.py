"""Is the record long enough for this design value? The aim and the test of length together say."""

from dataclasses import dataclass

from evreport.campaign.analysis import Campaign
from evreport.core.result import Result, keeps_subject
from evreport.estimates.aim import Aim
from evreport.estimates.design import Design
from evreport.estimates.gain import GainCurve
from evreport.length.answers import ENOUGH, Answer, answer_for
from evreport.length.assessment import LengthAssessment
from evreport.models.fit import STANDARD_PERIODS


@dataclass(frozen=True)
class Precision(Result):
    """The design value's standard error `se` beside the `target` for it, in the record's unit.

    With no `aim`, the test of length gives the `answer`. `even_extra` is the extra years that have
    an even chance of meeting the aim, and `years_needed` those that would make the answer yes.
    Either is None if it is out of reach. `longest_supported` is the longest usual return period
    for which, as for every shorter one, the answer is yes.
    """

    target: float | None
    se: float
    is_met: bool | None
    even_extra: int | None
    answer: Answer
    years_needed: int | None
    aim: Aim | None
    longest_supported: float | None

    @property
    def is_assumed(self) -> bool:
        return bool(self.aim and self.aim.is_assumed)

    @property
    def is_enough(self) -> bool:
        return self.answer in ENOUGH

    def _brief(self) -> dict[str, object]:
        return {name: getattr(self, name) for name in ("answer", "se", "target", "years_needed")}


@keeps_subject
def assess_precision(
    design: Design,
    length: LengthAssessment | None,
    forecast: GainCurve | Campaign,
    aim: Aim | None,
    is_calibrated: bool,
) -> Precision:
    """The `forecast` was made for the `aim`. See `answer_for` for the rule."""
    aim = aim if aim and aim.error_for(design.estimate) else None
    target = aim.error_for(design.estimate) if aim else None
    is_met = None if target is None else design.se <= target
    verdict, doubt = (length.verdict, length.doubt) if length else ("too_short", None)
    is_trusted = answer_for(True, verdict, doubt, is_calibrated) in ENOUGH
    to_aim = None if target is None else 0 if is_met else forecast.years_to_aim
    waits = [to_aim] * bool(aim)
    if not (aim and is_trusted):
        waits.append(length.even_extra if length else None)
    return Precision(
        target=target,
        se=design.se,
        is_met=is_met,
        even_extra=to_aim,
        answer=answer_for(is_met, verdict, doubt, is_calibrated),
        years_needed=None if None in waits else max(x or 0 for x in waits),
        aim=aim,
        longest_supported=_longest_supported(design, length, aim, is_calibrated and is_trusted),
    )


def _longest_supported(
    design: Design, length: LengthAssessment | None, aim: Aim | None, is_calibrated: bool
) -> float | None:
    tested = length.longest_supported if length else None
    if aim is None:
        return tested
    if length and length.verdict != "too_short" and not length.doubt:
        tested = max(tested or 0, design.period)
    longest = None
    for level in design.levels:
        if level.period in (*STANDARD_PERIODS, design.period):
            is_trusted = is_calibrated or level.period <= (tested or 0)
            if not (is_trusted and level.se <= aim.error_for(level.estimate)):
                break
            longest = level.period
    return longest
