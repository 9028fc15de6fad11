"""Accounts that change from day to day. Each short CALL needs 2,000, and 1,000 of the fund 8,000."""

import pytest

import surveillance
from tests.margin.test_portfolio import POINTS, VALUES
from tests.support.exchange import DAYS

RICH = 6_000_000


def calls(count):
    return f"CALL,I,high,option,{-count},100,10"


def fund(shares):
    return f"F,I,high,fund,{shares},1,100"


@pytest.fixture
def review(write, tmp_path):
    def review(accounts, *, deposits=(), holder="", other_equity="", capital=10**9):
        """Each account's days, as its equity and then its holdings. None is a day with no row."""
        days = [(DAYS[index], name, *day) for name, own in accounts.items() for index, day in enumerate(own) if day]
        files = {
            "holdings": ["date,account,series,index,capitalisation,type,quantity,multiplier,price"]
            + [f"{day},{name},{row}" for day, name, _, *held in days for row in held],
            "portfolio_accounts": ["date,account,owner,kind,equity,other_equity,holder"]
            + [f"{day},{name},{name},portfolio,{equity},{other_equity},{holder}" for day, name, equity, *_ in days],
            "theoretical_values": ["date,series,point,value"]
            + [
                f"{day},CALL,{point},{value}"
                for day in DAYS[:6]
                for point, value in zip(POINTS, VALUES["CALL"], strict=True)
            ],
            "net_capital": ["date,net_capital", f"{DAYS[0]},{capital}"],
            "deposits": ["date,account,amount"] + [f"{DAYS[index]},P,{amount}" for index, amount in deposits],
        }
        for name, lines in files.items():
            write(f"in/{name}.csv", "\n".join(lines) + "\n")
        found = surveillance.portfolio_margin(tmp_path / "in")["accounts"]
        return {name: [day["findings"] for day in own] for name, own in found.items()}

    return review


def checks(days):
    return [[(each["check"], each["overdue"]) for each in findings] for findings in days]


@pytest.mark.parametrize(
    ("equity", "deposits", "expected"),
    [
        (2000, [], [(2000, DAYS[2], False)]),
        (2000, [(1, 1000)], [(2000, DAYS[2], False)]),
        (500, [(1, 1000)], [(3500, DAYS[2], False)]),  # The market took more than was deposited.
        (2000, [(1, 400)], [(600, DAYS[1], True), (1400, DAYS[2], False)]),
        (2000, [(1, 1000), (1, -1000)], [(1000, DAYS[1], True), (1000, DAYS[2], False)]),
    ],
)
def test_each_deficit_has_its_own_deadline(review, equity, deposits, expected):
    _, second = review({"P": [(1000, calls(1)), (equity, calls(2))]}, deposits=deposits, other_equity=RICH)["P"]
    assert [(each["amount"], each["deadline"], each["overdue"]) for each in second] == expected
    assert ("Liquidate" in second[0]["text"]) == expected[0][2]


def test_without_a_record_of_deposits_liquidation_is_not_ordered(review):
    _, (overdue,) = review({"P": [(1000, calls(1))] * 2}, other_equity=RICH)["P"]
    assert overdue["overdue"]
    assert "Liquidate" not in overdue["text"]


@pytest.mark.parametrize(
    ("days", "expected"),
    [
        ([[calls(1)], [fund(1000)], [fund(1000)]], [("opened_unhedged", True)]),
        ([[calls(1), fund(1000)], [fund(1000)], [fund(400)]], [("unhedged", False)]),
        ([[calls(1), fund(1000)], [fund(1000)], [fund(1001)]], [("opened_unhedged", True), ("unhedged", False)]),
        ([[calls(1), fund(1000)], [fund(-500)]], [("opened_unhedged", True)]),
        ([[calls(1)], [fund(1000)], [fund(1000), calls(1)]], []),
    ],
)
def test_only_a_hedge_that_lapsed_gets_ten_days(review, days, expected):
    assert checks(review({"P": [(RICH, *held) for held in days]})["P"])[-1] == expected


def test_what_was_bought_while_an_account_was_unseen_may_have_had_a_hedge(review):
    found = review({"P": [(RICH, calls(1)), None, (RICH, fund(1000))], "Q": [(RICH, calls(1))] * 3})
    assert checks(found["P"])[-1] == [("unhedged", False)]


def test_only_a_decline_gets_three_days_and_a_closed_account_has_no_finding(review):
    poor, rich = (100_000, calls(1)), (RICH, calls(1))
    found = review({"P": [rich, (0,), poor], "Q": [None, poor, poor], "R": [None, rich, poor]})
    assert checks(found["P"]) == [[], [], [("not_eligible", True)]]
    assert checks(found["Q"]) == [[("not_eligible", True)]] * 2
    assert checks(found["R"]) == [[], [("equity", False)]]


def test_an_account_opened_from_the_fourth_day_over_the_limit_is_flagged(review):
    day = (RICH, calls(1))
    found = review({"P": [day] * 5, "Q": [None, None, day, day, day], "R": [None, None, None, day, day]}, capital=199)
    assert (checks(found["Q"]), checks(found["R"])) == ([[], [], []], [[("opened_while_barred", True)], []])


def test_a_hedging_futures_member_with_no_futures_is_flagged(review):
    found = review({"P": [(100_000, calls(1))]}, holder="hedging_futures_member")
    assert checks(found["P"]) == [[("no_futures_to_hedge", False)]]
