"""Keeps the batches that are being measured at once within the settings for threads and memory."""

import os
import threading
import time
from collections.abc import Iterator
from concurrent.futures import Executor
from contextlib import contextmanager
from importlib import import_module

from surveillance.config.operations import Performance
from surveillance.errors import SurveillanceError

TICKS_WORTH_PROCESSES = 10_000_000

# Each process has one core. It keeps freed memory for its next batch, since fresh pages cost more than the arithmetic.
_WORKER_ENVIRONMENT = {
    "POLARS_MAX_THREADS": "1",
    "OPENBLAS_NUM_THREADS": "1",
    "MALLOC_MMAP_THRESHOLD_": str(32 << 20),
    "MALLOC_TRIM_THRESHOLD_": str(128 << 20),
}
_BYTES_A_TICK = 200
_BYTES_FOR_THE_REST = 400 << 20


class WorkerBudget:
    def __init__(self, performance: Performance, processes: Executor | None = None) -> None:
        self.processes = processes
        self._ticks_allowed = (performance.memory - _BYTES_FOR_THE_REST) // _BYTES_A_TICK
        self._ticks = 0
        self.workers = self._idle = performance.workers
        self._changed = threading.Condition()

    @contextmanager
    def for_ticks(self, ticks: int) -> Iterator[None]:
        """Waits for room. A batch too large for any goes ahead alone, since one underlying cannot be split."""
        with self._changed:
            self._changed.wait_for(
                lambda: self._idle and (self._ticks == 0 or self._ticks + ticks <= self._ticks_allowed)
            )
            self._ticks += ticks
            self._idle -= 1
        try:
            yield
        finally:
            with self._changed:
                self._ticks -= ticks
                self._idle += 1
                self._changed.notify_all()


@contextmanager
def worker_budget(ticks: int, performance: Performance) -> Iterator[WorkerBudget]:
    """Threads wait on each other for Python's lock, so a large job is worth the start-up of processes."""
    if ticks < TICKS_WORTH_PROCESSES or performance.workers == 1:
        yield WorkerBudget(performance)
        return
    from loky import BrokenProcessPool, ProcessPoolExecutor

    with ProcessPoolExecutor(performance.workers, initializer=_prepare_worker, env=_WORKER_ENVIRONMENT) as processes:
        processes.submit(int)  # Starts them, while the first day is being opened.
        try:
            yield WorkerBudget(performance, processes)
        except BrokenProcessPool:
            raise SurveillanceError(
                "A measuring process died, perhaps for want of memory. Days already measured are kept."
            ) from None


def _prepare_worker() -> None:
    import_module("surveillance.measure.day")
    threading.Thread(target=_die_with_parent, args=[os.getppid()], daemon=True).start()


def _die_with_parent(parent: int) -> None:
    while os.getppid() == parent:
        time.sleep(1)
    os._exit(1)
