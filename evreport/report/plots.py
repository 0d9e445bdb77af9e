"""The figures that a document can ask for by name, each with the numbers behind it."""

import difflib
import re
from collections.abc import Callable
from statistics import NormalDist
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes

from evreport.core.errors import InputError
from evreport.core.terms import Terms
from evreport.figures import (
    associated,
    campaign,
    choices,
    endpoint,
    fit,
    floods,
    gain,
    length,
    overview,
    pooling,
    portfolio,
    record,
    sea,
    standings,
    tables,
    trend,
)
from evreport.figures.style import drawn, styled, to_png, to_svg
from evreport.models.distributions.growth import gumbel_period
from evreport.report.basis_results import standing_of
from evreport.report.headings import headed
from evreport.report.listings import Listings
from evreport.report.pictures import Picture, Request
from evreport.report.presentation import Look
from evreport.report.table_files import long_form
from evreport.report.template_faults import template_error
from evreport.report.templating import templates_in

Columns = dict[str, Any]
_WIDE = (6.7, 2.55)  # inches


class Plot(NamedTuple):
    draw: Callable[[Any, Axes], None]
    data: Callable[[Any], Columns]
    size: tuple[float, float] = _WIDE  # when it stands alone


def _fields(part: Any, names: str) -> Columns:
    return {name: getattr(part, name) for name in names.split()}


def _rows(items: Any, names: str) -> Columns:
    return {name: [getattr(item, name) for item in items] for name in names.split()}


def _fit_plots(name: str) -> dict[str, Plot]:
    def part(r: Any) -> Any:
        return getattr(r.comparison, name)

    return {
        f"probability-{name}": Plot(
            lambda r, ax: fit.draw_probabilities(part(r), ax),
            lambda r: _fields(part(r), "sorted_values empirical modelled"),
        ),
        f"levels-{name}": Plot(
            lambda r, ax: fit.draw_levels(part(r), ax, r.comparison.whole),
            lambda r: _curve(part(r)),
        ),
    }


def _curve(diagnostics: Any) -> Columns:
    observed = {
        "observed period": gumbel_period(diagnostics.reduced),
        "observed value": diagnostics.sorted_values,
    }
    return _rows(diagnostics.levels, "period estimate lower upper") | observed


def _lengths(r: Any) -> Columns:
    columns = _fields(r.length, "lengths mean_p lower upper share_failing share_settled")
    if outlook := r.length.outlook:
        columns |= {"forecast lengths": outlook.lengths, "chance of being enough": outlook.chances}
    return {name: column for name, column in columns.items() if column is not None}


def _gains(r: Any) -> Columns:
    stopped = {} if r.gain.if_stopped is None else _fields(r.gain, "if_stopped")
    return _fields(r.gain, "lengths se lower upper") | {"even chance": r.gain.likeliest} | stopped


def _draw_overview(r: Any, ax: Axes) -> None:
    own = None if r.campaign else r.own_design.curve
    overview.draw_overview(r.design, own, r.record.unit, ax)


def _draw_gain(r: Any, ax: Axes) -> None:
    gain.draw_gain(r.gain, ax, r.options, r.design.estimate if r.has_relative_error else None)


def _draw_frequency(r: Any, ax: Axes) -> None:
    fit.draw_design(r.own_design, ax)
    if not r.at_site:
        fit.draw_adopted(r.design, fit.paper(r.design.curve, r.design.period).item(), ax)


def _draw_flood_frequency(r: Any, ax: Axes) -> None:
    floods.draw_flood_frequency(r.bulletin, ax, r.own_design.curve)
    fit.draw_adopted(r.design, -NormalDist().inv_cdf(1 / r.design.period), ax)


def _draw_record(r: Any, ax: Axes) -> None:
    own = r.design.fit if r.design and r.design.curve else None
    if own and own.trend and not r.design.change.is_of_later_years:
        record.draw_change(r.record, own.trend, ax)
    if r.unedited:
        record.draw_unedited(r.record, r.unedited.years, r.unedited.values, ax)
    record.draw_record(r.record, ax, own and own.censor_below, Listings(r).fitted_from)


def _draw_pooled(r: Any, ax: Axes) -> None:
    pooling.draw_pooled(r.pooled, ax, curve := r.own_design.curve, _levels_of(r, "pooled"))
    if r.design.method == "pooled":
        fit.draw_adopted(r.design, fit.paper(curve, r.design.period).item(), ax)


def _draw_methods(r: Any, ax: Axes) -> None:
    sea.draw_methods(r.tide, ax)
    if r.design.method == "tide":
        fit.draw_adopted(r.design, fit.paper(None, r.design.period).item(), ax)


def _levels_of(r: Any, method: str) -> Any:
    """The design's include any further periods that were asked for."""
    return r.design.levels if r.design.method == method else getattr(r, method).levels


