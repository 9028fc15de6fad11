"""One long future on 100 shares at 100 needs 1,500, initial and maintenance. With its put: 1,700 and 1,000."""

import pytest

import surveillance
from tests.support.commands import command
from tests.support.exchange import DAYS
from tests.support.paths import SAMPLE

FUTURE, PUT, SHORT = "future,A,1,100,100,,", "put,A,1,100,2,100,100", "future,A,-1,100,100,,"


@pytest.fixture
def administer(write, tmp_path):
    def administer(
        equities, *, rulebook="cme", legs=None, accounts="X,O,customer_segregated,,", deposits=(), cash="", **options
    ):
        equities = equities if isinstance(equities, dict) else {"X": equities}
        legs = legs or {"X": [f"{FUTURE},,", f"{PUT},,"]}
        days = [(name, DAYS[index], equity) for name, own in equities.items() for index, equity in enumerate(own)]
        write("in/accounts.csv", f"account,owner,class,omnibus,exemption\n{accounts}\n")
        write(
            "in/balances.csv",
            "date,account,equity,cash\n" + "".join(f"{day},{name},{equity},{cash}\n" for name, day, equity in days),
        )
        header = (
            "date,account,type,underlying,quantity,multiplier,price,"
            + "underlying_price,strike,day_trade,offset_instructed\n"
        )
        write(
            "in/positions.csv", header + "".join(f"{day},{name},{leg}\n" for name, day, _ in days for leg in legs[name])
        )
        write(
            "in/deposits.csv",
            "date,account,amount,asset,encumbered,own_issue,permitted\n"
            + "".join(f"{DAYS[index]},X,{rest}\n" for index, rest in deposits),
        )
        return surveillance.margin_calls(tmp_path / "in", rulebook=rulebook, **options)["accounts"]

    return administer


def record(account):
    return [(DAYS.index(each["date"]), each["event"], each["call"], each["amount"]) for each in account["record"]]


def daily(account, key):
    return [day[key] for day in account["days"]]


def test_calls_go_up_to_initial_and_deposits_reduce_the_oldest_first(administer):
    account = administer([1000, "999.99", 300, 299, 1099, 1699, 1700, 2000], deposits=[(4, "800,cash,,,")])["X"]
    assert [(day, event, call, str(amount)) for day, event, call, amount in record(account)] == [
        (1, "issued", 1, "700.01"),
        (3, "issued", 2, "700.99"),
        (4, "deleted", 1, "700.01"),
        (4, "reduced", 2, "99.99"),
        (6, "deleted", 2, "601.00"),  # A dollar short of initial margin, the day before, deleted nothing.
    ]
    assert daily(account, "excess") == [0] * 7 + [300]
    assert account["record"][0]["why"] == "It must be made by 2025-01-06."


@pytest.mark.parametrize(
    ("deposit", "counts"),
    [
        ("cash,,,", True),
        ("cash,yes,,", False),
        ("margin_security,,yes,", False),
        ("margin_security,,yes,yes", True),
        ("letter_of_credit,,,", False),
    ],
)
def test_only_acceptable_deposits_count(administer, deposit, counts):
    account = administer([900, 1700], deposits=[(1, f"800,{deposit}")])["X"]
    assert (daily(account, "equity")[1], daily(account, "open_calls")[1]) == ((1700, 0) if counts else (900, 800))


def test_a_payment_above_the_excess_is_pointed_out(administer):
    assert record(administer([2000, 1600], deposits=[(1, "-400,cash,,,")])["X"]) == [
        (1, "paid_out_too_much", None, 100)
    ]


@pytest.mark.parametrize(
    ("rulebook", "deduction", "liquidation"), [("cme", True, "no"), ("cbot", True, "no"), ("cfe", False, "permitted")]
)
def test_a_call_open_too_long_restricts_the_account(administer, rulebook, deduction, liquidation):
    account = administer([900] * 7, rulebook=rulebook)["X"]
    assert daily(account, "orders") == ["any"] * 6 + ["reducing_only"]
    assert (daily(account, "capital_deduction")[-1], daily(account, "liquidation")[-1]) == (deduction, liquidation)


def test_cfe_allows_at_most_five_days(administer):
    assert daily(administer([900] * 7, reasonable_days=6)["X"], "orders")[-1] == "any"
    with pytest.raises(surveillance.UsageError, match="at most 5 business days"):
        administer([900], rulebook="cfe", reasonable_days=6)


@pytest.mark.parametrize(
    ("rulebook", "orders"), [("cfe", ["none"] * 3), ("cme", ["any", "any", "none"]), ("cbot", ["any"] * 3)]
)
def test_a_debit_bars_orders_as_each_text_says_and_a_deficit_calls_for_liquidation(administer, rulebook, orders):
    assert daily(administer([2000] * 3, cash=-1, rulebook=rulebook, reasonable_days=1)["X"], "orders") == orders
    assert daily(administer([0, "-0.01"], rulebook=rulebook)["X"], "liquidation") == ["no", "required"]


@pytest.mark.parametrize(
    ("rulebook", "combine", "initial"),
    [("cfe", False, {"X + Y": 500}), ("cme", True, {"X + Y": 500}), ("cme", False, {"X": 1500, "Y": 1500})],
)
def test_an_owners_accounts_in_one_class_are_combined(administer, rulebook, combine, initial):
    accounts = (
        "X,O,customer_segregated,,\nY,O,customer_segregated,,\n"
        + "Z,O,non_segregated,,\nM,O,customer_segregated,,market_maker"
    )
    legs = {"X": [f"{FUTURE},,"], "Y": [f"{SHORT},,"], "Z": [f"{SHORT},,"], "M": [f"{FUTURE},,"]}
    found = administer(dict.fromkeys(legs, (5000,)), legs=legs, accounts=accounts, rulebook=rulebook, combine=combine)
    assert {name: daily(each, "initial")[0] for name, each in found.items()} == initial | {"Z": 1500}


@pytest.mark.parametrize(("instructed", "required"), [("", 1500), ("yes", 1000)])
def test_an_omnibus_account_is_gross_unless_instructed_and_initial_equals_maintenance(administer, instructed, required):
    legs = {"X": [f"{FUTURE},,{instructed}", f"{PUT},,{instructed}"]}
    (day,) = administer([5000], legs=legs, accounts="X,O,customer_segregated,yes,")["X"]["days"]
    assert (day["initial"], day["maintenance"]) == (required, required)


@pytest.mark.parametrize(("rulebook", "called"), [("cme", 0), ("cfe", 1500)])
def test_only_cme_needs_no_call_for_a_day_trade(administer, rulebook, called):
    assert daily(administer([0], legs={"X": [f"{FUTURE},yes,"]}, rulebook=rulebook)["X"], "open_calls") == [called]


def test_the_command_prints_the_record():
    lines = command("margin-calls", SAMPLE / "margin", "--rulebook", "cfe", "--format", "csv").stdout.splitlines()
    assert [line.split(",")[:5] for line in lines[1:]] == [
        ["C1", "2025-01-03", "issued", "1", "1200.00"],
        ["C1", "2025-01-06", "reduced", "1", "1000.00"],
    ]
