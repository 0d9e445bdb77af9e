"""Every option of a study, declared once. Those of reading are in records/options.py."""

import datetime
from dataclasses import dataclass
from typing import ClassVar, Literal

from evreport.core.allowances import Scenario
from evreport.core.declarations import Condition, option
from evreport.core.options import (
    DEFAULT_SEED,
    LowOutlierTest,
    PoolingWay,
    SkewWeighting,
)
from evreport.models.distributions import DistributionName
from evreport.models.estimators import MethodName

# In the order in which they run.
AnalysisName = Literal["tide", "pooling", "length", "trend", "endpoint"]
Format = Literal["html", "pdf", "docx", "xlsx"]

_TO_PLACES = Condition(
    lambda given, _: given.neighbours or "tide" in given.analyses,
    "with --neighbours, with the tide, or in a portfolio",
    or_in_portfolio=True,
)
_TO_SITES = Condition(lambda given, _: given.neighbours, "with --neighbours, or in a portfolio")
_TO_COSTS = Condition(
    lambda given, _: given.cost_per_year is not None, "with --cost-per-year and --cost-per-margin"
)


@dataclass(frozen=True, kw_only=True)
class GeneralOptions:
    title: ClassVar = "Analysis"

    analyses: tuple[AnalysisName, ...] = option(("length",), "What to run.")
    return_period: float = option(
        100,
        "The design level's, then any others. Peaks may have 1 or less.",
        "YEARS",
        takes_several=True,
    )
    aep: str | None = option(
        None, "Annual exceedance probabilities in their place, throughout.", "PERCENT", example="1%"
    )
    adopt: float | str = option(
        "estimate",
        "The value to design to: the estimate, the predictive level, the upper limit (for minima, "
        "the lower), or your own.",
        "estimate|predictive|upper|VALUE",
    )
    confidence_level: float = option(0.95, "Of the intervals.", "SHARE")
    design_life: int = option(50, "For the chance of exceedance.", "YEARS")
    seed: int = option(DEFAULT_SEED, "Of the simulations.", "N")
    compare: str | None = option(
        None,
        "Earlier work to compare with: a report's folder, or a table of period and level.",
        "FOLDER|FILE",
        example="earlier.csv",
        is_input=True,
    )
    latitude: float | None = option(
        None, "The site's, north.", "DEGREES", example=40.3, applies=_TO_PLACES
    )
    longitude: float | None = option(
        None, "The site's, east.", "DEGREES", example=-81.9, applies=_TO_PLACES
    )


@dataclass(frozen=True, kw_only=True)
class LengthOptions:
    title: ClassVar = "Length and level"
    analysis: ClassVar = "length"

    other_periods: tuple[float, ...] = option(
        (), "More return periods to tabulate and test.", example=[200, 1000], own_flag=False
    )
    level: float | None = option(
        None, "Find the return period of this level.", "VALUE", example=190
    )
    target_se: float | str | None = option(
        None, "The standard error wanted, in the unit or in %.", "8|5%", example=8
    )
    single_run: bool = option(False, "One run of the length test, as in the paper.")
    distribution: DistributionName | None = option(
        None, "By default gev; gpd for peaks, and lp3 for low flows.", example="gev"
    )
    method: MethodName | None = option(
        None,
        "By default combined, which takes all the evidence together, or moments for low flows. ema "
        "is Bulletin 17C.",
        example="combined",
    )
    shape_prior: str | tuple[float, ...] | None = option(
        None,
        "A prior on the shape or skew, in place of the kind's. Alone, it implies bayes.",
        "MEAN,SD|none",
        example="0.1,0.25",
    )
    level_prior: str | tuple[float, ...] | None = option(
        None, "The posterior's prior on one return level.", "YEARS,MEAN,SD", example="500,480,80"
    )
    threshold: float | str | None = option(
        None, "Use peaks over a value, a quantile or a rate.", "0.4|99%|3/year", example="3/year"
    )


@dataclass(frozen=True, kw_only=True)
class ChangeOptions:
    title: ClassVar = "A changing mean, such as sea level"
    analysis: ClassVar = "length"

    trend: bool = option(False, "Fit a trend too, and design for the last gauged year.")
    detrend_to: int | None = option(
        None, "Remove a linear trend, to this year's conditions.", "YEAR", example=2030
    )
    trend_rate: float | str | None = option(
        None,
        "Its rate, or mean for a series' own. By default the extremes'.",
        "UNITS_A_YEAR|mean",
        example=0.002,
    )
    allowance: float | str | tuple[Scenario, ...] | None = option(
        None,
        "Your climate allowance, for --design-year; or a table of scenario, year and allowance.",
        "AMOUNT|20%|FILE",
        example=0.5,
        analysis=None,
    )


