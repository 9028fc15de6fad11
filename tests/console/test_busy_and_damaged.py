"""The console beside another client of the database, and over damaged files."""

import subprocess
import sys
import time
from contextlib import contextmanager

import pytest

import surveillance
from surveillance.console import sessions, state
from surveillance.store.locks import holding
from tests.support.console import Staff, store_with_a_failure
from tests.support.internals import log_length
from tests.support.outputs import page_text

pytestmark = pytest.mark.usefixtures("no_pdfs", "real_connections")

CLIENT = "import duckdb, sys; held = duckdb.connect(sys.argv[1], read_only=True); print(flush=True); sys.stdin.read()"


@pytest.fixture
def store(tmp_path):
    return store_with_a_failure(tmp_path)


@contextmanager
def a_reading_client(store):
    command = [sys.executable, "-c", CLIENT, store / "surveillance.duckdb"]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as client:
        client.stdout.readline()
        yield


def assert_promptly_busy(request):
    began, response = time.monotonic(), request()
    assert time.monotonic() - began < 10
    assert response.status_code == 503
    assert "database open. Close it or wait" in page_text(response.text)


def test_beside_a_client_pages_are_read_and_writes_say_why_they_cannot_be_done(store):
    staff = Staff(store, "analyst")
    with a_reading_client(store):
        assert "WIDE" in staff.text("/")
        assert_promptly_busy(lambda: Staff(store).sign_in("viewer"))
        assert_promptly_busy(lambda: staff.submit("/case/note?case=1", text="Later"))
        assert "You are signed out" in staff.submit("/sign-out").text
        assert staff.get("/").headers["location"] == "/sign-in"


def test_a_page_does_not_queue_behind_a_command_that_is_waiting(store):
    staff = Staff(store, "viewer")
    with holding(store / "store.lock", "The store", 0):
        assert "WIDE" in staff.text("/")
        (store / "surveillance.duckdb").touch()
        assert_promptly_busy(lambda: staff.get("/"))


def test_sign_ins_that_found_it_busy_give_nothing_away_and_lock_nobody_out(store, monkeypatch):
    monkeypatch.setattr(state, "_PAGE_WAIT_SECONDS", 0)
    staff = Staff(store)
    with a_reading_client(store):
        right = staff.sign_in("viewer")
        assert {staff.sign_in("viewer", "wrong").text for _ in range(sessions.TRIES_BY_NAME)} == {right.text}
    assert staff.sign_in("viewer").status_code == 303


def test_a_damaged_pack_or_sealed_file_is_not_served(store, tmp_path):
    surveillance.refer("2025Q1", "WIDE", tmp_path / "pack.zip", store=store)
    (row,) = surveillance.sql("select details ->> 'sha256' as sha256 from log where action = 'referral'", store=store)
    (pack,), staff = (store / "referrals").rglob("*.zip"), Staff(store, "viewer")
    for address, path in (
        (f"/pack?sha256={row['sha256']}", pack),
        ("/download?run=1&name=results.json", store / "runs" / "000001" / "results.json"),
    ):
        assert staff.get(address).content == path.read_bytes()
        before = log_length(store)
        path.write_bytes(path.read_bytes()[:-1])
        assert "missing or has been altered" in staff.get(address).text
        path.unlink()
        assert "missing or has been altered" in staff.get(address).text
        assert log_length(store) == before
