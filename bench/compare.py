"""Times the product beside the baselines, whole process, and prints the ratios. It needs about 1.3 GB of disk a day."""

import argparse
import json
import os
import shutil
import statistics
import subprocess
import sys
import tempfile
import threading
import time
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import psutil

HERE = Path(__file__).parent
WORKLOADS = {"plain": [], "wide": ["--wide"], "mixed": ["--mixed"]}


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


def compare(name: str, folder: Path, asked: argparse.Namespace) -> Timing:
    """Returns the first run's timing."""
    timed(HERE / "workload.py", folder, "--days", asked.days, "--scale", asked.scale, *WORKLOADS[name])
    store, last_day = folder / "store", max(path.stem[-10:] for path in (folder / "input").glob("quotes_*"))
    product = ("-m", "surveillance")
    run = (*product, "run", "2025Q1", "--as-of", last_day, "--store", store, "--out", folder / "report")
    with_baselines = name != "mixed" and not asked.no_baselines
    rounds: dict[str, list[Timing]] = {}
    for _ in range(asked.rounds):
        shutil.rmtree(store, ignore_errors=True)
        timed(*product, "init", "--store", store, "--config", folder / "surveillance.toml")
        jobs = {"load": (*product, "load", folder / "input", "--store", store), "first run": run, "run again": run}
        if with_baselines:
            baselines = {"bare copy": "load", "polars baseline": "polars", "read floor": "scan"}
            jobs |= {label: (HERE / "baselines.py", job, folder) for label, job in baselines.items()}
        for label, job in jobs.items():
            os.sync()  # So that no job pays for writing out the last one's files.
            rounds.setdefault(label, []).append(timed(*job))
    found = {label: median(timings) for label, timings in rounds.items()}
    print(f"{name}: {asked.days} days at scale {asked.scale:g}, median of {asked.rounds}")
    print(*(f"  {label:16} {timing}" for label, timing in found.items()), sep="\n")
    if with_baselines:
        firms = json.loads((folder / "report" / "results.json").read_bytes())["market_makers"].values()
        total = sum(contract["compliant_ns"] for firm in firms for contract in firm["contracts"].values())
        if total != int(found["polars baseline"].output):
            sys.exit(f"The totals differ: {total} here, {found['polars baseline'].output} in the baseline.")
        print(f"  Both give {total:,} compliant nanoseconds.")
        print(
            f"  The first run is {found['polars baseline'].seconds / found['first run'].seconds:.1f} times as fast as"
            " the baseline."
        )
        print(f"  The load takes {found['load'].seconds / found['bare copy'].seconds:.2f} times the bare copy.")
    return found["first run"]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--days", type=int, default=3)
    parser.add_argument("--scale", type=float, default=1, help="multiplies a day's 15 million ticks")
    parser.add_argument("--rounds", type=int, default=1)
    parser.add_argument("--only", choices=WORKLOADS, nargs="+", default=list(WORKLOADS))
    parser.add_argument("--no-baselines", action="store_true", help="at a large scale they run out of memory")
    asked = parser.parse_args()
    runs = {}
    for name in asked.only:
        with tempfile.TemporaryDirectory() as folder:
            runs[name] = compare(name, Path(folder), asked)
    if {"plain", "mixed"} <= runs.keys():
        print(f"  The mixed run takes {runs['mixed'].seconds / runs['plain'].seconds:.2f} times the plain one.")


if __name__ == "__main__":
    main()
