"""Is a gauge record long enough, how much more data is needed, and what would more data buy?

The names below are the public API. They load on first use, so importing the package is quick.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from evreport.core import presenting as _presenting
from evreport.core.version import VERSION as _VERSION

if TYPE_CHECKING:
    from evreport.campaign.analysis import assess_campaign as assess_campaign
    from evreport.core.errors import FitError as FitError
    from evreport.core.errors import InputError as InputError
    from evreport.core.errors import RecordError as RecordError
    from evreport.design.estimation import estimate as estimate
    from evreport.design.pooling import pool_sites as pool_sites
    from evreport.design.present import present_level as present_level
    from evreport.endpoint.analysis import estimate_endpoint as estimate_endpoint
    from evreport.estimates.bulletin_tables import bulletin_tables as bulletin_tables
    from evreport.estimates.gain import gain_curve as gain_curve
    from evreport.estimates.history import weigh_history as weigh_history
    from evreport.length.assessment import assess_length as assess_length
    from evreport.models.diagnostics.comparison import compare_fits as compare_fits
    from evreport.models.diagnostics.ranks import scan_largest as scan_largest
    from evreport.models.diagnostics.sensitivity import compare_models as compare_models
    from evreport.models.diagnostics.thresholds import scan_thresholds as scan_thresholds
    from evreport.models.fitting import fit_gev as fit_gev
    from evreport.models.fitting import fit_model as fit_model
    from evreport.models.fitting import gauged_fit as gauged_fit
    from evreport.models.moments.extension import extend_record as extend_record
    from evreport.models.peaks import find_peaks as find_peaks
    from evreport.notebooks.cells import optional as optional
    from evreport.notebooks.cells import publish as publish
    from evreport.notebooks.cells import show as show
    from evreport.planning.annual_maxima import compare_with_annual as compare_with_annual
    from evreport.planning.costs import value_of_data as value_of_data
    from evreport.planning.remedies import weigh_options as weigh_options
    from evreport.records.conversion import add_history as add_history
    from evreport.records.conversion import natural_record as natural_record
    from evreport.records.reading import example as example
    from evreport.records.reading import read_record as read_record
    from evreport.records.reading import read_reference as read_reference
    from evreport.records.record import Record as Record
    from evreport.report.sections import Section as Section
    from evreport.report.stored import load_results as load_results
    from evreport.runs.reports import make_report as make_report
    from evreport.runs.reports import write_report as write_report
    from evreport.study.design_basis import DesignBasis as DesignBasis
    from evreport.study.study import Study as Study
    from evreport.tables.analysis import design_tables as design_tables
    from evreport.tide.analysis import analyse_tide as analyse_tide
    from evreport.trend.analysis import analyse_trend as analyse_trend
    from evreport.trend.formulas import fit_regression as fit_regression
    from evreport.trend.removal import remove_trend as remove_trend
    from evreport.trend.screening import screen_record as screen_record

__version__ = _VERSION

_MODULES = {
    "DesignBasis": "study.design_basis",
    "FitError": "core.errors",
    "InputError": "core.errors",
    "Record": "records.record",
    "RecordError": "core.errors",
    "Section": "report.sections",
    "Study": "study.study",
    "add_history": "records.conversion",
    "analyse_tide": "tide.analysis",
    "analyse_trend": "trend.analysis",
    "assess_campaign": "campaign.analysis",
    "assess_length": "length.assessment",
    "bulletin_tables": "estimates.bulletin_tables",
    "compare_fits": "models.diagnostics.comparison",
    "compare_models": "models.diagnostics.sensitivity",
    "compare_with_annual": "planning.annual_maxima",
    "design_tables": "tables.analysis",
    "estimate": "design.estimation",
    "estimate_endpoint": "endpoint.analysis",
    "example": "records.reading",
    "extend_record": "models.moments.extension",
    "find_peaks": "models.peaks",
    "fit_gev": "models.fitting",
    "fit_model": "models.fitting",
    "fit_regression": "trend.formulas",
    "gain_curve": "estimates.gain",
    "gauged_fit": "models.fitting",
    "load_results": "report.stored",
    "make_report": "runs.reports",
    "natural_record": "records.conversion",
    "optional": "notebooks.cells",
    "pool_sites": "design.pooling",
    "present_level": "design.present",
    "publish": "notebooks.cells",
    "read_record": "records.reading",
    "read_reference": "records.reading",
    "remove_trend": "trend.removal",
    "scan_largest": "models.diagnostics.ranks",
    "scan_thresholds": "models.diagnostics.thresholds",
    "screen_record": "trend.screening",
    "show": "notebooks.cells",
    "value_of_data": "planning.costs",
    "weigh_history": "estimates.history",
    "weigh_options": "planning.remedies",
    "write_report": "runs.reports",
}
__all__ = list(_MODULES)


_presenting.views = lambda: import_module("evreport.report.views")


def __getattr__(name: str) -> Any:
    if name not in _MODULES:
        raise AttributeError(f"module 'evreport' has no attribute {name!r}")
    return getattr(import_module(f"evreport.{_MODULES[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
