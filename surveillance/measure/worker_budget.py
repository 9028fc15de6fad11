"""Keeps the batches that are being measured at once within the settings for threads and memory."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager

from surveillance.config.operations import Performance

_BYTES_A_TICK = 250
_BYTES_FOR_THE_REST = 400 << 20
_MOST_TICKS_IN_A_BATCH = 3_000_000
"""Each batch opens every file again, which costs as much as reading a hundred thousand rows of it."""


class WorkerBudget:
    def __init__(self, performance: Performance) -> None:
        self._ticks_allowed = (performance.memory - _BYTES_FOR_THE_REST) // _BYTES_A_TICK
        self._ticks = 0
        self.workers = self._idle = performance.workers
        self.ticks_in_a_batch = min(_MOST_TICKS_IN_A_BATCH, self._ticks_allowed // self.workers)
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
