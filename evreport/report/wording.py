"""Put results into words, through the Jinja templates."""

import re
from collections import Counter
from dataclasses import fields, replace
from datetime import date
from functools import partial
from itertools import count, filterfalse, product
from string import ascii_lowercase
from typing import Any

from markupsafe import Markup

from evreport.core.result import Caveat
from evreport.core.terms import Terms
from evreport.records.record import Record
from evreport.records.variables import terms_of
from evreport.report import outline
from evreport.report.document import Node, isolated, parse, plain, printable
from evreport.report.listings import Listings
from evreport.report.presentation import Presentation
from evreport.report.results import Results, WordedCaveat
from evreport.report.templating import environment, reporting_template_faults

_MOST_ON_PAGE_ONE = 3
_URGENCY = {"first": 0, "last": 2}  # of a major caveat; any other comes between


def compose(results: Results, presentation: Presentation | None = None) -> Node:
    """The whole report as a document."""
    presentation = presentation or Presentation()
    context, control = _context(results, presentation), presentation.control
    major, minor = _ranked_caveats(results, context)
    # The others are listed with the limitations, so without those page one must have them all.
    absent = (*control.leave_out, *outline.unlisted(control.sections, control.leave_out))
    first = major if "method" in absent else major[:_MOST_ON_PAGE_ONE]
    context["major_caveats"], context["further_cautions"] = first, len(major) - len(first)
    context["minor_caveats"] = [*major[len(first) :], *minor]
    return parse(_render("document.jinja", context), partial(_arrange, presentation))


def major_cautions(results: Results, presentation: Presentation) -> list[str]:
    """The titles of the caveats that could change the decision, most urgent first."""
    major, _ = _ranked_caveats(results, _context(results, presentation))
    return [parse(markup).get("title") for markup in major]


def _ranked_caveats(results: Results, context: dict[str, Any]) -> tuple[list[Markup], list[Markup]]:
    caveats = [_caveat(caveat, context) for caveat in results.caveats]
    ranks = {markup: parse(markup).get("major") for markup in caveats}
    major = sorted(filter(ranks.get, ranks), key=lambda each: _URGENCY.get(ranks[each], 1))
    return major, [*filterfalse(ranks.get, ranks)]


def _arrange(presentation: Presentation, document: Node) -> None:
    def own(name: str) -> list[Node]:
        from evreport.report.markdown import own_sections  # late, since few studies need it

        return own_sections(name, presentation.files)

    control = presentation.control
    outline.arrange(document, control.sections, control.leave_out, own)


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
    noun, by_aep = nouns.pop() if len(nouns) == 1 else "value", any(row.by_aep for row in ranked)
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
    by_recurrence = bool(parts["fit"] and parts["fit"].by_recurrence)
    by_recurrence |= any(x.period <= 1 for row in getattr(result, "rows", ()) for x in row.levels)
    by_recurrence |= getattr(result, "period", 2) <= 1
    terms = terms_of(parts["record"], by_recurrence=by_recurrence)
    context = parts | _front(date.today(), Presentation(), terms)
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
    control, look = presentation.control, presentation.look
    words = {
        "has_relative_error": False,
        "terms": terms,
        "noun": terms.noun,
        "nouns": re.sub("ys$", "ies", f"{terms.noun}s"),
    }
    return {"date": f"{day.day} {day:%B %Y}", "control": control, "look": look, **words}


def _context(results: Results, presentation: Presentation) -> dict[str, Any]:
    return {
        **{item.name: getattr(results, item.name) for item in fields(results)},
        **_front(date.fromisoformat(results.provenance.date), presentation, results.terms),
        "listings": Listings(results),
        "has_relative_error": results.has_relative_error,
        "leads_apart": results.leads_apart,
        "reference_year": results.reference_year,
        "settings": results.provenance.settings,
    }


def _caveat(caveat: Caveat | WordedCaveat, context: dict[str, Any]) -> Markup:
    own: dict[str, Any] = {"code": caveat.code, "details": caveat.details}
    if not caveat.details.get("of_reference"):
        return Markup(_render("caveats.jinja", context | own).strip())
    design = (campaign := context["campaign"]).reference_design
    own |= {"record": campaign.reference, "design": design, "fit": design.fit, "campaign": None}
    prefix = _render("sections/of-reference.jinja", context).strip()
    markup = _render("caveats.jinja", context | own).strip()
    return Markup(re.sub(r'(<caveat [^>]*?title=")', lambda x: f"{x[1]}{prefix} ", markup, count=1))


def _render(name: str, context: dict[str, Any]) -> str:
    with reporting_template_faults(context["look"]):
        markup = environment(context["look"].templates, isolated).get_template(name).render(context)
    return printable(markup)
