"""The stored form of each event is fixed: users' logs hold it, and their hashes cover it."""

import tarfile
from datetime import UTC, date, datetime
from pathlib import Path

import duckdb
import pytest

import surveillance
from surveillance.store import events
from surveillance.store.folder import Store
from surveillance.store.ledger import all_loads, load_event
from surveillance.store.log import Entry, entries_of, events_of, next_entry

RELEASED = Path(__file__).parents[1] / "released" / "store-1.tar.xz"
NOON = datetime(2025, 4, 1, 12, tzinfo=UTC)

# As each was first released. Add to these, but never change one.
STORED = [
    (events.SettingsAdopted, "init", '{"settings":{"closes":null,"timezone":"America/Chicago"}}'),
    (events.FeedChanged, "feed", '{"pattern":"bbo_*","read_options":{"kind":"best_quotes"}}'),
    (
        events.FileLoaded,
        "load",
        '{"file":"q.csv","load_id":1,"notes":["A note."],"options":{"map":{"ts":"caf\\udce9"}},"origin":"/in/q.csv",'
        '"parts":[{"first_ns":1735828170000000001,"kind":"quotes","last_ns":1735828170000000003,'
        '"name":"quotes/2025-01-02-1.parquet","rows":2,"sha256":"ab","size":9},{"first_ns":null,"kind":"rejects",'
        '"last_ns":null,"name":"rejects/rows-1.parquet","rows":1,"sha256":"cd","size":8}],'
        '"reason":null,"sha256":"ef","size":7}',
    ),
    (events.LoadWithdrawn, "withdraw", '{"load_id":1,"reason":" Sent in error "}'),
    (
        events.RunSealed,
        "run",
        '{"as_of":"2025-03-31","days_measured":60,"files":{"index.html":"ab"},"loads":[1,2],"provisional":false,'
        '"quarter":"2025Q1","run":1,"supersedes":null,"verdicts":{"MM":"fail"}}',
    ),
    (
        events.PackIssued,
        "referral",
        '{"case":null,"draft":true,"market_maker":"MM","path":"referrals/000001/pack.zip","quarter":"2025Q1",'
        '"run":1,"sha256":"ab"}',
    ),
    (
        events.CaseOpened,
        "case",
        '{"case":1,"event":"opened","market_maker":"MM","quarter":"2025Q1","run":1,"text":"Why","violation":"sizes"}',
    ),
    (events.CaseAssigned, "case", '{"case":1,"event":"assigned","text":"To ann.","to":"ann"}'),
    (events.CaseNoted, "case", '{"case":1,"event":"noted","text":"Caf\\u00e9"}'),
    (events.FirmResponded, "case", '{"case":1,"event":"responded","text":"A fault"}'),
    (events.CaseFlagged, "case", '{"case":1,"event":"flagged","run":2,"text":"Run 2 supersedes run 1."}'),
    (events.ReferralProposed, "case", '{"analysis":"Wide","case":1,"event":"proposed","run":2,"text":"Refer"}'),
    (events.ReferralReturned, "case", '{"case":1,"event":"returned","text":"Ask again"}'),
    (events.ReferralApproved, "case", '{"case":1,"event":"approved","outcome":"referral","text":""}'),
    (events.CaseClosed, "case", '{"case":1,"event":"closed","outcome":"no_action","text":"Excused"}'),
    (events.CaseReopened, "case", '{"case":1,"event":"reopened","text":"New facts"}'),
    (events.OutcomeRescinded, "case", '{"case":1,"entry":9,"event":"rescinded","text":"An outage"}'),
    (events.AllegationStated, "case", '{"case":1,"event":"alleged","text":"Small quotes"}'),
    (events.ComplaintRecorded, "case", '{"case":1,"event":"complaint","text":"No offer"}'),
    (events.CommitteeDecided, "case", '{"case":1,"decided_on":"2025-05-01","event":"decided","text":"A fine"}'),
    (events.FileAttached, "case", '{"case":1,"event":"attached","name":"a.pdf","path":"p","sha256":"ab","text":"T"}'),
    (
        events.LetterWritten,
        "case",
        '{"case":1,"draft":false,"event":"letter","letter":"warning","name":"a.pdf","path":"p","run":1,"sha256":"ab",'
        '"text":"T"}',
    ),
    (
        events.DisciplineRecorded,
        "discipline",
        '{"event":"recorded","market_maker":"MM","on":"2024-05-01","outcome":"warning_letter","text":"T",'
        '"violation":"sizes"}',
    ),
    (events.DisciplineWithdrawn, "discipline", '{"entry":7,"event":"withdrawn","reason":"Wrong firm"}'),
    (events.AccountAdded, "account", '{"disabled":false,"event":"added","name":"ann","role":"analyst"}'),
    (events.AccountChanged, "account", '{"disabled":true,"event":"changed","name":"ann","role":"viewer"}'),
    (events.SignedIn, "console", '{"event":"signed_in"}'),
    (events.SignInFailed, "console", '{"event":"sign_in_failed"}'),
    (events.SignedOut, "console", '{"event":"signed_out"}'),
    (events.Downloaded, "console", '{"event":"downloaded","what":"run 1: report.pdf"}'),
    (events.SchedulerStarted, "scheduler", '{"retry":false,"service":true}'),
    (
        events.JobAttempted,
        "job",
        '{"attempt":1,"job":"inbox","key":"inbox q.csv 5","message":"No caf\\udce9.csv","outcome":"failed",'
        '"subject":"q.csv"}',
    ),
    (events.LogReadAgain, "reread", '{"doubts":[],"load_id":1,"notes":[],"parts":[],"reason":"R"}'),
    (events.NoticePosted, "notice", '{"body":"B","channels":[],"key":"run 1","subject":"S"}'),
    (
        events.NoticePosted,
        "notice",
        '{"attach":"notice-MM.html","body":"B","channels":["email"],"firm":"MM","key":"firm 2025-01-02 MM","run":1,'
        '"subject":"S"}',
    ),
    (
        events.NoticePosted,
        "notice",
        '{"body":"B","channels":["email","webhook"],"key":"late 2025-01-03","late_days":["2025-01-02","2025-01-03"],'
        '"subject":"S"}',
    ),
    (events.NoticePartlyMailed, "mail", '{"notice":7,"settled":["desk@example.com"]}'),
]