def _by_site(pooled: Any, rows: Any) -> Columns:
    names = ["this site", *(f"site {member.name}" for member in pooled.group.members), "the group"]
    return {f"Growth factor of {name}": row for name, row in zip(names, rows, strict=True)}


def _scan_plot(name: str) -> Plot:
    return Plot(
        lambda r, ax: choices.draw_scan(r.thresholds, ax, name),
        lambda r: _fields(r.thresholds, f"thresholds counts {name} {name}_se"),
    )


def _table_plot(by: str, height: float) -> Plot:
    def table(r: Any) -> Any:
        return next(each for each in r.tables if each.by == by)

    return Plot(
        lambda r, ax: tables.draw_table(table(r), ax, r.record.unit),
        lambda r: long_form(table(r), r.record.unit),
        size=(6.7, height),
    )


def _associated_plot(place: int) -> Plot:
    def columns(r: Any) -> Columns:
        found = r.associated[place]
        return {"values": found.peaks, f"Associated {found.name}": found.values}

    return Plot(lambda r, ax: associated.draw_associated(r.associated[place], ax), columns)


def _plot_named(name: str) -> Plot | None:
    """Associated values are numbered from 1, since a study may have any number of them."""
    numbered = re.fullmatch(r"associated-([1-9]\d*)", name)
    return _associated_plot(int(numbered[1]) - 1) if numbered else _PLOTS.get(name)


_GAINS = "title years gain_10 error_to_aim benefit_10"
_PLACES = "site title latitude longitude"
_PLOTS = {
    "table-duration": _table_plot("duration", 3.2),
    "table-month": _table_plot("month", 2.8),
    "table-direction": _table_plot("direction", 3.5),
    "record": Plot(
        _draw_record,
        lambda r: _fields(r.record, "values" if r.record.years is None else "years values"),
    ),
    "months": Plot(
        lambda r, ax: campaign.draw_months(r.campaign, ax, r.precision.target),
        lambda r: _fields(r.campaign, "months se margin"),
        size=(6.7, 2.4),
    ),
    "ranked-peaks": Plot(
        lambda r, ax: campaign.draw_ranked_peaks(r.campaign, ax),
        lambda r: _fields(r.campaign.overlap, "reference_peaks site_peaks"),
        size=(6.7, 2.9),
    ),
    "reference": Plot(
        lambda r, ax: fit.draw_design(r.campaign.reference_design, ax),
        lambda r: _curve(r.campaign.reference_design.curve),
        size=(6.7, 3.0),
    ),
    "coverage": Plot(
        lambda r, ax: record.draw_coverage(r.record, ax),
        lambda r: _fields(r.record.coverage, "years shares"),
    ),
    "length": Plot(lambda r, ax: length.draw_p_values(r.length, ax), _lengths),
    "length-runs": Plot(lambda r, ax: length.draw_length(r.length, ax), _lengths),
    "standings": Plot(
        lambda r, ax: standings.draw_standings([*map(standing_of, r.records)], ax),
        lambda r: _rows([*map(standing_of, r.records)], "name multiple later"),
        size=(6.7, 2.1),
    ),
    "overview": Plot(
        _draw_overview, lambda r: _rows(r.design.levels, "period estimate lower upper")
    ),
    "gain-options": Plot(_draw_gain, _gains, size=(6.7, 2.4)),
    "likelihood-gain": Plot(
        lambda r, ax: gain.draw_likelihood_gain(r.likelihood_gain, ax),
        lambda r: _fields(r.likelihood_gain, "lengths se"),
    ),
    "chance": Plot(
        lambda r, ax: gain.draw_chance(r.gain, ax),
        lambda r: (
            {"lengths": r.gain.lengths}
            | {
                f"Chance that the standard error is at most {t.se:g}": t.chance
                for t in ([r.gain.aim] if r.gain.aim else r.gain.targets)
            }
        ),
    ),
    **_fit_plots("first"),
    **_fit_plots("whole"),
    "frequency": Plot(
        _draw_frequency,
        lambda r: _curve(r.own_design.curve),
        size=(6.7, 3.0),
    ),
    "flood-frequency": Plot(
        _draw_flood_frequency,
        lambda r: (
            _curve(r.own_design.curve) | _rows(r.bulletin.flows, "period estimate lower upper")
        ),
        size=(6.7, 3.8),
    ),
    "pooled": Plot(
        _draw_pooled,
        lambda r: _rows(_levels_of(r, "pooled"), "period estimate lower upper"),
        size=(6.7, 3.0),
    ),
    "growth": Plot(
        lambda r, ax: pooling.draw_growth(r.pooled, ax),
        lambda r: {"period": r.pooled.periods} | _by_site(r.pooled, r.pooled.growth),
        size=(6.7, 2.9),
    ),
    "lmoments": Plot(
        lambda r, ax: pooling.draw_lmoments(r.pooled.measures, ax),
        lambda r: dict(
            zip(("L-CV", "L-skewness", "L-kurtosis"), r.pooled.measures.ratios.T, strict=True)
        ),
        size=(6.7, 3.3),
    ),
    "ranks": Plot(
        lambda r, ax: sea.draw_ranks(r.ranks, ax),
        lambda r: (
            _rows(r.ranks.fits, "r")
            | _rows([x.level for x in r.ranks.fits], "estimate lower upper")
        ),
    ),
    "methods": Plot(
        _draw_methods,
        lambda r: _fields(r.tide, "periods curve") | {x.name: x.curve for x in r.tide.rivals},
        size=(6.7, 3.5),
    ),
    "events": Plot(
        lambda r, ax: sea.draw_events(r.tide, ax),
        lambda r: _rows(r.tide.events.highest, "day tide surge"),
        size=(6.7, 2.9),
    ),
    "surges": Plot(
        lambda r, ax: sea.draw_surges(r.tide, ax), lambda r: _fields(r.tide.events, "tides surges")
    ),
    "sensitivity": Plot(
        lambda r, ax: choices.draw_sensitivity(
            r.sensitivity, ax, None if r.compares_with_no_change else r.own_design.curve
        ),
        lambda r: (
            {"period": r.sensitivity.periods} | {v.name: v.curve for v in r.sensitivity.variants}
        ),
    ),
    "worth": Plot(
        lambda r, ax: choices.draw_worth(r.worth, ax),
        lambda r: _fields(r.worth, "extras margin saving cost net"),
    ),
    "peaks": Plot(
        lambda r, ax: choices.draw_peaks(r.peaks, ax), lambda r: _fields(r.peaks, "dates values")
    ),
    "mean-excess": _scan_plot("mean_excess"),
    "shape-stability": _scan_plot("shape"),
    "level-stability": _scan_plot("level"),
    "trend": Plot(
        lambda r, ax: trend.draw_trend(r.trend, ax),
        lambda r: _fields(r.trend, "x values grid median level"),
    ),
    "endpoint": Plot(
        lambda r, ax: endpoint.draw_endpoint(r.endpoint, ax),
        lambda r: _rows(r.endpoint.by_k, "k estimate lower upper"),
    ),
    "portfolio": Plot(
        lambda sites, ax: portfolio.draw_gains(_rows(sites, f"{_GAINS} keep currency"), ax),
        lambda sites: _rows(sites, f"site verdict {_GAINS}"),
        size=(6.7, 3.0),
    ),
    "portfolio-map": Plot(
        lambda sites, ax: portfolio.draw_map(_rows(sites, f"{_PLACES} keep served_by"), ax),
        lambda sites: _rows(sites, _PLACES),
        size=(6.7, 3.7),
    ),
}


