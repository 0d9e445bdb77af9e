import dataclasses
import math

import numpy as np
import pytest
from matplotlib.figure import Figure

import evreport


def test_every_public_name_loads():
    for name in evreport.__all__:
        assert getattr(evreport, name).__doc__


def test_results_are_frozen_show_as_tables_and_plot():
    record = dataclasses.replace(evreport.example("port_pirie"), site="<i>Pirie")
    fit = evreport.fit_gev(record)
    results = [
        record,
        fit,
        fit.return_level(100),
        evreport.compare_fits(record, first=40),
        evreport.assess_length(record, single_run=True),
        evreport.gain_curve(record, extensions=20),
    ]
    assert "&lt;i&gt;Pirie" in record._repr_html_()
    for result in results:
        assert result._repr_html_().startswith("<table")
        ax = Figure().add_subplot()
        assert result.plot(ax) is ax and ax.lines and ax.get_xlabel()
        with pytest.raises(dataclasses.FrozenInstanceError):
            result.caveats = ()


@pytest.mark.parametrize("level", [4.5, 50])
def test_an_interval_plots_even_when_it_is_open(level):
    period = evreport.fit_gev(evreport.example("port_pirie")).return_period(level)
    ax = period.plot(Figure().add_subplot())
    assert all(np.isfinite(line.get_xdata()).all() for line in ax.lines)
    assert (">" in [line.get_marker() for line in ax.lines]) == math.isinf(period.upper)
