"""A document's pictures. Matplotlib is loaded only by the process that draws them."""

import base64
import json
from collections.abc import Collection, Mapping
from concurrent.futures import Executor, Future
from dataclasses import dataclass, replace
from typing import Any

from evreport.core import progress
from evreport.report import images
from evreport.report.document import Node
from evreport.report.presentation import Look, Presentation
from evreport.report.results import Results, validated_as

PANEL, PHONE = (3.3, 2.5), (3.7, 2.8)  # inches


@dataclass(frozen=True)
class Picture:
    """`phone_svg` is a wide figure laid out afresh, since shrinking blurs its text."""

    svg: bytes
    phone_svg: bytes | None = None
    png: bytes | None = None
    data: dict[str, Any] | None = None
    width_share: float = 1.0  # of the text's width


# Pictures by name, with the notices that drawing them gave.
Coming = Future[tuple[dict[str, Picture], list[str]]]


def pictures_of(
    document: Node,
    results: Any,
    formats: Collection[str],
    presentation: Presentation,
    coming: Mapping[str, Coming] | None = None,
) -> dict[str, Picture]:
    """Each figure is drawn once for all formats. A firm's own arrive already drawn.

    Those that are `coming` from another process are given by the prefix of their names.
    """
    pictures = {
        f"own-{i}-{j}": Picture(block.svg.encode(), png=base64.b64decode(block.png_base64))
        for i, section in enumerate(getattr(results, "sections", ()), start=1)
        for j, block in enumerate(section.blocks, start=1)
        if block.kind == "figure"
    }
    for node in (each for each in document.find("plot") if each.get("file")):
        image = images.opened_image(node.get("file"), presentation.files[node.get("file")])
        pictures[node.get("name")] = Picture(
            images.framed(image), png=images.encoded(image), width_share=images.width_share(image)
        )
    # This process takes over from the last of them, while the other works on from the first.
    for prefix, future in [*(coming or {}).items()][::-1]:
        if future.cancel():
            own = [x for x in document.find("figure") if x.get("id").startswith(prefix)]
            pictures |= _drawn(own, results, formats, presentation.look, pictures)
            continue
        drawn, notices = future.result()
        pictures |= {prefix + name: picture for name, picture in drawn.items()}
        for notice in notices:
            progress.notify(notice)
    figures = [*document.find("figure")]
    return pictures | _drawn(figures, results, formats, presentation.look, pictures)


def begin_drawing(
    process: Executor, document: Node, results: Results, formats: Collection[str], look: Look
) -> Coming:
    """The figures of one record's results, which are sent as they would be stored."""
    figures = [x for x in document.find("figure") if not any(y.get("file") for y in x.find("plot"))]
    return process.submit(_drawn_from_stored, figures, results.to_json(), formats, look)


def _drawn_from_stored(
    figures: list[Node], stored: str, formats: Collection[str], look: Look
) -> tuple[dict[str, Picture], list[str]]:
    notices: list[str] = []
    with progress.listening(lambda text, _: notices.append(text)):
        return _drawn(
            figures, validated_as(Results, json.loads(stored)), formats, look, ()
        ), notices


def _drawn(
    figures: list[Node], results: Any, formats: Collection[str], look: Look, done: Collection[str]
) -> dict[str, Picture]:
    pictures: dict[str, Picture] = {}
    for figure in figures:
        plots = figure.parts("plot")
        is_wide = len(plots) == 1 and not figure.get("narrow")
        for plot in (x for x in plots if x.get("name") not in (*done, *pictures)):
            from evreport.report.plots import picture_of

            picture = picture_of(plot, results, look, formats, None if is_wide else PANEL)
            if is_wide and "html" in formats:
                picture = replace(picture, phone_svg=picture_of(plot, results, look, (), PHONE).svg)
            pictures[plot.get("name")] = picture
    return pictures
