"""Several files as one input. A folder or a list becomes a zip archive, which can be kept."""

import io
import os
import re
import zipfile
import zlib
from collections import Counter
from collections.abc import Iterator, Sequence
from pathlib import Path, PurePosixPath

from evreport.core.errors import RecordError
from evreport.records.limits import MOST_FILES, check_size

_OF_THE_SYSTEM = re.compile(r"(?i)\..*|~\$.*|__macosx|desktop\.ini|thumbs\.db")
_NO_DATA = re.compile(
    r"(?i).*\.(pdf|html?|md|xml|docx?|png|jpe?g)|(readme|licen[cs]e|terms|metadat).*"
    r"|(sources|stations|elements)\.txt"
)
_OF_WORKBOOKS = {"[Content_Types].xml", "content.xml", "mimetype"}


def is_of_the_system(name: str) -> bool:
    return _OF_THE_SYSTEM.fullmatch(name) is not None


def holds_no_data(name: str) -> bool:
    return _NO_DATA.fullmatch(PurePosixPath(name).name) is not None


def zipped_folder(folder: Path) -> bytes:
    paths = [p for p in sorted(folder.iterdir()) if p.is_file() and not is_of_the_system(p.name)]
    return zipped(folder.name, paths)


def zipped(name: str, paths: Sequence[Path]) -> bytes:
    """The same files give the same bytes, whenever and in whatever order they are given."""
    _check_count(name, len(paths))
    total = sum(path.stat().st_size for path in paths)
    check_size(name, total, total)
    buffer, repeats = io.BytesIO(), Counter(path.name for path in paths)
    with zipfile.ZipFile(buffer, "w") as archive:
        for number, path in enumerate(sorted(paths, key=lambda path: (path.name, path)), start=1):
            own = os.fsencode(path.name).decode(errors="replace")
            about = zipfile.ZipInfo(own if repeats[path.name] == 1 else f"{number}/{own}")
            about.create_system = 0
            archive.writestr(about, path.read_bytes())
    return buffer.getvalue()


def is_archive(content: bytes) -> bool:
    """A zip file that is not a workbook."""
    if not content.startswith(b"PK\x03\x04") or not zipfile.is_zipfile(io.BytesIO(content)):
        return False
    try:
        return not _OF_WORKBOOKS & set(zipfile.ZipFile(io.BytesIO(content)).namelist())
    except zipfile.BadZipFile:
        return False


def names(content: bytes) -> list[str]:
    listed = zipfile.ZipFile(io.BytesIO(content)).namelist()
    return [name for name in listed if not any(map(is_of_the_system, PurePosixPath(name).parts))]


def members(name: str, content: bytes) -> Iterator[tuple[str, bytes]]:
    """In order of name. Nothing is written to disk, so a member's path can do no harm."""
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            parts = [
                part
                for part in archive.infolist()
                if not (
                    part.is_dir() or any(map(is_of_the_system, PurePosixPath(part.filename).parts))
                )
            ]
            _check_count(name, len(parts))
            check_size(name, len(content), sum(part.file_size for part in parts))
            for part in sorted(parts, key=lambda part: part.filename):
                yield part.filename, archive.read(part)
    except (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError, NotImplementedError) as error:
        raise RecordError(
            f"{name} is a zip archive that is damaged, or has a password. Get it again."
        ) from error


def _check_count(name: str, count: int) -> None:
    if not 0 < count <= MOST_FILES:
        raise RecordError(
            f"{name} holds {count:,} files. Give from 1 to {MOST_FILES:,}, of one record."
        )
