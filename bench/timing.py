"""Times a whole process, and watches its memory."""

import os
import statistics
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import psutil

HERE = Path(__file__).parent
PRODUCT = ("-m", "surveillance")

Job = Sequence[object]
"""Python's arguments."""


@dataclass(frozen=True)
class Timing:
    seconds: float
    gib: float
    output: str

    def __str__(self) -> str:
        return f"{self.seconds:6.1f} s {self.gib:5.2f} GiB"


def timed(*arguments: object) -> Timing:
    with tempfile.TemporaryFile("w+") as output, tempfile.TemporaryFile("w+") as errors:
        started = time.perf_counter()
        process = subprocess.Popen([sys.executable, *map(str, arguments)], stdout=output, stderr=errors)
        samples: list[int] = []
        threading.Thread(target=watch_memory, args=[process, samples], daemon=True).start()
        _, status, usage = os.wait4(process.pid, 0)
        seconds, process.returncode = time.perf_counter() - started, status
        output.seek(0)
        errors.seek(0)
        if status:
            sys.exit(f"{arguments} failed:\n{errors.read()}")
        own_peak = usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024)
        return Timing(seconds, max([own_peak, *samples]) / 2**30, output.read())


def watch_memory(process: subprocess.Popen[bytes], samples: list[int]) -> None:
    """Samples the resident memory of a process and its children together."""
    while process.returncode is None:
        with suppress(psutil.Error):
            parent = psutil.Process(process.pid)
            samples.append(sum(each.memory_info().rss for each in (parent, *parent.children(recursive=True))))
        time.sleep(0.2)


def median(timings: list[Timing]) -> Timing:
    return Timing(
        statistics.median(each.seconds for each in timings), max(each.gib for each in timings), timings[0].output
    )


def in_turn(jobs: Mapping[str, Job], rounds: int, prepare: Callable[[], object]) -> dict[str, Timing]:
    """Prints and returns each job's median. They take turns, so that a slow spell of the machine slows them all."""
    timings: dict[str, list[Timing]] = {label: [] for label in jobs}
    for _ in range(rounds):
        prepare()
        for label, job in jobs.items():
            os.sync()  # So that no job pays for writing out the last one's files.
            timings[label].append(timed(*job))
    found = {label: median(each) for label, each in timings.items()}
    print(*(f"  {label:28} {timing}" for label, timing in found.items()), sep="\n", flush=True)
    return found
