"""Neither how logs are split nor the order in which they are loaded changes what they give."""

from concurrent.futures import ThreadPoolExecutor

import pytest

import surveillance
from tests.support.exchange import FIRST_DAY, Exchange
from tests.support.fix import confirmed, load, message, periods, quote, reply, timeline
from tests.support.scheduler import Site

NEXT_DAY = "20250103-"
FILL = "150=F|55=A1|31=40|32=10"


def standing_trades(store):
    found = surveillance.sql("select quantity, buyer, seller from standing_trades order by all", store=store)
    return [tuple(row.values()) for row in found]


def ended_orders(store):
    return timeline(store, "(from orders where status = 'cancelled')", "order_id")


PARTS = {
    "a halt, and its end on the next day": (
        [reply("f", "20:00:00", "55=A1|326=2"), reply("f", f"{NEXT_DAY}15:00:00", "55=A1|326=3")],
        periods,
        [("halt", "A1", "02 20:00", "03 15:00")],
    ),
    "a pre-open that runs past the open": (
        [reply("f", "14:00:00", "55=A1|326=21"), reply("f", "15:00:00", "55=A1|326=17")],
        periods,
        [("halt", "A1", "02 14:00", "02 15:00")],
    ),
    "a trade capture, and a report of the same fill": (
        [
            reply("AE", "15:00:00", "571=T1|55=A1|31=40|32=10|552=1|54=1|453=1|448=MM|452=1", "COPY"),
            reply("8", "15:00:00", f"{FILL}|17=E1|54=1"),
        ],
        standing_trades,
        [(10, "MM", None)],
    ),
    "a trade, and its correction on the next day": (
        [
            reply("8", "15:00:00", f"{FILL}|17=E1|54=1") + reply("8", "15:00:00", f"{FILL}|17=E2|54=2", "FUND"),
            reply("8", f"{NEXT_DAY}15:00:00", "150=G|17=X|19=E2|55=A1|54=2|31=40|32=7", "FUND"),
        ],
        standing_trades,
        [(7, "MM", "FUND")],
    ),
    "a good-till order, a quiet day, and a mass cancel": (
        [
            confirmed("15:00:00", 1, "54=1|44=50|151=10|59=1"),
            reply("0", f"{NEXT_DAY}15:00:00"),
            reply("r", "20250106-16:00:00", "530=7|531=7|533=1"),
        ],
        ended_orders,
        [("16:00:00", "1")],
    ),
    "a quote, and its rejection just after the date line": (
        [
            quote("15:00:00", 51) + quote(f"{NEXT_DAY}05:59:59.9", 52),
            reply("b", f"{NEXT_DAY}06:00:00.1", "117=Q52|297=5"),
        ],
        lambda store: timeline(store, "quotes", "ask"),
        [("15:00:00", 51)],
    ),
    "a gap, and its gap fill on the next day": (
        [
            message("A", "14:00:00", number=1) + quote("15:00:00", 51, number=5),
            message("4", f"{NEXT_DAY}14:00:00", "43=Y|123=Y|36=5", number=2),
        ],
        periods,
        [],
    ),
}


@pytest.mark.parametrize("step", [1, -1], ids=["in order", "last first"])
@pytest.mark.parametrize(("logs", "read", "expected"), PARTS.values(), ids=PARTS)
def test_parts_that_are_loaded_apart_give_what_the_whole_does(listed, write, logs, read, expected, step):
    for number, log in list(enumerate(logs))[::step]:
        load(listed, write, log, name=f"{number}.log")
    assert read(listed) == expected
    # Another log of any of the dates has them read again.
    for number, day in enumerate(("20250102-", NEXT_DAY)):
        load(listed, write, message("D", f"{day}17:00:00", "11=K|55=B1", sender="OTHER"), name=f"other{number}.log")
        assert read(listed) == expected


@pytest.mark.parametrize("step", [1, -1], ids=["in order", "last first"])
def test_withdrawing_a_correction_restores_its_trade(listed, write, step):
    logs = PARTS["a trade, and its correction on the next day"][0]
    loads = {number: load(listed, write, log, name=f"{number}.log") for number, log in list(enumerate(logs))[::step]}
    surveillance.withdraw(loads[1].load_id, "A trial", store=listed)
    assert standing_trades(listed) == [(10, "MM", "FUND")]


