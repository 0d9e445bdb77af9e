"""What must hold between the numbers that a client reads on page one."""

import re

from evreport.report.document import plain
from evreport.report.wording import compose

NUMBER = r"−?\d[\d,]*(?:\.\d+)?"


def numbers(text):
    return [float(x.replace(",", "").replace("−", "-")) for x in re.findall(NUMBER, text)]


def after(phrase, text):
    """The numbers that follow the phrase."""
    return numbers(text.partition(phrase)[2])


def words_of(node):
    labels = [node.get(name) for name in ("title", "label", "value")]
    parts = [each if isinstance(each, str) else words_of(each) for each in node.children]
    return " ".join(plain(" ".join([*labels, *parts])).split())


def check_page_one(results):
    document = compose(results)
    (page,) = document.parts("summary")
    level, *wait, target = page.find("fact")
    _check_level(results.design, level)
    _check_target(results, target, words_of(page))
    if results.length:
        _check_wait(results.length, wait[0], words_of(next(page.find("callout"))))
    _check_options(page)
    assert not (next(page.find("callout")).get("tone") == "good" and "not valid" in words_of(page))
    _check_words(results, words_of(page), words_of(document))
    for table in document.find("table"):
        if table.get("id") == "sensitivity":
            (chosen,) = (row for row in table.body if row.get("strong"))
            own = numbers(chosen.parts("td")[1].text)[0]
            assert results.at_site or own == numbers(level.get("value"))[0]
            _check_differences(table, own)


def _check_level(design, fact):
    shown, text = numbers(fact.get("value"))[0], words_of(fact)
    assert abs(shown - design.estimate) <= design.se / 2
    if "limit found" not in text and "open at" not in text:
        lower, upper = after("interval:", text)[:2]
        assert lower < shown < upper
        assert "predictive" not in text or lower <= after("doubt, is", text)[0] <= upper


def _check_wait(length, fact, verdict):
    value, text = fact.get("value"), plain(fact.text)
    assert (value == "None") == ("The record is long enough" in verdict)
    if value == "None":
        assert after("About", verdict)[0] + numbers(text)[0] == after("Its", verdict)[0]
    elif value.startswith(("Over", "Not known")):
        assert not numbers(text) and numbers(value) in ([], [100])
    elif length.outlook:
        span, years = after("it takes", text), numbers(value)[0]
        assert span[0] <= years and (years <= span[-1] or "or more" in text)


def _check_target(results, fact, page):
    text, now = plain(fact.text), after("It is now", page)[0]
    assert abs(now / results.design.se - 1) <= 0.05
    assert after("standard error", text)[0] == now
    if "Halving" in text:
        assert abs(after(" to ", text)[0] / now - 0.75) < 0.07
        assert after("Halving", text)[0] >= numbers(fact.get("value"))[0]


def _check_options(page):
    (table,) = page.find("table")
    (advice,) = (words_of(p) for p in page.find("p") if p.text.startswith("Recommendation"))
    rows = [[plain(cell.text) for cell in row.parts("td")] for row in table.body]
    chosen = [cells for cells, row in zip(rows, table.body, strict=True) if row.get("strong")]
    assert len(chosen) == ("design for the uncertainty" not in advice)
    if "narrow the interval" in advice:
        lower, upper = after("interval to about", advice)[:2]
        assert lower <= numbers(next(page.find("fact")).get("value"))[0] <= upper


def _check_words(results, page, whole):
    assert not re.search(r"--[a-z]|\b(nan|inf|None\.)\b", whole)
    assert results.terms.level(results.design.period) in page
    if results.terms.noun != "level":
        assert not re.search(r"\blevels?\b", page.partition("Before you rely")[0])
    if re.search("The values are (rising|falling)", page):
        assert re.search("Allowing for the trend|allows for a trend", page)


def _check_differences(table, design):
    for row in table.body:
        _, level, interval, difference = (numbers(cell.text) for cell in row.parts("td"))
        assert len(interval) < 2 or interval[0] < interval[1]
        assert not difference or abs(level[0] - design - difference[0]) < 1e-9 * abs(design)
