import io
import zipfile
from decimal import Decimal

import pytest

import surveillance
from tests.support.fix import load, message, reply, rows


@pytest.mark.parametrize(
    ("version", "fill", "correct", "bust"),
    [("4.2", "20=0|150=2", "20=2|150=2", "20=1|150=2"), ("4.4", "150=F", "150=G", "150=H")],
)
def test_fills_count_once_after_corrections_and_busts(listed, write, version, fill, correct, bust):
    def report(at, kind, body, target="MM"):
        return reply("8", at, f"{kind}|55=A1|31=50|{body}", target, version=version)

    load(
        listed,
        write,
        report("15:00:00", fill, "17=B1|54=1|32=10"),
        report("15:00:00", fill, "17=S1|54=2|32=10", "FUND"),
        report("15:01:00", fill, "17=B2|54=1|32=200"),
        report("15:02:00", fill, "17=S3|54=2|32=3000"),
        report("15:03:00", "20=0|150=0", "17=N|54=2|32=0"),
        report("15:04:00", correct, "17=C1|19=S1|54=2|32=7", "FUND"),
    )
    load(listed, write, report("20250103-15:00:00", bust, "17=X|19=B2|54=1|32=200"), name="next_day.log")
    assert rows(
        listed,
        "select ts[:16], trade_id, quantity, buyer, seller, busted from (select * replace (ts::varchar as ts) from"
        " trades)",
    ) == [
        ("2025-01-02 09:00", "B1", 10, "MM", "FUND", False),
        ("2025-01-02 09:01", "B2", 200, "MM", None, False),
        ("2025-01-02 09:02", "S3", 3000, None, "MM", False),
        ("2025-01-02 09:00", "B1", 7, "MM", "FUND", False),
        ("2025-01-02 09:01", "B2", 200, "MM", None, True),
    ]


def fill(firm, body, at="15:00:00", terms="55=A1|31=40.1|32=10"):
    return reply("8", at, f"150=F|{terms}|{body}", firm)


def load_each(store, write, *logs, zipped=False):
    """Gives the notes of the last load."""
    if zipped:
        data = io.BytesIO()
        with zipfile.ZipFile(data, "w") as archive:
            for number, log in enumerate(logs):
                archive.writestr(f"{number}.log", log)
        return " ".join(surveillance.load(write("logs.zip", data.getvalue()), store=store)[0].notes)
    loads = [load(store, write, log, name=f"{number}.log") for number, log in enumerate(logs)]
    return " ".join(loads[-1].notes)


def _order(trade):
    return trade[0], trade[1], str(trade)


def standing(store):
    found = rows(store, "select contract, trade_id, quantity, buyer, seller, busted from trades")
    return sorted({(contract, trade_id): (trade_id, *rest) for contract, trade_id, *rest in found}.values(), key=_order)


BUY, SELL = fill("MM", "17=E1|54=1"), fill("FUND", "17=E2|54=2")
BUST = reply("8", "16:00:00", "150=H|17=X|19=E2|54=2|55=A1|31=40.1|32=10", "FUND")
ACROSS_LOGS = {
    "sides with a match": (
        [fill("MM", "880=M1|17=E1|54=1"), fill("FUND", "880=M1|17=E2|54=2")],
        [("M1", 10, "MM", "FUND", False)],
    ),
    "contras named by clearing firm": (
        [fill("MM", "880=M1|17=E1|54=1|375=C2"), fill("FUND", "880=M1|17=E2|54=2|375=C1")],
        [("M1", 10, "MM", "FUND", False)],
    ),
    "different matches": (
        [fill("MM", "880=M1|17=E1|54=1"), fill("FUND", "880=M2|17=E2|54=2")],
        [("M1", 10, "MM", None, False), ("M2", 10, None, "FUND", False)],
    ),
    "sides with the same terms": ([BUY, SELL], [("E1", 10, "MM", "FUND", False)]),
    "overlapping logs": ([BUY + SELL, SELL + BUY], [("E1", 10, "MM", "FUND", False)]),
    "the other side after a bust": (
        [BUY + reply("8", "16:00:00", "150=H|17=X|19=E1|54=1|55=A1"), SELL],
        [("E1", 10, "MM", "FUND", True)],
    ),
    "one ExecID in two contracts": (
        [BUY, fill("FUND", "17=E1|54=2", "17:00:00", "55=B1|31=74|32=3")],
        [("E1", 3, None, "FUND", False), ("E1", 10, "MM", None, False)],
    ),
    "one ExecID at two times, then a bust": (
        [BUY, fill("FUND", "17=E1|54=2", "15:30:00"), BUST.replace("E2", "E1")],
        [("E1", 10, "MM", None, False), ("E1 FUND", 10, None, "FUND", True)],
    ),
    "the second side's bust": ([BUY + SELL, BUST], [("E1", 10, "MM", "FUND", True)]),
}


