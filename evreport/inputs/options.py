"""The options of a study as one whole, with the rules that hold between them."""

from dataclasses import dataclass
from typing import Any

from evreport.core.allowances import Scenario
from evreport.core.declarations import options_of
from evreport.core.errors import InputError
from evreport.core.options import (
    check_change,
    check_confidence_level,
    check_place,
    check_return_periods,
    parse_adoption,
    parse_level_prior,
    parse_reasons,
    parse_regional_skew,
    parse_shape_prior,
    parse_target,
    parse_trend_rate,
)
from evreport.inputs.option_groups import (
    BulletinOptions,
    ChangeOptions,
    CostOptions,
    DocumentOptions,
    EndpointOptions,
    GeneralOptions,
    LengthOptions,
    PaperOptions,
    PoolingOptions,
    ReferenceOptions,
    TrendOptions,
)
from evreport.records.options import ReadOptions


@dataclass(frozen=True, kw_only=True)
class Settings(
    PaperOptions,
    DocumentOptions,
    EndpointOptions,
    TrendOptions,
    CostOptions,
    PoolingOptions,
    ReferenceOptions,
    BulletinOptions,
    ChangeOptions,
    LengthOptions,
    GeneralOptions,
    ReadOptions,
):
    """All the options. Make one with `settings_from`, which checks their types."""

    def __post_init__(self) -> None:
        super().__post_init__()
        check_return_periods(self.return_periods, of_peaks=True)  # the record may yet refuse them
        if self.return_period <= 1 and self.neighbours:
            raise InputError(
                "Neighbours are compared by their annual maxima, so the design's return period "
                "must be above a year. Put a longer one first, as in --return-period 100,1."
            )
        check_confidence_level(self.confidence_level)
        object.__setattr__(self, "adopt", parse_adoption(self.adopt))
        if self.target_se is not None:
            size, is_percentage = parse_target(self.target_se)
            object.__setattr__(self, "target_se", f"{size:g}%" if is_percentage else size)
        if self.shape_prior is not None:
            parse_shape_prior(self.shape_prior)
        if self.level_prior is not None:
            parse_level_prior(self.level_prior)
        check_place(self.latitude, self.longitude)
        parse_reasons(self.add_sites, "--add-sites")
        parse_reasons(self.remove_sites, "--remove-sites")
        object.__setattr__(self, "trend_rate", parse_trend_rate(self.trend_rate))
        if "pooling" in self.analyses and not self.neighbours:
            raise InputError("Pooling needs other sites. Give --neighbours.")
        implied = (
            ["length", "pooling"] if self.neighbours else ["length"] * ("tide" in self.analyses)
        )
        object.__setattr__(self, "analyses", (*dict.fromkeys([*self.analyses, *implied]),))
        if self.allowance is not None:
            self._check_allowance()
        if self.compare and "length" not in self.analyses:
            raise InputError("--compare is of the design level. Keep length in --analyses.")
        if self.adopt != "estimate" and "length" not in self.analyses:
            raise InputError("--adopt is of the design level. Keep length in --analyses.")
        if self.campaign and not self.extend_from:
            raise InputError("A campaign needs a longer reference. Give --extend-from.")
        if self.durations or self.by:
            self._check_design_tables()
        check_change(self.trend, self.change_year, self.detrend_to, self.trend_rate)
        if self.regional_skew is not None:
            parse_regional_skew(self.regional_skew)
        for name, allowed, rule in (
            ("analyses", self.analyses, "name at least one"),
            ("formats", self.formats, "name at least one"),
            ("design_life", self.design_life >= 1, "be 1 or more"),
            ("planning_horizon", self.planning_horizon >= 1, "be 1 or more"),
            ("area", self.area is None or self.area > 0, "be above 0"),
            ("seed", self.seed >= 0, "be 0 or more"),
            ("cost_per_year", (self.cost_per_year or 0) >= 0, "be 0 or more"),
            ("cost_per_margin", (self.cost_per_margin or 0) >= 0, "be 0 or more"),
            ("discount_rate", 0 <= self.discount_rate < 1, "be a share, so that 3.5% is 0.035"),
        ):
            if not allowed:
                value = getattr(self, name)
                raise InputError(f"The setting {name} cannot be {value!r}: it should {rule}.")
        if (self.cost_per_year is None) != (self.cost_per_margin is None):
            raise InputError("Give both --cost-per-year and --cost-per-margin, or neither.")
        if self.sample and set(self.analyses) != {"endpoint"}:
            raise InputError("--sample suits only the endpoint. Give --analyses endpoint.")

    def _check_design_tables(self) -> None:
        """Every row must be estimated alike."""
        for is_given, other in (
            (self.level_prior is not None, "--level-prior"),
            (self.extend_from, "--extend-from"),
            (self.durations and self.trend_rate is not None, "--trend-rate"),
            (self.durations and self.neighbours, "--neighbours"),
            (self.durations and "tide" in self.analyses, "the tide"),
        ):
            if is_given:
                raise InputError(
                    f"{'--durations' if self.durations else '--by'} cannot go with {other}, which "
                    "would bear on only one row of the table. Leave out one or the other."
                )

    @property
    def return_periods(self) -> list[float]:
        """The first is the design's."""
        return [self.return_period, *self.other_periods]

    @property
    def costs(self) -> dict[str, Any]:
        names = "cost_per_year", "cost_per_margin", "discount_rate", "planning_horizon"
        return {name: getattr(self, name) for name in names}

    @property
    def scenarios(self) -> tuple[Scenario, ...]:
        if self.allowance is None or isinstance(self.allowance, tuple):
            return self.allowance or ()
        return (Scenario(self.allowance, year=self.design_year),)

    def _check_allowance(self) -> None:
        if "length" not in self.analyses:
            raise InputError(
                "An allowance is added to the design level. Keep length in --analyses."
            )
        years = [each.first_year for each in self.scenarios]
        if self.detrend_to is not None and None in years:
            raise InputError("With --detrend-to, an allowance needs its year. Give --design-year.")
        if self.detrend_to is not None and any(self.detrend_to >= (year or 0) for year in years):
            raise InputError(
                "The trend would reach the design year, and the allowance would count that rise "
                "again. Give an earlier --detrend-to."
            )


# A dataclass takes its fields from its last base first.
GROUPS: tuple[Any, ...] = Settings.__bases__[::-1]
OPTIONS = {item.name: item for group in GROUPS for item in options_of(group)}
READING = [item.name for item in options_of(ReadOptions)]
INPUTS = [name for name, item in OPTIONS.items() if item.is_input]
