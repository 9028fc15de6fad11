import zipfile

import pytest

import surveillance
from tests.support.hostile import FIRMS, hostile_exchange
from tests.support.outputs import pdf_pages


def test_a_reviewer_gets_from_the_summary_to_a_failing_tick(page, demo):
    page.goto((demo / "index.html").as_uri())
    page.locator("#who_needs_attention").get_by_role("link", name="Velvet Anvil").click()
    assert "Fail" in page.locator("#finding .cards").inner_text()
    page.get_by_role("link", name="Worst episodes", exact=True).click()
    assert "quotes_2025-" in page.locator("#worst_episodes tbody tr").first.inner_text()
    assert page.locator(".shade-far", has_text="✕").count() > 5


@pytest.mark.parametrize("width", [400, 800])
def test_no_page_or_table_is_wider_than_the_window(page, demo, width):
    page.set_viewport_size({"width": width, "height": 800})
    for path in demo.glob("*.html"):
        page.goto(path.as_uri())
        assert page.evaluate("document.documentElement.scrollWidth") <= width, path.name
        assert page.locator(".scroll").evaluate_all("all => all.every(each => each.scrollWidth <= each.clientWidth)")


def test_hostile_names_are_only_text_and_a_draft_says_so_on_every_printed_sheet(page, tmp_path):
    exchange = hostile_exchange(tmp_path)
    exchange.seal(out=tmp_path / "out")
    for firm in FIRMS[:5]:
        page.goto((tmp_path / "out" / "index.html").as_uri())
        page.locator("#every_market_maker").get_by_role("link", name=firm).click()
        assert page.locator("h1").inner_text() == firm
        assert page.locator("script, img").count() == 0
    pack = surveillance.refer("2025Q1", FIRMS[0], tmp_path / "pack.zip", store=exchange.store, draft=True)
    zipfile.ZipFile(pack.path).extract("report.html", tmp_path)
    page.goto((tmp_path / "report.html").as_uri())
    assert page.locator("figure img").first.evaluate("image => image.naturalWidth") > 0
    sheets = pdf_pages(page.pdf())
    assert len(sheets) > 3
    assert all("DRAFT" in sheet for sheet in sheets)
