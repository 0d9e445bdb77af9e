"""Put results into words, through the Jinja templates."""

import re
from collections import Counter
from collections.abc import Callable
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
from evreport.report.basis_results import BasisResults
from evreport.report.document import Node, isolated, parse, plain, printable
from evreport.report.listings import Listings
from evreport.report.presentation import Look, Presentation
from evreport.report.results import Results, WordedCaveat
from evreport.report.sections import Section
from evreport.report.template_checks import check_adopted_value, check_allowances, check_chapters
from evreport.report.template_faults import with_templates
from evreport.report.templating import Templates, environment

_BUNDLED = Templates()
_MOST_ON_PAGE_ONE = 3
_OF_MOMENTS = ("ema", "lmoments", "moments")
_OF_A_ROW = "quantity year value interval confidence error aim answer need action levels"
_URGENCY = {"first": 0, "last": 2}  # of a major caveat; any other comes between


def compose(results: Results, presentation: Presentation | None = None) -> Node:
    """The whole report as a document."""
    presentation = presentation or Presentation()
    return with_templates(presentation.look, partial(_report, results, presentation))


def _report(results: Results, presentation: Presentation, templates: Templates) -> Node:
    context, control = _context(results, presentation), presentation.control
    code = results.design and results.design.withheld
    reason = next((each for each in results.caveats if each.code == code), None)
    context["withheld"] = reason and _title_and_words(_caveat(reason, context, templates))
    others = replace(results, caveats=tuple(x for x in results.caveats if x is not reason))
    major, minor = _ranked_caveats(others, context, templates)
    # The others are listed with the limitations, so without those page one must have them all.
    absent = (*control.leave_out, *outline.unlisted(control.sections, control.leave_out))
    first = major if "method" in absent else major[:_MOST_ON_PAGE_ONE]
    context["major_caveats"], context["further_cautions"] = first, len(major) - len(first)
    context["minor_caveats"] = [*major[len(first) :], *minor]
    markup = _render("document.jinja", context, templates._replace(is_withheld=bool(reason)))
    document = parse(markup, partial(_arrange, presentation))
    if templates.folder and results.design:
        check_adopted_value(markup, results.design, results.record.unit)
        check_allowances(markup, results)
    if "document.jinja" in templates.replaced:
        check_chapters(templates, results, absent)
    return document


def _title_and_words(caveat: Markup) -> dict[str, str]:
    words = caveat[caveat.index(">") + 1 : caveat.rindex("</caveat>")]
    return {"title": parse(caveat).get("title"), "words": words}


def major_cautions(results: Results, presentation: Presentation) -> list[str]:
    """The titles of the caveats that could change the decision, most urgent first."""
    context = _context(results, presentation)
    major, _ = with_templates(presentation.look, partial(_ranked_caveats, results, context))
    return [parse(markup).get("title") for markup in major]


def _ranked_caveats(
    results: Results, context: dict[str, Any], templates: Templates
) -> tuple[list[Markup], list[Markup]]:
    relevant = (_as_it_bears_on(results, caveat) for caveat in results.caveats)
    caveats = [_caveat(caveat, context, templates) for caveat in relevant if caveat]
    ranks = {markup: parse(markup).get("major") for markup in caveats}
    major = sorted(filter(ranks.get, ranks), key=lambda each: _URGENCY.get(ranks[each], 1))
    return major, [*filterfalse(ranks.get, ranks)]


def _as_it_bears_on(results: Results, caveat: WordedCaveat) -> WordedCaveat | None:
    """A method of moments uses no likelihood, so a fit by one is no reason for caution."""
    own = results.own_design
    if caveat.code != "model-sensitive" or not (own and own.method in _OF_MOMENTS):
        return caveat
    variants = [x for x in caveat.details["variants"] if x not in ("gev", "gumbel")]
    return replace(caveat, details=caveat.details | {"variants": variants}) if variants else None


def _arrange(presentation: Presentation, document: Node) -> None:
    def own(name: str) -> list[Node]:
        from evreport.report.markdown import own_sections  # late, since few studies need it

        return own_sections(name, presentation.files)

    control = presentation.control
    outline.arrange(document, control.sections, control.leave_out, own)


def row_words(results: Results, presentation: Presentation) -> dict[str, Any]:
    """What page one of a design basis says of this record, by the blocks of row-words.jinja."""
    context, cautions = _context(results, presentation), major_cautions(results, presentation)
    code = results.design and results.design.withheld

    def words(templates: Templates) -> dict[str, Any]:
        withheld = (_caveat(x, context, templates) for x in results.caveats if x.code == code)
        reason = next((parse(markup).get("title") for markup in withheld), "")
        render = partial(_render, "sections/row-words.jinja", templates=templates)
        parts = {
            x: render(context | {"part": x, "reason": reason}).strip() for x in _OF_A_ROW.split()
        }
        others = [title for title in cautions if title != reason]
        return {part: Markup(text) for part, text in parts.items()} | {"cautions": others}

    return with_templates(presentation.look, words) | {"results": results}


