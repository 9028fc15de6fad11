import pytest

import surveillance
from tests.support.commands import command
from tests.support.exchange import DAYS
from tests.support.paths import SAMPLE

POINTS = [*range(-5, 0), *range(1, 6)]
FUND, HEDGE = "F,I,high,fund,1000,1,100", "FLAT,I,high,option,-1,100,10"
VALUES = {
    "FLAT": [10] * 10,
    "CHEAP": ["0.10"] * 10,
    "CALL": [1, 2, 4, 6, 8, 13, 16, 20, 25, 30],
    "PUT": [35, 28, 22, 17, 13, 8, 6, 4, 2, 1],
}


@pytest.fixture
def review(write, tmp_path):
    def review(holdings, days=1, kind="portfolio", equity=6_000_000, more=",,", capital=10**9):
        dates = DAYS[:days]
        write(
            "in/holdings.csv",
            "date,account,series,index,capitalisation,type,quantity,multiplier,price\n"
            + "".join(f"{day},P,{row}\n" for day in dates for row in holdings),
        )
        rows = (
            f"{day},{series},{point},{value}\n"
            for day in dates
            for series, values in VALUES.items()
            for point, value in zip(POINTS, values, strict=True)
        )
        write("in/theoretical_values.csv", "date,series,point,value\n" + "".join(rows))
        write(
            "in/portfolio_accounts.csv",
            "date,account,owner,kind,equity,other_equity,holder,ira\n"
            + "".join(f"{day},P,O,{kind},{equity},{more}\n" for day in dates),
        )
        write("in/net_capital.csv", f"date,net_capital\n{DAYS[0]},{capital}\n")
        found = surveillance.portfolio_margin(tmp_path / "in")
        return [
            own | {"findings": own["findings"] + firm["findings"]}
            for own, firm in zip(found["accounts"]["P"], found["firm"], strict=True)
        ]

    return review


@pytest.mark.parametrize(
    ("holdings", "required"),
    [
        (["CALL,I,high,option,100,100,10", "PUT,I,high,option,100,100,10"], 7500),  # The published straddle.
        (["CHEAP,I,high,option,10,100,0.10"], 100),
        (["CHEAP,I,high,option,-10,100,0.10"], 375),
        (["CALL,I,high,option,-1,100,10"], 2000),
        ([FUND], 8000),
        (["F,I,high,fund,-1000,1,100"], 6000),
        (["F,I,other,fund,-1000,1,100"], 10000),
        ([FUND, "G,I,high,future,-10,100,100"], 375),
        ([FUND, "G,J,high,fund,-1000,1,100"], 800),
        (["F,I,other,fund,1000,1,100", "G,J,other,fund,-1000,1,100"], 2500),
        ([FUND, "G,J,other,fund,-1000,1,100"], 18000),
        ([FUND, "FLAT,J,high,option,-100,100,10"], 8000 + 3750),  # Each index has its own minimum.
        ([FUND, "FLAT,I,high,option,-100,100,10"], 8000),
        (["CALL,I,high,option,100,100,10", "CALL,I,high,option,-100,100,10"], 0),
        (["FLAT,I,high,option,100,100,10", "FLAT,I,high,option,-60,100,10"], 1500),
    ],
)
def test_the_requirement_is_the_largest_loss_after_offsets_or_the_minimum(review, holdings, required):
    assert review(holdings)[0]["required"] == required


@pytest.mark.parametrize(
    ("holdings", "options", "check", "first_overdue_day"),
    [
        ([FUND, HEDGE], {"equity": "4999999.99"}, "equity", 4),
        ([FUND, HEDGE], {"equity": 7999, "more": ",broker_dealer,"}, "call", 1),
        ([FUND, HEDGE], {"capital": "799.99"}, "net_capital", 3),
        ([FUND, HEDGE], {"more": ",,yes"}, "ira", 0),
        (["G,I,high,future,1,100,100", HEDGE], {}, "futures", 0),
        ([FUND], {}, "unhedged", 10),
        (["G,I,high,future,1,100,100"], {"kind": "cross_margin"}, "unhedged", 10),
        (["CALL,I,high,option,1,100,10"], {}, "long_options_only", 10),
    ],
)
def test_each_check_falls_due_on_its_business_day(review, holdings, options, check, first_overdue_day):
    days = review(holdings, days=first_overdue_day + 1, **options)
    assert [[(each["check"], each["overdue"]) for each in day["findings"]] for day in days] == [
        [(check, False)]
    ] * first_overdue_day + [[(check, True)]]


@pytest.mark.parametrize(
    ("holdings", "options"),
    [
        ([FUND, HEDGE], {"equity": 8000, "more": "4992000,,", "capital": 800}),
        (
            [FUND, "G,I,high,future,-1,100,100"],
            {"kind": "cross_margin", "equity": 10_000, "more": ",hedging_futures_member,"},
        ),
    ],
)
def test_on_each_threshold_nothing_is_wrong(review, holdings, options):
    assert review(holdings, **options)[0]["findings"] == []


def test_an_option_without_theoretical_values_is_refused(review):
    with pytest.raises(
        surveillance.SurveillanceError, match="line 2, column series: 'OTHER' has no theoretical value at point -5"
    ):
        review(["OTHER,I,high,option,1,100,10"])


def test_a_series_with_two_prices_is_refused(review):
    with pytest.raises(surveillance.SurveillanceError, match=r"line 3, column price: .*line 2 gives this series"):
        review([FUND, "F,I,high,fund,-1000,1,101"])


def test_the_command_prints_the_sample():
    # At -8% the fund loses 40,000 and the short calls gain 19,000.
    assert (
        "P1,2025-01-02,21000.00,480000.00"
        in command("portfolio-margin", SAMPLE / "portfolio", "--format", "csv").stdout
    )
