"""A Dask cluster. The client only connects, and the scheduler reruns a lost worker's tasks."""

from __future__ import annotations

import logging
import time
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError
from contextlib import contextmanager, suppress
from typing import Any

from planner.errors import InputError
from planner.simulation import fingerprint
from planner.simulation.pool import Workers

SCHEDULER_COMMAND = "dask scheduler --host 127.0.0.1 --dashboard-address 127.0.0.1:8787"
WORKER_OPTIONS = "--host 127.0.0.1 --dashboard-address 127.0.0.1:0 --nworkers -1"

_ANSWER_SECONDS = 10.0
_WORKER_SECONDS = 30.0
_LOOK_EVERY = 1.0


class ClusterError(Exception):
    """A fault of the cluster.

    It becomes an InputError only once it has left the work, where it would pass for an
    impossible point.
    """


@contextmanager
def connected(address: str) -> Iterator[Cluster]:
    """The cluster at this scheduler's address, with its workers checked, for a `with` block."""
    try:
        from distributed import Client
    except ImportError:
        raise InputError(
            '--scheduler needs Dask: install the extra with pip install ".[dask]" in the checkout.'
        ) from None
    if not address.strip():
        raise InputError("the scheduler's address is empty: give one such as tcp://127.0.0.1:8786.")
    with _without_dask_logging():
        try:
            client = Client(address, timeout=_ANSWER_SECONDS, set_as_default=False)
        except (OSError, ValueError) as error:
            raise InputError(
                f"cannot reach a Dask scheduler at {address} ({error}). Start one with "
                f"`{SCHEDULER_COMMAND}`, and give the address that it prints."
            ) from None
        try:
            cluster = Cluster(client, address)
            cluster.check_workers()
            yield cluster
        except ClusterError as error:
            raise InputError(str(error)) from None
        finally:
            with suppress(OSError):
                client.close(timeout=2)


class Cluster(Workers):
    """The workers of a Dask cluster."""

    def __init__(self, client: Any, address: str) -> None:
        super().__init__()
        self._client, self._address, self._guard = client, address, _guard()
        self._next_look = 0.0
        self._deadline: float | None = None

    def check_workers(self) -> None:
        """Wait for workers, and check that they have the client's fingerprint.

        Each task checks again, for the workers that join later.
        """
        while not self._look():
            time.sleep(_LOOK_EVERY / 4)
        with self._in_touch():
            answers = self._client.run(self._guard, fingerprint.loaded(), on_error="ignore")
        for answer in answers.values():
            self._opened(answer)

    def submit(self, function: Callable[..., Any], *arguments: Any) -> Any:
        import cloudpickle

        task = cloudpickle.dumps((function, arguments))
        with self._in_touch():
            return self._client.submit(self._guard, fingerprint.loaded(), task, pure=False)

    def wait(self, future: Any, meanwhile: Callable[[], object] = bool) -> Any:
        def look() -> None:
            if time.monotonic() >= self._next_look:
                self._look()
            meanwhile()

        look()
        with self._in_touch():
            return self._opened(super().wait(future, look))

    def _look(self) -> int:
        """How many threads the cluster has. A while with none is an error."""
        now = time.monotonic()
        self._next_look = now + _LOOK_EVERY
        with self._in_touch():
            threads = sum(self._client.nthreads(callback_timeout=3 * _ANSWER_SECONDS).values())
        if threads:
            self.width, self._deadline = threads, None
        elif self._deadline is None:
            self._deadline = now + _WORKER_SECONDS
            logging.getLogger("planner").warning(
                "%s has no workers. Waiting %g s for one...", self._address, _WORKER_SECONDS
            )
        elif now > self._deadline:
            raise ClusterError(
                f"{self._address} has no workers: start some with "
                f"`dask worker {self._address} {WORKER_OPTIONS}`, and run again."
            )
        return int(threads)

    def _opened(self, answer: tuple[str | None, Any]) -> Any:
        refusal, result = answer
        if refusal:
            raise ClusterError(
                f"some workers of {self._address} lack the planner, or have another version of it: "
                f"{refusal}, and this is {fingerprint.loaded()}. Install the same on each, and "
                "restart them."
            )
        return result

    @contextmanager
    def _in_touch(self) -> Iterator[None]:
        """A block in which the loss of the scheduler, or of workers, raises a ClusterError."""
        from distributed import KilledWorker

        try:
            yield
        except ClusterError:
            raise
        except Exception as error:
            lost = isinstance(error, KilledWorker | CancelledError | OSError)
            if not lost and self._client.status == "running":
                raise
            cause = "a task keeps killing workers"
            cause = cause if isinstance(error, KilledWorker) else "the scheduler does not answer"
            raise ClusterError(
                f"lost the cluster at {self._address} ({cause}). Check its logs, and run again."
            ) from None


def _guard() -> Callable[..., tuple[str | None, Any]]:
    """The function that runs a task on a worker, once it has checked the worker's fingerprint."""

    def planner_task(wanted: str, task: bytes | None = None) -> tuple[str | None, Any]:
        """Local, so that it travels by value, and runs on a worker with any planner or none."""
        import pickle

        from distributed import get_worker

        try:
            from planner.simulation import fingerprint

            found = {fingerprint.loaded(), wanted if task else fingerprint.on_disk()}
        except Exception:
            found = {"no planner that can be checked"}
        if others := found - {wanted}:
            return f"one has {others.pop()}", None
        if task is None:
            return None, None

        from planner.progress import Watcher, watching

        # Dask cannot stop a running thread, but it marks the task once no client wants it.
        worker = get_worker()
        state = worker.state.tasks[worker.get_current_task()]
        function, arguments = pickle.loads(task)
        with watching(Watcher(lambda: state.state == "cancelled")):
            return None, function(*arguments)

    return planner_task


@contextmanager
def _without_dask_logging() -> Iterator[None]:
    """Silence Dask's log, which holds tracebacks of the faults that are reported here in words."""
    loggers = map(logging.getLogger, ("distributed", "distributed.client"))
    levels = {logger: logger.level for logger in loggers}
    for logger in levels:
        logger.setLevel(logging.CRITICAL + 1)
    try:
        yield
    finally:
        for logger, level in levels.items():
            logger.setLevel(level)
