"""Run two notebooks in JupyterLab, in the current folder, and then a part of one again."""

import os
import secrets
import shutil
import socket
import subprocess
import sys
import time
from contextlib import contextmanager
from pathlib import Path

from playwright.sync_api import expect, sync_playwright

FINDINGS = {
    "tour": ("The assumed aim is", "Search the archives", "years of history", "We recommend"),
    "record_length": ("Not yet", "We recommend 222"),
}


@contextmanager
def jupyterlab():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        port = probe.getsockname()[1]
    token, own = secrets.token_hex(), str(Path("jupyter").resolve())
    flags = ("--no-browser", "--allow-root", "--ip=127.0.0.1", f"--port={port}", "--log-level=40")
    offline = (
        "--LabApp.extension_manager=readonly",
        "--LabApp.news_url=None",
        "--LabApp.check_for_updates_class=jupyterlab.NeverCheckForUpdate",
    )
    env = os.environ | {"JUPYTER_TOKEN": token, "JUPYTER_CONFIG_DIR": own, "JUPYTER_DATA_DIR": own}
    server = subprocess.Popen([sys.executable, "-m", "jupyterlab", *flags, *offline], env=env)
    try:
        wait_for(port)
        yield f"http://127.0.0.1:{port}/lab/workspaces/{{0}}/tree/{{0}}.ipynb?token={token}"
    finally:
        server.terminate()
        server.wait()


def wait_for(port):
    for _ in range(120):
        with socket.socket() as probe:
            if probe.connect_ex(("127.0.0.1", port)) == 0:
                return
        time.sleep(0.5)
    sys.exit("JupyterLab did not start.")


def run_all(page, name):
    expect(page.get_by_text("(ipykernel) | Idle")).to_be_visible()
    page.get_by_role("menuitem", name="Run", exact=True).click()
    page.get_by_text("Run All Cells", exact=True).click()
    outputs = page.locator(".jp-OutputArea")
    errors = outputs.locator("[data-mime-type='application/vnd.jupyter.stderr']")
    link = outputs.get_by_role("link", name="report.pdf")
    expect(link.or_(errors).first).to_be_attached()
    page.screenshot(path=f"{name}.png")
    assert not errors.all_inner_texts(), errors.all_inner_texts()
    shown = " ".join(" ".join(outputs.all_inner_texts()).split())
    assert all(finding in shown for finding in FINDINGS[name]), shown
    assert page.request.get(link.evaluate("a => a.href")).body().startswith(b"%PDF")


def rerun_for_another_site(page):
    """Only the first cell and the last, which once gave a report that mixed the two sites."""
    cells = page.locator(".jp-CodeCell .cm-content")
    cells.first.click()
    page.keyboard.press("Control+End")
    page.keyboard.insert_text('\ndata = "example:lisbon"')
    page.keyboard.press("Control+Enter")
    cells.filter(has_text="write_report").click()
    page.keyboard.press("Control+Enter")
    expect(page.get_by_text("have changed since the study was made: data.")).to_be_attached()


if __name__ == "__main__":
    expect.set_options(timeout=240_000)
    with jupyterlab() as url, sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        sent = []  # by the kernel, since a bar may be gone before the page is next inspected
        for name in FINDINGS:
            subprocess.run(["evreport", "copy", name], check=True)
            # JupyterLab draws only the cells that are in view.
            page = browser.new_page(viewport={"width": 1300, "height": 15000})
            page.on("websocket", lambda link: link.on("framereceived", lambda x: sent.append(x)))
            page.goto(url.format(name))
            run_all(page, name)
        rerun_for_another_site(page)
    assert any("<progress" in str(message) for message in sent), "No bar showed the progress."
    written = {path.parent.name for path in Path("out").glob("*/report.pdf")}
    assert written == {"tour-mill_creek", "record_length-venice"}, written
