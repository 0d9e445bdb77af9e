"""How each type of result is shown by itself: its words, its plot and its table."""

from collections.abc import Callable
from typing import Any, NamedTuple

from pandas import DataFrame

from evreport.campaign.analysis import Campaign
from evreport.core.result import Rows
from evreport.endpoint.analysis import Endpoint
from evreport.estimates.bulletin_tables import Bulletin, Flow
from evreport.estimates.change import PresentLevel
from evreport.estimates.design import Design
from evreport.estimates.gain import GainCurve
from evreport.estimates.history import HistoryWorth
from evreport.length.assessment import LengthAssessment
from evreport.models.diagnostics.comparison import Comparison, Diagnostics
from evreport.models.diagnostics.ranks import RankScan
from evreport.models.diagnostics.sensitivity import Sensitivity
from evreport.models.diagnostics.thresholds import ThresholdScan
from evreport.models.fit import Fit
from evreport.models.intervals.levels import ReturnLevel, ReturnPeriod
from evreport.models.peaks import Peaks
from evreport.planning.annual_maxima import AnnualRival
from evreport.planning.costs import Worth
from evreport.planning.precision import Precision
from evreport.planning.remedies import Options
from evreport.pooling.analysis import Pooled
from evreport.pooling.measures import Measures
from evreport.records.record import Record
from evreport.report import frames
from evreport.report.basis_results import BasisResults
from evreport.report.results import Results
from evreport.tables.analysis import DesignTable
from evreport.tables.associated import Associated
from evreport.tide.analysis import Tide
from evreport.trend.analysis import Trend
from evreport.trend.inference import Limits, ParameterTest, RegressionFit
from evreport.trend.screening import Screening


class Display(NamedTuple):
    """`words` is a block of findings.jinja, and `frame` makes the main table.

    `drawing` is a function in `evreport.figures`. It is given by name so that only a plot loads
    Matplotlib. `report_figures` are the figures of a report that show the same result, as
    format strings for it.
    """

    words: str | None = None
    drawing: str | None = None
    frame: Callable[[Any], DataFrame] = frames.one_row
    report_figures: tuple[str, ...] = ()


DISPLAYS: dict[type, Display] = {
    AnnualRival: Display("annual_rival", "choices.draw_rival", frames.annual_rival),
    Associated: Display(
        "associated",
        "associated.draw_associated",
        frames.rows("levels", "period at estimate lower upper"),
    ),
    BasisResults: Display(drawing="standings.draw_standings"),
    Bulletin: Display(
        "bulletin", "floods.draw_flood_frequency", frames.rows("flows", f"{frames.LEVEL} variance")
    ),
    Campaign: Display(
        "campaign",
        "campaign.draw_months",
        frames.columns("months se margin saving cost"),
        report_figures=("months",),
    ),
    Comparison: Display(
        "comparison",
        "fit.draw_comparison",
        frames.rows("return_levels"),
        report_figures=("levels-whole",),
    ),
    Design: Display(
        "design",
        "fit.draw_design",
        frames.design,
        report_figures=("frequency", "flood-frequency", "pooled", "methods", "reference"),
    ),
    DesignTable: Display(
        "design_table",
        "tables.draw_table_alone",
        frames.design_table,
        report_figures=("table-{0.by}",),
    ),
    Diagnostics: Display("diagnostics", "fit.draw_levels", frames.rows("levels")),
    Endpoint: Display(
        "endpoint",
        "endpoint.draw_endpoint",
        frames.rows("by_k", "k estimate lower upper"),
        report_figures=("endpoint",),
    ),
    Fit: Display("fit", frame=frames.parameters),  # it is plotted as its Diagnostics
    Flow: Display("level", "fit.draw_interval"),
    GainCurve: Display(
        "gain_curve",
        "gain.draw_gain",
        frames.columns("lengths se middle lower upper"),
        report_figures=("gain",),
    ),
    HistoryWorth: Display("history_worth", "fit.draw_history", frames.history_worth),
    LengthAssessment: Display(
        "length_assessment",
        "length.draw_length",
        frames.columns("lengths share_failing mean_p lower upper"),
        report_figures=("length-runs", "length"),
    ),
    Limits: Display("limits", "trend.draw_limits"),
    Measures: Display(
        "measures", "pooling.draw_lmoments", frames.measures, report_figures=("lmoments",)
    ),
    Options: Display(
        "options",
        "gain.draw_options",
        frames.rows("ways", "kind equivalent_years basis in_use adds saving is_recommended"),
    ),
    ParameterTest: Display("parameter_test", "trend.draw_test", frames.parameter_test),
    Peaks: Display(
        "peaks", "choices.draw_peaks", frames.columns("times values"), report_figures=("peaks",)
    ),
    Pooled: Display("pooled", "pooling.draw_growth", frames.rows("levels")),
    Precision: Display("precision", "gain.draw_precision"),
    PresentLevel: Display("present_level", "trend.draw_present"),
    RankScan: Display("rank_scan", "sea.draw_ranks", frames.rank_scan),
    Record: Display("record", "record.draw_record", frames.record, report_figures=("record",)),
    RegressionFit: Display("regression_fit", "trend.draw_residuals", frames.regression),
    Results: Display(frame=lambda x: frames.results(x) if x.design else frame_of(main_part(x))),
    ReturnLevel: Display("level", "fit.draw_interval"),
    ReturnPeriod: Display("return_period", "fit.draw_period"),
    Rows: Display(frame=frames.each_a_row),
    Screening: Display(
        "screening", "trend.draw_screening", frames.rows("checks", "name value p_value")
    ),
    Sensitivity: Display("sensitivity", "choices.draw_sensitivity", frames.sensitivity),
    ThresholdScan: Display(
        "threshold_scan",
        "choices.draw_scan",
        frames.columns("thresholds counts mean_excess shape level level_se"),
    ),
    Tide: Display("tide", "sea.draw_methods", frames.rows("levels"), report_figures=("methods",)),
    Trend: Display(
        "trend",
        "trend.draw_trend",
        frames.rows("terms", "name estimate lower upper se"),
        report_figures=("trend",),
    ),
    Worth: Display("worth", "choices.draw_worth", frames.columns("extras margin saving cost net")),
}


def display_of(result: object) -> Display:
    return DISPLAYS.get(type(result), Display())


def frame_of(result: object) -> DataFrame:
    return display_of(result).frame(result)


def main_part(results: Results) -> Any:
    """The one result that stands for a whole study in a plot or a table."""
    return results.design or results.trend or results.endpoint or results.record
