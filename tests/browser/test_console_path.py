from urllib.parse import parse_qs, urlsplit

import surveillance
from tests.support.console import PASSWORD, exchange_with_a_failure, serving
from tests.support.outputs import members, page_text


def reach(page, target):
    """Presses Tab until the target has the focus."""
    target.wait_for()
    for _ in range(200):
        page.keyboard.press("Tab")
        if target.evaluate("element => element === document.activeElement"):
            return
    raise AssertionError(f"The keyboard does not reach {target}.")


def press(page, role, name, within="main"):
    reach(page, page.locator(within).get_by_role(role, name=name).first)
    with page.expect_navigation():
        page.keyboard.press("Enter")


def type_in(page, label, text):
    reach(page, page.get_by_label(label, exact=True))
    page.keyboard.type(text)


def sign_in(page, name):
    type_in(page, "Name", name)
    type_in(page, "Password", PASSWORD)
    press(page, "button", "Sign in")


def chart_seconds(page):
    zoom = page.locator(".zoom")
    return (int(zoom.get_attribute("data-end")) - int(zoom.get_attribute("data-start"))) / 10**9


def test_from_a_failure_to_a_verified_pack_by_keyboard(page, tmp_path):
    store = exchange_with_a_failure(tmp_path).store
    with serving(store) as address:
        page.goto(address)
        sign_in(page, "analyst")
        press(page, "link", "Wide", "[id$=final_who_needs_attention]")
        press(page, "link", "A", "#products_and_months")
        press(page, "link", "2 Jan 2025")
        press(page, "link", "2 Jan 2025", "#episodes")
        assert "0.30 is over 0.20" in page.locator("#the_episode").inner_text()
        assert "quotes.csv, line 6" in page.locator("#the_deciding_ticks tbody tr").first.inner_text()
        assert chart_seconds(page) == 23_400
        press(page, "link", "Zoom in")
        assert chart_seconds(page) == 11_700

        box = page.locator(".zoom img").bounding_box()
        page.mouse.move(box["x"] + 0.3 * box["width"], box["y"] + 100)
        page.mouse.down()
        page.mouse.move(box["x"] + 0.4 * box["width"], box["y"] + 100)
        with page.expect_navigation():
            page.mouse.up()
        assert 1_200 < chart_seconds(page) < 1_450

        press(page, "link", "Cases", "header")
        press(page, "link", "Case 1")
        type_in(page, "Analysis and conclusions", "Too wide for ten hours.")
        type_in(page, "Recommendation", "Refer it.")
        press(page, "button", "Propose a referral")
        assert page.get_by_role("button", name="Approve").count() == 0
        press(page, "button", "Sign out", "header")

        sign_in(page, "supervisor")
        press(page, "link", "Case 1")
        press(page, "button", "Approve the referral")
        page.get_by_role("link", name="Referral pack for case 1").wait_for(timeout=120_000)
        press(page, "link", "Referral pack for case 1")
        reach(page, link := page.get_by_role("link", name="Download the referral pack"))
        with page.expect_download() as download:
            page.keyboard.press("Enter")
        download.value.save_as(tmp_path / "pack.zip")
        (shown,) = parse_qs(urlsplit(link.get_attribute("href")).query)["sha256"]
    assert surveillance.verify(tmp_path / "pack.zip", store=store, sha256=shown).ok
    assert "Too wide for ten hours." in page_text(members(tmp_path / "pack.zip")["report.html"])
    steps = surveillance.sql(
        "select actor, details ->> 'event' as event from log where action in ('case', 'console')", store=store
    )
    assert [f"{step['actor']} {step['event']}" for step in steps[1:]] == [
        "analyst signed_in",
        "analyst proposed",
        "analyst signed_out",
        "supervisor signed_in",
        "supervisor approved",
        "supervisor downloaded",
    ]
