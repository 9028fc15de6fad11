"""The scheduler's rounds, under a clock that the test turns."""

import gzip
from datetime import date, datetime

import pytest

import surveillance
from tests.support.exchange import DAYS, Exchange
from tests.support.internals import do_all_due, seal_at
from tests.support.scheduler import CHICAGO, Site

pytestmark = pytest.mark.usefixtures("no_pdfs")


def test_a_holiday_and_a_weekend_have_no_nightly_run(tmp_path):
    site = Site(tmp_path, DAYS[:13])
    assert site.at("2025-01-17 22:00") == ["01-17"]
    assert site.at("2025-01-17 22:01") == site.at("2025-01-20 23:00") == site.at("2025-01-21 21:59:59") == []
    assert site.status()["next_jobs"]["nightly"] == {"subject": "2025-01-21", "at": "2025-01-21T22:00:00-06:00"}
    assert site.at("2025-01-21 22:00") == ["01-21"]
    assert site.status()["ok"]


def test_after_a_week_of_downtime_each_night_is_run_once_and_staff_hear_of_the_last(tmp_path):
    site = Site(tmp_path, DAYS[:7])
    assert site.at("2025-01-03 22:00") == ["01-03"]
    site.now = datetime(2025, 1, 11, 12, tzinfo=CHICAGO)
    assert "Overdue: nightly 2025-01-06" in site.status()["problems"][0]
    assert site.at("2025-01-11 12:00") == ["01-06", "01-07", "01-08", "01-10"]
    assert site.at("2025-01-11 12:01") == []
    assert [notice[:20] for notice in site.notices()] == ["2025Q1 to 2025-01-03", "2025Q1 to 2025-01-10"]


@pytest.mark.parametrize(
    ("day", "nightly_at", "before", "due", "later"),
    [
        (date(2025, 3, 10), "22:00", "2025-03-11T02:59Z", "2025-03-11T03:00Z", "2025-03-11T04:00Z"),
        (date(2025, 11, 3), "22:00", "2025-11-04T03:59Z", "2025-11-04T04:00Z", "2025-11-04T05:00Z"),
        (date(2025, 3, 8), "02:30", "2025-03-09T07:59Z", "2025-03-09T08:30Z", "2025-03-09T09:30Z"),  # It never comes.
        (date(2025, 11, 1), "01:30", "2025-11-02T06:29Z", "2025-11-02T06:30Z", "2025-11-02T07:30Z"),  # It comes twice.
    ],
)
def test_a_clock_change_neither_skips_nor_repeats_a_night(tmp_path, day, nightly_at, before, due, later):
    site = Site(tmp_path, [day], f'nightly_at = "{nightly_at}"')
    site.exchange.hours(day, open="08:30", close="15:00")
    site.exchange.load()
    assert f"{day:%m-%d}" not in site.at(before)
    assert (site.at(due), site.at(later)) == ([f"{day:%m-%d}"], [])


def test_the_final_run_waits_its_business_days_and_a_correction_supersedes_it(tmp_path):
    site = Site(tmp_path, DAYS[-2:], "quarterly_after_days = 2", closed=[*DAYS[:-2], date(2025, 4, 1)])
    assert site.at("2025-03-31 22:00") == ["03-31"]
    assert site.at("2025-04-03 05:59") == []
    assert (site.at("2025-04-03 06:00"), site.at("2025-04-03 07:00")) == (["2025Q1"], [])
    assert "2025Q1 is final: 0 of 1 market makers failed" in "".join(site.notices())
    site.drop("underlying_prices.csv", "date,underlying,close\n2025-04-02,AU,50\n")
    settings = site.store / "surveillance.toml"
    settings.write_text(settings.read_text().replace("[interpretation]", "[interpretation]\ncontinuous_share = 0.1"))
    assert site.at("2025-04-03 08:00") == []  # Neither next quarter's data nor a new setting reopens it.
    site.drop("quotes_late.csv", "ts,market_maker,contract,bid,bid_size,ask,ask_size\n2025-03-31T09:00:00,MM,A1,,,,\n")
    assert site.at("2025-04-03 09:00") == ["2025Q1"]
    assert (
        "run 3 supersedes run 2; results changed: 2\nMM: its verdict was pass, and is now fail." in site.notices()[-1]
    )