def draw_nothing() -> None:
    with styled(Terms()):
        to_svg(drawn(_WIDE, lambda ax: ax.plot([0, 1], label="A") and ax.legend()))


def picture_of(request: Request, results: Any, look: Look) -> Picture:
    name = "-".join(filter(None, [request.name, request.shows]))
    results = results.records[int(request.record)] if request.record else results
    if (plot := _plot_named(name)) is None:
        close = difflib.get_close_matches(name, _PLOTS, n=1)
        hint = f"Did you mean {close[0]!r}?" if close else f"The plots are {', '.join(_PLOTS)}."
        reason = f"there is no plot {name!r}. {hint}"
        raise _fault_of_template(request.name, look, reason) or InputError(
            f"In a template, {reason}"
        )
    try:
        with styled(getattr(results, "terms", Terms()), look.colour, look.own_font):
            return _drawn_picture(plot, name, request, results)
    except (AttributeError, IndexError, StopIteration, TypeError) as error:
        reason = f"this study has no results for the plot {name!r}."
        if fault := _fault_of_template(request.name, look, reason):
            raise fault from error
        raise


def _fault_of_template(plot: str, look: Look, reason: str) -> InputError | None:
    """An error that names the firm's templates that ask for this plot, if any do."""
    folder, replaced, _ = templates_in(look.templates)
    if folder is None:
        return None
    tag = re.compile(rf"""<plot\s[^>]*name=["']{re.escape(plot)}["']""".encode())
    names = [name for name in sorted(replaced) if tag.search((folder / name).read_bytes())]
    return template_error(folder, names, reason) if names else None


def _drawn_picture(plot: Plot, name: str, request: Request, results: Any) -> Picture:
    def draw(ax: Axes) -> None:
        ax.set_title(request.title)
        plot.draw(results, ax)
        for line in ax.lines:  # thousands of vector marks make a report slow to open
            line.set_rasterized(np.size(line.get_xdata()) > 2000)

    figure = drawn(request.size or plot.size, draw)
    return Picture(
        to_svg(figure),
        png=to_png(figure) if request.has_png else None,
        data=headed(name, plot.data(results), results) if request.has_data else None,
    )
