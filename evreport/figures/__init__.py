"""Figures draw results and compute nothing."""

from collections.abc import Callable
from functools import partial
from typing import Any

from matplotlib.axes import Axes

from evreport.campaign.analysis import Campaign
from evreport.core.result import subject_of
from evreport.core.terms import Terms
from evreport.endpoint.analysis import Endpoint
from evreport.estimates.bulletin_tables import Bulletin, Flow
from evreport.estimates.design import Design
from evreport.estimates.gain import GainCurve
from evreport.estimates.history import HistoryWorth
from evreport.estimates.present import PresentLevel
from evreport.figures import (
    campaign,
    choices,
    endpoint,
    fit,
    floods,
    gain,
    length,
    pooling,
    record,
    sea,
    tables,
    trend,
)
from evreport.figures.style import drawn, styled, to_png
from evreport.length.assessment import LengthAssessment
from evreport.models.diagnostics.comparison import Comparison, Diagnostics
from evreport.models.diagnostics.ranks import RankScan
from evreport.models.diagnostics.sensitivity import Sensitivity
from evreport.models.diagnostics.thresholds import ThresholdScan
from evreport.models.intervals.levels import ReturnLevel, ReturnPeriod
from evreport.models.peaks import Peaks
from evreport.planning.annual_maxima import AnnualRival
from evreport.planning.costs import Worth
from evreport.planning.remedies import Options
from evreport.pooling.analysis import Pooled
from evreport.pooling.measures import Measures
from evreport.records.record import Record
from evreport.tables.analysis import DesignTable
from evreport.tide.analysis import Tide
from evreport.trend.analysis import Trend
from evreport.trend.inference import Limits, ParameterTest, RegressionFit
from evreport.trend.screening import Screening

_SIZE = (6.6, 3.2)
_DRAWINGS: dict[type, Callable[[Any, Axes], None]] = {
    Record: record.draw_record,
    ReturnLevel: fit.draw_interval,
    Flow: fit.draw_interval,
    DesignTable: lambda x, ax: tables.draw_table(x, ax, getattr(subject_of(x), "unit", None)),
    Design: fit.draw_design,
    Bulletin: floods.draw_flood_frequency,
    Pooled: pooling.draw_growth,
    Tide: sea.draw_methods,
    RankScan: sea.draw_ranks,
    Measures: pooling.draw_lmoments,
    HistoryWorth: fit.draw_history,
    Diagnostics: fit.draw_levels,
    Comparison: fit.draw_comparison,
    LengthAssessment: length.draw_length,
    Campaign: campaign.draw_months,
    GainCurve: gain.draw_gain,
    Options: gain.draw_options,
    PresentLevel: trend.draw_present,
    Screening: trend.draw_screening,
    Endpoint: endpoint.draw_endpoint,
    ReturnPeriod: fit.draw_period,
    Sensitivity: choices.draw_sensitivity,
    Peaks: choices.draw_peaks,
    ThresholdScan: choices.draw_scan,
    Worth: choices.draw_worth,
    AnnualRival: choices.draw_rival,
    Trend: trend.draw_trend,
    RegressionFit: trend.draw_residuals,
    ParameterTest: trend.draw_test,
    Limits: trend.draw_limits,
}


def plot(result: object, terms: Terms, ax: Axes | None = None) -> Axes:
    if ax is None:
        from matplotlib import pyplot

        # Made before the style applies: the first figure sets up the backend, which must last.
        figure = pyplot.figure(figsize=_SIZE, layout="constrained")
    with styled(terms):
        ax = ax or figure.add_subplot()
        _DRAWINGS[type(result)](result, ax)
    return ax


def picture(result: object, terms: Terms) -> bytes:
    """A PNG for a notebook, made without pyplot and so without touching the user's figures."""
    with styled(terms):
        return to_png(drawn(_SIZE, partial(_DRAWINGS[type(result)], result)), dpi=100)
