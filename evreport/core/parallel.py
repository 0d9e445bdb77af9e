"""Threads and random streams. Each task has its own stream, so threads cannot change a result."""

from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, nullcontext
from functools import cache
from typing import TypeVar

import numpy as np
from threadpoolctl import ThreadpoolController

from evreport.core.errors import InputError
from evreport.core.processes import thread_count

Task = TypeVar("Task")
Outcome = TypeVar("Outcome")
Rng = int | np.random.Generator


def in_threads(work: Callable[[Task], Outcome], tasks: Iterable[Task]) -> Iterator[Outcome]:
    """Outcomes in the order of the tasks. The compiled kernels release the GIL."""
    if (threads := thread_count()) == 1:
        yield from map(work, tasks)
        return
    pool = ThreadPoolExecutor(threads)
    try:
        yield from pool.map(work, tasks)
    finally:
        pool.shutdown(cancel_futures=True)


@contextmanager
def linear_algebra_in_one_thread() -> Iterator[None]:
    """An analysis's matrices are small, and the threads that wait for more would slow our own."""
    libraries = _linear_algebra()
    # If an analysis in another thread has set the limit, that one must lift it.
    is_limited = all(each["num_threads"] == 1 for each in libraries.info())
    with nullcontext() if is_limited else libraries.limit(limits=1):
        yield


@cache
def _linear_algebra() -> ThreadpoolController:
    return ThreadpoolController().select(user_api="blas")


def root_seed(rng: Rng) -> int:
    if isinstance(rng, np.random.Generator):
        return int(rng.integers(2**63))
    if not isinstance(rng, int | np.integer) or rng < 0:
        raise InputError(f"The seed must be a whole number, 0 or more, not {rng!r}.")
    return int(rng)


def stream(seed: int, purpose: str, *task: int) -> np.random.Generator:
    key = (int.from_bytes(purpose.encode()), *task)
    return np.random.default_rng(np.random.SeedSequence(seed, spawn_key=key))
