"""Times everyday commands on a store of one quarter and on one of five years, whole process.

Each trading day has six files from the inbox, a nightly run and a notice. Making them for real would take an hour, so
their log entries and rows are written in bulk. Each quarter's last nightly run and its final run are real.
"""

import argparse
import os
import shutil
import statistics
import tempfile
import time
from dataclasses import astuple, replace
from datetime import UTC, date, datetime, timedelta
from pathlib import Path

import polars as pl
from timing import timed

import surveillance
from surveillance.rulebook.hours import DateLine, trading_days
from surveillance.rulebook.quarters import Quarter
from surveillance.schedule.rounds import Rounds
from surveillance.store.events import Event, JobAttempted, NoticePosted, RunSealed
from surveillance.store.folder import DATABASE, Store
from surveillance.store.kinds import KINDS
from surveillance.store.ledger import Load, Part, all_loads, load_event, load_folder
from surveillance.store.log import entries_of, next_entry
from surveillance.store.parts import PartWriter
from surveillance.store.statements import connect, statement

FIRMS = [f"FIRM{number}" for number in range(8)]
SETTINGS = """exchange = "Benchmark"
rulebook = "cme"
timezone = "America/Chicago"
calendar = "XNYS"
trading_began = 2015-01-02
"""
REFERENCE = {
    "products": "product,underlying,kind\nA,AU,single_stock\n",
    "contracts": "contract,product,first_trade_date,last_trade_date\nA1,A,2015-01-02,\n",
    "market_makers": "market_maker,name,registered_on,member,federal_registration,keeps_records\n"
    + "".join(f"{firm},{firm},2015-01-02,true,sec_dealer,true\n" for firm in FIRMS),
    "registrations": "market_maker,filed_on,category,product\n" + "".join(f"{firm},2015-01-02,1,A\n" for firm in FIRMS),
}
DAILY = {
    "quotes": "ts,market_maker,contract,bid,bid_size,ask,ask_size\n"
    + "".join(f"{{day}}T08:30:00,{firm},A1,50,10,50.1,10\n" for firm in FIRMS),
    "primary_quotes": "ts,underlying,bid,ask\n{day}T08:30:00,AU,50,50.02\n",
    "best_quotes": "ts,contract,bid,ask\n{day}T08:30:00,A1,50,50.1\n",
    "rfqs": "ts,rfq_id,contract\n{day}T10:00:00,R1,A1\n",
    "trades": "ts,contract,price,quantity\n{day}T10:00:00,A1,50,1\n",
    "underlying_prices": "date,underlying,close\n{day},AU,50\n",
}
HOME_PAGE = """
import statistics, sys, time
from datetime import date
from fastapi.testclient import TestClient
from surveillance.console import accounts, app
from surveillance.store.folder import Store
import re, subprocess
store = Store(sys.argv[1])
if "viewer" not in accounts.accounts(store):
    accounts.add_account(store, "viewer", "viewer", "a benchmark's password")
client = TestClient(app.create_app(store.root), base_url="http://localhost", follow_redirects=False)
csrf = re.search('name="csrf" value="(.*?)"', client.get("/sign-in").text)[1]
client.post("/sign-in", data={"csrf": csrf, "name": "viewer", "password": "a benchmark's password"})
first, again = [], []
for _ in range(7):
    price = store.root.parent / f"underlying_prices_{time.time_ns()}.csv"
    price.write_text(f"date,underlying,close\\n{date.today()},OTHER{time.time_ns()},50\\n")
    load = [sys.executable, "-m", "surveillance", "load", price, "--store", store.root]
    subprocess.run(load, check=True, capture_output=True)
    for seconds in (first, again):
        started = time.perf_counter()
        assert "at a glance" in client.get("/").text
        seconds.append(time.perf_counter() - started)
print(statistics.median(first), statistics.median(again))
"""


def write_files(folder: Path, texts: dict[str, str], day: date | None = None) -> list[Path]:
    folder.mkdir(parents=True, exist_ok=True)
    paths = [folder / (f"{kind}_{day}.csv" if day else f"{kind}.csv") for kind in texts]
    for path, text in zip(paths, texts.values(), strict=True):
        path.write_text(text.format(day=day))
    return paths


def job(name: str, subject: str) -> list[Event]:
    attempt = JobAttempted(key=f"{name} {subject}", job=name, subject=subject, attempt=1, outcome="started", message="")
    return [attempt, attempt.model_copy(update={"outcome": "done"})]


