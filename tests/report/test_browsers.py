"""The HTML report on narrow screens, and the ways around it."""

import json
import subprocess
import threading
from dataclasses import replace

import pytest
from support import program
from test_released_formats import SECOND_RELEASE, unpacked

import evreport
from evreport.report.formats import report_files

WIDTHS = [*range(320, 741, 30), 568, 667]
# The cells that are cut by their table's edge or break within a number, in a frame of each width.
MEASURE = """async ([html, widths]) => {
  const frame = document.body.appendChild(document.createElement("iframe"));
  const found = {cells: 0, cut: []};
  await new Promise(done => { frame.onload = done; frame.srcdoc = html; });
  const page = frame.contentDocument;
  await page.fonts.ready;
  for (const width of widths) {
    frame.style.width = width + "px";
    frame.getBoundingClientRect();
    if (page.documentElement.scrollWidth > width) found.cut.push([width, "the page"]);
    for (const cell of page.querySelectorAll("main td")) {
      const edge = cell.closest(".scroll").getBoundingClientRect().right;
      const range = page.createRange();
      range.selectNodeContents(cell);
      const isBroken = /^[\\d,.]+$/.test(cell.textContent) && range.getClientRects().length > 1;
      if (isBroken || range.getBoundingClientRect().right > edge + 1)
        found.cut.push([width, cell.textContent]);
      found.cells++;
    }
  }
  return found;
}"""
# Firefox is kept from every host, and may write to its standard output.
PREFERENCES = {
    "browser.dom.window.dump.enabled": True,
    "network.dns.disabled": True,
    "network.captive-portal-service.enabled": False,
    "network.connectivity-service.enabled": False,
    "datareporting.policy.dataSubmissionEnabled": False,
}


@pytest.fixture(scope="module")
def widest(tmp_path_factory):
    """A flood study, whose long numbers fill the most columns, with a pooling group's tables."""
    folder = tmp_path_factory.mktemp("stored")
    pooled = evreport.load_results(unpacked("pooled", folder, SECOND_RELEASE) / "results.json")
    bulletin = evreport.load_results(unpacked("bulletin", folder, SECOND_RELEASE) / "results.json")
    results = replace(bulletin, pooled=pooled.pooled)
    return report_files(results, ["html"])["report.html"].decode()


def test_no_cell_is_cut_in_chromium(page, widest, venice_report):
    for html in (widest, (venice_report / "report.html").read_text("utf-8")):
        found = page.evaluate(MEASURE, [html, WIDTHS])
        assert found["cut"] == [] and found["cells"] > 200 * len(WIDTHS)
    unstacked = widest.replace("@container", "@unknown")
    assert page.evaluate(MEASURE, [unstacked, [390]])["cut"]


def test_no_cell_is_cut_in_firefox(widest, tmp_path):
    firefox, given = program("firefox-esr"), json.dumps([widest, WIDTHS]).replace("<", "\\u003c")
    script = f"({MEASURE})({given}).then(found => dump(`found ${{JSON.stringify(found)}}\\n`))"
    (tmp_path / "page.html").write_text(f"<!DOCTYPE html><body><script>{script}</script>")
    lines = (f"user_pref({json.dumps(k)}, {json.dumps(v)});" for k, v in PREFERENCES.items())
    (tmp_path / "user.js").write_text("\n".join(lines))
    command = [firefox, "--headless", "--offline", "--profile", tmp_path, tmp_path / "page.html"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, encoding="utf-8") as process:
        (timer := threading.Timer(120, process.kill)).start()
        said = next((line for line in process.stdout if line.startswith("found ")), "")
        timer.cancel()
        process.terminate()
    found = json.loads(said.removeprefix("found "))
    assert found["cut"] == [] and found["cells"] > 200 * len(WIDTHS)


def test_the_sliders_and_their_figures_agree_after_back(page, venice_report, tmp_path):
    (tmp_path / "other.html").write_text("<p>Elsewhere</p>")
    page.goto((venice_report / "report.html").as_uri())
    page.focus("input[name=rarity]")
    page.keyboard.press("End")
    page.goto((tmp_path / "other.html").as_uri())
    page.go_back()
    page.wait_for_timeout(100)
    periods = ["10", "20", "50", "100", "200", "500", "1,000"]
    place = int(page.input_value("input[name=rarity]"))
    assert page.inner_text("[data-slot=rarity]") == f"{periods[place]} years"


def test_each_chapter_leads_back_to_the_contents(page, venice_report):
    page.goto((venice_report / "report.html").as_uri())
    links = page.locator("main a[href='#contents']")
    assert links.count() == page.locator("nav li").count() == 8
    assert page.locator("a[href*=portfolio]").count() == 0
