"""A document's pictures. Matplotlib is loaded only by the process that draws them."""

import base64
import hashlib
import json
import re
from collections.abc import Collection, Hashable, Iterable, Iterator
from concurrent.futures import Executor, Future
from dataclasses import replace
from typing import Any, NamedTuple

from evreport.core import progress
from evreport.report import images
from evreport.report.document import Node
from evreport.report.pictures import Picture, Request
from evreport.report.presentation import Look, Presentation
from evreport.report.results import Results, adapter_for, as_json_text, validated_as

PANEL, PHONE = (3.3, 2.5), (3.7, 2.8)  # inches
_OF_A_NOTEBOOK = re.compile(r"own-\d+-\d+")


class _Figure(NamedTuple):
    """All that decides a picture."""

    digest: Hashable  # of one record's results, and of the look
    request: Request


# The last report's, so that one with the same numbers and other words draws nothing again.
_kept: dict[_Figure, Picture] = {}
_coming: dict[tuple[_Figure, ...], Future[tuple[list[Picture], list[str]]]] = {}


def begin_drawing(
    process: Executor, document: Node, results: Results, formats: Collection[str], look: Look
) -> None:
    """Hand one record's plots to another process, with its results as they would be stored."""
    stored, for_print = _stored(results), _for_print(document, formats)
    digest = _digest(stored, look)
    for requests in (for_print, _for_phones(document))[: 1 + ("html" in formats)]:
        own = [*requests.values()]
        figures = tuple(_Figure(digest, each) for each in own)
        _coming[figures] = process.submit(_drawn_from_stored, own, stored, look)


def pictures_of(
    document: Node, results: Any, formats: Collection[str], presentation: Presentation
) -> dict[str, Picture]:
    """Each figure is drawn once for all formats. A firm's own arrive already drawn."""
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
    return pictures | _drawn(_for_print(document, formats), results, presentation.look)


def with_phone_layouts(
    pictures: dict[str, Picture], document: Node, results: Any, look: Look
) -> dict[str, Picture]:
    narrow = _drawn(_for_phones(document), results, look)
    return pictures | {x: replace(pictures[x], phone_svg=narrow[x].svg) for x in narrow}


def _drawn(requests: dict[str, Request], results: Any, look: Look) -> dict[str, Picture]:
    figures = _figures_of(requests.values(), results, look)
    digests = {figure.digest for figure in figures}
    earlier = _kept.copy()  # since a cluster's worker may be writing another report in a thread
    found = {figure: picture for figure, picture in earlier.items() if figure.digest in digests}

    def draw_here(wanted: Iterable[_Figure]) -> None:
        for figure in (each for each in wanted if each in figures and each not in found):
            from evreport.report.plots import picture_of

            found[figure] = picture_of(figures[figure], results, look)

    with progress.repeating_no_notice() as notices:
        # This process takes over from the last record, while the other works on from the first.
        for batch in [each for each in _coming if figures.keys() & each][::-1]:
            if (future := _coming.pop(batch)).cancel() or future.exception():
                draw_here(batch)
                continue
            drawn_there, said_there = future.result()
            found.update(zip(batch, drawn_there, strict=True))
            for notice in said_there:
                progress.notify(notice)
        draw_here(figures)
    _kept.clear()
    _kept.update({} if notices else found)  # a missing font may be installed before the next one
    pictures = {request: found[figure] for figure, request in figures.items()}
    return {name: pictures[request] for name, request in requests.items()}


def _figures_of(requests: Collection[Request], results: Any, look: Look) -> dict[_Figure, Request]:
    digests = dict[str, Hashable]()
    for place in {request.record for request in requests}:
        own = results.records[int(place)] if place else results
        digests[place] = _digest(_stored(own), look) if isinstance(own, Results) else object()
    return {_Figure(digests[x.record], x._replace(record="")): x for x in requests}


def _stored(results: Results) -> str:
    return as_json_text(replace(results, sections=()), indent=None)


def _digest(stored: str, look: Look) -> Hashable:
    font = look.own_font
    contents = (stored.encode(), *(path.read_bytes() for path in (font.files if font else ())))
    return look.colour, *(hashlib.sha256(content).digest() for content in contents)


def _for_print(document: Node, formats: Collection[str]) -> dict[str, Request]:
    png, data = "docx" in formats, "xlsx" in formats
    return {name: x._replace(has_png=png, has_data=data) for name, x in _plots_in(document)}


def _for_phones(document: Node) -> dict[str, Request]:
    return {name: x._replace(size=PHONE) for name, x in _plots_in(document) if x.size is None}


def _plots_in(document: Node) -> Iterator[tuple[str, Request]]:
    for figure in document.find("figure"):
        plots = figure.parts("plot")
        size = None if len(plots) == 1 and not figure.get("narrow") else PANEL
        for plot in plots:
            if not (plot.get("file") or _OF_A_NOTEBOOK.fullmatch(name := plot.get("name"))):
                shows, title, record = map(plot.get, ("shows", "title", "record"))
                yield name, Request(plot.get("drawing") or name, shows, title, record, size)


def prepare_to_draw() -> None:
    """The first figure of a process, and its first results, take longer than the others."""
    from evreport.report.plots import draw_nothing

    draw_nothing()
    adapter_for(Results)


def _drawn_from_stored(
    requests: list[Request], stored: str, look: Look
) -> tuple[list[Picture], list[str]]:
    from evreport.report.plots import picture_of

    results = validated_as(Results, json.loads(stored))
    with progress.holding_notices() as notices:
        return [picture_of(each, results, look) for each in requests], notices
