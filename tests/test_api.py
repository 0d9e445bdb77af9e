import dataclasses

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
