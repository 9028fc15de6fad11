from dataclasses import astuple

import pytest

import surveillance
from tests.support.commands import command
from tests.support.console import Staff
from tests.support.enrolled_exchange import edit_programme, loaded_programme_store, sealed_programme_store

pytestmark = pytest.mark.usefixtures("no_pdfs")


def test_a_changed_verdict_leads_then_the_edited_file_then_the_figures(tmp_path):
    store = sealed_programme_store(tmp_path)
    edit_programme(store, "spread = 0.10", "spread = 0.15")
    surveillance.run("2025Q1", store=store)
    verdict, cause, *figures = map(astuple, surveillance.diff(store=store))
    assert verdict == ("SLACK", "programmes.etf.2025-01.verdict", "fail", "pass")
    assert cause == ("programme", "etf.quote.spread", "0.10", "0.15")
    assert figures[0] == ("SLACK", "programmes.etf.2025-01.spans.met", 1, 2)
    page = Staff(store, "analyst").text("/changes?run=2")
    assert page.index("Verdict in etf, January 2025 Fail Pass") < page.index("0.10 0.15") < page.index("spans, met 1 2")


def test_run_prints_each_period_and_a_failed_one_is_a_breach(tmp_path):
    store = loaded_programme_store(tmp_path)
    early, whole = (
        command("run", "2025Q1", "--store", store, "--fail-on-breach", "--as-of", day)
        for day in ("2025-01-02", "2025-01-03")
    )
    assert (early.returncode, whole.returncode) == (0, 3)
    assert "SLACK etf 2025-01, so far Pass" in " ".join(early.stdout.split())
    assert "SLACK etf 2025-01 Fail" in " ".join(whole.stdout.split())
