"""The output folder: built aside and then moved in, so that no run can cost anybody's work."""

import itertools
import json
import os
import shutil
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from filelock import FileLock, Timeout

from evreport.core import progress
from evreport.core.errors import InputError, disk_error
from evreport.output.ledger import LISTING, STATE, Ledger, digest, read_listing

Move = tuple[Path, Path]
_PAUSES = (0.02, 0.05, 0.1, 0.25, 0.5, 1, 1)  # seconds


@contextmanager
def locked(folder: Path) -> Iterator[None]:
    """Hold the folder against other runs, having finished any move that a kill interrupted."""
    state = folder / STATE
    try:
        state.mkdir(parents=True, exist_ok=True)
        lock = FileLock(state / "lock").acquire(blocking=False)
    except Timeout:
        raise InputError(
            f"Another run is writing to {folder}. Wait for it, or choose another folder with -o."
        ) from None
    except OSError as error:
        raise InputError(
            f"Cannot write to {folder}: {error.strerror}. Choose another folder with -o."
        ) from error
    with lock:
        _move_in(folder)
        yield


def finish_move(folder: Path) -> None:
    """For a reader of the folder, which writes nothing unless a run was killed while moving in."""
    if (folder / STATE / "ready").exists():
        with locked(folder):
            progress.notify(f"Finished moving in the files of an interrupted run in {folder}.")


@contextmanager
def staging(folder: Path, keep: Callable[[str], bool] = lambda name: False) -> Iterator[Path]:
    """An empty folder whose files replace the last run's, once the block ends well.

    Files of the last run are removed unless `keep` accepts their path. A file that evreport did not
    write, or that has changed since, is never touched. The caller holds the lock.
    """
    stage, ready = folder / STATE / "staging", folder / STATE / "ready"
    shutil.rmtree(stage, ignore_errors=True)
    try:
        stage.mkdir()
        yield stage
        ledger = Ledger(folder)
        hashes = {name: known for name, known in ledger.hashes.items() if keep(name)}
        for path in sorted(filter(Path.is_file, stage.rglob("*"))):
            name, new = path.relative_to(stage).as_posix(), digest(path)
            if not ((folder / name).is_file() and digest(folder / name) == new):
                hashes[name] = new
                continue
            path.unlink()
            if ledger.standing(name) != "foreign":  # the user's own copy is not ours to delete
                hashes[name] = new
        (stage / LISTING).write_text(json.dumps(hashes, indent=1, sort_keys=True), encoding="utf-8")
        _move(stage, ready)  # from here on, a kill cannot lose the new output
    except OSError as error:
        raise disk_error(error, folder) from error
    finally:
        shutil.rmtree(stage, ignore_errors=True)
    try:
        _move_in(folder)
    except InputError:
        shutil.rmtree(ready, ignore_errors=True)
        raise


def write_files(folder: Path, files: dict[str, bytes]) -> None:
    for name, content in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(content)


def refuse_to_replace(ledger: Ledger, names: Iterable[str]) -> None:
    """Raise if any of these files is somebody's work."""
    faults = {
        "changed": "has been edited since evreport wrote it",
        "foreign": "was not written by evreport",
    }
    for name in names:
        if fault := faults.get(ledger.standing(name)):
            raise InputError(
                f"{ledger.folder / name} {fault}, and would be overwritten. Rename or move it, or "
                "write to another folder."
            )


def _move_in(folder: Path) -> None:
    """Safe to repeat from any point. If a file cannot be moved, all go back."""
    state = folder / STATE
    if (state / "ready" / LISTING).exists():
        moves, notices = _plan(Ledger(folder))
        _move_all(moves)
        for source, _ in moves:
            for parent in itertools.takewhile(folder.__ne__, source.parents):
                with suppress(OSError):
                    parent.rmdir()
        for notice in notices:
            progress.notify(notice)
    for spent in ("replaced", "ready"):
        shutil.rmtree(state / spent, ignore_errors=True)


def _plan(ledger: Ledger) -> tuple[list[Move], list[str]]:
    folder, state, ready = ledger.folder, ledger.folder / STATE, ledger.folder / STATE / "ready"
    wanted = read_listing(ready / LISTING)
    incoming = [name for name in wanted if (ready / name).exists()]
    refuse_to_replace(ledger, incoming)
    numbered = (folder / f"earlier-{number}" for number in itertools.count(1))
    earlier = next(place for place in numbered if not place.exists())
    places = {"intact": state / "replaced", "unknown": earlier}
    moves, notices = [], []
    for name in [*incoming, *sorted(ledger.hashes.keys() - wanted.keys())]:
        if (standing := ledger.standing(name)) in places:
            moves.append((folder / name, places[standing] / name))
        elif standing == "changed":
            notices.append(f"{folder / name} was edited, so it stays. It is from an earlier run.")
    for path, _ in moves:
        if not os.access(path, os.W_OK):
            raise InputError(f"{path} is read-only. Move it, or write to another folder.")
    if any(target.is_relative_to(earlier) for _, target in moves):
        notices.append(f"The old files had no hashes to show edits by, so they are in {earlier}.")
    moves += [(ready / name, folder / name) for name in incoming]
    return [*moves, (ready / LISTING, state / LISTING)], notices


def _move(source: Path, target: Path) -> None:
    """On Windows a virus scanner, an indexer or a viewer may hold a file for a moment."""
    for pause in _PAUSES:
        try:
            source.replace(target)
            return
        except PermissionError:
            time.sleep(pause)
    source.replace(target)


def _move_all(moves: list[Move]) -> None:
    for done, (source, target) in enumerate(moves):
        try:
            target.parent.mkdir(parents=True, exist_ok=True)
            _move(source, target)
        except OSError as error:
            for came_from, went_to in reversed(moves[:done]):
                _move(went_to, came_from)
            held = target if STATE in source.parts else source
            raise InputError(
                f"Cannot replace or remove {held}: {error.strerror}. If it is open in another "
                "program, close it and run again. Nothing was changed."
            ) from error
