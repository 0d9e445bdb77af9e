"""Let a firm's copies of earlier templates word today's results. No number is changed here.

Amendments keep every line in its place, so that a mistake is still reported at its own line.
"""

import re
from pathlib import Path

from evreport.core import progress
from evreport.core.bundled import bundled
from evreport.core.errors import InputError

_DESIGN_WORDS = "design-words.jinja"
# Release 0.2.0's copies of these name _DESIGN_WORDS, and release 0.1.0's do not.
_OF_THE_DESIGN = (
    "document.jinja",
    *(f"sections/{name}.jinja" for name in ("summary", "levels", "method", "sensitivity")),
)
_OF_A_CAMPAIGN = (
    *("document.jinja", "words.jinja"),
    *(f"sections/{name}.jinja" for name in ("summary", "source", "method", "appendices")),
)
# The earlier releases' tables of names lack these.
_LATER_NAMES = {
    '"lmoments": "L-moments",': '"moments": "the method of moments",',
    '"gumbel": "Gumbel",': '"exponential": "exponential", "weibull": "Weibull",',
}
# Release 0.1.0's templates take `fit` and `comparison` to be of the level on page one.
_AS_THE_LEADING_FIT = (
    "{% if design is defined and design and design.curve and comparison and leads_apart %}"
    "{% set fit, leads_apart = design.fit, false %}"
    '{% set periods = return_levels|map(attribute="period")|list %}'
    '{% set return_levels = design.levels|selectattr("period", "in", periods)|list %}'
    '{% set comparison = {"whole": design.curve, "first": comparison.first, '
    '"skipped": comparison.skipped, "return_period": comparison.return_period, '
    '"return_levels": return_levels, "caveats": comparison.caveats} %}{% endif %}'
)
# Release 0.2.0's know only one posterior, and that it leads only a record that is too short.
_KNOWING_COMBINED = {
    '"mle": "maximum likelihood",': '"mle": "maximum likelihood", '
    '"bayes": "its Bayesian posterior", "combined": "the combined estimate",',
    '== "bayes"': 'in ("bayes", "combined")',
    '!= "bayes"': 'not in ("bayes", "combined")',
    '("bayes", "pooled"': '("bayes", "combined", "pooled"',
    '("mle", "bayes")': '("mle", "bayes", "combined")',
    "macro pooling_aside(": "macro earlier_pooling_aside(",  # so that today's takes its place
    "samples simulated from the fitted model": '{{ "the posterior" if fit.prior else '
    '"samples simulated from the fitted model" }}',
    '{% if design.reason == "too-short" %}': '{% if design.reason == "combined" %}The combined '
    'estimate rests on more evidence than that one{% elif design.reason == "too-short" %}',
}


def amended(name: str, source: str) -> str:
    if '"combined"' not in source:
        for old, new in _KNOWING_COMBINED.items():
            source = source.replace(old, new)
    for entry, added in _LATER_NAMES.items():
        source = source if added in source else source.replace(entry, f"{entry} {added}")
    if name == "portfolio.jinja":  # release 0.1.0 ranked the sites by their verdicts
        source = source.replace("neediest first", "those that gain most from more years first")
    if name == "document.jinja" and "say.restriction" not in source:
        source = _with_later_parts(source)
    if name == "caveats.jinja" and "extends" not in source:
        known = re.findall(r'code == "([\w-]+)"', source)
        if known and "{{ details }}" in source:  # which is how it prints a caveat that it lacks
            later = f'{{% if code not in {known} %}}{{% include "evreport/{name}" %}}'
            source = f"{later}{{% else %}}{source}{{% endif %}}"
    source += _newer_macros(name, source)
    return _AS_THE_LEADING_FIT + source if _is_of_first_release(name, source) else source


def _with_later_parts(outline: str) -> str:
    """An outline from before titles named a restriction, and before the later chapters."""
    title = r'(title="{% block title %}.*?{% endblock %})"'
    words = '{% import "words.jinja" as later with context %}{{ later.restriction() }}'
    outline = re.sub(title, lambda found: f'{found[1]}{words}"', outline, count=1)
    if "extends" in outline:
        return outline
    later = (
        f'{{% if {name} %}}{{% include "sections/{name}.jinja" %}}{{% endif %}}'
        for name in ("tables", "allowances", "earlier")
        if f"{name}.jinja" not in outline
    )
    return outline.replace("{% block own %}", "".join(later) + "{% block own %}", 1)


def check_campaign_templates(folder: Path | None) -> None:
    """An earlier one would leave the design value out, or speak of annual maxima."""
    for name in _OF_A_CAMPAIGN if folder else ():
        path = Path(folder or "", name)
        source = path.read_text(encoding="utf-8-sig", errors="replace") if path.exists() else None
        if source and "extends" not in source and "campaign" not in source:
            raise InputError(
                f"Your {name} was written before campaigns, and cannot show one. Start again "
                "from `evreport copy`."
            )


def check_templates(folder: Path | None, has_other_chapters: bool, is_adopted: bool) -> None:
    """Those of release 0.1.0 have no words for Bulletin 17C, the index flood or the tide.

    Nor can the first page of either release show a value that `is_adopted` in the estimate's place.
    """
    summary = folder / "sections/summary.jinja" if folder else None
    if is_adopted and summary and summary.exists():
        source = summary.read_text(encoding="utf-8-sig", errors="replace")
        replaces = "extends" not in source or (
            "block findings" in source and "super()" not in source
        )
        if replaces and not re.search(r"adopted|lead\.recommendation", source):
            raise InputError(
                "Your sections/summary.jinja was written before --adopt, and would show the "
                "estimate in place of the adopted value. Start again from `evreport copy`."
            )
    for path in sorted(folder.rglob("*.jinja")) if folder else ():
        name = path.relative_to(folder or "")
        source = path.read_text(encoding="utf-8-sig", errors="replace")
        if "input" in name.parts or not _is_of_first_release(name.as_posix(), source):
            continue
        if has_other_chapters:
            raise InputError(
                f"Your {name.as_posix()} was written before Bulletin 17C, pooling and tides, and "
                "cannot show them. Start again from `evreport copy`."
            )
        return progress.notify(
            f"Your {name.as_posix()} was written before a posterior could lead. It is given the "
            "leading estimate's numbers, so check that its words suit them. `evreport copy` gives "
            "today's template."
        )


def _newer_macros(name: str, source: str) -> str:
    """Those that its bundled namesake has gained, and that today's other templates may call."""
    usual = bundled("templates") / name
    if not (name.endswith("words.jinja") and usual.exists()) or "extends" in source:
        return ""
    defined = re.compile(r"{%-? macro (\w+)")
    lacking = {*defined.findall(usual.read_text(encoding="utf-8"))} - {*defined.findall(source)}
    borrowed = "".join(f"{{% set {macro} = _bundled.{macro} %}}" for macro in sorted(lacking))
    return borrowed and f'{{% import "evreport/{name}" as _bundled with context %}}{borrowed}'


def _is_of_first_release(name: str, source: str) -> bool:
    if _DESIGN_WORDS in source or name.endswith(_DESIGN_WORDS):
        return False
    is_whole_copy = name in _OF_THE_DESIGN and "extends" not in source
    return (is_whole_copy and "say.restriction" not in source) or "comparison.whole.level" in source
