"""Where blocks run: on this machine's threads, or on a Dask cluster."""

from __future__ import annotations

import os
import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import CancelledError, ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

from planner import checks
from planner.errors import InputError
from planner.simulation.blocks import Job, Tally, run_block

_MOST_THREADS = 1024
_CONNECT_SECONDS = 10


@dataclass(frozen=True)
class Workers:
    width: int
    """How many blocks can run at once."""
    submit: Callable[[Job, int], Any]
    """Starts a block, and returns its future."""
    stopping: threading.Event

    def tallies(self, job: Job) -> Iterator[Tally]:
        """In the order of the blocks, whichever finishes first."""
        return self.in_order(self.submit(job, block) for block in job.blocks)

    def in_order(self, futures: Iterable[Any]) -> Iterator[Any]:
        """Results of futures that are made on demand, only a few ahead of the reader."""
        pending: deque[Any] = deque()
        for future in futures:
            pending.append(future)
            if len(pending) >= 4 * self.width:
                yield self._wait(pending.popleft())
        while pending:
            yield self._wait(pending.popleft())

    def _wait(self, future: Any) -> Any:
        """Waits in short spells, so that Ctrl-C gets through on every system."""
        while not self.stopping.is_set():
            try:
                return future.result(timeout=0.2)
            except TimeoutError:
                continue
        raise CancelledError


@contextmanager
def workers(threads: int | None = None, scheduler: str | None = None) -> Iterator[Workers]:
    if threads is not None and checks.whole("threads", threads) > _MOST_THREADS:
        raise InputError(f"{threads} threads is past the limit of {_MOST_THREADS}. Use fewer.")
    if threads is not None and scheduler is not None:
        raise InputError("a cluster's workers set their own threads: leave out --threads.")
    stopping = threading.Event()
    with _local(threads, stopping) if scheduler is None else _cluster(scheduler, stopping) as pool:
        try:
            yield pool
        finally:
            stopping.set()


@contextmanager
def _local(threads: int | None, stopping: threading.Event) -> Iterator[Workers]:
    usable = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    width = threads or usable or 1
    pool = ThreadPoolExecutor(width, "planner")
    try:
        yield Workers(
            width, lambda job, block: pool.submit(run_block, job, block, stopping.is_set), stopping
        )
    finally:
        pool.shutdown(cancel_futures=True)


@contextmanager
def _cluster(address: str, stopping: threading.Event) -> Iterator[Workers]:
    """A client only connects; it opens no port. The scheduler reruns a lost worker's blocks."""
    try:
        from distributed import Client, KilledWorker
    except ImportError:
        raise InputError(
            '--scheduler needs Dask: install the extra with pip install ".[dask]" in the checkout.'
        ) from None
    if not address.strip():
        raise InputError("the scheduler's address is empty: give one such as tcp://127.0.0.1:8786.")
    try:
        client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(
            f"cannot reach a Dask scheduler at {address} ({error}). Start one with "
            "`dask scheduler`, and give the address that it prints."
        ) from None
    with client:
        try:
            client.wait_for_workers(1, timeout=3 * _CONNECT_SECONDS)
        except TimeoutError:
            raise InputError(
                f"{address} has no workers: start some with `dask worker {address}`."
            ) from None
        _check_workers(client, address)
        width = sum(client.nthreads().values())
        try:
            yield Workers(
                width, lambda *task: client.submit(run_block, *task, pure=False), stopping
            )
        except (KilledWorker, CancelledError, OSError) as error:
            raise InputError(
                f"lost the cluster at {address} ({error}). Check its logs, and run again."
            ) from None


def _check_workers(client: Any, address: str) -> None:
    """Other code on a worker would give other numbers without a word."""

    def fingerprint() -> str | None:  # local, so that it travels by value to a worker without us
        try:
            from planner.kernel.cache import source_hash
            from planner.version import __version__
        except ImportError:
            return None
        return f"{__version__} {source_hash()}"

    if set(client.run(fingerprint).values()) - {fingerprint()}:
        raise InputError(
            f"some workers of {address} lack the planner, or have another version of it: "
            "install this one on each."
        )
