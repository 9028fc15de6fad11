import pytest

import surveillance
from tests.support.fix import load, message, periods, reply, timeline

ASKED = message("R", "15:00:00", "131=C1|146=1|55=A1", sender="FUND", number=4)
RELAYED = reply("R", "15:00:01", "131=X1|146=1|55=A1")
ONE = [("15:00:00", "C1", "A1", "FUND", None)]
COLUMNS = "rfq_id, contract, requester, directed_to"
CASES = {
    "relayed to two dealers": (
        [ASKED, RELAYED, reply("R", "15:00:01", "131=X2|146=1|55=A1", "MM2")],
        [("15:00:01", "C1", "A1", "FUND", None)],
    ),
    "two customers with one identifier": (
        [ASKED, ASKED.replace("FUND", "BANK")],
        [*ONE, ("15:00:00", "C1 2", "A1", "BANK", None)],
    ),
    "relayed late under its own identifier": (
        [ASKED, reply("R", "15:00:08", "131=C1|146=1|55=A1")],
        [("15:00:08", "C1", "A1", "FUND", None)],
    ),
    "seen only as a relay": ([RELAYED], [("15:00:01", "X1", "A1", None, None)]),
    "rejected by the application": ([ASKED, reply("AG", "15:00:01", "131=C1|658=1|146=1|55=A1", "FUND")], []),
    "rejected by the session": ([ASKED, reply("3", "15:00:01", "45=4", "FUND")], []),
    "rejected in FIX 4.2": ([ASKED, reply("b", "15:00:01", "131=C1|297=5", "FUND")], []),
    "declined by a dealer": ([ASKED, message("AG", "15:00:02", "131=C1|658=1|146=1|55=A1")], ONE),
    "rejected in one of its contracts": (
        [ASKED.replace("146=1", "146=2|55=B1"), reply("AG", "15:00:01", "131=C1|146=1|55=B1", "FUND")],
        ONE,
    ),
    "for an option": ([ASKED.replace("55=A1", "55=A|167=OPT|200=202501")], []),
    "private": ([ASKED.replace("131=", "1171=Y|131="), RELAYED], [("15:00:01", "C1", "A1", "FUND", "MM")]),
}


@pytest.mark.parametrize("case", CASES)
def test_a_request_counts_once_if_the_venue_took_it(listed, write, case):
    log, expected = CASES[case]
    load(listed, write, *log, venue="EX")
    assert timeline(listed, "rfqs", COLUMNS) == expected


def test_the_venue_is_asked_for_only_if_the_log_does_not_show_it(listed, write):
    with pytest.raises(surveillance.LoadError, match=r"line 1: .*--venue"):
        load(listed, write, ASKED, RELAYED)
    assert load(listed, write, ASKED, RELAYED, reply("h", "15:00:02", "340=2")).rows == {"rfqs": 1}


@pytest.mark.parametrize("logs", [(ASKED, RELAYED), (RELAYED, ASKED)], ids=["request first", "relay first"])
def test_a_request_and_its_relay_in_different_files_are_one(listed, write, logs):
    for number, log in enumerate(logs):
        load(listed, write, log, name=f"{number}.log", venue="EX")
    found = timeline(listed, "rfqs", "rfq_id, requester")
    assert (len({identifier for _, identifier, _ in found}), found[0][2]) == (1, "FUND")


def test_a_request_rejected_in_a_later_file_does_not_count(listed, write):
    load(listed, write, ASKED)
    load(listed, write, reply("j", "15:00:01", "372=R|379=C1", "FUND"), name="later.log", venue="EX")
    assert (timeline(listed, "rfqs", "rfq_id"), periods(listed)) == ([], [])


@pytest.mark.parametrize(("earlier", "doubts"), [([], 1), ([RELAYED], 0)], ids=["never relayed", "relayed already"])
def test_a_request_that_may_be_a_late_relay_is_in_doubt(listed, write, earlier, doubts):
    late = [reply("R", at, f"131=X{at}|146=1|55=A1") for at in ("15:00:20", "15:00:40")]
    loaded = load(listed, write, ASKED, *earlier, *late, venue="EX")
    assert sum("late relay" in note for note in loaded.notes) == doubts
