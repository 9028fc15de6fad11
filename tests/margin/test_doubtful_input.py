"""Missing, repeated and odd rows. On these dates one future on 100 shares at 100 needs 15% of 10,000, or 1,500."""

from decimal import Decimal

import pytest

import surveillance
from surveillance.margin.integer_program import IntegerProgram
from tests.support.commands import command
from tests.support.exchange import DAYS

HEADERS = {
    "accounts": "account,owner,class",
    "balances": "date,account,equity",
    "positions": "date,account,type,underlying,quantity,multiplier,price",
    "deposits": "date,account,amount,asset",
    "holdings": "date,account,series,index,capitalisation,type,quantity,multiplier,price",
    "portfolio_accounts": "date,account,owner,kind,equity",
    "net_capital": "date,net_capital",
}
ONE, TWO = ["X,O,customer_segregated"], ["X,O,customer_segregated", "Y,O,customer_segregated"]
FUTURE, FUND = "X,future,A,1,100,100", "F,I,high,fund,1000,1,100"  # The fund needs 8% of 100,000.


def on(days, row):
    return [f"{DAYS[day]},{row}" for day in days]


@pytest.fixture
def folder(write, tmp_path):
    def folder(**files):
        for kind, rows in files.items():
            write(f"in/{kind}.csv", "\n".join([HEADERS[kind], *rows, ""]))
        return tmp_path / "in"

    return folder


@pytest.fixture
def margin(write):
    def margin(*rows, more="", baskets="IDX,A,1\nIDX,B,2\n"):
        path = write("p.csv", "\n".join([f"account,type,underlying,quantity,multiplier,price{more}", *rows, ""]))
        return surveillance.customer_margin(
            path, DAYS[1], baskets=write("b.csv", f"index,component,quantity\n{baskets}")
        )

    return margin


def calls(path):
    (account,) = surveillance.margin_calls(path, rulebook="cfe")["accounts"].values()
    return account, [(DAYS.index(each["date"]), each["event"], each["amount"]) for each in account["record"]]


def test_a_combined_account_without_a_balance_brings_no_call_and_no_charge_of_overpaying(folder):
    path = folder(
        accounts=TWO,
        balances=on([0, 1, 2], "X,100") + on([0, 2], "Y,5000"),
        positions=on([0, 1, 2], FUTURE),
        deposits=on([2], "Y,-4000,cash"),
    )
    assert calls(path)[1] == [(1, "not_judged", None)]
    assert "Not judged. Y has no balance" in command("margin-calls", path, "--rulebook", "cfe").stderr


def test_a_gap_in_positions_neither_deletes_a_call_nor_restarts_its_time(folder):
    account, record = calls(
        folder(accounts=ONE, balances=on(range(7), "X,1000"), positions=on([0, *range(2, 7)], FUTURE))
    )
    assert record == [(0, "issued", 500), (1, "not_judged", None)]
    assert account["days"][-1]["orders"] == "reducing_only"


@pytest.mark.parametrize(("flat", "is_noted"), [([], True), (on([1], "X,future,A,0,100,100"), False)])
def test_closing_out_deletes_a_call_and_says_when_that_is_assumed(folder, flat, is_noted):
    account, record = calls(folder(accounts=ONE, balances=on([0, 1], "X,1000"), positions=on([0], FUTURE) + flat))
    assert record == [(0, "issued", 500), (1, "deleted", 500)]
    assert ("taken to hold none" in account["record"][1]["why"]) == is_noted


def test_calls_need_positions(folder):
    with pytest.raises(surveillance.SurveillanceError, match="found no positions"):
        calls(folder(accounts=ONE, balances=on([0], "X,1000")))


def test_a_file_named_twice_or_copied_counts_once_and_an_overlap_is_noted(folder):
    path = folder(accounts=ONE, balances=on([0], "X,1000"), positions=on([0], FUTURE))
    text = (path / "positions.csv").read_text()
    (path / "positions_copy.csv").write_text(text)
    assert calls([path, path / "positions.csv", path])[1] == [(0, "issued", 500)]
    (path / "positions_copy.csv").write_text(f"{text}{DAYS[0]},X,future,B,1,100,100\n")
    assert "count twice" in surveillance.margin_calls(path, rulebook="cfe")["notes"][-1]


