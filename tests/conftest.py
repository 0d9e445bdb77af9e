import os

import pytest
from hypothesis import Phase, settings
from support import cli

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


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport(item, call):
    report = yield
    if report.skipped and os.environ.get("EVREPORT_NO_SKIPS"):
        report.outcome = "failed"
        report.longrepr = f"No test may skip here: {report.longrepr}"
    return report


@pytest.fixture(scope="session")
def venice_report(tmp_path_factory):
    """The demo, run among a kernelspec, start-up file and module that must all be ignored."""
    home = tmp_path_factory.mktemp("home")
    traps = {
        "jupyter/kernels/python3/kernel.json": '{"argv": ["false"], "language": "python"}',
        "ipython/profile_default/startup/00.py": "import os; os._exit(3)",
        "numpy.py": "raise ImportError('the working directory was imported')",
    }
    for name, text in traps.items():
        (home / name).parent.mkdir(parents=True, exist_ok=True)
        (home / name).write_text(text)
    folder = home / "out {x}"
    environment = {"JUPYTER_PATH": str(home / "jupyter"), "IPYTHONDIR": str(home / "ipython")}
    done = cli("demo", "-o", folder.name, "--target-se", 8, cwd=home, env=environment)
    assert done.returncode == 0, done.stderr
    assert "warning" not in done.stderr.lower()
    return folder