def test_a_log_that_changes_nothing_of_anothers_leaves_it_as_it_was(listed, write):
    load(listed, write, quote("15:00:00", 51))
    load(listed, write, quote("15:00:00", 52, sender="MM2"), name="other.log")
    assert surveillance.sql("from log where action = 'reread'", store=listed) == []


def test_one_refused_log_does_not_hold_up_those_given_with_it(listed, write):
    paths = [
        write("a.log", quote("15:00:00", 51) + message("5", "16:00:00")),
        write("b.log", quote("15:00:01", 52, sender="MM2")),
    ]
    with pytest.raises(surveillance.LoadError, match=r"a\.log, line 2") as refused:
        surveillance.load(paths, store=listed)
    assert ([each.file.name for each in refused.value.loaded], timeline(listed, "quotes", "ask")) == (
        ["b.log"],
        [("15:00:01", 52)],
    )


def test_two_people_may_load_a_sessions_logs_at_once(listed, write):
    paths = [write("a.log", quote("15:00:00", 51)), write("b.log", message("Z", "16:00:00", "298=4"))]
    with ThreadPoolExecutor(2) as pool:
        list(pool.map(lambda path: surveillance.load(path, store=listed), paths))
    assert timeline(listed, "quotes", "ask") == [("15:00:00", 51), ("16:00:00", None)]


@pytest.mark.usefixtures("no_pdfs")
def test_a_sealed_run_keeps_the_reading_that_it_used(tmp_path, write):
    exchange = Exchange(tmp_path)
    exchange.product("A")
    exchange.market_maker("MM", ["A"])
    exchange.load()
    load(exchange.store, write, quote("14:30:00", "50.1"), message("Z", "15:30:00", "117=C|298=4"))
    before = exchange.seal(as_of=FIRST_DAY)["market_makers"]["MM"]["contracts"]["A1"]
    load(exchange.store, write, reply("b", "15:30:01", "117=C|297=5"), name="venue.log")
    assert surveillance.runs(store=exchange.store)[0].data_changed
    after = exchange.seal(as_of=FIRST_DAY)["market_makers"]["MM"]["contracts"]["A1"]
    assert [each["compliant_ns"] // 60_000_000_000 for each in (before, after)] == [60, 390]
    assert surveillance.explain("MM", "A1", "2025-01-02T12:00", store=exchange.store, run=1).state == "no_quote"
    assert surveillance.verify(store=exchange.store, recompute=True).ok


def test_no_row_is_lost_or_doubled_when_the_settings_move_the_date_line(listed, write):
    load(listed, write, quote("15:00:00", 51), quote("23:30:00", 52), quote(f"{NEXT_DAY}15:00:00", 53))
    settings = listed / "surveillance.toml"
    kept = [line for line in settings.read_text().splitlines() if not line.startswith(("opens", "closes"))]
    settings.write_text("\n".join(['opens = "17:00"', 'closes = "16:00"', *kept]))
    load(listed, write, quote("16:00:00", 54), name="more.log")
    assert [ask for _, ask in timeline(listed, "quotes", "ask")] == [51, 54, 52, 53]


@pytest.mark.usefixtures("no_pdfs")
def test_the_scheduler_reads_the_logs_in_its_inbox_together(tmp_path):
    site = Site(tmp_path, [FIRST_DAY])
    site.drop("in.log", quote("15:00:00", 51, sender="MM2") + quote("15:01:00", 52, sender="MM2"))
    site.drop("out.log", reply("b", "15:01:01", "117=Q52|297=5", "MM2"))
    site.at("2025-01-02 12:00")
    assert timeline(site.store, "(from quotes where market_maker = 'MM2')", "ask") == [("15:00:00", 51)]
    assert surveillance.sql("from log where action = 'reread'", store=site.store) == []
    assert sorted(path.name for path in site.store.glob("originals/*/*")) == ["in.log", "out.log"]
