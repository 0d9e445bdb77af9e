"""A mistake in a firm's template is bad input, and its message names the file at fault."""

import re
import traceback
from collections.abc import Callable, Collection
from pathlib import Path
from typing import TypeVar

import jinja2

from evreport.core.bundled import bundled
from evreport.core.errors import InputError
from evreport.report.numbers import listed
from evreport.report.presentation import Look
from evreport.report.templating import Templates, templates_in

Made = TypeVar("Made")
_NO_MACRO = re.compile(r"'[\w.]*TemplateModule object' has no attribute")


def with_templates(look: Look, make: Callable[[Templates], Made], is_layout: bool = False) -> Made:
    """Call `make` with the look's templates, which are either its wording or its layouts."""
    templates = templates_in(look.templates)
    try:
        return make(templates)
    except Exception as error:
        if templates.folder is None:
            raise
        place = _place_of(error, templates.folder)
        # A macro may be missing from a copy of a words file, through no fault of its caller.
        if place is None or _NO_MACRO.search(str(error)):
            make(Templates())  # if this fails too, the fault is not the firm's
            suspects = {x for x in templates.replaced if x.startswith("layouts/") == is_layout}
            names = _at_fault(templates, suspects, make)
            if place is None or (place[0] in suspects and names != [place[0]]):
                raise template_error(templates.folder, names, _reason(error)) from error
        name, line = place
        remedy = _remedy([name]) if name in templates.replaced else "Correct the template."
        raise InputError(
            f"{templates.folder / name}, line {line}: {_reason(error)} {remedy}"
        ) from error


def template_error(folder: Path, names: Collection[str], reason: str) -> InputError:
    """For a fault of these templates that lies on no one line."""
    noun = "template" if len(names) == 1 else "templates"
    return InputError(
        f"The {noun} {listed(names, most=len(names))} in {folder} cannot make this report: "
        f"{reason} {_remedy(names)}"
    )


def _remedy(names: Collection[str]) -> str:
    if len(names) == 1:
        name = min(names).removesuffix(".jinja")
        return f"Correct the template, or move it away and start again from `evreport copy {name}`."
    return "Correct each one, or move it away and start again from `evreport copy NAME`."


def _place_of(error: Exception, folder: Path) -> tuple[str, int | None] | None:
    """The template and line at which the error arose, if that template is the firm's."""
    if isinstance(error, jinja2.TemplateSyntaxError) and error.filename:
        places: list[tuple[Path, int | None]] = [(Path(error.filename), error.lineno)]
    else:
        frames = traceback.extract_tb(error.__traceback__)
        places = [(Path(frame.filename), frame.lineno) for frame in frames]
    for path, line in reversed(places):
        if path.is_relative_to(bundled("templates")) and folder != bundled("templates"):
            return None
        if path.is_relative_to(folder) and path.suffix != ".py":
            return path.relative_to(folder).as_posix(), line
    return None


def _at_fault(
    templates: Templates, suspects: set[str], make: Callable[[Templates], object]
) -> list[str]:
    """Those that must give way to the bundled ones, found by putting each back in turn."""
    left_out = set(suspects)
    while True:
        before = len(left_out)
        for name in sorted(left_out):
            try:
                make(templates._replace(replaced=templates.replaced - (left_out - {name})))
            except Exception:
                continue
            left_out.remove(name)
        if len(left_out) == before:  # otherwise one may have lacked only another's macros
            return sorted(left_out)


def _reason(error: Exception) -> str:
    """The error as the end of a sentence."""
    if isinstance(error, jinja2.TemplateNotFound):
        return f"there is no template {error.name!r} within the folder of templates."
    if isinstance(error, RecursionError):
        return "it includes or calls itself without end."
    if isinstance(error, UnicodeDecodeError):
        return "a template is not saved as UTF-8 text."
    is_worded = isinstance(error, InputError | jinja2.TemplateError)
    reason = str(error.args[0] if is_worded else error).strip() or type(error).__name__
    if isinstance(error, jinja2.exceptions.SecurityError):
        return f"{reason.rstrip('.')}. A template may read the results, but may not run code."
    reason = _NO_MACRO.sub("there is no macro", reason)
    if isinstance(error, InputError):
        reason = reason[0].lower() + reason[1:]
    return reason if reason.endswith((".", "?")) else f"{reason}."
