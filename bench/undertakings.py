"""Times two runs that ask more of the engine: a programme, and a firm that rests 1,000 orders a side."""

import argparse
import json
import sys
import tempfile
from pathlib import Path

import numpy as np
import polars as pl
from compare import new_store, require_compliant_ns
from forms import DAY, run_job
from timing import HERE, PRODUCT, in_turn, timed
from workload import HOURS_NS

PROGRAMME = """id = "bench"
name = "Category 1, as a programme"
source = "The benchmark"
effective = 2025-01-01
period = "month"

[quote]
size = 1
spread = 0.20
spread_times_primary = 1.5

[test]
share = 0.9
"""
DEPTH = 1_000


def write_programme(folder: Path) -> Path:
    """Every firm is enrolled in its designated products. Returns settings under which nothing else is judged."""
    (folder / "programme.toml").write_text(PROGRAMME)
    forms = pl.read_csv(folder / "input" / "registrations.csv")
    enrolments = forms.select("market_maker", "product", programme=pl.lit("bench"), first_date="filed_on")
    enrolments.write_csv(folder / "enrolments.csv")
    settings = (folder / "surveillance.toml").read_text().replace('"cme"', '"none"')
    (config := folder / "programmes.toml").write_text(settings + 'programmes = ["programme.toml"]\n')
    return config


def write_deep_book(path: Path, rows: int) -> None:
    """All its orders rest from the open, and then move at random. One on each side stays at $50.00 or $50.10."""
    chance, moves = np.random.default_rng(1), rows - 2 * DEPTH
    order = np.concatenate([np.arange(2 * DEPTH), chance.integers(2, 2 * DEPTH, moves)])
    behind = np.where(order < 2, 0, chance.integers(0, DEPTH, rows))
    since_open = np.concatenate([np.zeros(2 * DEPTH, np.int64), np.sort(chance.integers(1, HOURS_NS, moves))])
    orders = {
        "ts": np.datetime64(f"{DAY}T14:30", "ns").astype("int64") + since_open,
        "order_id": order,
        "side": np.where(order % 2, "sell", "buy"),
        "price": np.where(order % 2, 5010 + behind, 5000 - behind) / 100,
    }
    constants = {"market_maker": pl.lit("MM0"), "contract": pl.lit("U000H5"), "quantity": pl.lit(10)}
    pl.DataFrame(orders).with_columns(**constants).write_csv(path, float_precision=2)


def compare(folder: Path, asked: argparse.Namespace) -> None:
    timed(HERE / "workload.py", folder, "--scale", asked.scale)
    timed(HERE / "baselines.py", "load", folder)
    expected = int(timed(HERE / "baselines.py", "polars", folder).output)
    usual, deep_book = folder / "surveillance.toml", folder / "orders.csv"
    write_deep_book(deep_book, int(asked.scale * 10_000_000))
    files = list((folder / "input").iterdir())
    loads = {
        "quotes": (usual, files),
        "programme": (
            write_programme(folder),
            [*(each for each in files if each.stem != "registrations"), folder / "enrolments.csv"],
        ),
        "deep book": (usual, [*(each for each in files if not each.name.startswith("quotes_")), deep_book]),
    }

    def prepare() -> None:
        for name, (config, paths) in loads.items():
            new_store(folder / name, config)
            timed(*PRODUCT, "load", *paths, "--store", folder / name)

    print(f"undertakings: one day at scale {asked.scale:g}, median of {asked.rounds}")
    in_turn({f"run {name}": run_job(folder / name) for name in loads}, asked.rounds, prepare)
    require_compliant_ns(folder / "quotes.report", expected)
    require_compliant_ns(folder / "deep book.report", HOURS_NS)
    firms = json.loads((folder / "programme.report" / "results.json").read_bytes())["programmes"]["bench"].values()
    total = sum(month["compliant_ns"] for firm in firms for month in firm[f"{DAY:%Y-%m}"]["contracts"].values())
    if total != expected:
        sys.exit(f"The programme has {total} compliant nanoseconds, and should have {expected}.")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--scale", type=float, default=0.2, help="multiplies a day's 10 million quotes or orders")
    parser.add_argument("--rounds", type=int, default=3)
    with tempfile.TemporaryDirectory() as folder:
        compare(Path(folder), parser.parse_args())


if __name__ == "__main__":
    main()
