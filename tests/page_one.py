"""What must hold between the numbers that a client reads on page one."""

import re

import numpy as np
from pytest import approx

from evreport.report.document import plain
from evreport.report.wording import compose

NUMBER = r"−?\d[\d,]*(?:\.\d+)?"
_ENDORSEMENTS = "We adopt|can proceed|the one to use|Allow for the interval"


def numbers(text):
    return [float(x.replace(",", "").replace("−", "-")) for x in re.findall(NUMBER, text)]


def after(phrase, text):
    """The numbers that follow the phrase."""
    return numbers(text.partition(phrase)[2])


def words_of(node):
    labels = [node.get(name) for name in ("title", "label", "value")]
    parts = [each if isinstance(each, str) else words_of(each) for each in node.children]
    return " ".join(plain(" ".join([*labels, *parts])).split())


def rows_of(document, name):
    """The text of each cell in the body of a table."""
    (table,) = (each for each in document.find("table") if each.get("id") == name)
    return [[plain(cell.text) for cell in row.parts("th", "td")] for row in table.body]


def paragraph(page, opening):
    (found,) = (words_of(p) for p in page.find("p") if p.text.startswith(opening))
    return found


def check_page_one(results):
    document = compose(results)
    (page,) = document.parts("summary")
    assert len([*page.find("caveat")]) <= 3
    if results.design.withheld:
        assert next(page.find("callout")).get("title").startswith("We cannot yet recommend")
        assert not re.search(_ENDORSEMENTS, words_of(document)) and not [*page.find("table")]
        return
    shown = _check_level(results.design, page, document)
    _check_error(results, page, document)
    _check_wait(results, page)
    _check_options(results, page, document, shown)
    _check_one_scale(results)
    _check_words(results, words_of(page), words_of(document))
    if results.sensitivity:
        _check_differences(rows_of(document, "sensitivity"), shown)


def _check_level(design, page, document):
    """The recommendation, page one's table and the table of design values agree to the letter."""
    callout = next(page.find("callout"))
    adopted = numbers(callout.get("title"))[0]
    assert abs(adopted - design.adopted) <= design.se / 2
    rows = rows_of(page, "summary-levels")
    (own,) = (row for row in rows if abs(numbers(row[-3])[0] * design.period / 100 - 1) < 0.01)
    shown, limits = numbers(own[-2])[0], numbers(own[-1])
    assert design.adopted_as != "estimate" or shown == adopted
    assert own[-1] in words_of(callout) or "limit found" in own[-1]
    assert len(limits) < 2 or limits[0] <= shown <= limits[1]
    name = {"pooled": "pooled-levels", "tide": "tide-levels"}.get(design.method, "return-levels")
    full = ["|".join(row) for row in rows_of(document, name)]
    assert all(any("|".join(row[-2:]) in line for line in full) for row in rows)
    return shown


def _check_wait(results, page):
    verdict, text = paragraph(page, "Is the record"), paragraph(page, "How much more")
    is_enough, precision = "long enough? Yes" in verdict, results.precision
    assert is_enough == ("None is essential" in text) == precision.is_enough
    assert is_enough == (precision.years_needed == 0)
    assert is_enough == ("The design can proceed" in paragraph(page, "What we recommend"))
    assert precision.is_met is not False or not is_enough
    assert not (is_enough and "not valid" in words_of(page).partition("Before relying")[2])
    if "meeting the aim" in text:
        assert abs(numbers(text)[0] - precision.even_extra) <= 5
        text = text.partition("meeting the aim")[2]
    if "likely range" in text:
        span, years = numbers(text.partition("likely range")[2].partition(".")[0]), numbers(text)[0]
        assert span[0] <= years <= 100 and (years <= span[-1] or "or more" in text)


def _check_error(results, page, document):
    design, rows = results.design, rows_of(document, "gain-table")
    verdict, text = paragraph(page, "Is the record"), paragraph(page, "How much more")
    stated = after("The standard error is", verdict) or after("error of the estimate", text)
    today = 100 * design.se / design.estimate if results.has_relative_error else design.se
    assert abs(stated[0] / today - 1) <= 0.05 and stated[0] == numbers(rows[0][1])[0]
    if "would reduce" in text:
        later = after("to about", text.partition("would reduce")[2])[0]
        assert later == numbers(rows[2][1])[0] < stated[0]
    if "would grow to" in text:
        assert after("would grow to", text)[0] > stated[0]


def _check_one_scale(results):
    """Every marker lies on the curve, and an option's years, interval and saving agree."""
    design, gain, worth = results.design, results.gain, results.worth
    extras, side = gain.lengths - gain.lengths[0], "lower" if results.record.minima else "upper"
    for option in (each for each in results.options if 0 < each.adds <= extras[-1]):
        assert option.se == approx(np.interp(option.adds, extras, gain.likeliest))
        assert option.equivalent_years == option.adds
        if option.saving is None or option.kind == "measure":
            continue
        saved = abs(getattr(design, side) - getattr(option, side))
        assert option.saving == approx(results.provenance.settings["cost_per_margin"] * saved)
        by_years = worth.margin[0] - np.interp(option.adds, extras, worth.margin)
        assert saved == approx(by_years, rel=0.01)


def _check_options(results, page, document, shown):
    advice = paragraph(page, "What we recommend")
    (table,) = (each for each in document.find("table") if each.get("id") == "other-evidence")
    chosen = [row for row in table.body if row.get("strong")]
    is_needless = "can proceed" in advice and "narrower interval" not in advice
    assert len(chosen) == (not is_needless and "Allow for the interval" not in advice)
    if "would meet the aim" in advice:
        (best,) = (each for each in results.options if each.is_recommended)
        assert best.se <= results.precision.target < results.design.se
    if "worth about" in advice:
        assert after("worth about", advice)[0] == numbers(chosen[0].parts("td")[2].text)[0]
    if "narrow the interval" in advice:
        lower, upper = after("interval to about", advice)[:2]
        assert lower <= shown <= upper


def _check_words(results, page, whole):
    assert not re.search(r"--[a-z]|\b(nan|inf|None\.)\b", whole)
    assert results.terms.level(results.design.period) in page
    if "level" not in results.terms.noun:
        assert not re.search(r"\blevels?\b", page.partition("Before relying")[0])
    if re.search("The values are (rising|falling)", page):
        assert "Allowing for the change" in page


def _check_differences(rows, design):
    assert numbers(rows[0][1]) == [design]
    for level, interval, difference in (map(numbers, row[1:4]) for row in rows):
        assert len(interval) < 2 or interval[0] < interval[1] or interval == [0, 0]
        assert not difference or abs(level[0] - design - difference[0]) <= 1e-9 * abs(level[0])
