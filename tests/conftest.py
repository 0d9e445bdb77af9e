import os

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # as the command does, before NumPy loads
os.environ.pop("PYTHONDONTWRITEBYTECODE", None)  # or each command would compile the package again

if "PYTEST_XDIST_WORKER" in os.environ:  # the workers already fill the cores
    os.environ.setdefault("NUMBA_NUM_THREADS", "1")

import pytest
from filelock import FileLock
from hypothesis import Phase, settings

settings.register_profile(
    "quick",
    derandomize=True,
    deadline=None,
    max_examples=40,
    database=None,
    phases=[Phase.generate],
)
settings.load_profile("quick")
os.environ["MPLBACKEND"] = "agg"


def pytest_collection_modifyitems(items):
    """The slow files go first, so that the workers finish together."""
    places = {"runs": 0, "tests": 1, "study": 1, "report": 2, "records": 4}
    items.sort(key=lambda item: places.get(item.path.parent.name, 3))


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport(item, call):
    report = yield
    if report.skipped and os.environ.get("EVREPORT_NO_SKIPS"):
        report.outcome = "failed"
        report.longrepr = f"No test may skip here: {report.longrepr}"
    return report


@pytest.fixture(scope="session")
def venice_report(tmp_path_factory):
    """The demo, made once for all workers."""
    from support import cli_process  # late, so that the workers need not wait for evreport to load

    base = tmp_path_factory.getbasetemp()
    folder = (base.parent if "PYTEST_XDIST_WORKER" in os.environ else base) / "out {x}"
    with FileLock(f"{folder}.lock"):
        if not folder.exists():
            arguments = ("demo", "venice", "-o", folder.name, "--target-se", 8)
            done = cli_process(*arguments, cwd=folder.parent, env={"NUMBA_NUM_THREADS": "2"})
            assert done.returncode == 0, done.stderr
            assert "warning" not in done.stderr.lower()
    return folder


@pytest.fixture(scope="module")
def browser():
    from playwright.sync_api import sync_playwright
    from support import program

    path = program("chromium")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path)


@pytest.fixture(scope="module")
def window(browser):
    return browser.new_context()


@pytest.fixture
def page(window):
    """A new tab, which costs half as much as a new window."""
    with window.new_page() as tab:
        yield tab
