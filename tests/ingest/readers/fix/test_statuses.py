import zipfile

import pytest

import surveillance
from tests.support.fix import load, periods, reply


def status(at, code, symbol="A1"):
    return reply("f", at if len(at) > 5 else f"{at}:00", f"55={symbol}|326={code}")


def session(at, code, more=""):
    return reply("h", f"{at}:00", f"336=1|340={code}{more}")


HALT, RESUME = status("15:00", 2), status("15:10", 3)
TEN_MINUTES = [("halt", "A1", "02 15:00", "02 15:10")]
CASES = {
    "a fast market, a halt, and a halt left open": (
        [status("14:50", 23), HALT, RESUME, status("17:00", 2)],
        [("fast_market", "A1", "02 14:50", "02 15:00"), *TEN_MINUTES, ("halt", "A1", "02 17:00", "03 06:00")],
    ),
    "an imbalance ends nothing": (
        [status("15:00", 23), status("15:05", 7), RESUME],
        [("fast_market", "A1", "02 15:00", "02 15:10")],
    ),
    "a root with an identifier that nothing explains": (
        [status("15:00", 2, "A|48=77"), status("15:10", 3, "A|48=77")],
        [("data_gap", "A", "02 15:00", "02 15:10")],
    ),
    "an opening delay": ([status("14:29", 1), status("15:10", 17)], [("halt", "A1", "02 14:29", "02 15:10")]),
    "not available": ([status("15:00", 18), status("15:05", 21), RESUME], TEN_MINUTES),
    "an unscheduled pre-open": ([status("15:00", 21), RESUME], TEN_MINUTES),
    "the daily routine": ([status("14:00", 21), status("14:30", 17), status("21:00", 18)], []),
    "a pre-open that nothing ends": ([status("14:00", 21)], []),
    "a pre-open that overruns": ([status("14:00", 21), RESUME], [("halt", "A1", "02 14:00", "02 15:10")]),
    "the whole session": ([session("15:00", 1), session("15:10", 2)], [("halt", None, "02 15:00", "02 15:10")]),
    "an unknown segment": (
        [session("15:00", 1, "|1300=X"), session("15:10", 2, "|1300=X")],
        [("data_gap", None, "02 15:00", "02 15:10")],
    ),
    "a product's resumption": ([HALT, status("15:10", 3, "A")], TEN_MINUTES),
    "one contract of a halted product resumes": (
        [status("15:00", 2, "A"), RESUME, status("15:20", 3, "A2")],
        [("halt", "A", "02 15:00", "02 15:10"), ("halt", "A2", "02 15:10", "02 15:20")],
    ),
    "the night's session is closed by day": ([session("14:30", 2), reply("h", "14:31:00", "336=2|340=3")], []),
    "closed until the market opens": (
        [status("12:00", 18), session("14:30", 2)],
        [("halt", "A1", "02 12:00", "02 14:30")],
    ),
    "the market is closed at an early logon": ([session("12:00", 3)], []),
    "an option": ([reply("f", "15:00:00", "55=A|167=OPT|326=2")], []),
    "within market data": ([reply("X", "15:00:00", "268=2|279=1|55=B|107=B1|279=1|55=A1|326=2"), RESUME], TEN_MINUTES),
}


@pytest.mark.parametrize("case", CASES)
def test_a_halt_lasts_until_trading_resumes(listed, write, case):
    log, expected = CASES[case]
    load(listed, write, *log)
    assert periods(listed) == expected


@pytest.mark.parametrize("logs", [(HALT, RESUME), (RESUME, HALT)], ids=["in order", "reversed"])
@pytest.mark.parametrize("zipped", [False, True])
def test_a_halt_and_its_resumption_in_another_file_are_one_halt(listed, tmp_path, write, logs, zipped):
    with zipfile.ZipFile(tmp_path / "logs.zip", "w") as archive:
        for number, log in enumerate(logs):
            archive.writestr(f"{number}.log", log)
    for path in [tmp_path / "logs.zip"] if zipped else [write(f"{number}.log", log) for number, log in enumerate(logs)]:
        surveillance.load(path, store=listed)
    assert periods(listed) == TEN_MINUTES


def test_a_halt_lasts_overnight_and_is_open_again_if_its_end_is_withdrawn(listed, write):
    assert "no resumption" in " ".join(load(listed, write, HALT).notes)
    later = load(listed, write, status("20250103-15:10:00", 17), name="next.log")
    assert periods(listed) == [("halt", "A1", "02 15:00", "03 15:10")]
    surveillance.withdraw(later.load_id, "Wrong file", store=listed)
    assert periods(listed) == [("halt", "A1", "02 15:00", "03 06:00")]
