"""Aliases, and the columns that say whose a row is or what it covers."""

from datetime import UTC, date, datetime

import pytest

import surveillance
from surveillance.cases.determinations import record_condition
from surveillance.schedule.timetable import Timetable
from surveillance.store.folder import Store
from surveillance.store.ledger import standing_loads
from surveillance.store.reference import Product
from surveillance.store.reference_reading import read_reference

ALIASES = "alias,market_maker,first_date,last_date\n"
AT = "2025-01-02T10:00:00"
PERIOD = "2025-01-02T08:30:00,2025-01-02T15:00:00"


def reference(store):
    return read_reference(store, standing_loads(Store(store).log()))


def test_an_alias_can_pass_to_another_firm_the_next_day(store, write):
    surveillance.load(
        write("aliases.csv", f"{ALIASES}7,A,,2025-01-02\n7,B,2025-01-03,\n8,A,2025-01-03,\n"), store=store
    )
    assert reference(store).owners_on(date(2025, 1, 2)) == {"7": "A"}
    assert reference(store).owners_on(date(2025, 1, 3)) == {"7": "B", "8": "A"}


@pytest.mark.parametrize("rows", ["7,A,,2025-01-02\n7,B,2025-01-02,\n", "7,A,,\n7,B,,\n"])
def test_two_owners_on_one_date_in_one_file_are_refused(store, write, rows):
    with pytest.raises(surveillance.LoadError, match=r"line 3, column market_maker: 7 belongs to A .* this file"):
        surveillance.load(write("aliases.csv", ALIASES + rows), store=store)


def test_a_second_owner_is_refused_until_the_first_is_superseded(store, write):
    surveillance.load(write("aliases_1.csv", f"{ALIASES}7,A,,\n"), store=store)
    with pytest.raises(surveillance.LoadError, match=r"line 2, column market_maker: 7 belongs to A .* the store"):
        surveillance.load(write("aliases_2.csv", f"{ALIASES}7,B,2025-01-03,\n"), store=store)
    surveillance.load(write("aliases_3.csv", f"{ALIASES}7,B,2025-01-03,\n7,A,,2025-01-02\n"), store=store)
    assert reference(store).owners_on(date(2025, 1, 3)) == {"7": "B"}


def test_two_owners_left_by_a_withdrawal_are_an_error(store, write):
    for number, row in enumerate(["7,A,,", "7,A,,2025-01-02", "7,B,2025-01-03,"]):
        surveillance.load(write(f"aliases_{number}.csv", f"{ALIASES}{row}\n"), store=store)
    surveillance.withdraw(2, "Sent in error", store=store)
    with pytest.raises(surveillance.SurveillanceError, match="7 belongs to both A and B on 2025-01-03"):
        reference(store).owners_on(date(2025, 1, 3))


def test_a_perpetual_is_always_listed_and_comes_last(store, write):
    text = "contract,product,first_trade_date,last_trade_date\nA0,A,2024-01-02,\nA1,A,2024-01-02,2025-03-21\n"
    surveillance.load(write("contracts.csv", text), store=store)
    found = [(each.contract, each.is_listed(date(2030, 1, 2))) for each in reference(store).contracts.values()]
    assert found == [("A1", False), ("A0", True)]


def test_a_multiplier_is_a_whole_number_above_zero(store, write):
    header = "product,underlying,kind,multiplier\n"
    for wrong, cause in (("0", "above zero"), ("0.1", "not a whole number")):
        with pytest.raises(surveillance.LoadError, match=f"line 2, column multiplier: .*{cause}"):
            surveillance.load(write("products.csv", f"{header}A,U,other,{wrong}\n"), store=store)
    surveillance.load(write("products.csv", f"{header}A,U,other,10\n"), store=store)
    assert reference(store).products == {"A": Product("A", "U", "other", 10)}


def test_a_condition_on_one_contract_covers_no_other(store, write):
    surveillance.load(write("conditions.csv", f"start,end,kind,contract\n{PERIOD},halt,A1\n"), store=store)
    (halt,), product = reference(store).conditions, Product("A", "U", "single_stock")
    assert [halt.covers("MM", product, contract) for contract in ("A1", "A2", None)] == [True, False, False]


@pytest.mark.parametrize(("columns", "values"), [("underlying,symbol", "U,X"), ("symbol,contract", "U,ALL")])
def test_a_condition_is_not_narrowed_by_a_column_that_names_no_contract(store, write, columns, values):
    surveillance.load(write("conditions.csv", f"start,end,kind,{columns}\n{PERIOD},halt,{values}\n"), store=store)
    assert [(each.underlying, each.contract) for each in reference(store).conditions] == [("U", None)]


def test_staff_can_record_a_condition_on_one_contract(sample_store):
    contract = next(iter(reference(sample_store).contracts))
    record_condition(Store(sample_store), "ann", "data_gap", *PERIOD.split(","), "", "", "Lost", contract)
    assert [each.contract for each in reference(sample_store).conditions if each.note == "Lost"] == [contract]


def test_quotes_keep_their_account_and_requests_their_addressee(store, write):
    quotes = write("quotes.csv", f"ts,firm,account,contract,bid,bid_size,ask,ask_size\n{AT},MM,007,A1,1,1,2,1\n")
    surveillance.load([quotes, write("rfqs.csv", f"ts,rfq_id,contract,Directed To\n{AT},R1,A1,MM\n")], store=store)
    assert surveillance.sql("select market_maker, account, requester, directed_to from quotes, rfqs", store=store) == [
        {"market_maker": "MM", "account": "007", "requester": None, "directed_to": "MM"}
    ]


def test_a_column_that_may_be_a_quotes_account_is_pointed_out(store, write):
    text = f"ts,firm,acct,contract,bid,bid_size,ask,ask_size\n{AT},MM,007,A1,1,1,2,1\n{AT},MM,8,A1,1,1,2,1\n"
    assert "--map account=acct" in surveillance.load(write("quotes.csv", text), store=store)[0].notes[-1]


def test_a_day_with_orders_has_arrived_and_a_gap_in_one_contract_accounts_for_none(store, write):
    orders = f"ts,market_maker,contract,order_id,side,price,quantity\n{AT},MM,A1,1,buy,10,5\n"
    gap = "start,end,kind,contract\n2025-01-03T00:00:00,2025-01-04T00:00:00,data_gap,A1\n"
    surveillance.load([write("orders.csv", orders), write("conditions.csv", gap)], store=store)
    timetable = Timetable(Store(store), Store(store).log(), datetime(2025, 1, 6, 20, tzinfo=UTC))
    assert timetable.overdue_data() == {date(2025, 1, 3): ["quotes"]}
