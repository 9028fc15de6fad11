import time

import pytest

import surveillance
from surveillance.console import waiting_files
from tests.support.console import Staff, store_with_a_failure

pytestmark = pytest.mark.usefixtures("no_pdfs")

THEIRS = "ts,Zed,contract,bid,bid_size,ask,ask_size\n2025-01-02T09:00:00,GOOD,A1,50.00,10,{},10\n"
LOGON = "8=FIX.4.4|9=60|35=A|49=GOOD|56=EX|34=1|52=20250102-14:30:00|554=hunter2|10=000|\n"


@pytest.fixture
def store(tmp_path):
    return store_with_a_failure(tmp_path)


def read(staff, token, **form):
    assert staff.submit(f"/upload/read?file={token}", **form).status_code == 303
    staff.finish_reading()


def test_a_refused_file_is_mapped_saved_as_a_feed_loaded_and_replaced(store):
    staff, name = Staff(store, "analyst"), "<img src=x> *'20250102.csv"
    (token,) = staff.upload({name: THEIRS.format("50.10")})
    assert "Say so with “Kind”" in staff.text(f"/upload?file={token}")
    read(staff, token, kind="quotes")
    page = staff.get(f"/upload?file={token}").text
    assert ("“Column for market_maker”" in page, "<img src=x>" in page, str(store) in page) == (True, False, False)
    read(staff, token, kind="quotes", **{"column:market_maker": "Zed"})
    assert "It would load 1 row of quotes" in staff.text(f"/upload?file={token}")
    assert "does not match" in staff.submit(f"/upload/feed?file={token}", pattern="other*").text
    staff.submit(f"/upload/feed?file={token}", pattern="<img*")
    staff.finish_reading()
    staff.submit("/uploads/load", files=token)
    staff.finish_reading()
    first = surveillance.loads(store=store)[-1]
    assert (first["file"], first["loaded_by"], list(store.glob("work/*"))) == (name, "analyst", [])

    (token,) = staff.upload({name: THEIRS.format("50.20")})
    assert f"choose load {first['load_id']} in “Replaces”" in staff.text(f"/upload?file={token}")
    read(staff, token, replace=first["load_id"], reason="Wrong ask", _other="yes")
    assert "Wrong ask" in surveillance.loads(store=store)[-2]["withdrawn_because"]
    assert "market_maker=Zed" in staff.text("/data")


def test_a_password_is_never_shown_and_goes_when_its_file_is_abandoned_or_the_console_stops(store, monkeypatch):
    with Staff(store, "analyst") as staff:
        (token,) = staff.upload({"session.log": LOGON})
        page = staff.text(f"/upload?file={token}")
        assert ("hunter2" in page, "Cancel on logout" in page) == (False, True)
    assert list(store.glob("work/*")) == []
    monkeypatch.setattr(waiting_files, "IDLE_SECONDS", 0.2)
    Staff(store, "analyst").upload({"session.log": LOGON})
    deadline = time.monotonic() + 10
    while list(store.glob("work/*")):
        assert time.monotonic() < deadline
        time.sleep(0.05)


def test_skipped_rows_are_listed_and_a_correction_starts_from_the_same_options(store):
    staff = Staff(store, "analyst")
    (token,) = staff.upload({"quotes.txt": THEIRS.format("dear") + THEIRS.format("50.10").partition("\n")[2]})
    read(staff, token, kind="quotes", map="market_maker=Zed", skip_bad_rows="yes", _other="yes")
    assert "2 ask 'dear'" in staff.text(staff.get(f"/upload?file={token}").headers["location"])
    number = str(surveillance.loads(store=store)[-1]["load_id"])
    (token,) = staff.upload({"mended.txt": THEIRS.format("50.10")}, replace=number, reason="Mended")
    assert f"1 row of quotes, in place of load {number}" in staff.text(f"/upload?file={token}")


def test_only_a_supervisor_takes_back_a_revocation(store):
    analyst, supervisor = Staff(store, "analyst"), Staff(store, "supervisor")
    supervisor.submit("/records/revocation", market_maker="WIDE", on="2025-06-02", reason="Case 1")
    number = surveillance.loads(store=store)[-1]["load_id"]
    form = {"csrf": analyst.token("/work"), "replace": str(number), "reason": "Undo"}
    assert analyst.post("/uploads", data=form, files={"files": ("a.csv", "a")}).status_code == 403
    assert analyst.submit("/registration/standing?firm=WIDE", registered_on="2025-06-03").status_code == 403
    statuses = [
        each.submit(f"/load/withdraw?load={number}", reason="Undo").status_code for each in (analyst, supervisor)
    ]
    assert statuses == [403, 303]
