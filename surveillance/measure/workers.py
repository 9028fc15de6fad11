"""Shares batches among this process and its helpers, within the settings for cores and memory."""

import threading
import weakref
from collections.abc import Iterator
from contextlib import contextmanager, suppress

from surveillance.config.operations import Performance
from surveillance.measure.helper import Helper

TICKS_WORTH_A_HELPER = 8_000_000
"""One takes about a second to start."""

_BYTES_A_TICK = 250
_BYTES_FOR_THE_REST = 400 << 20
_BYTES_FOR_A_HELPER = 400 << 20
_BYTES_A_PROCESS = 1 << 30
"""Of the memory setting. Each keeps some of what its largest batch took, for the next."""
_MOST_TICKS_IN_A_BATCH = 1_500_000
"""Each read of a file has a cost of its own, but smaller batches share out more evenly."""


class Workers:
    def __init__(self, performance: Performance | None = None) -> None:
        self.performance = performance or Performance()
        self.count = self._idle = self.performance.workers
        self._most_helpers = max(0, min(self.count, self.performance.memory // _BYTES_A_PROCESS) - 1)
        room = self.performance.memory - _BYTES_FOR_THE_REST - self._most_helpers * _BYTES_FOR_A_HELPER
        self._ticks_allowed, self._ticks = room // _BYTES_A_TICK, 0
        self.ticks_in_a_batch = min(_MOST_TICKS_IN_A_BATCH, self._ticks_allowed // self.count)
        self._changed = threading.Condition()
        self._head_of_the_queue = threading.Lock()  # Or small batches would pass a large one, and its core would idle.
        self.has_called_helpers = False
        self._idle_helpers: list[Helper] = []
        self._helpers: weakref.WeakSet[Helper] = weakref.WeakSet()

    def expect(self, ticks: int) -> None:
        """Starts helpers, if there is work enough. Until they are ready, or if they never are, threads do it."""
        if self.has_called_helpers or ticks < TICKS_WORTH_A_HELPER:
            return
        self.has_called_helpers = self._most_helpers > 0
        with suppress(OSError):
            for _ in range(self._most_helpers):
                self._helpers.add(helper := Helper())
                threading.Thread(target=self._take_on, args=[helper], daemon=True).start()

    def dismiss_helpers(self) -> None:
        for helper in list(self._helpers):
            helper.dismiss()

    @contextmanager
    def turn(self, ticks: int) -> Iterator[Helper | None]:
        """Waits for room. A batch too large for any goes ahead alone, since one underlying cannot be split."""
        with self._head_of_the_queue, self._changed:
            self._changed.wait_for(
                lambda: self._idle and (self._ticks == 0 or self._ticks + ticks <= self._ticks_allowed)
            )
            self._ticks += ticks
            self._idle -= 1
            helper = self._idle_helpers.pop() if self._idle_helpers else None
        try:
            yield helper
        finally:
            with self._changed:
                self._ticks -= ticks
                self._idle += 1
                if helper and helper.is_running:
                    self._idle_helpers.append(helper)
                self._changed.notify_all()

    def _take_on(self, helper: Helper) -> None:
        if helper.is_fit():
            with self._changed:
                self._idle_helpers.append(helper)
