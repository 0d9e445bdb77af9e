"""The rule that joins a value's precision to the test of length."""

from typing import Literal

from evreport.length.assessment import Doubt
from evreport.length.search import Verdict

Answer = Literal["yes", "yes-with-evidence", "borderline", "not-yet", "no"]
ENOUGH: tuple[Answer, ...] = ("yes", "yes-with-evidence")
_BY_THE_TEST: dict[Verdict, Answer] = {
    "long_enough": "yes",
    "borderline": "borderline",
    "too_short": "no",
}


def answer_for(
    is_met: bool | None, verdict: Verdict, doubt: Doubt | None, is_calibrated: bool
) -> Answer:
    """The record is long enough if the standard error meets the aim, and can be trusted.

    It can be if the gauged years pass the test, or if the method's interval `is_calibrated` at
    their length, which none was shown to be for a river that is often dry. `is_met`
    is None where there is no aim.
    """
    passes = verdict != "too_short" and not doubt
    if is_met is False:
        return "not-yet" if passes else "no"
    if is_met and (passes or (is_calibrated and doubt != "dry")):
        return "yes" if passes else "yes-with-evidence"
    return _BY_THE_TEST[verdict]