def copied(store: Store, model: Load, load_id: int, day: date, days_later: int) -> Event:
    """The load of a later day's file, with the same rows."""
    (folder := store.root / load_folder(load_id)).mkdir()
    kind, later = KINDS[model.parts[0].kind], timedelta(days=days_later)
    rows = pl.read_parquet(store.root / model.parts[0].path).rename({b: a for a, b in kind.in_billionths.items()})
    if kind.is_ticks:
        local = pl.col("ts").dt.convert_time_zone(store.settings.timezone)
        rows = rows.with_columns(local.dt.offset_by(f"{days_later}d").dt.convert_time_zone("UTC"))
    else:
        rows = rows.with_columns(pl.col("date") + later)
    with PartWriter(folder, DateLine.of(store.settings)) as writer:
        writer.add(kind, rows.cast(dict.fromkeys(kind.stream, pl.String)))
        parts = tuple(Part(load_id=load_id, **part) for part in writer.finish())
    return load_event(
        replace(model, load_id=load_id, file=f"{kind.name}_{day}.csv", sha256=f"{load_id:064}", parts=parts)
    )


def append_in_bulk(store: Store, events: list[tuple[Event, datetime]]) -> None:
    log = store.log()
    known = len(log)
    for event, at in events:
        log.append(next_entry(log, event, "scheduler", at))
    with connect(store.root / DATABASE) as database:
        database.executemany(statement("internal/append_to_log"), [astuple(entry) for entry in log[known:]])


def fill_quarter(store: Store, files: Path, days: list[date]) -> None:
    def evening(day: date) -> datetime:
        return datetime(day.year, day.month, day.day, 5, tzinfo=UTC) + timedelta(days=1)

    surveillance.load(write_files(files, DAILY, days[0]), store=store.root)
    Rounds(store.root, lambda: evening(days[0])).do_all_due()
    models, nightly = all_loads(store.log())[-len(DAILY) :], entries_of(store.log(), RunSealed)[-1].event
    load_id, events = models[-1].load_id, list[tuple[Event, datetime]]()
    for day in days[1:-1]:
        today: list[Event] = []
        for model in models:
            load_id += 1
            today += [copied(store, model, load_id, day, (day - days[0]).days), *job("inbox", f"{load_id}.csv")]
        run = nightly.run + 1
        shutil.copytree(store.root / f"runs/{nightly.run:06}", store.root / f"runs/{run:06}", copy_function=os.link)
        load_ids = (*nightly.load_ids, *range(load_id - len(DAILY) + 1, load_id + 1))
        nightly = nightly.model_copy(update={"run": run, "as_of": day, "supersedes": run - 1, "load_ids": load_ids})
        notice = NoticePosted(key=f"run {run}", subject=f"To {day}", body="On track.\n" * len(FIRMS), channels=())
        events += [(event, evening(day)) for event in (*today, nightly, *job("nightly", str(day)), notice)]
    append_in_bulk(store, events)
    surveillance.load(write_files(files, DAILY, days[-1]), store=store.root)
    Rounds(store.root, lambda: evening(days[-1])).do_all_due()


def build(folder: Path, quarters: int) -> Store:
    """Up to the last trading day before yesterday."""
    folder.mkdir()
    (folder / "surveillance.toml").write_text(SETTINGS)
    store = Store(surveillance.init(folder / "surveillance.toml", store=folder / "store"))
    surveillance.load(write_files(folder / "files", REFERENCE), store=store.root)
    last = date.today() - timedelta(days=1)
    for back in reversed(range(quarters)):
        quarter = Quarter.of(last - timedelta(days=7)).shifted(-back)
        days = trading_days(store.settings, {}, quarter.first_day, min(last, quarter.last_day), store.cache)
        fill_quarter(store, folder / "files", [day.date for day in days])
    Rounds(store.root).do_all_due()
    return store


def time_commands(store: Store, rounds: int) -> dict[str, float]:
    def seconds(*words: object) -> float:
        return timed("-m", "surveillance", *words, "--store", store.root).seconds

    found: dict[str, list[float]] = {}
    for _ in range(rounds):
        price = store.root.parent / f"underlying_prices_{time.time_ns()}.csv"
        price.write_text(f"date,underlying,close\n{date.today()},OTHER{time.time_ns()},50\n")
        commands = {
            "status": ("status",),
            "runs": ("runs",),
            "sql": ("sql", "select count(*) from market_makers"),
            "a small load": ("load", price),
            "status after it": ("status",),
            "a scheduler round": ("schedule", "--once"),
        }
        for label, words in commands.items():
            found.setdefault(label, []).append(seconds(*words))
    first, again = map(float, timed("-c", HOME_PAGE, store.root).output.split())
    home = {"home, after a load": first, "home, again": again}
    return {label: statistics.median(each) for label, each in found.items()} | home


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rounds", type=int, default=3)
    parser.add_argument("--keep", type=Path, help="build the stores here, or use those that are")
    asked = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        folder, timings = asked.keep or Path(scratch), []
        for quarters in (1, 20):
            place = folder / str(quarters)
            store = Store(place / "store") if place.exists() else build(place, quarters)
            timings.append(time_commands(store, asked.rounds))
        print(f"{'':20} A quarter  Five years  Ratio   ({len(store.log()):,} log entries)")
    for label, young in timings[0].items():
        print(f"{label:20} {young:7.2f} s {timings[1][label]:9.2f} s {timings[1][label] / young:6.1f}")


if __name__ == "__main__":
    main()
