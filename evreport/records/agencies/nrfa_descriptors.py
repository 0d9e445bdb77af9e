"""The UK National River Flow Archive's catchment descriptors, in .CD3 or .xml files."""

import math
import re
from typing import NamedTuple
from xml.etree import ElementTree

from evreport.core.errors import RecordError
from evreport.records.files import Input, decode

SUFFIXES = (".cd3", ".xml")


class Catchment(NamedTuple):
    """`descriptors` are by lower-case name, and leave out the missing ones."""

    number: str | None
    name: str | None
    is_suitable: bool  # for pooling
    descriptors: dict[str, float]


def station_number(text: str) -> str | None:
    """Of a .AM or .CD3 file. Their names vary in case and padding, so only this matches them."""
    found = re.search(r"(?i)\[STATION NUMBER\]\s*0*(\d+)", text)
    return found and found[1]


def read_catchment(file: Input) -> Catchment:
    text = decode(file.name, file.content, None)[0]
    found = _of_xml(file.name, text) if text.lstrip().startswith("<") else _of_cd3(text)
    if "area" not in found.descriptors:
        raise RecordError(f"{file.name} has no catchment area, so it is no .CD3 or FEH .xml file.")
    return found


def _of_cd3(text: str) -> Catchment:
    def section(title: str) -> dict[str, str]:
        body = re.search(rf"(?is)\[{title}\](.*?)\[END\]", text)
        pairs = (line.partition(",") for line in (body[1] if body else "").split("\n"))
        return {key.strip().lower(): value.strip() for key, _, value in pairs}

    details, listed = section("CDS DETAILS"), section("DESCRIPTORS")
    name = " at ".join(filter(None, [details.get("name"), details.get("location")]))
    is_suitable = section("SUITABILITY").get("pooling", "").lower() == "yes"
    listed["area"] = listed.pop("dtm area", "")
    return Catchment(station_number(text), name or None, is_suitable, _numbers(listed))


def _of_xml(file: str, text: str) -> Catchment:
    try:
        if "<!ENTITY" in text:
            raise ElementTree.ParseError("it declares entities")
        root = ElementTree.fromstring(text.strip().partition("?>")[2] or text)
    except ElementTree.ParseError as error:
        raise RecordError(f"{file} is not valid XML: {error}. Download it again.") from error
    listed = root.iterfind(".//{*}CatchmentDescriptors/*")
    station = root.find(".//{*}GaugingStation")
    about = {} if station is None else station.attrib
    usages = [each.attrib for each in root.iterfind(".//{*}Usage")]
    return Catchment(
        about.get("number", "").lstrip("0") or None,
        " at ".join(filter(None, [about.get("name"), about.get("location")])) or None,
        any((u.get("type"), u.get("suitable", "").lower()) == ("Pooling", "yes") for u in usages),
        _numbers({each.tag.rpartition("}")[2].lower(): each.text or "" for each in listed}),
    )


def _numbers(listed: dict[str, str]) -> dict[str, float]:
    """Every mark for a missing one is negative, or NaN."""
    numbers = {
        k: float(v) for k, v in listed.items() if re.fullmatch(r"\s*\d+\.?\d*([eE]-?\d+)?\s*", v)
    }
    return {name: number for name, number in numbers.items() if math.isfinite(number)}
