import json
import shutil
from datetime import date, datetime, timedelta

import polars as pl
import pytest

import surveillance
from surveillance.demo import cast
from surveillance.demo.exchange import QUARTER, write_exchange

HOUR_NS = 3600 * 10**9
REFERENCE_KINDS = {
    "positions",
    "products",
    "contracts",
    "market_makers",
    "aliases",
    "registrations",
    "enrolments",
    "conditions",
    "trading_hours",
    "underlying_prices",
}
TICK_KINDS = {"quotes", "orders", "primary_quotes", "best_quotes", "rfqs", "trades"}


@pytest.fixture(scope="module")
def results(demo):
    return json.loads((demo / "results.json").read_text())


@pytest.fixture(scope="module")
def firms(results):
    return results["market_makers"]


@pytest.fixture(scope="module")
def quotes(demo):
    return read_ticks(demo, "quotes")


@pytest.fixture(scope="module")
def orders(demo):
    """Each under its firm's own name, with the name as written in `account`."""
    owners = dict(pl.read_csv(demo / "input" / "aliases.csv").rows())
    rows = read_ticks(demo, "orders").rename({"market_maker": "account"})
    return rows.with_columns(market_maker=pl.col("account").replace_strict(owners))


def read_ticks(folder, kind):
    rows = pl.read_csv(folder / "input" / f"{kind}_*.csv", infer_schema=False)
    return rows.with_columns(
        pl.col("^(ts|valid_until)$").str.to_datetime("%Y-%m-%dT%H:%M:%S%.f"), pl.col("^(bid|ask|price)$").cast(float)
    )


def contents(folder):
    written = [*folder.glob("*.toml"), *(folder / "input").iterdir()]
    return {path.relative_to(folder): path.read_bytes() for path in written}


def during(period):
    return pl.col("ts").is_between(datetime.fromisoformat(period.start), datetime.fromisoformat(period.end), "left")


def share_of_obligated_time(contract, state):
    obligated = ("unknown", "no_quote", "one_sided", "crossed", "too_wide", "compliant")
    return contract[f"{state}_ns"] / sum(contract[f"{each}_ns"] for each in obligated)


def test_the_demo_covers_the_whole_quarter_with_no_dark_day(results):
    assert (results["quarter"], results["provisional"]) == (QUARTER, False)
    assert (results["trading_days"], results["dark_days"]) == (60, [])


@pytest.mark.parametrize("firm", cast.FIRMS, ids=lambda firm: firm.identifier)
def test_each_firm_gets_the_verdicts_that_its_story_intends(firms, firm):
    found = firms[firm.identifier]
    assert (found["verdict"], found["tax_60_40"]) == (firm.intended_verdict, firm.intended_60_40), firm.story


def test_each_category_has_a_pass_and_a_fail(firms):
    outcomes = {(firm["category"], firm["verdict"]) for firm in firms.values()}
    assert outcomes >= {(category, verdict) for category in (1, 2, 3) for verdict in ("pass", "fail")}


def test_one_firm_passes_the_programme_every_month_and_another_fails_february(results):
    verdicts = {
        firm: {month: each["verdict"] for month, each in months.items()}
        for firm, months in results["programmes"]["front-months"].items()
    }
    assert verdicts == {
        "LANTERN": {"2025-01": "pass", "2025-02": "pass", "2025-03": "pass"},
        "ANVIL": {"2025-01": "pass", "2025-02": "fail", "2025-03": "pass"},
    }


def test_the_category_1_failure_is_mostly_width_and_partly_outages(firms):
    contract = firms["ANVIL"]["contracts"]["BIRCH-JUN25"]
    assert contract["too_wide_ns"] > contract["no_quote_ns"] > 12 * HOUR_NS
    assert share_of_obligated_time(contract, "compliant") < 0.8


def test_the_inconclusive_firm_would_pass_comfortably_if_its_lost_days_were_good(firms):
    contract = firms["TEAPOT"]["contracts"]["ACORN-JUN25"]
    compliant, unknown = (share_of_obligated_time(contract, state) for state in ("compliant", "unknown"))
    assert compliant < 0.87
    assert compliant + unknown > 0.95


def test_a_firm_passes_although_one_designated_product_falls_short(firms):
    assert firms["OTTER"]["designated_products"] == ["BIRCH", "CEDAR", "HAZEL"]
    assert firms["OTTER"]["qualifying_products"] == ["BIRCH", "CEDAR"]


@pytest.mark.usefixtures("no_pdfs")
def test_the_revised_form_rescues_a_firm_that_was_failing_the_volume_test(firms, demo, tmp_path):
    store = shutil.copytree(demo / "store", tmp_path / "store")
    before = surveillance.run(QUARTER, store=store, as_of=date(2025, 2, 14)).results
    unrevised = before["market_makers"]["THIMBLE"]
    assert (unrevised["verdict"], unrevised["qualifying_products"]) == ("fail", ["ASPEN", "ROWAN"])
    assert firms["THIMBLE"]["verdict"] == "pass"


