"""The document as a tagged PDF/A, set by Typst."""

import re
import tempfile
from functools import partial
from pathlib import Path

import typst
from markupsafe import Markup

from evreport.core.errors import InputError
from evreport.core.fonts import FAMILIES, font_files, letters_without_font, spelt_for_want_of_a_font
from evreport.report.template_faults import with_templates
from evreport.report.templating import Templates, environment
from evreport.report.writers.edition import Edition

_FALLBACKS = "DejaVuSans[.-]*ttf"
# Typst downloads such a package on demand, and has no setting that forbids it.
_PACKAGE = re.compile(r'\b(?:import|include)\s*"(@preview/[^"]*)"')


def literal(value: object) -> Markup:
    """Every value that Jinja writes passes through here, so no text can become Typst code."""
    if isinstance(value, Markup):  # what the layout's own macros wrote
        return value
    if isinstance(value, bool | int):
        return Markup(str(value).lower())
    escaped = "".join(
        c if c not in '"\\' and c.isprintable() else f"\\u{{{ord(c):x}}}" for c in str(value)
    )
    return Markup(f'"{escaped}"')


def write(edition: Edition) -> bytes:
    return with_templates(edition.look, partial(_lay_out, edition), is_layout=True)


def _lay_out(edition: Edition, templates: Templates) -> bytes:
    look, own = edition.look, edition.look.own_font
    layout = environment(templates, literal).get_template("layouts/report.typ.jinja")
    source = layout.render(edition._asdict(), fonts=[own.family, *FAMILIES] if own else FAMILIES)
    if package := _PACKAGE.search(source):
        raise InputError(f"The layout imports {package[1]}, which Typst would have to download.")
    files = {f"{name}.svg": picture.svg for name, picture in edition.pictures.items()}
    files |= {"logo.png": look.logo_png or b"", "results.json": edition.results_json or b""}
    files |= {
        f"{i}{path.suffix}": path.read_bytes() for i, path in enumerate(own.files if own else ())
    }
    # Only these are copied, since their folder also has a font of boxes that claims every letter.
    files |= {path.name: path.read_bytes() for path in font_files()[1].parent.glob(_FALLBACKS)}
    with tempfile.TemporaryDirectory() as temporary:
        folder = Path(temporary)
        for name, content in files.items():
            (folder / name).write_bytes(content)
        try:
            return _compile(source, folder, system_fonts=False)
        except typst.TypstError:  # as PDF/A requires for a letter that no font has
            missing = letters_without_font(source, [*font_files(), *(own.files if own else ())])
            if not missing:
                raise
        try:
            return _compile(source, folder, system_fonts=True)
        except typst.TypstError:
            source = spelt_for_want_of_a_font(source, missing, "the PDF")
            return _compile(source, folder, system_fonts=False)


def _compile(source: str, folder: Path, system_fonts: bool) -> bytes:
    main = folder / "report.typ"
    main.write_text(source, encoding="utf-8")
    return typst.compile(
        str(main),
        font_paths=[str(path.parent) for path in font_files()[::2]] + [str(folder)],
        ignore_system_fonts=not system_fonts,
        pdf_standards=["a-3a"],
    )
