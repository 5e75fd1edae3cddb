"""What every set of workers does: start tasks, and hand back their results in order."""

from __future__ import annotations

import threading
from collections import deque
from collections.abc import Callable, Iterator
from concurrent.futures import Future
from typing import TYPE_CHECKING, Any

from planner import progress

if TYPE_CHECKING:
    from planner.simulation.blocks import BlockResult
    from planner.simulation.job import Job


class Workers:
    """A set of workers that run tasks. This base class has only the calling thread."""

    width = 1
    """How many tasks can run at once."""

    def __init__(self) -> None:
        self.stopping = threading.Event()

    def submit(self, function: Callable[..., Any], *arguments: Any) -> Any:
        """Starts a task, and returns its future. The task ends early if it heeds `progress`."""
        future: Future[Any] = Future()
        future.set_result(function(*arguments))
        return future

    def expect(self, seconds: float) -> None:
        """Take note of how much work is left, in case it is worth starting more workers."""

    def close(self) -> None:
        self.stopping.set()

    def wait(self, future: Any, meanwhile: Callable[[], object] = bool) -> Any:
        """Waits in short spells, so that Ctrl-C gets through on every system."""
        while True:
            try:
                return future.result(timeout=0.2)
            except TimeoutError:
                if future.done():
                    return future.result()
            progress.check()
            meanwhile()

    def tallies(self, job: Job) -> Iterator[BlockResult]:
        """The results of the job's blocks, in the order of the blocks, whichever finishes first."""
        from planner.simulation.blocks import run_block

        pending: deque[Any] = deque()
        for block in job.blocks:
            progress.check()
            pending.append(self.submit(run_block, job, block, progress.stopped))
            if len(pending) >= 4 * self.width:
                yield self.wait(pending.popleft())
        while pending:
            yield self.wait(pending.popleft())
