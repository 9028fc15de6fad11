"""Loads and runs one day's quotes in each form. It stops unless all give the baseline's figures, to the nanosecond."""

import argparse
import tempfile
from pathlib import Path

from compare import new_store, require_compliant_ns
from timing import HERE, PRODUCT, Job, in_turn, timed
from workload import DAYS

DAY = DAYS[0]
FORMS = {
    "quotes, CSV": f"input/quotes_{DAY}.csv",
    "epoch times": f"forms/quotes_epoch_{DAY}.csv",
    "Parquet": f"forms/quotes_{DAY}.parquet",
    "JSON Lines": f"forms/quotes_{DAY}.jsonl",
    "FIX quotes": f"forms/quotes_{DAY}.log",
    "orders, CSV": f"forms/orders_{DAY}.csv",
    "execution reports": f"forms/orders_{DAY}.log",
}
RATIOS = {
    "load epoch times": "load quotes, CSV",
    "load Parquet": "load quotes, CSV",
    "load JSON Lines": "split quotes",
    "load FIX quotes": "split quotes",
    "load orders, CSV": "split orders",
    "load execution reports": "split orders",
    "run orders, CSV": "run as many quotes",
}
ORDER_ROWS_A_QUOTE = 4


def run_job(store: Path) -> Job:
    return (*PRODUCT, "run", "2025Q1", "--as-of", DAY, "--store", store, "--out", store.with_suffix(".report"))


def compare(folder: Path, asked: argparse.Namespace) -> None:
    larger, config = folder / "larger", folder / "surveillance.toml"
    timed(HERE / "workload.py", folder, "--scale", asked.scale, "--forms")
    timed(HERE / "workload.py", larger, "--scale", ORDER_ROWS_A_QUOTE * asked.scale)
    timed(HERE / "baselines.py", "load", folder)
    expected = int(timed(HERE / "baselines.py", "polars", folder).output)
    others = [path for path in (folder / "input").iterdir() if not path.name.startswith("quotes_")]
    stores = {form: folder / f"store-{number}" for number, form in enumerate(FORMS)}

    def prepare() -> None:
        for store in stores.values():
            new_store(store, config)
            timed(*PRODUCT, "load", *others, "--store", store)
        new_store(larger / "store", config)
        timed(*PRODUCT, "load", *others, larger / FORMS["quotes, CSV"], "--store", larger / "store")

    jobs: dict[str, Job] = {
        f"split {name}": (HERE / "baselines.py", f"split-{name}", folder) for name in ("quotes", "orders")
    }
    for form, store in stores.items():
        jobs |= {
            f"load {form}": (*PRODUCT, "load", folder / FORMS[form], "--store", store),
            f"run {form}": run_job(store),
        }
    print(f"forms: one day at scale {asked.scale:g}, median of {asked.rounds}")
    found = in_turn(jobs | {"run as many quotes": run_job(larger / "store")}, asked.rounds, prepare)
    for store in stores.values():
        require_compliant_ns(store.with_suffix(".report"), expected)
    for job, yardstick in RATIOS.items():
        print(f"  '{job}' takes {found[job].seconds / found[yardstick].seconds:.2f} times '{yardstick}'.")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--scale", type=float, default=0.05, help="multiplies a day's 10 million quotes")
    parser.add_argument("--rounds", type=int, default=3)
    with tempfile.TemporaryDirectory() as folder:
        compare(Path(folder), parser.parse_args())


if __name__ == "__main__":
    main()
