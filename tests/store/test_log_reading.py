"""A process remembers what it has read of a log. It must never be behind, nor mix two logs up."""

import random
from dataclasses import replace
from datetime import UTC, date, datetime, timedelta

import duckdb
import pytest

import surveillance
from surveillance.rulebook.hours import DateLine
from surveillance.rulebook.quarters import Quarter
from surveillance.store.events import SchedulerStarted
from surveillance.store.folder import Store
from surveillance.store.ledger import Load, LoadsByTime, Part, bearing_on
from surveillance.store.log import Cumulative, next_entry
from surveillance.units import HOUR, to_ns
from tests.support.commands import command_in_a_process


def log_by(*actors):
    log = []
    for actor in actors:
        log.append(next_entry(log, SchedulerStarted(is_service=False), actor, datetime(2025, 1, 2, tzinfo=UTC)))
    return log


def test_only_new_entries_are_gone_through_and_any_other_log_starts_afresh():
    seen = []

    def extend(so_far, entries):
        seen.append(len(entries))
        return so_far + "".join(entry.actor for entry in entries)

    actors, log = Cumulative("", extend), log_by(*"abcd")
    assert [actors.of(log[:2]), actors.of(log), actors.of(log)] == ["ab", "abcd", "abcd"]
    assert seen == [2, 2]
    assert actors.of(log[1::2]) == "bd"
    assert actors.of([*log[:3], replace(log[3], actor="x")]) == "abcx"
    assert actors.of(log[:3]) == "abc"
    assert actors.of(log_by(*"zbcd")) == "zbcd"
    assert actors.of([]) == ""


@pytest.mark.usefixtures("real_connections")
def test_another_programs_load_or_edit_is_seen_at_once(store, write):
    assert surveillance.loads(store=store) == []
    command_in_a_process(
        "load", write("products.csv", "product,underlying,kind\nA,AU,single_stock\n"), "--store", store
    )
    assert [each["file"] for each in surveillance.loads(store=store)] == ["products.csv"]
    with duckdb.connect(store / "surveillance.duckdb") as database:
        database.execute("update log set actor = 'somebody else' where action = 'load'")
    assert Store(store).log()[-1].actor == "somebody else"


def test_no_load_that_bears_on_a_quarter_is_far_from_it():
    chance, loads, line = random.Random(1), [], DateLine("Pacific/Auckland", None)
    for number in range(600):
        first = date(2024, 12, 1) + timedelta(days=chance.randrange(150))
        days, start_ns = chance.choice([0, 0, 2, 6, 7, 40]), to_ns(datetime(*first.timetuple()[:3], tzinfo=UTC))
        start_ns += chance.randrange(24) * HOUR
        part = chance.choice(
            [
                Part(number, "quotes", "", 1, 1, "", start_ns, start_ns + days * 24 * HOUR),
                Part(number, "orders", "", 1, 1, "", start_ns, start_ns, carries=chance.random() < 0.1),
                Part(number, "conditions", "", 1, 1, "", first_date=first, last_date=first + timedelta(days=days)),
            ]
        )
        loads.append(Load(number, "", "", "", 0, {}, (), (part,), "", ""))
    for quarter in map(Quarter.parse, ("2024Q4", "2025Q1", "2025Q2")):
        of_all, of_near = (bearing_on(each, quarter, line) for each in (loads, LoadsByTime(loads).near(quarter)))
        assert len(of_all) > 50
        assert sorted(load.load_id for load in of_near) == [load.load_id for load in of_all]
