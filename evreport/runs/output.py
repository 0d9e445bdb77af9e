"""The output folder: built aside and then moved in, so that a failed run costs nothing."""

import json
import shutil
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from filelock import FileLock, Timeout

from evreport.core.errors import InputError

_STATE = ".evreport"
_OWNED = "files.json"


@contextmanager
def locked(folder: Path) -> Iterator[None]:
    """Hold the folder against other runs, having finished any move that a kill interrupted."""
    state = folder / _STATE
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


@contextmanager
def staging(folder: Path, keep: Callable[[str], bool] = lambda name: False) -> Iterator[Path]:
    """An empty folder whose files replace the last run's, once the block ends well.

    Files of the last run are removed unless `keep` accepts their path. Files that
    evreport did not write are never touched. The caller holds the lock.
    """
    state = folder / _STATE
    stage = state / "staging"
    shutil.rmtree(stage, ignore_errors=True)
    stage.mkdir()
    try:
        yield stage
        new = [path.relative_to(stage).as_posix() for path in stage.rglob("*") if path.is_file()]
        owned = _owned(state / _OWNED)
        _check_replaceable(folder, stage, new, owned)
        kept = [name for name in owned if keep(name)]
        (stage / _OWNED).write_text(json.dumps(sorted({*new, *kept})), encoding="utf-8")
        stage.rename(state / "ready")  # from here on, the new output cannot be lost
    finally:
        shutil.rmtree(stage, ignore_errors=True)
    _move_in(folder)


def is_whole(folder: Path) -> bool:
    """Whether every file that the last run wrote is still there."""
    return all((folder / name).is_file() for name in _owned(folder / _STATE / _OWNED))


def write_files(folder: Path, files: dict[str, bytes]) -> None:
    for name, content in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(content)


def _owned(listing: Path) -> list[str]:
    names = json.loads(listing.read_bytes()) if listing.exists() else []
    return [name for name in names if not Path(name).anchor and ".." not in Path(name).parts]


def _check_replaceable(folder: Path, stage: Path, new: list[str], owned: list[str]) -> None:
    # A copied report may have lost its hidden list of files.
    copied = not owned and _holds_results(folder)
    for name in list(new):
        target = folder / name
        if not target.exists():
            continue
        same = target.is_file() and target.read_bytes() == (stage / name).read_bytes()
        if same and name not in owned:
            (stage / name).unlink()  # the user's own copy must not become ours to delete
            new.remove(name)
        elif target.is_dir() or not (copied or name in owned):
            raise InputError(
                f"{target} was not written by evreport and would be overwritten. Move it, or "
                "choose another folder with -o."
            )
        else:
            try:
                target.open("ab").close()
            except PermissionError as error:
                raise InputError(
                    f"{target} is read-only, or open in another program. Close it and run again."
                ) from error


def _holds_results(folder: Path) -> bool:
    try:
        return "provenance" in json.loads((folder / "results.json").read_bytes())
    except (OSError, ValueError, TypeError):
        return False


def _move_in(folder: Path) -> None:
    """Safe to repeat from any point."""
    state = folder / _STATE
    ready = state / "ready"
    if (ready / _OWNED).exists():
        wanted = _owned(ready / _OWNED)
        for name in set(_owned(state / _OWNED)) - set(wanted):
            (folder / name).unlink(missing_ok=True)
            with suppress(OSError):
                (folder / name).parent.rmdir()
        for name in wanted:
            if (ready / name).exists():
                (folder / name).parent.mkdir(parents=True, exist_ok=True)
                (ready / name).replace(folder / name)
        (ready / _OWNED).replace(state / _OWNED)
    shutil.rmtree(ready, ignore_errors=True)
