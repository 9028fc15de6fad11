"""The views of the results, against what each run sealed in results.json and findings.json."""

import json
import os
import shutil
import tarfile
from collections import defaultdict
from datetime import date
from decimal import Decimal
from pathlib import Path

import duckdb
import pytest

import surveillance
from surveillance.cases.casework import Casework
from surveillance.store.events import RunSealed
from surveillance.store.folder import Store
from surveillance.store.log import events_of
from tests.support.console import store_with_a_failure
from tests.support.exchange import DAYS, Exchange
from tests.support.random_exchange import sealed_random_exchange

pytestmark = pytest.mark.usefixtures("no_pdfs")

STATES = [f"{state}_ns" for state in "excused unknown no_quote one_sided crossed too_wide compliant".split()]  # noqa: SIM905
TESTS = ("category_1_quoting", "category_2_requests", "meaningful_proportion", "size_conditions")
TESTS += ("category_3_assignment", "category_3_activity", "category_3_days")


def by_firm(database, query):
    result, found = database.execute(query), defaultdict(list)
    names = [column[0] for column in result.description]
    assert not {"DOUBLE", "FLOAT"} & {str(column[1]) for column in result.description}
    for row in (dict(zip(names, row, strict=True)) for row in result.fetchall()):
        found[row["market_maker"]].append(row)
    return found


def pick(row, *names):
    return {name: row[name] for name in names}


def results_from_views(store, run):
    """In the layout of results.json. The verdicts are those of the queries, and not the sealed ones."""
    with duckdb.connect(store / "surveillance.duckdb", read_only=True) as database:
        names = ("verdicts", "designated_products", "qualifying_products", *TESTS)
        views = {name: by_firm(database, f"from {name} where run = {run}") for name in names}
        for name, key in (("daily_quoting", "contract"), ("daily_presence", "product")):
            sums = f"select market_maker, {key}, sum(columns('_ns$')) from {name} where run = {run} group by all"
            views[name] = by_firm(database, sums)
    return {
        name: firm_from_views(sealed, {view: rows[name] for view, rows in views.items()})
        for name, (sealed,) in views["verdicts"].items()
    }


def firm_from_views(sealed, rows):
    firm = pick(sealed, "verdict", "margin_exclusion", "tax_60_40")
    if sealed["category"] is None:
        return firm
    firm |= {
        "category": sealed["category"],
        "designated_products": sorted(row["product"] for row in rows["designated_products"]),
    }
    if sealed["category"] == 3:
        (assignment,), (activity,), (days,) = (rows[name] for name in TESTS[-3:])
        outcomes = {assignment["outcome"], activity["outcome"], days["outcome"]}
        firm |= {
            "verdict": next(each for each in ("fail", "inconclusive", "pass") if each in outcomes),
            "days": {name: days[f"{name}_days"] for name in ("counted", "met", "unknown")},
            "activity": {"assigned": activity["assigned_volume"], "total": activity["total_volume"]},
            "presence": {
                row["product"]: pick(row, "obligated_ns", "present_ns", "unseen_ns")
                | {"absent_ns": row["obligated_ns"] - row["present_ns"] - row["unseen_ns"]}
                for row in rows["daily_presence"]
            },
        }
    else:
        (proportion,), sizes = rows["meaningful_proportion"], rows["size_conditions"]
        firm |= {
            "verdict": proportion["outcome"],
            "tax_60_40": sizes[0]["outcome"] if sizes else "not_elected",
            "qualifying_products": sorted(
                row["product"] for row in rows["qualifying_products"] if row["outcome"] == "pass"
            ),
            "volume": {
                "applies": proportion["volume_applies"],
                "qualifying": proportion["qualifying_volume"],
                "base": proportion["base_volume"],
            },
        }
    if sealed["category"] == 1:
        firm["contracts"] = {row["contract"]: pick(row, *STATES) for row in rows["daily_quoting"]}
        for row in rows["category_1_quoting"]:
            firm["contracts"][row["contract"]] |= pick(row, "compliant_ns", "unknown_ns")
    if sealed["category"] == 2:
        firm["products"] = {
            row["product"]: pick(row, "rfqs", "answered", "unknown", "presumed") for row in rows["category_2_requests"]
        }
    assert firm["verdict"] == sealed["verdict"]
    return firm


