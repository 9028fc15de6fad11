import pytest

import surveillance
from tests.support.commands import command
from tests.support.console import store_with_a_failure

pytestmark = pytest.mark.usefixtures("no_pdfs")


@pytest.fixture
def store(tmp_path):
    return store_with_a_failure(tmp_path)


def record(store, words, status=0):
    done = command("record", *words.split(), "--reason", "Letter", "--store", store)
    assert done.returncode == status, done.stderr
    return done.stdout + done.stderr


def rows(store, query):
    return [" ".join(map(str, row.values())) for row in surveillance.sql(query, store=store)]


def test_a_firm_is_registered_changed_from_a_date_and_given_a_form_and_an_alias(store):
    assert "new firm" in record(store, "firm NEW --name New", 2)
    record(store, "firm NEW --name New --registered-on 2025-01-03 --member --federal-registration none --keeps-records")
    for change in ("--no-member --effective-from 2025-02-03", "--member", "--no-member"):
        record(store, f"firm NEW {change}")
    standing = "select effective_from, member from market_makers where market_maker = 'NEW' order by all"
    assert rows(store, standing) == ["2025-01-03 True", "2025-02-03 False"]
    assert "Assignment:" in record(store, "form NEW A --filed-on 2025-01-03 --category 3", 1)
    record(store, "form NEW A --filed-on 2025-01-03 --category 1")
    record(store, "alias NEW N1 --first-date 2025-01-03")
    assert "belongs to NEW" in record(store, "alias GOOD N1 --first-date 2025-01-03", 1)
    record(store, "alias NEW N1 --last-date 2025-01-31")
    assert rows(store, "select alias, first_date, last_date from aliases") == ["N1 2025-01-03 2025-01-31"]


def test_a_period_is_previewed_and_a_dry_run_records_nothing(store):
    before = surveillance.loads(store=store)
    typo = record(store, "condition halt 2025-01-02T14:00 2026-01-02T14:30 --dry-run")
    assert all(each in typo for each in ("The whole exchange", "GOOD and WIDE", "trading days. Check its dates"))
    assert surveillance.loads(store=store) == before
    meant = record(store, "condition halt 2025-01-02T14:00 2025-01-02T18:00 --market-maker WIDE")
    assert all(each in meant for each in ("1 h 00 min on 1 trading day", "affected: WIDE\n", "Recorded as load"))
