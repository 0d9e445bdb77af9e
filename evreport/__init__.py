"""Is a gauge record long enough, how much more data is needed, and what would more data buy?

The names below are the public API. They load on first use, so importing the package is quick.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from evreport.core.errors import FitError as FitError
    from evreport.core.errors import InputError as InputError
    from evreport.core.errors import RecordError as RecordError
    from evreport.endpoint.analysis import estimate_endpoint as estimate_endpoint
    from evreport.length.assessment import assess_length as assess_length
    from evreport.length.gain import gain_curve as gain_curve
    from evreport.models.diagnostics import compare_fits as compare_fits
    from evreport.models.fitting import fit_gev as fit_gev
    from evreport.records.reading import example as example
    from evreport.records.reading import read_record as read_record
    from evreport.records.record import Record as Record
    from evreport.runs.channel import publish as publish
    from evreport.runs.reports import make_report as make_report
    from evreport.trend.analysis import analyse_trend as analyse_trend
    from evreport.trend.analysis import remove_trend as remove_trend
    from evreport.trend.formulas import fit_regression as fit_regression
    from evreport.trend.screening import screen_record as screen_record

__version__ = "0.1.0"

_MODULES = {
    "FitError": "core.errors",
    "InputError": "core.errors",
    "Record": "records.record",
    "RecordError": "core.errors",
    "analyse_trend": "trend.analysis",
    "assess_length": "length.assessment",
    "compare_fits": "models.diagnostics",
    "estimate_endpoint": "endpoint.analysis",
    "example": "records.reading",
    "fit_gev": "models.fitting",
    "fit_regression": "trend.formulas",
    "gain_curve": "length.gain",
    "make_report": "runs.reports",
    "publish": "runs.channel",
    "read_record": "records.reading",
    "remove_trend": "trend.analysis",
    "screen_record": "trend.screening",
}
__all__ = list(_MODULES)


def __getattr__(name: str) -> Any:
    if name not in _MODULES:
        raise AttributeError(f"module 'evreport' has no attribute {name!r}")
    return getattr(import_module(f"evreport.{_MODULES[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
