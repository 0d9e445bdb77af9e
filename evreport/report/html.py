"""The document as one self-contained HTML file."""

import base64
import io
from functools import cache

from fontTools.ttLib import TTFont

from evreport.core.fonts import text_font
from evreport.report.document import Node
from evreport.report.plots import Picture
from evreport.report.wording import environment


def write_html(document: Node, pictures: dict[str, Picture]) -> bytes:
    layouts = environment()
    layouts.filters["base64"] = lambda content: base64.b64encode(content).decode()
    fonts = {400: _woff("Regular"), 600: _woff("Semibold")}
    layout = layouts.get_template("layouts/report.html.jinja")
    return layout.render(document=document, pictures=pictures, fonts=fonts).encode()


@cache
def _woff(style: str) -> bytes:
    buffer = io.BytesIO()
    with TTFont(text_font(style), recalcTimestamp=False) as font:
        font.flavor = "woff"
        font.save(buffer)
    return buffer.getvalue()
