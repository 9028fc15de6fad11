import os
import shutil

import pytest
from playwright.sync_api import sync_playwright


@pytest.fixture(scope="session")
def browser():
    path = os.environ.get("CHROMIUM") or shutil.which("chromium") or shutil.which("chromium-browser")
    assert path, "Install Chromium, or put its path in CHROMIUM."
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(
            executable_path=path, args=["--disable-background-networking", "--disable-component-update"]
        )


@pytest.fixture
def page(browser):
    """Fails the test if the page runs a dialog, logs an error, or fetches anything from elsewhere."""
    context = browser.new_context(viewport={"width": 1100, "height": 800})
    page, trouble = context.new_page(), []
    page.on("dialog", lambda dialog: (trouble.append(dialog.message), dialog.dismiss()))
    page.on("pageerror", lambda error: trouble.append(str(error)))
    page.on("console", lambda message: "Content Security Policy" in message.text and trouble.append(message.text))
    page.on(
        "request",
        lambda request: request.url.startswith(("file:", "data:", "http://127.0.0.1")) or trouble.append(request.url),
    )
    yield page
    context.close()
    assert trouble == []