def compose_front(
    results: BasisResults,
    rows: list[dict[str, Any]],
    presentation: Presentation,
    add_records: Callable[[Node], None],
) -> Node:
    """A design basis. Its records' chapters are added before it is arranged and numbered."""
    context = _front(date.fromisoformat(results.provenance.date), presentation, Terms())
    context |= {item.name: getattr(results, item.name) for item in fields(results)} | {"rows": rows}

    def arrange(document: Node) -> None:
        add_records(document)
        _arrange(presentation, document)

    return with_templates(
        presentation.look, lambda used: parse(_render("design-basis.jinja", context, used), arrange)
    )


def compose_what_if(results: Results, presentation: Presentation) -> Node | None:
    """None for results that have no forecast by return period."""
    if not (results.gain and results.gain.by_period):
        return None
    context = _context(results, presentation) | {"leading_levels": results.leading_levels}
    return _document("what-if.jinja", context, presentation.look)


def compose_portfolio(
    ranked: list[Any],
    failed: list[Any],
    day: date,
    presentation: Presentation,
    linked: bool,
    budget: float | None = None,
) -> Node:
    ranked, varied = _with_like_cautions_joined(ranked)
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
        "varied": varied,
    }
    return _document("portfolio.jinja", _front(day, presentation, terms) | own, presentation.look)


def _with_like_cautions_joined(rows: list[Any]) -> tuple[list[Any], set[str]]:
    """Titles that differ only in their numbers become the first of them. The set holds those."""
    first: dict[str, str] = {}
    varied, joined = set(), []
    for row in rows:
        number = rf"−?\d([\d,./]*\d)?(\s{re.escape(row.unit or '')}(?!\w))?"
        marks = {x: first.setdefault(re.sub(number, "#", x), x) for x in row.marks}
        varied |= {mark for title, mark in marks.items() if mark != title}
        joined.append(replace(row, marks=sorted({*marks.values()})))
    return joined, varied


def describe_record(record: Record) -> Node:
    """What was read, as the report's section on the record would say it."""
    context = _front(date.today(), Presentation(), terms_of(record)) | {"record": record}
    caveats = "".join(_caveat(caveat, context) for caveat in record.caveats)
    names = ["source", "history"] if record.history else ["source"]
    tables = "".join(_render(f"sections/{name}.jinja", context) for name in names)
    return parse(f"<document>{tables}{caveats}</document>")


def compose_section(section: Section) -> Node:
    """A section of the engineer's own, by itself."""
    return parse(f"<document>{_render('sections/own.jinja', {'sections': [section]})}</document>")


def compose_finding(result: Any, block: str | None, parts: dict[str, Any]) -> Node:
    """One result in the words of a `block` of findings.jinja, followed by its caveats.

    `parts` stand in for the rest of a report.
    """
    by_recurrence = bool(parts["fit"] and parts["fit"].by_recurrence)
    by_recurrence |= any(x.period <= 1 for row in getattr(result, "rows", ()) for x in row.levels)
    by_recurrence |= getattr(result, "period", 2) <= 1
    terms = terms_of(parts["record"], by_recurrence=by_recurrence)
    context = parts | _front(date.today(), Presentation(), terms)
    context |= {"finding": block, "result": result}
    caveats = "".join(_caveat(caveat, context) for caveat in getattr(result, "caveats", ()))
    return parse(f"<document>{_render('findings.jinja', context)}{caveats}</document>")


def with_caveats(results: Results, presentation: Presentation | None = None) -> Results:
    """The results with the caveats of all their parts gathered and put into words."""
    presentation = presentation or Presentation()
    context = _context(results, presentation)

    def worded(caveat: Caveat, templates: Templates) -> WordedCaveat:
        node = parse(_caveat(caveat, context, templates))
        return WordedCaveat(caveat.code, plain(f"{node.get('title')} {node.text}"), caveat.details)

    raised = results.raised_caveats()
    caveats = with_templates(presentation.look, lambda used: [worded(x, used) for x in raised])
    return replace(results, caveats=tuple(caveats))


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
        "compares_with_no_change": results.compares_with_no_change,
        "reference_year": results.reference_year,
        "settings": results.provenance.settings,
    }


def _caveat(
    caveat: Caveat | WordedCaveat, context: dict[str, Any], templates: Templates = _BUNDLED
) -> Markup:
    context = context | {"code": caveat.code, "details": caveat.details}
    if not caveat.details.get("of_reference"):
        return Markup(_caveat_words(context, templates))
    prefix = _render("sections/of-reference.jinja", context, templates).strip()
    design = (campaign := context["campaign"]).reference_design
    context |= {"record": campaign.reference, "design": design, "fit": design.fit, "campaign": None}
    markup = _caveat_words(context, templates)
    return Markup(re.sub(r'(<caveat [^>]*?title=")', lambda x: f"{x[1]}{prefix} ", markup, count=1))


def _caveat_words(context: dict[str, Any], templates: Templates) -> str:
    """A firm's copy prints the bare code of a caveat that it lacks, so ours is used for that."""
    markup = _render("caveats.jinja", context, templates)
    if f'title="{context["code"]}."' in markup:
        markup = _render("caveats.jinja", context, _BUNDLED)
    return markup.strip()


def _document(name: str, context: dict[str, Any], look: Look) -> Node:
    return with_templates(look, lambda templates: parse(_render(name, context, templates)))


def _render(name: str, context: dict[str, Any], templates: Templates = _BUNDLED) -> str:
    return printable(environment(templates, isolated).get_template(name).render(context))