def entry(action, details):
    return Entry(1, NOON.isoformat(), "ann", action, details, "", "")


@pytest.fixture
def released(tmp_path):
    with tarfile.open(RELEASED) as archive:
        archive.extraction_filter = getattr(tarfile, "data_filter", None)
        archive.extractall(tmp_path)
    return tmp_path / "store"


@pytest.mark.parametrize(("kind", "action", "details"), STORED, ids=[kind.__name__ for kind, _, _ in STORED])
def test_each_kind_of_event_is_written_as_it_always_was(kind, action, details):
    event = entry(action, details).event
    written = next_entry([], kind(**dict(event)), "ann", NOON)
    assert (type(event), written.action, written.details_json) == (kind, action, details)


def test_every_kind_of_event_has_an_example():
    assert {kind for kind, _, _ in STORED} == set(events.EVENT_KINDS)


def test_the_released_log_is_written_again_to_the_same_hashes(released):
    log, again = Store(released).log(), []
    for each in log:
        again.append(next_entry(again, each.event, each.actor, each.at))
    assert again == log
    assert [load_event(load) for load in all_loads(log)] == events_of(log, events.FileLoaded)


def test_entries_are_chosen_by_kind_and_other_actions_are_not_parsed():
    log = [entry("load", "not JSON"), *(entry(action, details) for _, action, details in STORED if action != "load")]
    assert [each.event.outcome for each in entries_of(log, events.CaseEnded)] == ["referral", "no_action"]
    assert [run.as_of for run in events_of(log, events.RunSealed)] == [date(2025, 3, 31)]


@pytest.mark.parametrize("details", ["not JSON", "[]", "{}", '{"event":[]}', '{"load_id":"one"}'])
def test_an_entry_that_cannot_be_read_is_reported_even_in_a_moved_store(released, details):
    with duckdb.connect(released / "surveillance.duckdb") as database:
        database.execute("update log set details = ? where entry = 2", [details])
    assert surveillance.verify(store=released).problems == ("Log entry 2 has been altered.",)
    with pytest.raises(surveillance.SurveillanceError, match="Log entry 2 cannot be read"):
        surveillance.loads(store=released)
