"""From a path, standard input or a table in memory to bytes, and from bytes to text."""

import codecs
import gzip
import io
import math
import os
import re
import sys
import zlib
from pathlib import Path
from typing import Any, NamedTuple

import charset_normalizer
import pandas as pd

from evreport.core.errors import RecordError, similar_path
from evreport.records import archives
from evreport.records.examples import named_example
from evreport.records.limits import MOST_BYTES, MOST_ROWS, check_rows, check_size
from evreport.records.netcdf import LEGEND, from_xarray
from evreport.records.psf import data_beside, is_specification, parse_specification

_NUMBER = re.compile(r"[-+\d.,eE ]*")
_ENCODINGS = ["utf_8", "utf_16", "utf_32", "utf_16_le", "utf_16_be", "cp1252"]
_JAPANESE = re.compile("[ぁ-ヿ]{2}|[年月日時量位速]")  # kana, or a word that a table must have


class Input(NamedTuple):
    name: str
    content: bytes


def load_input(source: Any) -> Input:
    if isinstance(source, Input):
        return source
    if example := named_example(source):
        source = example.path
    if not (isinstance(source, str | os.PathLike) or _is_list_of_paths(source)):
        return Input("table.csv", as_csv(source))
    if source == "-":
        content = sys.stdin.buffer.read(MOST_BYTES + 1)
        check_size("Standard input", len(content), len(content))
        return Input("stdin", content)
    try:
        if isinstance(source, list | tuple):
            paths = [Path(each).expanduser() for each in source]
            return Input("files.zip", archives.zipped("The list", paths))
        return _from_path(Path(source).expanduser())
    except OSError as error:
        place = error.filename if isinstance(source, list | tuple) else source
        remedy = similar_path(place, "Check the path.")
        raise RecordError(f"Cannot open {place}: {error.strerror}. {remedy}") from error


def _is_list_of_paths(source: Any) -> bool:
    def is_path(item: Any) -> bool:
        return isinstance(item, os.PathLike) or (
            isinstance(item, str) and not _NUMBER.fullmatch(item)
        )

    return isinstance(source, list | tuple) and bool(source) and all(map(is_path, source))


def _from_path(path: Path) -> Input:
    # A name that is not valid in the system's encoding must still be printable.
    name = os.fsencode(path.resolve().name if path.is_dir() else path.name).decode(errors="replace")
    if path.is_dir():
        return Input(f"{name}.zip", archives.zipped_folder(path))
    check_size(name, path.stat().st_size, path.stat().st_size)
    if is_specification(name):
        named = parse_specification(name, decode(name, path.read_bytes(), None)[0]).data
        return Input(f"{name}.zip", archives.zipped(name, [path, data_beside(path, named)]))
    return Input(name, path.read_bytes())


def as_csv(table: Any) -> bytes:
    if hasattr(table, "dims") and hasattr(table, "attrs"):
        table = from_xarray("The data", table)
    if hasattr(table, "read"):
        content = table.read()
        return content.encode() if isinstance(content, str) else bytes(content)
    try:
        frame = pd.DataFrame(table)
    except (TypeError, ValueError) as error:
        raise RecordError(
            f"Cannot read a {type(table).__name__}. Give a path, a pandas object or a list."
        ) from error
    index = frame.index
    numbered = pd.api.types.is_integer_dtype(index) and index.name is None
    if isinstance(index, pd.PeriodIndex):
        frame = frame.set_axis(index.year if index.freqstr[0] in "YA" else index.to_timestamp())
    elif numbered and len(index) and index.min() >= 1600 and index.max() <= 2500:
        frame, numbered = frame.rename_axis("year"), False
    frame = frame.rename(columns=lambda name: name if isinstance(name, str) else f"column {name}")
    text = frame.to_csv(index=not numbered, lineterminator="\n", na_rep="NA")
    legend = getattr(table, "attrs", {}).get(LEGEND, ())
    return "".join([*(f"# {line}\n" for line in legend), text]).encode()


def unpacked(file: Input) -> bytes:
    if not file.content.startswith(b"\x1f\x8b"):
        return file.content
    packed, content = io.BytesIO(file.content), io.BytesIO()
    try:
        with gzip.GzipFile(fileobj=packed) as stream:
            while content.write(stream.read(1 << 22)):
                check_size(file.name, packed.tell(), content.tell())
    except (EOFError, OSError, zlib.error) as error:
        raise RecordError(
            f"{file.name} is a gzip file that is cut short or damaged. Download it again."
        ) from error
    return content.getvalue()


def decode(name: str, content: bytes, encoding: str | None) -> tuple[str, bool]:
    """The text with plain line ends, and whether its encoding had to be assumed."""
    try:
        allowed = [codecs.lookup(encoding).name] if encoding else _ENCODINGS
        allowed = allowed if encoding or content.isascii() else [*allowed, "cp932"]
    except LookupError:
        raise RecordError(f"There is no encoding {encoding!r}. Try utf-8 or cp1252.") from None
    # A table of numbers and symbols is no prose, so none is rejected for looking disorderly.
    readings = charset_normalizer.from_bytes(content, cp_isolation=allowed, threshold=math.inf)
    # They come best first, but symbols that are valid UTF-8 are never that by accident.
    # Most Western text is valid Shift-JIS too, so that is taken only if it reads as Japanese.
    preferred = () if content.isascii() else ("cp932", "utf_8")
    found = max(
        (x for x in readings if encoding or x.encoding != "cp932" or _JAPANESE.search(str(x))),
        key=lambda x: [x.encoding == name for name in reversed(preferred)],
        default=None,
    )
    if found is None:
        raise RecordError(
            f"{name} is not valid {encoding or 'Unicode, cp1252 or Shift-JIS'} text: it is "
            "binary, cut short or in another encoding. Give a text table, and name its encoding "
            "with --encoding."
        )
    text, assumed = str(found), not encoding and found.encoding == "cp1252"
    text = text.lstrip("\ufeff").removesuffix("\x1a")
    if "\0" in text or len(re.findall("[\x01-\x08\x0e-\x19]", text[:4000])) > 4:
        raise RecordError(
            f"{name} is a binary file, or a damaged one. Give a text table or a workbook."
        )
    if "\r" in text:
        text = text.replace("\r\n", "\n").replace("\r", "\n")
    if len(text) > MOST_ROWS:
        check_rows(name, text.count("\n"))
    if not text or text.isspace():
        raise RecordError(f"{name} is empty. Export or download it again.")
    return text, assumed
