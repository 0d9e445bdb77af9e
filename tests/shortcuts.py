"""Ways to spare a test the work that it does not look at. Each is a decorator or a context.

They reach only this process, so its results then differ from those of a command or a kernel.
"""

from contextlib import contextmanager
from functools import partial
from io import BytesIO
from unittest import mock

from PIL import Image

from evreport.estimates.gain import gain_curve
from evreport.runs.batch.jobs import run_job

_SVG = b'<svg xmlns="http://www.w3.org/2000/svg" width="482pt" height="184pt" viewBox="0 0 9 3"/>'
_FUTURES = 100


def _png(figure):
    Image.new("RGB", (9, 3)).save(buffer := BytesIO(), "png")
    return buffer.getvalue()


@contextmanager
def blank_figures():
    """For a report whose kinds of figure are all drawn by other tests."""
    blank = {"drawn": lambda size, draw: None, "to_svg": lambda figure: _SVG, "to_png": _png}
    with (
        mock.patch.multiple("evreport.report.plots", **blank),
        mock.patch("evreport.report.drawings._kept", {}),
    ):
        yield


@contextmanager
def few_futures():
    """A study's gain curve becomes too rough for a test to rest on its values."""
    with (
        mock.patch("evreport.study.study.gain_curve", partial(gain_curve, extensions=_FUTURES)),
        mock.patch("evreport.study.checks._FUTURES_FOR_THE_PAPERS_CURVE", _FUTURES // 5),
    ):
        yield


@contextmanager
def rough_simulations():
    """The posterior and the bootstrap also draw about as few as they do for a long record."""
    with (
        few_futures(),
        mock.patch("evreport.models.posterior.draws._MOST_DRAWS", 9000),
        mock.patch("evreport.models.intervals.bootstrap._MOST_SAMPLES", 399),
    ):
        yield


@contextmanager
def abridged():
    """For a test of reading, wording, files or errors."""
    with blank_figures(), rough_simulations():
        yield


@contextmanager
def sites_in_this_process():
    """For a portfolio, where the workers are not what is tested."""

    def run(jobs, workers):
        return ((job.site, run_job(job)) for job in jobs)

    with mock.patch("evreport.runs.batch.engines.on_processes", run):
        yield
