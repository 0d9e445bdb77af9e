"""Put results into words, through the Jinja templates."""

import re
from collections import Counter
from dataclasses import fields, replace
from datetime import date
from itertools import count, product
from string import ascii_lowercase
from typing import Any

from markupsafe import Markup

from evreport.core.fonts import spelt_out
from evreport.core.result import Caveat
from evreport.core.terms import Terms
from evreport.records.record import Record
from evreport.records.variables import terms_of
from evreport.report.document import Node, isolated, parse, plain
from evreport.report.presentation import Presentation
from evreport.report.results import Results, WordedCaveat
from evreport.report.templating import environment, reporting_template_faults

# XML cannot hold these at all, so they are shown by their code.
_CONTROLS = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]")


def compose(results: Results, presentation: Presentation | None = None) -> Node:
    """The whole report as a document."""
    context = _context(results, presentation or Presentation())
    caveats = [_caveat(caveat, context) for caveat in results.caveats]
    context["major_caveats"] = [markup for markup in caveats if parse(markup).get("major")]
    context["minor_caveats"] = [markup for markup in caveats if not parse(markup).get("major")]
    return parse(_render("document.jinja", context))


def compose_what_if(results: Results, presentation: Presentation) -> Node | None:
    """None for results that have no forecast by return period."""
    if not (results.gain and results.gain.by_period):
        return None
    context = _context(results, presentation) | {"leading_levels": results.leading_levels}
    return parse(_render("what-if.jinja", context))


def compose_portfolio(
    ranked: list[Any],
    failed: list[Any],
    day: date,
    presentation: Presentation,
    linked: bool,
    budget: float | None = None,
) -> Node:
    counts = Counter(mark for row in ranked for mark in row.marks)
    letters = ("".join(each) for size in count(1) for each in product(ascii_lowercase, repeat=size))
    marks = {kind: (next(letters), number) for kind, number in counts.most_common()}
    nouns, currencies = {row.noun for row in ranked}, {row.currency for row in ranked}
    noun, by_aep = nouns.pop() if len(nouns) == 1 else "level", any(row.by_aep for row in ranked)
    terms = Terms(noun, by_aep=by_aep, currency=max(currencies, default=""))
    namesakes = Counter(row.title for row in ranked)
    titles = {x.site: x.title + f" ({x.site})" * (namesakes[x.title] > 1) for x in ranked}
    own = {
        "titles": titles,
        "ranked": ranked,
        "failed": failed,
        "linked": linked,
        "budget": budget,
        "marks": marks,
    }
    return parse(_render("portfolio.jinja", _front(day, presentation, terms) | own))


def describe_record(record: Record) -> Node:
    """What was read, as the report's section on the record would say it."""
    context = _front(date.today(), Presentation(), terms_of(record)) | {"record": record}
    caveats = "".join(_caveat(caveat, context) for caveat in record.caveats)
    names = ["source", "history"] if record.history else ["source"]
    tables = "".join(_render(f"sections/{name}.jinja", context) for name in names)
    return parse(f"<document>{tables}{caveats}</document>")


def compose_finding(result: Any, parts: dict[str, Any]) -> Node:
    """One result by itself, with its caveats. `parts` stand in for the rest of a report."""
    context = parts | _front(date.today(), Presentation(), terms_of(parts["record"]))
    context |= {"kind": type(result).__name__, "result": result}
    caveats = "".join(_caveat(caveat, context) for caveat in getattr(result, "caveats", ()))
    return parse(f"<document>{_render('findings.jinja', context)}{caveats}</document>")


def with_caveats(results: Results, presentation: Presentation | None = None) -> Results:
    """The results with the caveats of all their parts gathered and put into words."""
    context, worded = _context(results, presentation or Presentation()), []
    for caveat in results.raised_caveats():
        node = parse(_caveat(caveat, context))
        message = plain(f"{node.get('title')} {node.text}")
        worded.append(WordedCaveat(caveat.code, message, caveat.details))
    return replace(results, caveats=tuple(worded))


def _front(day: date, presentation: Presentation, terms: Terms) -> dict[str, Any]:
    control, look = presentation
    words = {"terms": terms, "noun": terms.noun, "nouns": f"{terms.noun}s"}
    return {"date": f"{day.day} {day:%B %Y}", "control": control, "look": look, **words}


def _context(results: Results, presentation: Presentation) -> dict[str, Any]:
    return {
        **{item.name: getattr(results, item.name) for item in fields(results)},
        **_front(date.fromisoformat(results.provenance.date), presentation, results.terms),
        "leads_apart": results.leads_apart,
        "reference_year": results.reference_year,
        "settings": results.provenance.settings,
    }


def _caveat(caveat: Caveat | WordedCaveat, context: dict[str, Any]) -> Markup:
    own = {"code": caveat.code, "details": caveat.details}
    return Markup(_render("caveats.jinja", context | own).strip())


def _render(name: str, context: dict[str, Any]) -> str:
    with reporting_template_faults(context["look"]):
        markup = environment(context["look"].templates, isolated).get_template(name).render(context)
    return _CONTROLS.sub(lambda found: spelt_out(found[0]), markup)