@dataclass(frozen=True, kw_only=True)
class BulletinOptions:
    title: ClassVar = "Bulletin 17C"
    analysis: ClassVar = "length"

    regional_skew: str | tuple[float, ...] | None = option(
        None, "With its standard error. By default none.", "SKEW,SE", example="-0.1,0.55"
    )
    skew_weighting: SkewWeighting | None = option(
        None, "By default hwn. regional uses that skew alone.", example="inv"
    )
    low_outliers: LowOutlierTest | None = option(
        None, "The Multiple Grubbs-Beck test. By default only for ema.", example="mgbt"
    )
    extend_from: str | None = option(
        None,
        "Fill years from this longer neighbour, by MOVE.3.",
        "FILE",
        example="neighbour.rdb",
        is_input=True,
    )


@dataclass(frozen=True, kw_only=True)
class PoolingOptions:
    title: ClassVar = "Neighbours"
    analysis: ClassVar = "pooling"

    neighbours: str | None = option(
        None,
        "Other gauges to learn from: a folder or a table of sites.",
        "SITES",
        example="region.csv",
        is_input=True,
    )
    pooling: PoolingWay | None = option(
        None,
        "Lead with the index flood, pooled this way, unless --method is given.",
        example="index",
    )
    coordinates: str | None = option(
        None,
        "A table of site, latitude and longitude, to find the nearest.",
        "FILE",
        example="places.csv",
        is_input=True,
        analysis=None,
        applies=_TO_SITES,
    )
    descriptors: str | None = option(
        None,
        "For the FEH, the site's own .xml or .CD3 file.",
        "FILE",
        example="site.xml",
        is_input=True,
    )
    add_sites: tuple[str, ...] = option(
        (), "Each SITE=REASON joins the group.", example=["72007=same geology"]
    )
    remove_sites: tuple[str, ...] = option(
        (), "Each SITE=REASON leaves it.", example=["39001=regulated"]
    )


@dataclass(frozen=True, kw_only=True)
class CostOptions:
    title: ClassVar = "Is it worth paying?"
    analysis: ClassVar = "length"

    cost_per_year: float | None = option(None, "Of measuring.", "MONEY", example=5000)
    cost_per_margin: float | None = option(
        None, "Of one unit of design margin.", "MONEY", example=20000
    )
    discount_rate: float = option(0, "A year, such as 0.035.", "SHARE", applies=_TO_COSTS)
    planning_horizon: int = option(
        30, "The longest that a design could wait for data.", "YEARS", applies=_TO_COSTS
    )
    currency: str | None = option(
        None,
        "Of the costs.",
        "£|EUR",
        example="EUR",
        analysis=None,
        applies=_TO_COSTS._replace(or_in_portfolio=True),
    )


@dataclass(frozen=True, kw_only=True)
class TrendOptions:
    title: ClassVar = "Trend"
    analysis: ClassVar = "trend"

    alternative: Literal["two-sided", "greater", "less"] = option(
        "two-sided", "Test for any change, a rise or a fall.", "SIDE"
    )
    trend_model: Literal["gumbel", "gev"] | None = option(
        None, "By default gumbel below 30 values, else gev.", example="gev"
    )
    without_year: bool = option(False, "Leave only the covariates in the model.")
    dispersion_trend: bool = option(False, "Let the spread change with time too.")
    design_year: int | None = option(
        None, "Of the design level. By default the last.", "YEAR", example=2050
    )
    as_printed: bool = option(False, "Add the variants that give the paper's numbers.")


@dataclass(frozen=True, kw_only=True)
class EndpointOptions:
    title: ClassVar = "Endpoint"
    analysis: ClassVar = "endpoint"

    k: int | None = option(
        None, "Values in the tail. By default chosen from the data.", "N", example=100
    )
    step: float | None = option(None, "What the values were rounded to.", "SIZE", example=0.01)
    lower_endpoint: bool = option(False, "Bound the lower endpoint instead.")
    unguarded: bool = option(False, "The paper's own interval, without the guard.")


@dataclass(frozen=True, kw_only=True)
class DocumentOptions:
    title: ClassVar = "Report"

    formats: tuple[Format, ...] = option(("html", "pdf"), "What to write.", own_flag="--format")
    date: datetime.date = option(
        datetime.date.today,
        "The report's date. By default today.",
        "YYYY-MM-DD",
        example=datetime.date(2030, 1, 31),
    )
