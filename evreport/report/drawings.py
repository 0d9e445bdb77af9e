"""A document's pictures. Matplotlib is loaded only by the process that draws them."""

import base64
import json
import re
from collections.abc import Collection, Iterable, Iterator
from concurrent.futures import Executor, Future
from dataclasses import replace
from typing import Any

from evreport.core import progress
from evreport.report import images
from evreport.report.document import Node
from evreport.report.pictures import Picture, Request
from evreport.report.presentation import Look, Presentation
from evreport.report.results import Results, validated_as

PANEL, PHONE = (3.3, 2.5), (3.7, 2.8)  # inches
_OF_A_NOTEBOOK = re.compile(r"own-\d+-\d+")


class Drawings:
    """The plots of one study. Each is drawn once, in this process or in another."""

    def __init__(self) -> None:
        self._drawn: dict[Request, Picture] = {}
        self._coming: dict[tuple[Request, ...], Future[tuple[list[Picture], list[str]]]] = {}

    def begin(
        self,
        process: Executor,
        document: Node,
        results: Results,
        formats: Collection[str],
        look: Look,
        record: str = "",
    ) -> None:
        """Hand over one record's plots. Its results are sent as they would be stored."""
        stored, for_print = results.to_json(), _for_print(document, formats)
        for requests in (for_print, _for_phones(document))[: 1 + ("html" in formats)]:
            own = [*requests.values()]
            known_as = tuple(each._replace(record=record) for each in own)
            self._coming[known_as] = process.submit(_drawn_from_stored, own, stored, look)

    def finish(self, requests: dict[str, Request], results: Any, look: Look) -> dict[str, Picture]:
        wanted = {*requests.values()}
        # This process takes over from the last record, while the other works on from the first.
        for batch in [each for each in self._coming if wanted.intersection(each)][::-1]:
            if (future := self._coming.pop(batch)).cancel():
                self._draw(filter(wanted.__contains__, batch), results, look)
                continue
            pictures, notices = future.result()
            self._drawn.update(zip(batch, pictures, strict=True))
            for notice in notices:
                progress.notify(notice)
        self._draw(requests.values(), results, look)
        return {name: self._drawn[request] for name, request in requests.items()}

    def _draw(self, requests: Iterable[Request], results: Any, look: Look) -> None:
        for request in (each for each in requests if each not in self._drawn):
            from evreport.report.plots import picture_of

            self._drawn[request] = picture_of(request, results, look)


def pictures_of(
    document: Node,
    results: Any,
    formats: Collection[str],
    presentation: Presentation,
    drawings: Drawings,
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
    return pictures | drawings.finish(_for_print(document, formats), results, presentation.look)


def with_phone_layouts(
    pictures: dict[str, Picture], document: Node, results: Any, look: Look, drawings: Drawings
) -> dict[str, Picture]:
    with progress.holding_notices():  # the same text has been drawn for print
        narrow = drawings.finish(_for_phones(document), results, look)
    return pictures | {x: replace(pictures[x], phone_svg=narrow[x].svg) for x in narrow}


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


def _drawn_from_stored(
    requests: list[Request], stored: str, look: Look
) -> tuple[list[Picture], list[str]]:
    from evreport.report.plots import picture_of

    results = validated_as(Results, json.loads(stored))
    with progress.holding_notices() as notices:
        return [picture_of(each, results, look) for each in requests], notices
