"""How orders are kept, and which of their loads a quarter needs."""

import polars as pl

import surveillance
from surveillance.rulebook.hours import DateLine
from surveillance.rulebook.quarters import Quarter
from surveillance.store.folder import Store
from surveillance.store.ledger import bearing_on, standing_loads
from surveillance.store.parts import read_index

ORDERS = "ts,market_maker,contract,order_id,side,price,quantity,time_in_force\n"


def test_orders_that_name_nobody_have_a_stream_of_their_own(store, write):
    rows = "2025-01-02T09:00:00,MM,A1,007,buy,10.5,5,\n2025-01-02T09:01:00,,A1,8,sell,11,5,\n"
    surveillance.load(write("orders.csv", ORDERS + rows), store=store)
    (part,) = standing_loads(Store(store).log())[0].parts
    assert (part.format, part.carries) == (3, False)
    assert read_index(store / part.path)["streams"] == [["A1", ""], ["A1", "MM"]]
    stored = pl.read_parquet(store / part.path).select("market_maker", "order_id", "price_billionths")
    assert stored.rows() == [(None, "8", 11_000_000_000), ("MM", "007", 10_500_000_000)]
    assert stored["order_id"].dtype == pl.String


def test_a_quarter_needs_earlier_orders_from_the_first_date_with_one_that_carries(store, write):
    placed = {
        "the_day_before": ("2024-09-02T09:00", "day"),
        "earlier_that_day": ("2024-09-03T08:00", "day"),
        "carried": ("2024-09-03T09:00", "gtc"),
        "later": ("2024-12-02T09:00", "day"),
        "next_quarter": ("2025-04-01T09:00", "gtc"),
    }
    for name, (at, time_in_force) in placed.items():
        surveillance.load(write(f"{name}.csv", f"{ORDERS}{at},MM,A1,1,buy,10,5,{time_in_force}\n"), store=store)
    surveillance.load(write("trades.csv", "ts,contract,price,quantity\n2024-12-02T09:00,A1,10,5\n"), store=store)
    needed = bearing_on(standing_loads(Store(store).log()), Quarter.parse("2025Q1"), DateLine("America/Chicago", None))
    assert [load.file for load in needed] == ["earlier_that_day.csv", "carried.csv", "later.csv"]