def test_the_fast_market_excuses_every_product_and_the_halt_only_one(firms):
    contracts = firms["OTTER"]["contracts"]
    assert contracts["BIRCH-JUN25"]["excused_ns"] == 1.5 * HOUR_NS
    assert contracts["CEDAR-JUN25"]["excused_ns"] == (1.5 + 1.25) * HOUR_NS


def test_some_firms_keep_quoting_in_the_fast_market(quotes, orders):
    assert set(quotes.filter(during(cast.FAST_MARKET)).drop_nulls("bid")["market_maker"]) == {"TURNIP"}
    assert set(orders.filter(during(cast.FAST_MARKET)).drop_nulls("price")["market_maker"]) == {"LANTERN", "COMET"}


def test_two_firms_that_pass_send_no_quotes_and_work_by_orders_under_two_accounts(firms, quotes, orders):
    accounts = dict(orders.group_by("market_maker").agg(pl.col("account").n_unique()).rows())
    assert accounts == {"LANTERN": 2, "COMET": 2}
    assert {firms[name]["verdict"] for name in accounts} == {"pass"}
    assert accounts.keys().isdisjoint(quotes["market_maker"])


def test_every_order_is_first_seen_as_new_and_lives_within_one_date(orders):
    histories = orders.group_by("account", "contract", "order_id").agg(
        starts_as_new=pl.col("status").first() == "new",
        is_new_once=(pl.col("status") == "new").sum() == 1,
        has_one_date=pl.col("ts").dt.date().n_unique() == 1,
    )
    assert histories.select(pl.col("starts_as_new", "is_new_once", "has_one_date").all()).row(0) == (True, True, True)


def test_no_trade_goes_through_a_resting_order(demo, orders):
    trades = read_ticks(demo, "trades").select("ts", "contract", date=pl.col("ts").dt.date(), traded="price")
    for (_, side), rows in orders.with_columns(date=pl.col("ts").dt.date()).group_by("account", "side"):
        latest = trades.join_asof(rows, on="ts", by=["contract", "date"], check_sortedness=False)
        resting = latest.filter(pl.col("valid_until").is_null() | (pl.col("ts") < pl.col("valid_until")))
        through = pl.col("traded") < pl.col("price") if side == "buy" else pl.col("traded") > pl.col("price")
        assert resting.filter(through).is_empty()


def test_december_is_listed_on_the_trading_day_after_march_expires(quotes):
    days = quotes.select("contract", day=pl.col("ts").dt.date())
    assert days.filter(contract="ACORN-MAR25")["day"].max() == date(2025, 3, 21)
    assert days.filter(contract="ACORN-DEC25")["day"].min() == date(2025, 3, 24)


def test_only_one_firm_gives_answers_that_stand_for_under_a_second(quotes):
    fleeting = quotes.filter(pl.col("valid_until") - pl.col("ts") < timedelta(seconds=1))
    assert set(fleeting["market_maker"]) == {"KAZOO"}


def test_no_firm_is_silent_for_a_day_outside_the_recorded_gap(quotes, orders):
    heard = pl.concat(rows.select("market_maker", "ts") for rows in (quotes, orders))
    days_heard = dict(heard.group_by("market_maker").agg(pl.col("ts").dt.date().n_unique()).rows())
    assert days_heard == {firm.identifier: 52 if firm.lost_feed else 60 for firm in cast.FIRMS}


def test_trades_print_near_the_primary_market(demo):
    trades = read_ticks(demo, "trades").with_columns(underlying=pl.col("contract").str.replace("-.*", ".X"))
    priced = trades.join_asof(read_ticks(demo, "primary_quotes"), on="ts", by="underlying", check_sortedness=False)
    assert (priced["price"] / priced["bid"]).is_between(0.97, 1.06).sum() == len(trades)


def test_every_kind_of_input_is_written_with_one_tick_file_a_month(demo):
    tick_files = {f"{kind}_2025-0{month}" for kind in TICK_KINDS for month in (1, 2, 3)}
    assert {path.stem for path in (demo / "input").iterdir()} == REFERENCE_KINDS | tick_files


def test_the_same_seed_gives_the_same_bytes(demo, tmp_path):
    write_exchange(tmp_path)
    first, second = contents(demo), contents(tmp_path)
    assert first.keys() == second.keys()
    assert [path for path in first if first[path] != second[path]] == []


def test_another_seed_gives_other_ticks(demo, tmp_path):
    write_exchange(tmp_path, seed=1)
    assert not read_ticks(tmp_path, "trades").equals(read_ticks(demo, "trades"))


@pytest.mark.parametrize("name", ["surveillance.toml", "front-months.toml"])
def test_the_demo_does_not_overwrite_a_users_files(write, tmp_path, name):
    write(name, "mine")
    with pytest.raises(surveillance.SurveillanceError, match="would overwrite"):
        surveillance.demo(tmp_path)
    assert (tmp_path / name).read_text() == "mine"
