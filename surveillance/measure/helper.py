"""A second Python process that measures batches, since the threads of one take turns at everything but compiled loops.

`multiprocessing` would either fork, which polars forbids, or run a caller's whole script again. And `loky` takes a
process that has grown by 300 MB, as one may with a large underlying, for a leak.
"""

import os
import pickle
import subprocess
import sys
import threading
import weakref
from collections.abc import Sequence
from contextlib import suppress
from typing import TYPE_CHECKING, Any

from surveillance.measure.code_mark import code_mark
from surveillance.tuning import put_off_collecting_garbage, tune_process

if TYPE_CHECKING:
    from surveillance.measure.batch import BatchFacts

_START = f"from {__name__} import serve; serve()"
_DAYS_KEPT = 2
"""By a helper, so that each is sent only once. Two days overlap."""
PATIENCE_SECONDS = 60
_TICKS_A_SECOND = 100_000
"""Far slower than any machine measures. A helper that is dismissed too soon only makes the run slower."""


class Helper:
    """It ends when this object does, or when this process does, however that comes about."""

    def __init__(self) -> None:
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-c", _START],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            env=os.environ | {"PYTHONPATH": os.pathsep.join(map(os.path.abspath, sys.path)), "POLARS_MAX_THREADS": "1"},
        )
        self._days: list[bytes] = []
        self._stop = weakref.finalize(self, _stop, self._process)

    @property
    def is_running(self) -> bool:
        return self._stop.alive

    def is_fit(self) -> bool:
        """Waits for it to start. The software on disk may have been upgraded since this process read it."""
        return bool(self._answer() == code_mark())

    def measure(self, pickled_day: bytes, underlyings: Sequence[str], ticks: int) -> "BatchFacts | None":
        """None if it failed or hung. The caller then measures the batch itself, and so meets any real error."""
        assert self._process.stdin
        new_day = None if pickled_day in self._days else pickled_day
        if new_day:
            self._days = [new_day, *self._days][:_DAYS_KEPT]
        deadline = threading.Timer(PATIENCE_SECONDS + ticks / _TICKS_A_SECOND, self.dismiss)
        deadline.start()
        try:
            with suppress(OSError, ValueError):
                pickle.dump((new_day, self._days.index(pickled_day), underlyings), self._process.stdin)
                self._process.stdin.flush()
            found: BatchFacts | None = self._answer()
        finally:
            deadline.cancel()
        return found

    def dismiss(self) -> None:
        """From any thread. That frees the one that waits on it."""
        self._process.kill()

    def _answer(self) -> Any:
        assert self._process.stdout
        try:
            return pickle.load(self._process.stdout)
        except Exception:  # Unpickling a stream that is cut short can raise nearly anything.
            self._stop()
            return None


def _stop(process: "subprocess.Popen[bytes]") -> None:
    with suppress(OSError), process:
        process.kill()


def serve() -> None:
    answers = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # So that nothing that a library prints is taken for an answer.
    tune_process()
    put_off_collecting_garbage()
    from surveillance.measure.arrays import ints
    from surveillance.measure.batch import measure_batch
    from surveillance.measure.ticks import out_of_order

    out_of_order(ints([0]), [ints([])])  # The first loop to be loaded takes half a second, so no batch waits for it.
    days: list[Any] = []
    answer: object = code_mark()
    while True:
        pickle.dump(answer, answers)
        answers.flush()
        new_day, place, underlyings = pickle.load(sys.stdin.buffer)
        if new_day:
            days = [pickle.loads(new_day), *days][:_DAYS_KEPT]
        answer = measure_batch(days[place], underlyings)