def test_staff_are_warned_once_when_a_days_data_is_a_day_late(tmp_path):
    site = Site(tmp_path, DAYS[:1])

    def warnings():
        return [notice for notice in site.notices() if notice.startswith("Data has not arrived")]

    site.at("2025-01-04 14:59")
    assert warnings() == []
    site.at("2025-01-04 15:00")
    site.at("2025-01-04 16:00")
    assert [notice.splitlines()[1] for notice in warnings()] == ["2025-01-03: no quotes."]
    assert site.status()["late_data"] == {"2025-01-03": ["quotes"]}
    site.drop(
        "quotes_3.csv", "ts,market_maker,contract,bid,bid_size,ask,ask_size\n2025-01-03T08:30:00,MM,A1,50,1,50.1,1\n"
    )
    assert site.at("2025-01-04 17:00") == ["01-03"]
    assert site.status()["ok"]


def test_a_refused_file_is_set_aside_and_originals_are_kept_without_passwords(tmp_path):
    site, good = Site(tmp_path, DAYS[:1]), "date,underlying,close\n2024-12-31,AU,50\n"
    site.drop("a_underlying_prices.csv", good.replace("50", "fifty"))
    site.drop("underlying_prices.csv", good)
    site.drop("quotes.csv.part", "still coming")
    site.drop("fix.log.gz", gzip.compress(b"8=FIX.4.4\x019=5\x0135=A\x01554=hun|ter2\x0110=000\x01\n"))
    site.at("2025-01-02 12:00")
    assert [path.name for path in (site.store / "inbox").iterdir()] == ["quotes.csv.part"]
    kept = {path.name: path.read_text() for path in site.store.glob("originals/*/*")}
    assert kept == {"underlying_prices.csv": good, "fix.log": "8=FIX.4.4\x019=5\x0135=A\x01554=***\x0110=000\x01\n"}
    assert "fifty" in next(site.store.glob("refused/*/a_underlying_prices.csv")).read_text()
    assert "line 2, column close" in site.status()["refused"][0]["reason"]
    assert site.notices()[0].startswith("A file was refused: a_underlying_prices.csv")


def test_a_file_that_is_still_changing_waits(tmp_path):
    site = Site(tmp_path, DAYS[:1])
    settings = site.store / "surveillance.toml"
    settings.write_text(settings.read_text().replace("settle_seconds = 0", "settle_seconds = 3600"))
    site.drop("underlying_prices.csv", "date,underlying,close\n")
    site.at("2025-01-02 12:00")
    assert site.status()["inbox_files"] == 1


def test_a_failed_job_is_retried_to_a_limit_reported_and_revived_by_new_data(tmp_path):
    site = Site(tmp_path, DAYS[:1], "attempts = 2\nretry_minutes = 15")
    site.exchange.contract("B1", "B")
    site.exchange.load()
    tries = []
    for moment in ("22:00", "22:14", "22:15", "23:00"):
        assert (site.at(f"2025-01-02 {moment}"), site.succeeded) == ([], False)
        (failure,) = site.status()["failures"]
        tries.append((failure["attempts"], failure["given_up"]))
    assert tries == [(1, False), (1, False), (2, True), (2, True)]
    assert [notice.splitlines()[0] for notice in site.notices()] == ["A job failed: nightly 2025-01-02"] * 2
    site.drop("products_b.csv", "product,underlying,kind\nB,BU,single_stock\n")
    assert (site.at("2025-01-02 23:01"), site.status()["ok"]) == (["01-02"], True)


def test_a_run_by_hand_in_mid_quarter_is_provisional_and_the_nights_go_on(tmp_path):
    site = Site(tmp_path, DAYS[:2])
    evening = datetime(2025, 1, 3, 16, tzinfo=CHICAGO)
    run = seal_at(site.store, "2025Q1", evening)
    assert (run.provisional, run.as_of) == (True, date(2025, 1, 3))
    assert site.at("2025-01-03 22:00") == ["01-03"]
    with pytest.raises(surveillance.SurveillanceError, match="2025Q2 has not begun"):
        seal_at(site.store, "2025Q2", evening)


def test_ticks_that_come_before_the_reference_files_seal_nothing(tmp_path):
    exchange = Exchange(tmp_path)
    exchange.quote("MM", "A1")
    exchange.load()
    assert not do_all_due(exchange.store, datetime(2025, 5, 1, tzinfo=CHICAGO))
    assert surveillance.runs(store=exchange.store) == []