@pytest.mark.parametrize("zipped", [False, True])
@pytest.mark.parametrize("case", ACROSS_LOGS)
def test_trades_are_followed_from_log_to_log(listed, write, case, zipped):
    logs, expected = ACROSS_LOGS[case]
    load_each(listed, write, *logs, zipped=zipped)
    assert standing(listed) == expected


def test_a_bust_that_fits_two_trades_changes_neither_and_says_so(listed, write):
    trades = "ts,contract,price,quantity,buyer,seller,trade_id\n"
    trades += "".join(f"2025-01-02T15:{at}Z,A1,40.1,10,MM,FUND,{name}\n" for at, name in (("00", "E1"), ("10", "E3")))
    surveillance.load(write("trades.csv", trades), store=listed)
    assert "0.log, line 1: this correction or bust fits no single" in load_each(listed, write, BUST)
    assert standing(listed) == [("E1", 10, "MM", "FUND", None), ("E3", 10, "MM", "FUND", None)]


CAPTURE = "571=T1|55=A1|31=40.1|32=10|60=20250102-15:00:00|552=2|54=1|453=1|448=MM|452=1|54=2|453=1|448=FUND|452=1"
SPREAD = "150=F|17=S|55=A|442=3|54=1|31=0.4|32=3|555=2|600=A1|624=2|637=40.1|600=A2|624=1|637=40.5"
OTHER_REPORTS = {
    "a capture with both sides": ([reply("AE", "15:00:01", CAPTURE, "COPY")], [("T1", 10, "MM", "FUND", False)]),
    "a capture of a trade that was also a fill": (
        [BUY, reply("AE", "15:00:01", CAPTURE, "COPY")],
        [("E1", 10, "MM", "FUND", False)],
    ),
    "a capture that is cancelled": (
        [reply("AE", "15:00:01", CAPTURE), reply("AE", "16:00:00", "571=T2|572=T1|487=1")],
        [("T1", 10, "MM", "FUND", True)],
    ),
    "a capture that is only alleged": ([reply("AE", "15:00:01", "856=1|" + CAPTURE)], []),
    "a dealer's capture that is rejected": (
        [message("AE", "15:00:01", CAPTURE), reply("AR", "15:00:02", "571=T1|939=1")],
        [],
    ),
    "a dealer's capture that is confirmed": (
        [message("AE", "15:00:01", CAPTURE), reply("AE", "15:00:02", CAPTURE.replace("T1", "V1"))],
        [("T1", 10, "MM", "FUND", False)],
    ),
    "a cross": ([fill("MM", "17=E1|54=8"), fill("MM", "17=E2|54=8")], [("E1", 10, "MM", "MM", False)]),
    "an undisclosed side": ([fill("MM", "17=E1|54=7")], [("E1", 10, "MM", None, False)]),
    "an option": ([fill("MM", "17=E1|54=1|167=OPT")], []),
    "a spread that lists its legs": (
        [reply("8", "15:00:00", SPREAD)],
        [("S", 3, None, "MM", False), ("S", 3, "MM", None, False)],
    ),
    "a spread whose legs are reported apart": (
        [reply("8", "15:00:00", SPREAD), fill("MM", "17=L1|54=2|442=2", terms="55=A1|31=40.1|32=3")],
        [("L1", 3, None, "MM", False)],
    ),
}


@pytest.mark.parametrize("case", OTHER_REPORTS)
def test_each_trade_counts_once_however_it_is_reported(listed, write, case):
    messages, expected = OTHER_REPORTS[case]
    load(listed, write, *messages)
    assert sorted(standing(listed), key=str) == sorted(expected, key=str)


def test_a_correction_that_moves_a_trade_to_another_contract_leaves_one_trade(listed, write):
    load_each(listed, write, BUY, reply("8", "16:00:00", "150=G|17=X|19=E1|54=1|55=A2|31=41|32=10"))
    found = rows(listed, "select contract, price, busted from trades")
    assert sorted(found[1:]) == [("A1", Decimal("40.1"), True), ("A2", 41, False)]
