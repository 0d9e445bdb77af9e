"""The document as one self-contained HTML file."""

import io
import re
from functools import lru_cache, partial
from pathlib import Path

from fontTools.ttLib.sfnt import SFNTReader, SFNTWriter

from evreport.core.fonts import text_font
from evreport.report.template_faults import with_templates
from evreport.report.templating import Templates, environment
from evreport.report.writers.edition import Edition


def write(edition: Edition) -> bytes:
    return with_templates(edition.look, partial(_lay_out, edition), is_layout=True)


def _lay_out(edition: Edition, templates: Templates) -> bytes:
    look, own = edition.look, edition.look.own_font
    fonts = {400: _woff(own.files[0])} if own and look.font_is_file else usual_fonts()
    # An installed family is only named, since its licence may forbid embedding.
    family = re.sub(r"[^\w -]", "", own.family) if own and not look.font_is_file else ""
    layout = environment(templates).get_template("layouts/report.html.jinja")
    return layout.render(edition._asdict(), fonts=fonts, family=family).encode()


def usual_fonts() -> dict[int, bytes]:
    """The files to embed, by weight."""
    return {400: _woff(text_font("Regular")), 600: _woff(text_font("Semibold"))}


@lru_cache(maxsize=4)
def _woff(path: Path) -> bytes:
    """Its tables are copied unread, which spares importing the code for each."""
    buffer, font = io.BytesIO(), SFNTReader(io.BytesIO(path.read_bytes()))
    woff = SFNTWriter(buffer, len(font.tables), font.sfntVersion, "woff")
    for tag in sorted(font.tables):
        woff[tag] = font[tag]
    woff.close()
    return buffer.getvalue()
