"""Where jobs run: on local processes, or on a Dask cluster. Only a few are ever held at once."""

import asyncio
import logging
import pickle
import sys
import warnings
from collections.abc import Generator, Iterator
from concurrent.futures import FIRST_COMPLETED, CancelledError, Future, wait
from concurrent.futures.process import BrokenProcessPool
from contextlib import contextmanager
from itertools import islice
from typing import Any

from evreport.core import progress
from evreport.core.errors import InputError
from evreport.core.processes import worker_pool
from evreport.core.version import VERSION
from evreport.runs.batch.jobs import Job, Outcome, run_job

Finished = Iterator[tuple[str, Outcome]]  # by site
_MOST_ON_WINDOWS = 61  # it cannot wait on more processes at once
_DIED = Outcome({}, "The worker died on this site, perhaps for want of memory.", is_fault=True)


def on_processes(jobs: Iterator[Job], workers: int) -> Finished:
    if sys.platform == "win32":
        workers = min(workers, _MOST_ON_WINDOWS)
    while suspects := (yield from _until_broken(jobs, workers)):
        # A dead process breaks the whole pool, so each job that was in it is tried alone.
        for job in suspects:
            if (yield from _until_broken(iter([job]), 1)):
                yield job.site, _DIED


def _until_broken(
    jobs: Iterator[Job], workers: int
) -> Generator[tuple[str, Outcome], None, list[Job]]:
    """Returns the jobs that were lost, if a worker died."""
    pool = worker_pool(workers)
    running: dict[Future[Outcome], Job] = {}
    try:
        while True:
            for job in islice(jobs, 2 * workers - len(running)):
                try:
                    running[pool.submit(run_job, job)] = job
                except BrokenProcessPool:
                    return [*running.values(), job]
            if not running:
                return []
            for future in wait(running, return_when=FIRST_COMPLETED).done:
                if isinstance(future.exception(), BrokenProcessPool):
                    return list(running.values())
                yield running.pop(future).site, future.result()
    finally:
        pool.shutdown(wait=not running, cancel_futures=True)


def on_cluster(jobs: Iterator[Job], scheduler: str) -> Finished:
    """The scheduler gives a lost worker's jobs to the others."""
    try:
        import distributed
        from distributed.client import ClosedClientError
    except ImportError:
        raise InputError('--scheduler needs the cluster extra: pip install ".[cluster]".') from None
    try:
        with warnings.catch_warnings(action="ignore"):  # each job checks the version that matters
            client = distributed.Client(scheduler, timeout=15, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(
            f"No Dask scheduler answers at {scheduler}. Start `dask scheduler`."
        ) from error
    with _without_logs(), client:
        try:
            yield from _through(client, jobs)
        except (OSError, CancelledError, asyncio.CancelledError, ClosedClientError) as error:
            raise InputError(
                f"The Dask scheduler at {scheduler} was lost. Start it and run this again: the "
                "sites that are done are kept."
            ) from error


@contextmanager
def _without_logs() -> Iterator[None]:
    """Dask logs a traceback for each attempt to reach a scheduler that has gone."""
    logging.disable(logging.CRITICAL)
    try:
        yield
    finally:
        logging.disable(logging.NOTSET)


class _RunOnLoading:
    """A worker that cannot load its task shuts down. Loaded within the task, only that fails."""

    def __init__(self, job: Job) -> None:
        self.job = job

    def __reduce__(self) -> tuple[Any, ...]:
        return run_job, (self.job,)


def _through(client: Any, jobs: Iterator[Job]) -> Finished:
    import distributed

    if not client.nthreads():
        progress.notify(
            f"Waiting for workers. Start them with `dask worker {client.scheduler.address}`."
        )
    running, finished = dict[str, str](), distributed.as_completed(loop=client.loop)
    while True:
        room = 2 * max(1, sum(client.nthreads().values())) - len(running)
        for job in islice(jobs, max(room, 0)):
            future = client.submit(pickle.loads, pickle.dumps(_RunOnLoading(job)), pure=False)
            running[future.key] = job.site
            finished.add(future)
        if not running:
            return
        future = next(finished)
        try:
            outcome = future.result()
        except distributed.KilledWorker:
            outcome = _DIED
        except (OSError, CancelledError):
            raise
        except Exception as error:  # a job returns its own faults, so it never started
            raise InputError(
                f"A Dask worker cannot load the work. Install evreport {VERSION} for "
                "every worker, with this version of Python, and run this again."
            ) from error
        yield running.pop(future.key), outcome