def assert_views_give_the_results(store):
    for run in surveillance.runs(store=store):
        words = ("name", "deciding_figure", "suspected_gaps", "under_other_settings", "what_if_margin", "outlook")
        expected = {
            name: {key: value for key, value in firm.items() if key not in words}
            for name, firm in run.results["market_makers"].items()
        }
        assert results_from_views(store, run.run) == expected


def test_the_queries_give_the_demos_results(demo):
    assert_views_give_the_results(demo / "store")


@pytest.mark.parametrize("seed", range(int(os.environ.get("RANDOM_EXCHANGES", "6"))))
def test_the_queries_give_the_results_of_a_random_exchange(tmp_path, seed):
    exchange = sealed_random_exchange(tmp_path, seed)
    Store(exchange.store).log()  # Points the views at the copy.
    assert_views_give_the_results(exchange.store)
    differing = """
        with traded as (
            select date, contract, sum(quantity) from standing_trades
            semi join daily_volume using (date, contract) group by all
        ), sealed_volume as (select date, contract, quantity from daily_volume where quantity > 0)
        (from traded except from sealed_volume) union all (from sealed_volume except from traded)
    """
    assert surveillance.sql(differing, store=exchange.store) == []


def test_volume_follows_each_days_multiplier_and_kind(tmp_path):
    exchange, days = Exchange(tmp_path, volume_unit="shares"), DAYS[:2]
    exchange.only_trading_on(days)
    exchange.product("A", multiplier=100)
    exchange.product("A", multiplier=10, effective_from=days[1], with_contract=False)
    exchange.product("B", multiplier=1)
    exchange.product("B", kind="other", multiplier=1, effective_from=days[1], with_contract=False)
    exchange.market_maker("MM", ["A"])
    exchange.quote("MM", "A1", on=days)
    exchange.trade("A1", 2, on=days)
    exchange.trade("B1", 3, on=days)
    exchange.seal()
    assert_views_give_the_results(exchange.store)
    assert surveillance.sql("select base_volume from meaningful_proportion", store=exchange.store) == [
        {"base_volume": 2 * 100 + 2 * 10 + 3}
    ]


def test_a_trade_stands_by_the_exchanges_date_its_contract_and_its_last_row(tmp_path):
    exchange, (day, next_day) = Exchange(tmp_path, opens="17:00", closes="16:00"), DAYS[:2]
    exchange.product("A")
    exchange.product("B")
    exchange.trade("A1", 1, at="15:59:59.999999999", on=day, trade_id="same")
    exchange.trade("B1", 2, on=day, trade_id="same")
    exchange.trade("A1", 4, at="16:00", on=day, trade_id="same")
    exchange.trade("A1", 8, on=day, trade_id="busted")
    exchange.trade("A1", 16, on=day)
    exchange.trade("A1", 32, at="11:00", on=day)
    exchange.load()
    exchange.trade("A1", 64, on=next_day, trade_id="same")
    exchange.trade("A1", 8, on=day, trade_id="busted", busted=True)
    exchange.load()
    query = "select date, quantity from standing_trades order by quantity"
    expected = [(day, 1), (day, 2), (day, 16), (day, 32), (next_day, 64)]
    assert [tuple(row.values()) for row in surveillance.sql(query, store=exchange.store)] == expected
    with duckdb.connect(exchange.store / "surveillance.duckdb", read_only=True) as database:
        assert database.execute(query).fetchall() == expected


