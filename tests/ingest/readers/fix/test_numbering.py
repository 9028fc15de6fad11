"""One direction's sequence numbers. Times are in seconds."""

import pytest

from surveillance.ingest.readers.fix.sessions.numbering import Numbering, Run

SECOND = 10**9


def run(first, last, start, end=None, kind=None, log="a", **more):
    return Run(start * SECOND, (end or start) * SECOND, first, last, log, start, kind, **more)


def resend(number, at, first_sent):
    return run(number, number, at, kind="S", is_resend=True, first_sent=first_sent and first_sent * SECOND)


def gap_fill(number, following, at):
    return run(number, number, at, kind="4", is_gap_fill=True, next_number=following)


LOGON = run(1, 1, 100, kind="A")
HOLES = {
    "none": ([LOGON, run(2, 9, 101, 200)], []),
    "skipped": ([LOGON, run(2, 4, 101, 200), run(9, 9, 300)], [(5, 8, 200)]),
    "in another log": ([LOGON, run(2, 4, 101, 200), run(9, 9, 300), run(3, 8, 150, 290, log="b")], []),
    "gap-filled": ([LOGON, run(5, 5, 200), gap_fill(2, 5, 201)], []),
    "partly resent": ([LOGON, run(4, 4, 200), resend(2, 201, 150)], [(2, 3, 100)]),
    "resent and gap-filled": ([LOGON, run(4, 4, 200), resend(2, 201, 150), gap_fill(3, 4, 201)], []),
    "filled only after a restart": (
        [LOGON, run(4, 4, 200), run(1, 1, 300, kind="A"), run(4, 4, 400), gap_fill(2, 4, 401)],
        [(2, 3, 100)],
    ),
    "a restart whose beginning is lost": ([LOGON, run(2, 90, 101, 200), run(7, 9, 300, 310)], [(1, 6, 200)]),
    "a log that begins late": ([run(50, 60, 100, 200)], [(1, 49, None)]),
    "a hard reset": ([LOGON, run(2, 2, 200, kind="4", next_number=10), run(10, 11, 300, 310)], [(2, 9, 100)]),
    "a restart within the second of the logout": (
        [
            LOGON,
            run(2, 8, 101, 199),
            run(9, 9, 200, kind="5"),
            run(1, 1, 200, kind="A", log="b"),
            run(2, 3, 200, 250, log="b"),
        ],
        [],
    ),
}


@pytest.mark.parametrize(("runs", "expected"), HOLES.values(), ids=HOLES)
def test_only_numbers_that_nothing_makes_good_are_lost(runs, expected):
    holes = Numbering(runs, [], set()).holes()
    assert [(each.first, each.last, each.since_ns and each.since_ns // SECOND) for each in holes] == expected


def test_a_resend_is_a_repeat_only_of_a_message_that_is_logged():
    repeated, late, again = resend(2, 300, 101), resend(4, 301, 150), resend(4, 302, 150)
    numbering = Numbering([LOGON, run(2, 3, 101, 140), run(5, 6, 160, 170), repeated, late, again], [], set())
    assert (numbering.repeats, numbering.late) == ([repeated, again], {late: (140 * SECOND, 160 * SECOND)})


@pytest.mark.parametrize(("answer", "is_refused"), [("5", True), (None, True), ("A", False)])
def test_a_logon_is_refused_if_the_old_numbers_run_on_and_no_logon_answers_it(answer, is_refused):
    second = run(1, 1, 300, kind="A")
    answers = [run(1, 1, 301, kind=answer)] if answer else []
    numbering = Numbering([LOGON, run(2, 8, 101, 290), second, run(9, 9, 320)], answers, set())
    assert set(numbering.refused) == ({second, *answers} if is_refused else set())