@pytest.mark.parametrize("stock", ["ZZZ", "A"])
def test_a_fraction_of_a_share_does_not_upset_the_other_legs(margin, stock):
    legs = ["X,future,A,-3,100,50", "X,future,B,-3,100,25", "X,future,IDX,2,100,100"]
    found = margin(*legs, f"X,stock,{stock},-0.123457,1,50")["accounts"]["X"]
    # One whole basket at 5% of 10,000; 10,000 + 2,500 + 10,000 left at 15%; and half of 6.17285.
    assert (found["initial"], found["optimal"]) == (Decimal("3878.09"), True)


def test_where_fractions_defeat_the_solver_whole_units_still_offset(margin, monkeypatch):
    solve = IntegerProgram.solve
    monkeypatch.setattr(
        IntegerProgram,
        "solve",
        lambda self: solve(self) if self.steps_in_a_unit == 1 else ([0] * len(self._costs), False),
    )
    found = margin("X,future,A,1,100,50", "X,stock,A,-40.5,1,50")["accounts"]["X"]
    # 5% of 2,000 for the 40 whole shares, 15% of the future's other 3,000, and 30% of the half share's 25.
    assert (found["maintenance"], found["optimal"]) == (Decimal("557.50"), False)


@pytest.mark.parametrize(("multiplier", "warnings"), [(10, 1), (100, 0)])
def test_a_basket_far_from_its_index_in_value_is_pointed_out(margin, multiplier, warnings):
    found = margin("X,future,A,10,100,50", "X,future,B,20,100,25", f"X,future,IDX,-10,{multiplier},100")["accounts"][
        "X"
    ]
    assert found["initial"] == 5000
    assert ["sets 10,000.00 against 100,000.00" in note for note in found["notes"]] == [True] * warnings


@pytest.mark.parametrize(
    ("long", "short", "initial", "note"),
    [
        ("2025-06-20,cme,", "2025-06-20,CME,", 500, None),
        ("2025-06-20,X,occ", "2025-06-20,Y,OCC", 300, None),
        (",X,", ",Y,", 300, "no expiry"),
        ("2024-12-20,X,", f"{DAYS[1]},X,", 500, "2024-12-20 on X has expired"),
    ],
)
def test_spreads_ignore_capitals_and_note_blank_or_past_expiries(margin, long, short, initial, note):
    legs = f"{FUTURE},{long}", f"X,future,A,-1,100,100,{short}"
    found = margin(*legs, more=",expiry,market,clearing_house")["accounts"]["X"]
    assert found["initial"] == initial
    assert [note in each for each in found["notes"]] == [True] * bool(note)


def test_the_largest_figures_are_exact(margin):
    found = margin("X,future,A,999999999999,999999999,999999999.999999")["accounts"]["X"]
    in_cents = ((10**12 - 1) * (10**9 - 1) * (10**15 - 1) * 15 + 500_000) // 10**6
    assert str(found["initial"]).replace(".", "") == str(in_cents)


def test_later_undated_and_unpriced_rows_are_noted(margin):
    found = margin(
        f"{FUTURE},{DAYS[0]}", f"{FUTURE},", f"L,future,A,1,100,9,{DAYS[2]}", "Z,future,A,1,100,0,", more=",date"
    )
    assert found["notes"][-1] == f"Left out, since every position is dated after {DAYS[1]}: L."
    assert found["accounts"]["X"]["initial"] == 3000
    assert "no date are added" in found["accounts"]["X"]["notes"][0]
    assert "priced at 0" in found["accounts"]["Z"]["notes"][0]


def test_portfolio_deadlines_run_on_through_a_missing_row(folder):
    found = surveillance.portfolio_margin(
        folder(
            portfolio_accounts=on([0, 2], "P,O,portfolio,1000") + on([0, 1, 2], "Q,R,portfolio,6000000"),
            holdings=on([0, 2], f"P,{FUND}"),
            net_capital=on([0], "799"),
        )
    )
    findings = found["accounts"]["P"][-1]["findings"] + found["firm"][-1]["findings"]
    deadlines = {each["check"]: DAYS.index(each["deadline"]) for each in findings}
    assert deadlines == {"equity": 3, "unhedged": 10, "call": 1, "net_capital": 2}
    assert any(note.startswith("P has no row") for note in found["notes"])


def test_an_owner_is_not_short_of_equity_for_want_of_a_row(folder):
    rows = on([0, 1], "P,O,portfolio,1000000") + on([0], "Q,O,portfolio,4000000")
    days = surveillance.portfolio_margin(folder(portfolio_accounts=rows))["accounts"]["P"]
    assert [[each["check"] for each in day["findings"]] for day in days] == [[], ["equity_unknown"]]
