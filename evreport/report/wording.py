"""Put results into words, through the Jinja templates."""

import math
import re
from dataclasses import fields, replace
from datetime import date
from functools import cache
from typing import Any

import jinja2
from markupsafe import Markup

from evreport.core.bundled import bundled
from evreport.core.result import Caveat
from evreport.records.record import Record
from evreport.report import numbers
from evreport.report.document import Node, parse
from evreport.report.results import Results, WordedCaveat

# XML cannot hold these at all, so they are shown by their code.
_CONTROLS = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]")


def spelt_out(character: str) -> str:
    return f"[U+{ord(character):04X}]"


def environment(**options: Any) -> jinja2.Environment:
    """Every value is escaped, and a name that does not exist is an error instead of a blank."""
    templates = jinja2.Environment(
        loader=jinja2.FileSystemLoader(bundled("templates")),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        **options,
    )
    templates.filters.update(numbers.FILTERS)
    templates.tests["finite"] = math.isfinite
    return templates


_wording = cache(environment)


def compose(results: Results) -> Node:
    """The whole report as a document."""
    context = _context(results)
    caveats = [_caveat(caveat, context) for caveat in results.caveats]
    context["major_caveats"] = [markup for markup in caveats if parse(markup).get("major")]
    context["minor_caveats"] = [markup for markup in caveats if not parse(markup).get("major")]
    return parse(_render("document.jinja", context))


def describe_record(record: Record) -> Node:
    """What was read, as the report's section on the record would say it."""
    context = {"record": record}
    caveats = "".join(_caveat(caveat, context) for caveat in record.caveats)
    return parse(f"<document>{_render('sections/source.jinja', context)}{caveats}</document>")


def with_caveats(results: Results) -> Results:
    """The results with the caveats of all their parts gathered and put into words."""
    worded = []
    for caveat in results.raised_caveats():
        node = parse(_caveat(caveat, _context(results)))
        message = f"{node.get('title')} {node.text}".replace("\u00a0", " ")
        worded.append(WordedCaveat(caveat.code, message, caveat.details))
    return replace(results, caveats=tuple(worded))


def _context(results: Results) -> dict[str, Any]:
    day = date.fromisoformat(results.provenance.date)
    return {
        **{item.name: getattr(results, item.name) for item in fields(results)},
        "settings": results.provenance.settings,
        "date": f"{day.day} {day:%B %Y}",
    }


def _caveat(caveat: Caveat | WordedCaveat, context: dict[str, Any]) -> Markup:
    own = {"code": caveat.code, "details": caveat.details}
    return Markup(_render("caveats.jinja", context | own).strip())


def _render(name: str, context: dict[str, Any]) -> str:
    markup = _wording().get_template(name).render(context)
    return _CONTROLS.sub(lambda found: spelt_out(found[0]), markup)
