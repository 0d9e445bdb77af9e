"""The Jinja environment, and mistakes in a firm's own templates."""

import base64
import math
import traceback
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import lru_cache
from importlib.metadata import version
from pathlib import Path
from typing import Any

import jinja2
from jinja2.bccache import Bucket

from evreport.core import presenting
from evreport.core.bundled import bundled
from evreport.core.cache import cache_folder
from evreport.core.errors import InputError
from evreport.core.terms import LONGEST_WAIT
from evreport.core.version import VERSION
from evreport.records.kinds import KINDS
from evreport.report import numbers
from evreport.report.presentation import Look


class _OptionalCache(jinja2.FileSystemBytecodeCache):
    """A cache that is damaged, full or locked costs only the time to compile."""

    def load_bytecode(self, bucket: Bucket) -> None:
        with suppress(Exception):
            super().load_bytecode(bucket)

    def dump_bytecode(self, bucket: Bucket) -> None:
        with suppress(OSError):
            super().dump_bytecode(bucket)


class _OwnTemplates(jinja2.FileSystemLoader):
    def get_source(self, environment: jinja2.Environment, template: str) -> Any:
        source, *rest = super().get_source(environment, template)
        return presenting.earlier_templates().amended(template, source), *rest


@lru_cache(maxsize=8)
def environment(
    own: Path | None = None, finalize: Callable[[Any], Any] | None = None
) -> jinja2.Environment:
    """Every value is escaped, and a name that does not exist is an error instead of a blank.

    A template in `own` replaces its bundled namesake, which it can extend as evreport/NAME.
    """
    usual = jinja2.FileSystemLoader(bundled("templates"))
    first = [_OwnTemplates(own, encoding="utf-8-sig")] if own else []
    # Compiled templates hold their constants already finalized.
    escape = finalize.__name__ if finalize else "plain"
    folder = cache_folder(f"templates-{VERSION}-{version('jinja2')}/{escape}")
    templates = jinja2.Environment(
        bytecode_cache=_OptionalCache(str(folder)) if folder else None,
        loader=jinja2.ChoiceLoader([*first, usual, jinja2.PrefixLoader({"evreport": usual})]),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        finalize=finalize,
    )
    templates.filters.update(numbers.FILTERS, base64=lambda data: base64.b64encode(data).decode())
    templates.globals.update(kinds=KINDS, longest_wait=LONGEST_WAIT)
    templates.tests["finite"] = math.isfinite
    return templates


@contextmanager
def reporting_template_faults(look: Look) -> Iterator[None]:
    """A mistake in a firm's own template is bad input, not a fault of ours."""
    try:
        yield
    except (jinja2.TemplateError, RecursionError, TypeError) as error:
        frames = traceback.extract_tb(error.__traceback__)
        own = [
            f for f in frames if look.templates and Path(f.filename).is_relative_to(look.templates)
        ]
        if not own:
            raise
        reason = (
            'it extends itself; extend "evreport/…"' if isinstance(error, RecursionError) else error
        )
        raise InputError(
            f"{own[-1].filename}, line {own[-1].lineno}: {reason}. Correct the template."
        ) from error