def test_cases_are_shown_as_they_stand(tmp_path):
    store = store_with_a_failure(tmp_path)
    analyst, supervisor = (Casework(Store(store), name) for name in ("analyst", "supervisor"))

    def standing():
        (row,) = surveillance.sql("from cases", store=store)
        assert pick(row, "case_id", "quarter", "market_maker", "run") == opened
        return row["assignee"], row["state"], row["outcome"]

    opened = {"case_id": 1, "quarter": "2025Q1", "market_maker": "WIDE", "run": 1}
    analyst.assign(1, "analyst")
    analyst.propose_referral(1, "Too wide", "Refer")
    assert standing() == ("analyst", "awaiting_approval", None)
    supervisor.send_back(1, "Say more")
    assert standing() == ("analyst", "open", None)
    analyst.close(1, "warning_letter", "A first breach")
    assert standing() == ("analyst", "closed", "warning_letter")
    supervisor.reopen(1, "New evidence")
    assert standing() == ("analyst", "open", None)


def test_the_latest_run_is_the_furthest_and_never_a_rehearsal(sealed_store):
    surveillance.run("2025Q1", store=sealed_store, as_of=date(2025, 1, 2))
    store = Store(sealed_store)
    first = events_of(store.log(), RunSealed)[0]
    for run, quarter in ((3, "2025Q1"), (4, "2025Q2")):
        shutil.copytree(sealed_store / "runs" / "000001", sealed_store / "runs" / f"{run:06}")
        store.record(first.model_copy(update={"run": run, "quarter": quarter, "provisional": False, "rehearsal": True}))
    for view in ("runs", "verdicts"):
        rows = surveillance.sql(
            f"select distinct run, rehearsal, is_latest from {view} order by run", store=sealed_store
        )
        expected = [(1, False, True), (2, False, False), (3, True, False), (4, True, False)]
        assert [tuple(row.values()) for row in rows] == expected


def test_a_lost_file_is_an_error_and_does_not_stop_the_next_run(sealed_store):
    (sealed_store / "runs" / "000001" / "daily_quoting.parquet").unlink()
    surveillance.run("2025Q1", store=sealed_store, as_of=date(2025, 1, 3))
    with pytest.raises(surveillance.SurveillanceError, match=r"daily_quoting\.parquet"):
        surveillance.sql("select sum(compliant_ns) from daily_quoting", store=sealed_store)


@pytest.fixture
def old_store(tmp_path):
    with tarfile.open(Path(__file__).parents[1] / "released" / "store-1.tar.xz") as archive:
        archive.extraction_filter = getattr(tarfile, "data_filter", None)
        archive.extractall(tmp_path)
    return tmp_path / "store"


def test_runs_of_format_1_appear_beside_new_ones(old_store):
    def rows(query):
        return [tuple(row.values()) for row in surveillance.sql(query, store=old_store)]

    old = json.loads((old_store / "runs" / "000002" / "results.json").read_text())["market_makers"]
    assert rows("select distinct run, is_latest from verdicts order by run") == [(1, False), (2, True)]
    surveillance.run("2025Q1", store=old_store)
    columns = ("category", "verdict", "margin_exclusion", "tax_60_40")
    assert rows(f"select market_maker, {', '.join(columns)} from verdicts where run = 2 order by 1") == [
        (name, *pick(firm, *columns).values()) for name, firm in old.items()
    ]
    assert rows("select product from designated_products where run = 2 and market_maker = 'WALRUS'") == [("GROVE",)]
    assert rows("select sum(rfqs), sum(answered) from daily_rfqs where run = 2") == [(5, 2)]
    assert rows("select sum(present_ns) from daily_presence where run = 2") == [
        (old["TURNIP"]["presence"]["ACORN"]["present_ns"],)
    ]
    assert rows("select sum(compliant_ns), sum(too_wide_ns) from daily_quoting where run = 2") == [
        (sum(each["compliant_ns"] for each in old["LANTERN"]["contracts"].values()), None)
    ]
    assert rows("select run, started_at, bid from worst_episodes where rfq_id = 'R3' order by run") == [
        (run, "2025-01-02T14:00:00-06:00", Decimal("74.40")) for run in (1, 2, 3)
    ]
    for view in TESTS:
        assert rows(f"from {view} where run < 3") == []
    assert rows("select case_id, market_maker, state, outcome from cases") == [(1, "WALRUS", "open", None)]
