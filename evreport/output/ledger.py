"""The files that evreport wrote in a folder, each known by its hash."""

import hashlib
import json
from pathlib import Path
from typing import Literal

from evreport.core.errors import InputError
from evreport.report.migrations import migrated_listing
from evreport.report.stored import load_results

STATE = ".evreport"
LISTING = "files.json"

# By path. None is for a file whose hash was not kept.
Hashes = dict[str, str | None]
# "unknown" is a file of evreport's that may or may not have been edited.
Standing = Literal["absent", "intact", "changed", "unknown", "foreign"]


class Ledger:
    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.hashes = read_listing(folder / STATE / LISTING)
        self._is_unlisted_report = not self.hashes and _holds_results(folder)

    def standing(self, name: str) -> Standing:
        path = self.folder / name
        if not path.exists():
            return "absent"
        if not path.is_file():
            return "foreign"
        if name not in self.hashes:  # a copied report may have lost its hidden listing
            return "unknown" if self._is_unlisted_report else "foreign"
        if self.hashes[name] is None:
            return "unknown"
        return "intact" if self.hashes[name] == digest(path) else "changed"

    def differs_only_in_line_endings(self, name: str) -> bool:
        """As after Git or a transfer in text mode has converted them."""
        return has_other_line_endings((self.folder / name).read_bytes(), self.hashes[name])

    @property
    def is_whole(self) -> bool:
        """Whether every file that the last run wrote is still there."""
        return all((self.folder / name).is_file() for name in self.hashes)


def digest(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def has_other_line_endings(content: bytes, sha256: str | None) -> bool:
    """Whether it has this hash once its lines end as on Unix, or as on Windows."""
    unix = content.replace(b"\r\n", b"\n")
    others = {unix, unix.replace(b"\n", b"\r\n")} - {content}
    return any(hashlib.sha256(other).hexdigest() == sha256 for other in others)


def read_listing(listing: Path) -> Hashes:
    """A listing that is absent or damaged claims no file."""
    try:
        stored = json.loads(listing.read_bytes())
        names = [name for name in stored if not Path(name).anchor and ".." not in Path(name).parts]
    except (FileNotFoundError, NotADirectoryError, ValueError, TypeError, RecursionError):
        return {}
    if isinstance(stored, dict):
        return {name: stored[name] for name in names}
    return migrated_listing(names, listing)


def _holds_results(folder: Path) -> bool:
    try:
        return "evreport" in load_results(folder / "results.json").provenance.versions
    except InputError:
        return False
