"""Headings in words, with units, for the numbers behind each figure."""

from typing import Any

_YEARS = "Length of record (years)"
_PERIOD = "Return period (years)"
_HEADINGS = {
    "period": _PERIOD,
    "periods": _PERIOD,
    "estimate": "Estimate{unit}",
    "lower": "Lower limit{unit}",
    "upper": "Upper limit{unit}",
    "observed period": "Plotting position, as a return period (years)",
    "observed value": "Observed {noun}{unit}",
    "sorted_values": "Observed {noun}{unit}",
    "values": "Observed {noun}{unit}",
    "empirical": "Observed probability",
    "modelled": "Fitted probability",
    "years": "Year",
    "dates": "Date",
    "day": "Date",
    "shares": "Share of the year observed",
    "lengths": _YEARS,
    "mean_p": "Mean p-value",
    "share_failing": "Share of runs that fail",
    "share_settled": "Share of runs that pass at every greater length",
    "forecast lengths": "Forecast length of record (years)",
    "chance of being enough": "Forecast chance of passing",
    "se": "Mean standard error{unit}",
    "if_stopped": "Standard error if gauging stops{unit}",
    "even chance": "Median standard error{unit}",
    "r": "Events a year",
    "curve": "Tide and surge apart{unit}",
    "annual": "Annual maxima{unit}",
    "largest": "Three events a year{unit}",
    "peaks": "Peaks over a threshold{unit}",
    "tide": "Predicted high water{unit}",
    "tides": "Predicted high water{unit}",
    "surge": "Skew surge{unit}",
    "surges": "Skew surge{unit}",
    "gev": "GEV by maximum likelihood{unit}",
    "lmoments": "GEV by L-moments{unit}",
    "gumbel": "Gumbel by maximum likelihood{unit}",
    "without-largest": "Without the most extreme value{unit}",
    "chosen": "Chosen method{unit}",
    "extras": "Additional years of record",
    "months": "Additional months measured",
    "reference_peaks": "Peak at the reference{unit}",
    "site_peaks": "Peak at the site{unit}",
    "margin": "Design margin{unit}",
    "saving": "Saving{currency}",
    "cost": "Cost{currency}",
    "net": "Net benefit{currency}",
    "thresholds": "Threshold{unit}",
    "counts": "Number of peaks",
    "mean_excess": "Mean excess{unit}",
    "mean_excess_se": "Standard error of the mean excess{unit}",
    "shape": "Shape parameter",
    "shape_se": "Standard error of the shape",
    "level": "Design {noun}{unit}",
    "level_se": "Standard error of the design {noun}{unit}",
    "x": "Year or covariate of each observation",
    "grid": "Year or covariate of the fitted lines",
    "median": "Fitted median{unit}",
    "k": "Number of values in the tail",
    "site": "Site",
    "title": "Name",
    "verdict": "Verdict",
    "gain_10": "Share of the standard error that ten more years remove",
    "error_to_aim": "Standard error as a multiple of the aim",
    "benefit_10": "Net benefit of ten more years",
    "latitude": "Latitude (degrees north)",
    "longitude": "Longitude (degrees east)",
}
# By the start of a plot's name, where a column means something else.
_OF_PLOT = {
    "length": {
        "lower": "Lower limit of the mean p-value",
        "upper": "Upper limit of the mean p-value",
    },
    "gain": {
        "lower": "Low end of the likely range{unit}",
        "upper": "High end of the likely range{unit}",
    },
    "months": {"se": "Standard error{unit}"},
    "portfolio": {"years": _YEARS},
}


def headed(plot: str, columns: dict[str, Any], results: Any) -> dict[str, Any]:
    """A column that is not listed is already named in words."""
    headings = _HEADINGS | _OF_PLOT.get(plot.partition("-")[0], {})
    words = {"noun": "value", "unit": "", "currency": ""}
    if terms := getattr(results, "terms", None):
        units = {"unit": results.record.unit, "currency": terms.currency}
        words |= {"noun": terms.noun} | {k: f" ({unit})" for k, unit in units.items() if unit}
    return {
        headings[name].format_map(words) if name in headings else name: values
        for name, values in columns.items()
    }
