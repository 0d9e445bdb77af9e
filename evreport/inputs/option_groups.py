"""Every option of a study, declared once. Those of reading are in records/options.py."""

import datetime
from dataclasses import dataclass
from typing import ClassVar, Literal

from evreport.core.allowances import Scenario
from evreport.core.declarations import Condition, option
from evreport.core.options import (
    DEFAULT_SEED,
    MOST_RETURN_PERIODS,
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

    analyses: tuple[AnalysisName, ...] = option(("length",), "Run these analyses.")
    return_period: float = option(
        100,
        "Design for the first of these return periods, and tabulate the others. There may be up "
        f"to {MOST_RETURN_PERIODS}. For a series, a period may be a year or less.",
        "YEARS",
        takes_several=True,
    )
    aep: str | None = option(
        None,
        "Ask for annual exceedance probabilities in place of return periods, and use them "
        "throughout the report.",
        "PERCENT",
        example="1%",
    )
    adopt: float | str = option(
        "estimate",
        "Design to the estimate, the predictive level, the upper limit (for minima, the lower), or "
        "a value of your own.",
        "estimate|predictive|upper|VALUE",
    )
    confidence_level: float = option(0.95, "Give the intervals this confidence level.", "SHARE")
    design_life: int = option(50, "State the chance of exceedance over this many years.", "YEARS")
    seed: int = option(DEFAULT_SEED, "Start the simulations from this seed.", "N")
    compare: str | None = option(
        None,
        "Compare with earlier work, which is a report's folder or a table of period and level.",
        "FOLDER|FILE",
        example="earlier.csv",
        is_input=True,
    )
    latitude: float | None = option(
        None,
        "Give the site's latitude, in degrees north.",
        "DEGREES",
        example=40.3,
        applies=_TO_PLACES,
    )
    longitude: float | None = option(
        None,
        "Give the site's longitude, in degrees east.",
        "DEGREES",
        example=-81.9,
        applies=_TO_PLACES,
    )


@dataclass(frozen=True, kw_only=True)
class LengthOptions:
    title: ClassVar = "Length and level"
    analysis: ClassVar = "length"

    other_periods: tuple[float, ...] = option(
        (), "Tabulate and test these further return periods.", example=[200, 1000], own_flag=False
    )
    level: float | None = option(
        None, "Find the return period of this level.", "VALUE", example=190
    )
    target_se: float | str | None = option(
        None,
        "Aim for this standard error, in the record's unit or as a percentage of the level.",
        "8|5%",
        example=8,
    )
    distribution: DistributionName | None = option(
        None,
        "Fit this distribution. The default is gev, or gpd for peaks. It is lp3 for ema and for "
        "flows by moments, and gumbel for anything else by moments.",
        example="gev",
    )
    method: MethodName | None = option(
        None,
        "Estimate by this method. The default is combined, which takes all the evidence together, "
        "or moments for low flows. Bulletin 17C is ema.",
        example="combined",
    )
    shape_prior: str | tuple[float, ...] | None = option(
        None,
        "Use this prior on the shape or skew, in place of the usual one. With no method named, "
        "it implies bayes.",
        "MEAN,SD|none",
        example="0.1,0.25",
    )
    level_prior: str | tuple[float, ...] | None = option(
        None,
        "Add a normal prior on one return level. With no method named, it implies bayes.",
        "YEARS,MEAN,SD",
        example="500,480,80",
    )
    threshold: float | str | None = option(
        None, "Use peaks over a value, a quantile or a rate.", "0.4|99%|3/year", example="3/year"
    )


@dataclass(frozen=True, kw_only=True)
class ChangeOptions:
    title: ClassVar = "A changing record"
    analysis: ClassVar = "length"

    trend: bool | None = option(
        None,
        "By default the design is for present conditions, unless they seem milder than the past. "
        "With --trend a milder present is believed too, and --no-trend assumes no change.",
        example=False,
        own_flag="--trend/--no-trend",
    )
    change_year: int | None = option(
        None,
        "The conditions changed in this year, as with a dam. Design for those since.",
        "YEAR",
        example=1966,
    )
    detrend_to: int | None = option(
        None,
        "Design for the conditions of this year, in place of the present.",
        "YEAR",
        example=2030,
    )
    trend_rate: float | str | None = option(
        None,
        "Take the change to be at this rate, in the record's unit a year. Give mean for the rate "
        "of a series' mean.",
        "UNITS_A_YEAR|mean",
        example=0.002,
    )
    allowance: float | str | tuple[Scenario, ...] | None = option(
        None,
        "Add your climate allowance, which is an amount, a percentage, or a table of scenario, "
        "year and allowance.",
        "AMOUNT|20%|FILE",
        example=0.5,
        analysis=None,
    )


@dataclass(frozen=True, kw_only=True)
class BulletinOptions:
    title: ClassVar = "Bulletin 17C"
    analysis: ClassVar = "length"

    regional_skew: str | tuple[float, ...] | None = option(
        None,
        "Weight the station's skew with this regional skew and its standard error.",
        "SKEW,SE",
        example="-0.1,0.55",
    )
    skew_weighting: SkewWeighting | None = option(
        None,
        "Weight the two skews in this way. The default is hwn, and regional uses that skew alone.",
        example="inv",
    )
    low_outliers: LowOutlierTest | None = option(
        None,
        "Censor low outliers by the Multiple Grubbs-Beck test, as ema does by default. With "
        "none, small floods are not censored.",
        example="mgbt",
    )


@dataclass(frozen=True, kw_only=True)
class ReferenceOptions:
    title: ClassVar = "A longer record nearby"
    analysis: ClassVar = "length"

    extend_from: str | None = option(
        None,
        "Carry this long reference to a short series. Between annual records, or with ema, fill "
        "years from it by MOVE.3.",
        "FILE",
        example="reference.csv",
        is_input=True,
    )
    reference_options: tuple[str, ...] = option(
        (),
        "Read the reference with these options, each as OPTION=VALUE, such as column=gust.",
        example=["column=gust", "unit=kn"],
        applies=Condition(lambda given, _: given.extend_from, "with --extend-from"),
    )


@dataclass(frozen=True, kw_only=True)
class PoolingOptions:
    title: ClassVar = "Neighbours"
    analysis: ClassVar = "pooling"

    neighbours: str | None = option(
        None,
        "Draw on these other gauges, which are a folder or a table of sites.",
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
        "Find the nearest gauges from this table of site, latitude and longitude.",
        "FILE",
        example="places.csv",
        is_input=True,
        analysis=None,
        applies=_TO_SITES,
    )
    descriptors: str | None = option(
        None,
        "For the FEH, read the catchment descriptors from this .xml or .CD3 file.",
        "FILE",
        example="site.xml",
        is_input=True,
    )
    area: float | None = option(
        None,
        "Give the catchment's area in km², so that neighbours of like size are preferred.",
        "KM2",
        example=350,
        analysis=None,
        applies=_TO_SITES._replace(or_in_portfolio=True),
    )
    add_sites: tuple[str, ...] = option(
        (), "Add these sites to the group, each as SITE=REASON.", example=["72007=same geology"]
    )
    remove_sites: tuple[str, ...] = option(
        (), "Remove these sites from the group, each as SITE=REASON.", example=["39001=regulated"]
    )


@dataclass(frozen=True, kw_only=True)
class CostOptions:
    title: ClassVar = "Is it worth paying?"
    analysis: ClassVar = "length"

    cost_per_year: float | None = option(
        None, "State what a year of measuring costs.", "MONEY", example=5000
    )
    cost_per_margin: float | None = option(
        None, "State what one unit of design margin costs.", "MONEY", example=20000
    )
    discount_rate: float = option(
        0, "Discount the costs at this yearly rate, such as 0.035.", "SHARE", applies=_TO_COSTS
    )
    planning_horizon: int = option(
        30, "Let the design wait no more than this many years for data.", "YEARS", applies=_TO_COSTS
    )
    currency: str | None = option(
        None,
        "Label the costs with this currency.",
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
        None,
        "Test the trend in this distribution. The default is gumbel below 30 values, and "
        "otherwise gev.",
        example="gev",
    )
    without_year: bool = option(False, "Leave only the covariates in the model.")
    dispersion_trend: bool = option(False, "Let the spread change with time too.")
    design_year: int | None = option(
        None,
        "Date a single allowance, and give the trend model's level for this year. By default "
        "that level is for the last gauged year.",
        "YEAR",
        example=2050,
    )


@dataclass(frozen=True, kw_only=True)
class EndpointOptions:
    title: ClassVar = "Endpoint"
    analysis: ClassVar = "endpoint"

    k: int | None = option(
        None,
        "Use this many values of the tail. By default the number is chosen from the data.",
        "N",
        example=100,
    )
    step: float | None = option(
        None, "State the step that the values were rounded to.", "SIZE", example=0.01
    )
    lower_endpoint: bool = option(False, "Bound the lower endpoint instead.")


@dataclass(frozen=True, kw_only=True)
class DocumentOptions:
    title: ClassVar = "Report"

    formats: tuple[Format, ...] = option(
        ("html", "pdf"), "Write the report in these formats.", own_flag="--format"
    )
    date: datetime.date = option(
        datetime.date.today,
        "Give the report this date. By default it is today's.",
        "YYYY-MM-DD",
        example=datetime.date(2030, 1, 31),
    )


@dataclass(frozen=True, kw_only=True)
class PaperOptions:
    title: ClassVar = "Reproducing the papers"

    single_run: bool = option(
        False, "Make only one run of the length test, as Cai and Hames did.", analysis="length"
    )
    as_printed: bool = option(
        False,
        "Add the tests of trend that reproduce Ferrari and Pinheiro's printed numbers.",
        analysis="trend",
    )
    unguarded: bool = option(
        False,
        "Give Li and Peng's own interval, with no check that an endpoint exists.",
        analysis="endpoint",
    )
