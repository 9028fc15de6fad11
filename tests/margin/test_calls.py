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
            + "".join(f"{DAYS[index]},{(*whose, 'X')[0]},{rest}\n" for index, rest, *whose in deposits),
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
    ("equities", "movements", "expected"),
    [
        (
            [1200, 1200],
            [(1, 300), (1, -300)],
            [(1, "paid_out_too_much", None, 300)],
        ),  # No call is open, but 500 is lacking.
        ([1200, 1500], [(1, 600), (1, -300)], [(1, "paid_out_too_much", None, 200)]),
        (
            [900, 1690, 1700],
            [(2, 100), (2, -90)],
            [(0, "issued", 1, 800), (2, "reduced", 1, 100), (2, "deleted", 1, 700)],
        ),
        ([1200], [(0, -900)], [(0, "not_judged", None, 500)]),
        ([1700], [(0, -900)], []),
    ],
)
def test_a_payment_is_held_against_the_shortfall_from_initial_margin(administer, equities, movements, expected):
    deposits = [(day, f"{amount},cash,,,") for day, amount in movements]
    assert record(administer(equities, deposits=deposits)["X"]) == expected


def test_a_transfer_within_a_combined_account_leaves_a_call_its_age(administer):
    found = administer(
        {"X": [500] * 4 + [1500] * 3, "Y": [1500] * 4 + [500] * 3},
        legs={"X": [f"{FUTURE},,"], "Y": [f"{FUTURE},,"]},
        accounts="X,O,customer_segregated,,\nY,O,customer_segregated,,",
        deposits=[(4, "1000,cash,,,", "X"), (4, "-1000,cash,,,", "Y")],
        rulebook="cfe",
    )["X + Y"]
    assert (record(found), daily(found, "orders")[-1]) == ([(0, "issued", 1, 1000)], "reducing_only")


def test_the_deduction_is_up_to_maintenance_less_the_calls_that_are_not_overdue(administer):
    # 800 is called on the first day. At 100, a further 800 is called, and covers all but 100 of the 900 lacking.
    account = administer([900, 900, 900, 100, 100, 100], reasonable_days=1)["X"]
    assert daily(account, "capital_deduction_amount") == [0, 0, 100, 100, 100, 900]


def test_an_owners_omnibus_accounts_join_each_other_and_stay_gross(administer):
    accounts = "X,O,customer_segregated,yes,\nY,O,customer_segregated,yes,\nZ,O,customer_segregated,,"
    legs = {"X": [f"{FUTURE},,"], "Y": [f"{SHORT},,"], "Z": [f"{SHORT},,"]}
    found = administer(dict.fromkeys(legs, (5000,)), legs=legs, accounts=accounts, rulebook="cfe")
    assert {name: daily(each, "initial") for name, each in found.items()} == {"X + Y": [3000], "Z": [1500]}


@pytest.mark.parametrize(("rulebook", "deficits"), [("cme", {"X": [DAYS[1]]}), ("cbot", {"X": [DAYS[1]]}), ("cfe", {})])
def test_a_market_makers_deficit_calls_for_liquidation_where_the_text_says_any_account(
    administer, tmp_path, rulebook, deficits
):
    assert administer([0, -1], accounts="X,O,non_segregated,,market_maker") == {}
    assert surveillance.margin_calls(tmp_path / "in", rulebook=rulebook)["liquidating_deficits"] == deficits


def test_the_greater_of_the_rule_and_the_clearing_house_applies_at_each_level(administer, write, tmp_path):
    figures = write("in/clearing_margins.csv", f"date,account,initial,maintenance\n{DAYS[0]},X,1600,1200\n")
    first, second = administer([1100, 1100])["X"]["days"]
    governed_by = {"initial": "rule", "maintenance": "clearing_house"}
    assert (first["initial"], first["maintenance"], first["open_calls"], first["governed_by"]) == (
        1700,
        1200,
        600,
        governed_by,
    )
    assert (second["maintenance"], second["notes"]) == (1000, ["No clearing house figure is given for X on this date."])
    positions = tmp_path / "in" / "positions.csv"
    account = surveillance.customer_margin(positions, DAYS[0], clearing_margins=figures)["accounts"]["X"]
    assert (account["initial"], account["maintenance"], account["governed_by"]) == (1700, 1200, governed_by)
    printed = command("margin", positions, "--date", DAYS[0], "--clearing-margins", figures).stdout
    assert "For maintenance margin, the clearing house governs: the rule's minimum is 1,000.00" in printed


def test_a_rate_prints_exactly_and_a_perpetual_needs_no_expiry(write):
    rate = '[{ value = 0.155, effective = 2024-01-01, clause = "Own" }]'
    rulebook = write("own.toml", f'name = "Own"\nedition = "1"\nextends = "cme"\n[numbers]\nmargin_rate = {rate}\n')
    rows = "X,future,A,1,100,100,\nY,future,A,1,100,100,\nY,future,A,-1,100,100,2025-06-20\n"
    positions = write("positions.csv", f"account,type,underlying,quantity,multiplier,price,expiry\n{rows}")
    done = command("margin", positions, "--date", DAYS[0], "--rulebook", rulebook)
    assert "the rate is 15.5% (Own)" in done.stderr
    assert "X: initial 1,550.00" in done.stdout
    assert "Y: initial 500.00" in done.stdout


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
