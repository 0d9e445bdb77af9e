"""Helpers that tests in several folders share."""

import json
import os
import shutil
import subprocess
import sys
from contextlib import chdir, closing, contextmanager, suppress
from io import BytesIO, StringIO, TextIOWrapper
from pathlib import Path
from unittest import mock

import numpy as np
import pytest
from page_one import check_page_one
from pypdfium2 import PdfDocument
from scipy import stats

from evreport import Study
from evreport.cli import main
from evreport.core.errors import naming_flags
from evreport.report.presentation import Presentation
from evreport.report.wording import compose_what_if

ROOT = Path(__file__).parent.parent
SHARED = ROOT.parent / "shared"
DATA = ROOT / "tests/data"
BUNDLED = {"venice_1931_1981.csv": "venice.csv", "08167000_guadalupe.rdb": "guadalupe.rdb"}
BUNDLED["saskatchewan_sorted_no_years.csv"] = "saskatchewan.csv"


def shared(relative):
    """The project's own copy of a file, or else the one beside it that may not be distributed."""
    path, name = DATA / relative.removeprefix("data/"), Path(relative).name
    if relative.startswith("data/examples/") or name in BUNDLED:
        return ROOT / "evreport/examples" / BUNDLED.get(name, name)
    if not (path.is_file() or (path := SHARED / relative).exists()):
        pytest.skip(f"needs ../shared/{relative}, which is not distributed")
    return path


def reference(name):
    return json.loads((DATA / f"reference/{name}.json").read_text(encoding="utf-8"))


def restricted_reference(name):
    """With the parts that rest on data whose terms do not let the project hold them."""
    if not (path := SHARED / f"reference/{name}.json").exists():
        pytest.skip(f"needs ../shared/reference/{name}.json, which is not distributed")
    return json.loads(path.read_text(encoding="utf-8"))


def program(name):
    return shutil.which(name) or pytest.skip(f"needs {name} on the PATH")


def link(path, target):
    """Windows needs a privilege for this, and Wine 8 silently makes none."""
    with suppress(OSError):
        path.symlink_to(target)
    if not path.is_symlink():
        pytest.skip("needs symbolic links")


@contextmanager
def refused(error, match):
    """As pytest.raises, on the message that the command line would print."""
    with naming_flags(), pytest.raises(error, match=match) as caught:
        yield caught


def run_r(code):
    """The numbers that R prints with show()."""
    rscript = program("Rscript")
    if subprocess.run([rscript, "-e", "library(evd)"], capture_output=True).returncode:
        pytest.skip("needs the R package evd")
    prelude = "library(evd); show <- function(...) cat(sprintf('%.15g', c(...)), '\\n');"
    done = subprocess.run(
        [rscript, "-"], input=prelude + code, capture_output=True, text=True, check=True
    )
    return np.array(done.stdout.split(), dtype=float)


def r_vector(values):
    return "c(" + ",\n".join(map(repr, np.asarray(values, float).tolist())) + ")"


def gev_sample(shape, size, seed, loc=100, scale=13):
    return stats.genextreme.rvs(-shape, loc, scale, size, random_state=np.random.default_rng(seed))


def glo_log_density(x, loc, scale, shape):
    z = (x - loc) / scale
    w = np.log1p(shape * z) / shape if shape else z
    return stats.logistic.logpdf(w) - shape * w - np.log(scale)


def cli(*arguments, cwd=None, stdin=""):
    """A command, run in this process. Starting another would take longer than most commands do."""
    given = {
        "argv": ["evreport", *map(str, arguments)],
        "stdin": TextIOWrapper(BytesIO(stdin.encode())),
    }
    output, errors = StringIO(), StringIO()
    with (
        mock.patch.multiple(sys, stdout=output, stderr=errors, **given),
        chdir(cwd or "."),
        pytest.raises(SystemExit) as ended,
    ):
        main()
    return subprocess.CompletedProcess(
        arguments, ended.value.code, output.getvalue(), errors.getvalue()
    )


def cli_process(*arguments, cwd=None, env=None, stdin=None):
    return subprocess.run(
        [sys.executable, "-P", "-m", "evreport", *map(str, arguments)],
        capture_output=True,
        encoding="utf-8",
        cwd=cwd,
        input=stdin,
        env={**os.environ, "PYTHONUTF8": "1", **(env or {})},
    )


def analysed(data, **settings):
    """Every record that a test analyses is also held to page one's rules, and has its sliders."""
    results = Study(data, **settings).results
    if results.options:
        check_page_one(results)
        compose_what_if(results, Presentation())
    return results


def annual_csv(path, values, heading="level_m", first_year=1950):
    rows = (f"{first_year + i},{value}" for i, value in enumerate(values))
    path.write_text("\n".join([f"year,{heading}", *rows]) + "\n", encoding="utf-8")
    return path


def pdf_pages(source):
    """The text of each page."""
    with closing(PdfDocument(source)) as document:
        texts = [page.get_textpage().get_text_range() for page in document]
    return [" ".join(text.replace("\ufffe", "-").split()) for text in texts]  # a line's last hyphen


def codes(result):
    return {caveat.code for caveat in result.caveats}
