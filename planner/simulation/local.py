"""This machine's cores: threads, each of which may hand its tasks to a process."""

from __future__ import annotations

import os
import threading
from collections.abc import Callable
from concurrent.futures import Future
from queue import SimpleQueue
from typing import Any

from planner import progress
from planner.simulation import processes
from planner.simulation.pool import Workers
from planner.simulation.processes import Lost, Process

_WORTH_A_PROCESS = 1.0  # seconds of work; starting one takes most of that

_Task = tuple[Future[Any], Callable[..., Any], tuple[Any, ...]]


def cores() -> int:
    usable = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return usable or 1


class Local(Workers):
    """Workers on this machine's cores."""

    def __init__(self, width: int, module: str | None = None, threaded: bool = True) -> None:
        """Allow `width` threads.

        With the `module` that holds the tasks, all but one thread may get a process.

        Unless `threaded`, the tasks hold the GIL, so those threads wait for their process.
        """
        super().__init__()
        self.width, self._module, self._threaded = width, module, threaded
        self._tasks: SimpleQueue[_Task | None] = SimpleQueue()
        self._threads: list[threading.Thread] = []
        self._most = min(width, cores()) - 1 if module else 0
        self._processes = processes.kept(self._most)
        self._lock = threading.Lock()

    def submit(self, function: Callable[..., Any], *arguments: Any) -> Any:
        future: Future[Any] = Future()
        with self._lock:
            self._tasks.put((future, function, arguments))
            if len(self._threads) < (self.width if self._threaded else 1 + len(self._processes)):
                self._add_thread()
        return future

    def expect(self, seconds: float) -> None:
        while self._module and len(self._processes) < min(self._most, seconds // _WORTH_A_PROCESS):
            if process := processes.start(self._module):
                self._processes.append(process)
            else:
                self._most = 0
        with self._lock:
            while len(self._threads) <= len(self._processes):
                self._add_thread()

    def close(self) -> None:
        with self._lock:
            self.stopping.set()
            for process in self._processes:
                (processes.keep if process.usable else Process.end)(process)
        for _ in self._threads:
            self._tasks.put(None)
        for thread in self._threads:
            thread.join()

    def _add_thread(self) -> None:
        if not self.stopping.is_set():
            thread = threading.Thread(target=self._work, args=[len(self._threads)], daemon=True)
            self._threads.append(thread)
            thread.start()

    def _work(self, number: int) -> None:
        """Run tasks from the queue, as the thread with this number, until told to stop."""
        while number and not self._threaded and not self._processes[number - 1].settled.wait(0.02):
            if self.stopping.is_set():
                return
        with progress.watching(progress.Watcher(self.stopping.is_set)):
            while not number or self._threaded or self._process(number):
                if not (task := self._tasks.get()):
                    return
                future, function, arguments = task
                try:
                    future.set_result(self._run(number, function, arguments))
                except BaseException as error:
                    future.set_exception(error)

    def _process(self, number: int) -> Process | None:
        own = self._processes[number - 1] if 0 < number <= len(self._processes) else None
        return own if own and own.ready and own.usable else None

    def _run(self, number: int, function: Callable[..., Any], arguments: tuple[Any, ...]) -> Any:
        with self._lock:  # so that no process is kept for later with a task on its way
            progress.check()
            if process := self._process(number):
                process.busy = True
        try:
            return process.call(function, *arguments) if process else function(*arguments)
        except Lost:  # any fault in the task itself now shows here, with its traceback
            progress.check()
            return function(*arguments)
