"""A true book, written as tables in a random dialect, and then split, overlapped, reordered or partly lost."""

import csv
import os
import random
from collections import Counter
from dataclasses import dataclass, field
from itertools import groupby, pairwise

import pytest

import surveillance
from tests.support.true_book import BOOK_DAYS, listing, plain_rows, random_steps, true_findings

SEEDS = range(int(os.environ.get("RANDOM_LOGS", "2")))
pytestmark = pytest.mark.usefixtures("no_pdfs")

OPTIONS = {
    "partial_cancels": True,
    "remove_and_place": True,
    "order_ids": None,
    "firm_on_first_row": True,
    "good_till_resumes": True,
    "newest_first": True,
}
THEIR_NAMES = {"ts": "TransactTime", "contract": "Symbol", "order_id": "OrderNo", "quantity": "Qty", "status": "Event"}
THEIR_WORDS = {"new": "Add", "cancelled": "Cancel", "replaced": "Modify", "buy": "B", "sell": "S"}


@dataclass
class Dialect:
    options: dict
    has_own_names: bool
    _numbers: dict = field(default_factory=dict)
    _counts: Counter = field(default_factory=Counter)

    @classmethod
    def random(cls, chance):
        chosen = [name for name in OPTIONS if chance.random() < 0.45]
        options = {name: OPTIONS[name] or chance.choice(["side", "day", "side-and-day"]) for name in chosen}
        return cls(options, chance.random() < 0.5)

    def tables(self, steps):
        rows = list(plain_rows(steps))
        quotes = [row for kind, row in rows if kind == "quotes"]
        # A quote that is withdrawn and sent again at one instant comes to the same.
        blank = dict.fromkeys(["bid", "bid_size", "ask", "ask_size"])
        quotes = [each for row in quotes for each in ([row | blank, row] if row["bid"] else [row])]
        orders, resting = [], {}
        for day, of_day in groupby((row for kind, row in rows if kind == "orders"), lambda row: row["ts"][:10]):
            for row in of_day:
                orders += self._of(row, resting.pop(row["order_id"], None))
                resting |= {row["order_id"]: row} if row["quantity"] else {}
            resting = {name: row for name, row in resting.items() if row["time_in_force"] == "gtc"}
            if "good_till_resumes" in self.options:
                orders += [row | {"ts": f"{day}T21:05:00+00:00", "status": "done_for_day"} for row in resting.values()]
        return {"quotes": quotes, "orders": self._numbered(orders)}

    def _of(self, row, before):
        if before is None:
            return [row]
        if not row["quantity"] or "partial_cancels" in self.options:
            return [row | {"status": "cancelled", "quantity": before["quantity"] - row["quantity"]}]
        if "remove_and_place" in self.options:
            return [before | {"ts": row["ts"], "status": "cancelled"}, row | {"status": "new"}]
        return [row | {"status": "replaced"}]

    def _numbered(self, orders):
        unique_by, found = self.options.get("order_ids", ""), []
        last_row = {row["order_id"]: row["ts"] for row in orders}
        for row in orders:
            name = row["order_id"]
            if is_first := name not in self._numbers:
                within = row["side"] * ("side" in unique_by), row["ts"][:10] * ("day" in unique_by)
                # No reading could tell which of two resting orders with one number a later row is about.
                taken = {
                    number
                    for other, (number, side) in self._numbers.items()
                    if last_row[other] >= row["ts"] and side == within[0]
                }
                self._counts[within] += 1
                while self._counts[within] in taken:
                    self._counts[within] += 1
                self._numbers[name] = self._counts[within], within[0]
            is_named = is_first or "firm_on_first_row" not in self.options
            found.append(row | {"order_id": self._numbers[name][0], "market_maker": row["market_maker"] * is_named})
        return found

    def write(self, path, rows):
        names, words = (THEIR_NAMES, THEIR_WORDS) if self.has_own_names else ({}, {})
        with path.open("w", newline="") as file:
            writer = csv.writer(file)
            writer.writerow(names.get(column, column) for column in rows[0])
            for row in rows[::-1] if "newest_first" in self.options else rows:
                writer.writerow(words.get(value, value) for value in row.values())


