"""The Jinja environment: the bundled templates, with a firm's own in front of them."""

import base64
import difflib
import math
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import cache, lru_cache, partial
from importlib.metadata import version
from pathlib import Path
from types import MappingProxyType
from typing import Any, NamedTuple

import jinja2
from jinja2 import nodes
from jinja2.bccache import Bucket
from jinja2.environment import TemplateModule

from evreport.core.bundled import bundled
from evreport.core.cache import cache_folder
from evreport.core.terms import LONGEST_WAIT
from evreport.core.version import VERSION
from evreport.records.kinds import KINDS
from evreport.report import numbers
from evreport.report.sandbox import Sandbox

_WITHHELD = {"sections/summary.jinja": '{% include "sections/withheld.jinja" %}'}


class Templates(NamedTuple):
    """A firm's folder of templates, and the bundled ones that it replaces. By default, none.

    If the design value `is_withheld`, the page that says so takes the place of anyone's page one.
    """

    folder: Path | None = None
    replaced: frozenset[str] = frozenset()
    is_withheld: bool = False


def templates_in(folder: Path | None) -> Templates:
    if folder is None:
        return Templates()
    replaced = frozenset(name for name in bundled_names() if (folder / name).is_file())
    return Templates(folder.resolve(), replaced)


@cache
def bundled_names() -> frozenset[str]:
    return frozenset(jinja2.FileSystemLoader(bundled("templates")).list_templates())


@lru_cache(maxsize=8)
def environment(
    templates: Templates, finalize: Callable[[Any], Any] | None = None
) -> jinja2.Environment:
    """Every value is escaped, and a name that does not exist is an error instead of a blank.

    A firm's template replaces its bundled namesake, which it can extend as evreport/NAME.
    """
    usual = jinja2.FileSystemLoader(bundled("templates"))
    own: list[jinja2.BaseLoader] = [jinja2.DictLoader(_WITHHELD)] if templates.is_withheld else []
    own += [_FirmLoader(templates.folder, templates.replaced)] if templates.folder else []
    # A compiled template holds the sandbox's checks, and its constants already finalized.
    escape = finalize.__name__ if finalize else "plain"
    folder = cache_folder(f"sandboxed-templates-{VERSION}-{version('jinja2')}/{escape}")
    sandbox = Sandbox(
        bytecode_cache=_OptionalCache(str(folder)) if folder else None,
        loader=jinja2.ChoiceLoader([jinja2.PrefixLoader({"evreport": usual}), *own, usual]),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        finalize=finalize,
    )
    sandbox.template_class = _Template
    sandbox.filters.update(numbers.FILTERS, base64=_base64, method_words=_method_words)
    sandbox.globals.update(kinds=MappingProxyType(KINDS), longest_wait=LONGEST_WAIT)
    sandbox.tests["finite"] = math.isfinite
    return sandbox


def _base64(data: bytes) -> str:
    return base64.b64encode(data).decode()


def _method_words(method: str | None) -> str:
    """The name of the template that has the words for a way of estimating."""
    return f"methods/{method or 'defaults'}.jinja"


class _Template(jinja2.Template):
    """A report imports its files of words over 200 times, and uses a macro of few of those."""

    def make_module(self, *arguments: Any, **options: Any) -> TemplateModule:
        return _LazyTemplateModule(partial(super().make_module, *arguments, **options))


class _LazyTemplateModule(TemplateModule):
    def __init__(self, make: Callable[[], TemplateModule]) -> None:
        self._make = make

    def __getattr__(self, name: str) -> Any:
        if make := vars(self).pop("_make", None):
            vars(self).update(vars(make()))
        return object.__getattribute__(self, name)


class _OptionalCache(jinja2.FileSystemBytecodeCache):
    """A cache that is damaged, full or locked costs only the time to compile."""

    def load_bytecode(self, bucket: Bucket) -> None:
        with suppress(Exception):
            super().load_bytecode(bucket)

    def dump_bytecode(self, bucket: Bucket) -> None:
        with suppress(OSError):
            super().dump_bytecode(bucket)


class _FirmLoader(jinja2.FileSystemLoader):
    """Reads only within its folder, and refuses a template that overrides an unknown block."""

    def __init__(self, folder: Path, replaced: frozenset[str]) -> None:
        super().__init__(folder, encoding="utf-8-sig")
        self._folder, self._passed_over = folder, bundled_names() - replaced

    def get_source(self, environment: jinja2.Environment, template: str) -> Any:
        if template in self._passed_over:
            raise jinja2.TemplateNotFound(template)
        # Jinja refuses ".." in a name, but would follow a link.
        path = self._folder.joinpath(*jinja2.loaders.split_template_path(template))
        if not path.resolve().is_relative_to(self._folder):
            reason = "it is a link to a file outside the folder of templates"
            raise jinja2.TemplateSyntaxError(reason, 1, template, str(path))
        source, filename, is_current = super().get_source(environment, template)
        if "extends" in source:
            _check_blocks(environment, source, template, filename)
        return source, filename, is_current


def _check_blocks(environment: jinja2.Environment, source: str, name: str, filename: str) -> None:
    """Jinja ignores a block that the parent lacks, which would silently drop the firm's words."""
    tree = environment.parse(source, name, filename)
    if (parent := _parent_of(tree)) is None:
        return
    if parent == name:
        reason = f'it extends itself, where it should extend "evreport/{name}"'
        raise jinja2.TemplateSyntaxError(reason, 1, name, filename)
    known = sorted(_blocks_of(environment, parent))
    for block in _outermost_blocks(tree):
        if block.name not in known and f"self.{block.name}(" not in source:
            close = difflib.get_close_matches(block.name, known, n=1)
            listed = f"Its blocks are {', '.join(known)}" if known else "It has no blocks"
            hint = f"Did you mean {close[0]!r}?" if close else listed
            reason = f"{parent} has no block {block.name!r}. {hint}"
            raise jinja2.TemplateSyntaxError(reason, block.lineno, name, filename)


def _parent_of(tree: nodes.Template) -> str | None:
    extends = tree.find(nodes.Extends)
    if extends and isinstance(extends.template, nodes.Const):
        return str(extends.template.value)
    return None


def _blocks_of(environment: jinja2.Environment, name: str) -> set[str]:
    """Its own blocks, and those that it inherits."""
    assert environment.loader is not None
    tree = environment.parse(environment.loader.get_source(environment, name)[0])
    inherited = _blocks_of(environment, parent) if (parent := _parent_of(tree)) else set()
    return inherited | {block.name for block in tree.find_all(nodes.Block)}


def _outermost_blocks(node: nodes.Node) -> Iterator[nodes.Block]:
    """A block within another is a new one, and overrides nothing."""
    for child in node.iter_child_nodes():
        if isinstance(child, nodes.Block):
            yield child
        else:
            yield from _outermost_blocks(child)
