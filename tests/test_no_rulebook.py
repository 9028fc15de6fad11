"""An exchange with no security futures is told nothing of their rules."""

import base64
import html
import re
from datetime import datetime
from urllib.parse import parse_qs, urlsplit

import pytest

import surveillance
from tests.support.commands import command
from tests.support.console import Staff, add_staff
from tests.support.enrolled_exchange import FEBRUARY, JANUARY, enrolled_exchange, sealed_programme_store
from tests.support.exchange import LONG_AGO
from tests.support.internals import do_all_due
from tests.support.outputs import members, page_text, pdf_pages
from tests.support.scheduler import CHICAGO

FOREIGN = re.compile(
    r"(?i).{0,50}(margin|exclusion|excluded|60/40|categor|dollar|\$|\bCFR\b|federal|membership|security futures).{0,50}"
)


def as_read(markup):
    """A chart's words are drawn as shapes, each after a comment that spells it."""
    charts = "".join(base64.b64decode(each).decode() for each in re.findall(r'svg\+xml;base64,([^"]+)', markup))
    return " ".join([page_text(markup), *re.findall(r"<!-- (.*?) -->", charts)])


def crawl(staff):
    """One page of each kind, for each run and firm."""
    waiting, seen = ["/", "/uploads"], set()
    while waiting:
        address = urlsplit(link := waiting.pop())
        query = parse_qs(address.query)
        kind = (address.path, *(tuple(query.get(key, ())) for key in ("run", "firm", "form", "letter")))
        if kind in seen or address.path in ("/download", "/console.css"):
            continue
        seen.add(kind)
        response = staff.get(link)
        assert response.status_code == 200, (link, page_text(response.text))
        if response.content.startswith(b"%PDF"):
            yield link, " ".join(pdf_pages(response.content))
        else:
            yield link, as_read(response.text)
            waiting += map(html.unescape, re.findall(r'href="(/[^"#]*)', response.text))


def report_files(folder):
    for path in folder.iterdir():
        if path.suffix == ".html":
            yield str(path), as_read(path.read_text())
        elif path.suffix == ".pdf":
            yield str(path), " ".join(pdf_pages(path.read_bytes()))
        elif path.suffix == ".xlsx":
            yield str(path), page_text(members(path)["xl/sharedStrings.xml"])
        elif path.suffix == ".csv" or path.name == "results.json":
            yield str(path), path.read_text()


def test_nothing_that_staff_or_firms_see_speaks_of_the_rule(tmp_path):
    exchange = enrolled_exchange(tmp_path)
    exchange.add("market_makers", market_maker="IDLE", name="Idle", registered_on=LONG_AGO)
    exchange.quote("STRANGER", "Z9")
    exchange.condition("halt", "14:00", "14:10", on=FEBRUARY[0])
    exchange.load()
    store = exchange.store
    for moment in ("2025-02-03T23:00", "2025-04-10T06:00"):
        assert do_all_due(store, datetime.fromisoformat(moment).replace(tzinfo=CHICAGO))
    add_staff(store, "supervisor")
    staff = Staff(store, "supervisor")
    staff.upload({"market_makers.csv": "market_maker,name,registered_on\nNEW,New,2025-01-02\n"})
    seen = dict(crawl(staff))
    assert {"/", "/firms", "/registration", "/records", "/upload", "/case", "/episode", "/statement", "/changes"} <= {
        urlsplit(link).path for link in seen
    }
    for run in surveillance.runs(store=store):
        seen.update(report_files(run.folder))
    notices = surveillance.sql("select details from log where action = 'notice'", store=store)
    assert len(notices) >= 2
    seen["notices"] = str(notices)
    for letter in ("inquiry", "warning", "no_action", "cover"):
        out = tmp_path / f"{letter}.pdf"
        done = command("cases", "letter", 1, letter, "--out", out, "--store", store)
        assert done.returncode == 0, done.stderr
        seen[letter] = " ".join(pdf_pages(out.read_bytes()))
    for arguments in (
        ["diff"],
        ["status"],
        ["cases", "list"],
        ["explain", "SLACK", "A1", f"{JANUARY[1]}T10:00", "--programme", "etf"],
        ["run", "2025Q1"],
    ):
        done = command(*arguments, "--store", store)
        assert done.stdout, (arguments, done.stderr)
        seen[arguments[0]] = done.stdout + done.stderr
    assert {where: found[0] for where, text in seen.items() if (found := FOREIGN.search(text))} == {}


@pytest.mark.usefixtures("no_pdfs")
def test_what_needs_a_rulebook_is_refused_plainly(tmp_path):
    store = sealed_programme_store(tmp_path)
    form = ["record", "form", "SLACK", "A", "--filed-on", "2025-01-02", "--category", "1", "--reason", "x"]
    for arguments in (["register"], form):
        done = command(*arguments, "--store", store)
        assert (done.returncode, "only its own programmes" in done.stderr) == (1, True)
    assert Staff(store, "analyst").get("/register.csv").status_code == 400
    with pytest.raises(surveillance.SurveillanceError, match="'none' has no rates"):
        surveillance.customer_margin(tmp_path / "positions.csv", "2025-01-02", rulebook="none")


@pytest.mark.usefixtures("no_pdfs")
def test_a_charts_axis_has_the_currency_as_it_was_typed(tmp_path):
    exchange = enrolled_exchange(tmp_path, currency=r"HK$ \frac $")
    exchange.seal(as_of=JANUARY[1])
    add_staff(exchange.store, "viewer")
    address = "/episode?run=1&firm=SLACK&contract=A1&day=2025-01-03&programme=etf&period=2025-01"
    assert r"HK$ \frac $" in as_read(Staff(exchange.store, "viewer").get(address).text).split("Time, CST")[-1]
