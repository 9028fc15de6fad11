"""Times the product beside the baselines, whole process, and prints the ratios. It needs about 1.3 GB of disk a day."""

import argparse
import json
import shutil
import sys
import tempfile
from pathlib import Path

from timing import HERE, PRODUCT, Job, in_turn, timed

WORKLOADS = {"plain": [], "wide": ["--wide"], "mixed": ["--mixed"]}


def new_store(store: Path, config: Path) -> None:
    shutil.rmtree(store, ignore_errors=True)
    timed(*PRODUCT, "init", "--store", store, "--config", config)


def require_compliant_ns(report: Path, expected: int) -> None:
    firms = json.loads((report / "results.json").read_bytes())["market_makers"].values()
    total = sum(contract["compliant_ns"] for firm in firms for contract in firm["contracts"].values())
    if total != expected:
        sys.exit(f"{report} has {total} compliant nanoseconds, and should have {expected}.")


def compare(name: str, folder: Path, asked: argparse.Namespace) -> None:
    timed(HERE / "workload.py", folder, "--days", asked.days, "--scale", asked.scale, *WORKLOADS[name])
    store, last_day = folder / "store", max(path.stem[-10:] for path in (folder / "input").glob("quotes_*"))
    run = (*PRODUCT, "run", "2025Q1", "--as-of", last_day, "--store", store, "--out", folder / "report")
    jobs: dict[str, Job] = {
        "load": (*PRODUCT, "load", folder / "input", "--store", store),
        "first run": run,
        "run again": run,
    }
    if asked.refer:
        jobs["refer"] = (*PRODUCT, "refer", "2025Q1", "MM0", "--draft", "--store", store, "--out", folder / "pack.zip")
    with_baselines = name != "mixed" and not asked.no_baselines
    if with_baselines:
        baselines = {"bare copy": "load", "polars baseline": "polars", "read floor": "scan"}
        jobs |= {label: (HERE / "baselines.py", job, folder) for label, job in baselines.items()}
    print(f"{name}: {asked.days} days at scale {asked.scale:g}, median of {asked.rounds}")
    found = in_turn(jobs, asked.rounds, lambda: new_store(store, folder / "surveillance.toml"))
    seconds = {label: timing.seconds for label, timing in found.items()}
    if with_baselines:
        require_compliant_ns(folder / "report", int(found["polars baseline"].output))
        speed = seconds["polars baseline"] / seconds["first run"]
        print(f"  The first run is {speed:.1f} times as fast as the baseline.")
        print(f"  The load takes {seconds['load'] / seconds['bare copy']:.2f} times the bare copy.")
    if asked.refer:
        print(f"  The pack takes {seconds['refer'] / seconds['first run']:.2f} times the first run.")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--days", type=int, default=3)
    parser.add_argument("--scale", type=float, default=1, help="multiplies a day's 15 million ticks")
    parser.add_argument("--rounds", type=int, default=3)
    parser.add_argument("--only", choices=WORKLOADS, nargs="+", default=list(WORKLOADS))
    parser.add_argument("--refer", action="store_true", help="also time one firm's referral pack")
    parser.add_argument("--no-baselines", action="store_true", help="at a large scale they run out of memory")
    asked = parser.parse_args()
    for name in asked.only:
        with tempfile.TemporaryDirectory() as folder:
            compare(name, Path(folder), asked)


if __name__ == "__main__":
    main()