def in_pieces(chance, rows):
    """Cut between instants, as an export of a stretch of time is."""
    instants = [list(own) for _, own in groupby(rows, lambda row: row["ts"])]
    cuts = [0, *sorted(chance.sample(range(1, len(instants)), chance.randrange(3))), len(instants)]
    pieces = (instants[max(0, start - chance.choice([0, 0, 1, 8])) : end] for start, end in pairwise(cuts))
    return [[row for instant in piece for row in instant] for piece in pieces]


def findings_from(folder, chance, dialect, tables, options, *, in_order=False):
    exchange, paths = listing(folder), []
    exchange.load()
    for kind, rows in tables.items():
        for number, piece in enumerate(in_pieces(chance, rows)):
            paths.append(folder / f"{kind}_{number}.csv")
            dialect.write(paths[-1], piece)
    if not in_order:
        chance.shuffle(paths)
    for path in paths:
        surveillance.load(path, store=exchange.store, **options)
    return exchange.seal(as_of=BOOK_DAYS[-1])


def assert_right_or_in_doubt(results, truth):
    """Two days seldom bring a verdict near its threshold, so it is enough that wrong figures raise a point."""
    found = results["market_makers"]["MM"]
    assert found["suspected_gaps"] or found["verdict"] in (truth["verdict"], "inconclusive")
    assert found["contracts"] == truth["contracts"] or signs(results)


def signs(results):
    of_the_true_book_too = ("overlap", "doubled_book", "silent_stretch", "traded_through")
    return [each["found"] for each in results["data_quality"] if each["check"] not in of_the_true_book_too]


@pytest.mark.parametrize("seed", SEEDS)
def test_with_the_right_options_the_figures_are_the_true_books(tmp_path, seed):
    chance, steps = random.Random(seed), random_steps(seed)
    dialect = Dialect.random(chance)
    # These look back to the row that began an order.
    in_order = "firm_on_first_row" in dialect.options or "day" in dialect.options.get("order_ids", "")
    results = findings_from(
        tmp_path / "log", chance, dialect, dialect.tables(steps), dialect.options, in_order=in_order
    )
    assert results["market_makers"]["MM"]["contracts"] == true_findings(tmp_path / "true", steps)["contracts"]
    assert signs(results) == []


@pytest.mark.parametrize("seed", SEEDS)
def test_without_some_of_them_the_figures_are_right_or_in_doubt(tmp_path, seed):
    chance, steps = random.Random(seed + 10_000), random_steps(seed)
    dialect = Dialect.random(chance)
    options = {name: value for name, value in dialect.options.items() if chance.random() < 0.5}
    results = findings_from(tmp_path / "log", chance, dialect, dialect.tables(steps), options)
    assert_right_or_in_doubt(results, true_findings(tmp_path / "true", steps))


@pytest.mark.parametrize("seed", SEEDS)
def test_with_rows_lost_the_figures_are_right_or_in_doubt(tmp_path, seed):
    chance, steps = random.Random(seed + 20_000), random_steps(seed)
    dialect = Dialect.random(chance)
    tables = dialect.tables(steps)
    # Only a loss that leaves a sign can be found: here, orders' first rows, where a later row of theirs is kept.
    firsts = {}
    for row in (row for kind, row in plain_rows(steps) if kind == "orders"):
        firsts.setdefault(row["order_id"], []).append(row["ts"])
    begun = [times[0] for times in firsts.values() if len(times) > 1 and times[0][:10] == times[1][:10]]
    lost = chance.sample(begun, min(3, len(begun)))
    tables["orders"] = [row for row in tables["orders"] if row["ts"] not in lost]
    results = findings_from(tmp_path / "log", chance, dialect, tables, dialect.options, in_order=True)
    assert_right_or_in_doubt(results, true_findings(tmp_path / "true", steps))
