from datetime import date, timedelta
from urllib.parse import parse_qs, urlsplit

import surveillance
from tests.support.console import PASSWORD, add_staff, serving
from tests.support.outputs import pdf_pages
from tests.support.paths import SAMPLE

WORK_MS = 180_000


def fill(within, fields):
    for label, value in fields.items():
        field = within.get_by_label(label, exact=True)
        if value is True:
            field.first.check()
        elif field.evaluate("element => element.tagName") == "SELECT":
            field.select_option(label=value)
        else:
            field.fill(value)


def press(page, name):
    with page.expect_navigation():
        page.get_by_role("button", name=name).first.click(timeout=WORK_MS)


def follow(page, name, within="main"):
    with page.expect_navigation():
        page.locator(within).get_by_role("link", name=name).first.click(timeout=WORK_MS)


def sign_in(page, name):
    fill(page, {"Name": name, "Password": PASSWORD})
    press(page, "Sign in")


def finish_work(page):
    """Opens the result of the latest work."""
    with page.expect_navigation(url=lambda url: "/work" not in url, timeout=WORK_MS):
        page.locator("tbody tr").first.get_by_role("link").click(timeout=WORK_MS)


def upload_the_sample(page):
    follow(page, "Data", "header")
    page.get_by_label("Files").set_input_files(sorted(SAMPLE.glob("sample/*.csv")))
    press(page, "Upload and check")
    press(page, "Load 12 files")
    page.locator("#waiting").wait_for(state="detached", timeout=WORK_MS)


def close_the_other_days(page):
    """The sample has two days, and a verdict needs the whole quarter. This file's columns must be chosen."""
    rows = "".join(f"{date(2025, 1, 4) + timedelta(days)},yes\n" for days in range(87))
    follow(page, "Data", "header")
    file = {"name": "calendar_2025.csv", "mimeType": "text/csv", "buffer": f"Jour,Shut\n{rows}".encode()}
    page.get_by_label("Files").set_input_files(file)
    press(page, "Upload and check")
    fill(page, {"Kind": "trading_hours"})
    press(page, "Check again")
    fill(page, {"Column for date": "Jour", "Column for closed": "Shut"})
    press(page, "Save as a feed")
    page.get_by_text("saved options of the feed").wait_for()
    press(page, "Load it")
    page.get_by_role("heading", name="Withdraw it").wait_for()


def register_a_firm(page):
    """It never quotes, so it fails."""
    follow(page, "Firms", "header")
    firm = {"Identifier, as in the ticks": "PEBBLE", "Name": "Quiet Pebble LLC", "Registered on": "2024-12-02"}
    standing = {"A member": "Yes", "Federal registration": "SEC dealer", "Keeps records": "Yes"}
    fill(page, firm | standing | {"Why it is registered": "Application approved"})
    press(page, "Register the firm")
    fill(page, {"Account, session or badge": "PBL01", "Why it is recorded": "Its session"})
    fill(page, {"Filed on": "2024-12-02", "Category": "Category 3", "ACORN": True, "Why it is entered": "Received"})
    press(page, "Record the form")
    assert "Assignment" in page.get_by_role("alert").inner_text()
    fill(page, {"Category": "Category 1"})
    press(page, "Record the form")
    assert page.get_by_label("Why it is entered").input_value() == ""
    press(page, "Record the alias")  # What was typed there has outlasted an error and another button.
    assert "PBL01" in page.locator("#aliases table").inner_text()


def excuse_a_year_by_mistake(page):
    follow(page, "Records", "header")
    period = {"Kind": "Outage", "From, such as 2025-02-06 09:30": "2024-01-03 09:00", "To": "2025-01-03 15:00"}
    fill(page, period | {"Reason": "Gateway down"})
    press(page, "Preview the period")
    assert all(each in page.inner_text("main") for each in ("The whole exchange", "253 trading days", "PEBBLE"))
    follow(page, "Go back")
    press(page, "Preview the period")
    press(page, "Yes, record it")


def withdraw_the_mistake(page):
    follow(page, "Records", "header")
    follow(page, "Load", "tr:has-text('Gateway down')")
    fill(page, {"Why it is withdrawn": "The wrong year"})
    press(page, "Withdraw the load")
    press(page, "Yes, withdraw it")


def run_the_quarter(page):
    follow(page, "Quarters", "header")
    fill(page, {"Quarter, such as 2025Q1": "2025Q1"})
    press(page, "Run")
    finish_work(page)


def open_the_case(page):
    follow(page, "Cases", "header")
    follow(page, "Case", "tr:has-text('PEBBLE')")


def test_from_an_empty_store_to_a_verified_pack(page, tmp_path):
    store = surveillance.init(SAMPLE / "surveillance.toml", store=tmp_path / "store")
    for role in ("analyst", "supervisor"):
        add_staff(store, role)
    with serving(store) as address:
        page.goto(address)
        sign_in(page, "analyst")
        upload_the_sample(page)
        close_the_other_days(page)
        register_a_firm(page)
        excuse_a_year_by_mistake(page)
        run_the_quarter(page)
        withdraw_the_mistake(page)
        run_the_quarter(page)
        assert "Fail" in page.locator("#verdicts tr", has_text="PEBBLE").first.inner_text()
        assert "The wrong year" in page.inner_text("#causes")

        open_the_case(page)
        fill(page, {"Analysis and conclusions": "It never quoted.", "Recommendation": "Refer it."})
        press(page, "Propose a referral")
        press(page, "Sign out")
        sign_in(page, "supervisor")
        open_the_case(page)
        press(page, "Approve the referral")
        finish_work(page)
        link = page.get_by_role("link", name="Download the referral pack")
        with page.expect_download() as download:
            link.click()
        download.value.save_as(tmp_path / "pack.zip")
        (shown,) = parse_qs(urlsplit(link.get_attribute("href")).query)["sha256"]
        page.get_by_label("Letter", exact=True).select_option("cover")
        press(page, "Write the letter")
        with page.expect_download() as download:
            page.get_by_role("link", name="case-").click()
        letter = "".join(pdf_pages(download.value.path().read_bytes()))
    assert ("DRAFT" in letter, shown in letter.replace(" ", "").replace("\u200b", "")) == (False, True)
    assert surveillance.verify(tmp_path / "pack.zip", store=store, sha256=shown).ok
