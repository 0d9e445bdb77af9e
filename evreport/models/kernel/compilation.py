"""How kernel functions are compiled and cached."""

import hashlib
import pickle
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import numba
from numba.core import event
from numba.core.caching import FunctionCache

from evreport.core import progress
from evreport.core.cache import cache_folder

# Kernels allocate nothing, so they need no reference counts, which threads would contend for.
_OPTIONS = {"error_model": "numpy", "_nrt": False, "no_cfunc_wrapper": True}
_CACHE_FAULTS = (OSError, EOFError, pickle.PickleError)
_entry_points: list[Any] = []


def helper(function: Callable[..., Any]) -> Any:
    """A function that only other compiled functions call."""
    return numba.njit(no_cpython_wrapper=True, **_OPTIONS)(function)


def inlined(function: Callable[..., Any]) -> Any:
    return numba.njit(no_cpython_wrapper=True, forceinline=True, **_OPTIONS)(function)


def entry_point(function: Callable[..., Any]) -> Any:
    """A function that Python calls: it releases the GIL and is cached on disk if possible."""
    compiled = numba.njit(nogil=True, **_OPTIONS)(function)
    folder = _cache_folder()
    if folder is not None:
        usual, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(folder)
        try:
            # Numba would otherwise fall back to a folder that misses edits to a callee.
            if Path((kept := _OptionalCache(function)).cache_path).is_relative_to(folder):
                compiled._cache = kept
        except RuntimeError:
            pass  # no folder is writable, which is announced if it comes to compiling
        finally:
            numba.config.CACHE_DIR = usual
    _entry_points.append(compiled)
    return compiled


class _OptionalCache(FunctionCache):
    """A cache that is damaged, full or locked costs only the time to compile."""

    def load_overload(self, signature: Any, context: Any) -> Any:
        try:
            # Numba would first import all that it can compile, which takes a third of a second.
            load: Any = getattr(self, "_load_overload", super().load_overload)
            return load(signature, context)
        except _CACHE_FAULTS:
            with suppress(OSError):
                self.flush()
            return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        try:
            super().save_overload(signature, compiled)
        except _CACHE_FAULTS:
            _announce_no_cache()


@cache
def _cache_folder() -> Path | None:
    # Numba misses edits to a callee in another file, so the folder is named after all of them.
    here = Path(__file__).parent
    paths = sorted([*here.glob("*.py"), *here.parent.glob("distributions/*.py")])
    sources = b"".join(path.read_bytes() for path in paths)
    return cache_folder(f"kernel-{hashlib.sha256(sources).hexdigest()[:16]}")


@cache
def _announce_no_cache() -> None:
    progress.notify(
        "No cache folder is writable, so every run compiles the fitting kernel. Set "
        "NUMBA_CACHE_DIR to a folder that is."
    )


@cache
def _announce_once() -> None:
    progress.notify("Compiling the fitting kernel. Later runs load it from the cache.")


class _Compiling(event.Listener):
    def on_start(self, started: Any) -> None:
        if (dispatcher := started.data["dispatcher"]) in _entry_points:
            is_cached = isinstance(dispatcher._cache, _OptionalCache)
            (_announce_once if is_cached else _announce_no_cache)()

    def on_end(self, ended: Any) -> None:
        pass


event.register("numba:compile", _Compiling())
