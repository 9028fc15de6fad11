import csv
import hashlib
import io
import json
import zipfile
from decimal import Decimal

import polars as pl
import pytest

import surveillance
from tests.support.commands import command
from tests.support.exchange import DAYS, Exchange
from tests.support.hostile import FIRMS, sealed_hostile_exchange
from tests.support.outputs import members, page_text, pdf_pages
from tests.support.random_exchange import sealed_random_exchange
from tests.support.shared import copy_of_store
from tests.support.shortcuts import without_pdfs

OTHERS = ("rival", "hedgefund", "stranger")
QUOTES = "data/quotes/quotes_2025-01-02.csv"


@pytest.fixture(scope="module")
def exchange(tmp_path_factory):
    """WIDE fails Category 1, yet is at the best bid. SLOW misses its requests. FAR is never near. GAPPY is unseen."""
    exchange, days = Exchange(tmp_path_factory.mktemp("packs")), DAYS[:2]
    exchange.only_trading_on(days)
    exchange.product("A")
    exchange.primary_quote("AU", on=days)
    exchange.market_maker("RIVAL", ["A"], name="Rival Trading LLC")
    exchange.quote("RIVAL", "A1", on=days)
    exchange.quote("STRANGER", "A1", "50.01", "50.40", at="12:00")
    exchange.market_maker("WIDE", ["A"])
    exchange.quote("WIDE", "A1", "50.00", "50.50", on=days)
    exchange.market_maker("SLOW", ["A"], 2)
    exchange.rfq("A1", rfq_id="HEDGEFUND-1", requester="HEDGEFUND")
    exchange.market_maker("FAR", ["A"], 3, assignment="limited")
    exchange.quote("FAR", "A1", "49.00", "51.00", on=days)
    exchange.market_maker("GAPPY", ["A"])
    exchange.condition("data_gap", market_maker="GAPPY", on=days)
    exchange.condition("outage", "09:00", "09:01", note="Reported by Rival Trading LLC")
    exchange.condition("outage", "09:00", "09:30", market_maker="RIVAL")
    exchange.trade("A1", 10, buyer="RIVAL", seller="HEDGEFUND", trade_id="RIVAL-7")
    exchange.trade("A1", on="2024-12-31")
    exchange.load()
    (exchange.inputs / "quotes_rival.csv").write_text("ts,market_maker,contract,bid,bid_size,ask,ask_size\n")
    surveillance.load(exchange.inputs / "quotes_rival.csv", store=exchange.store)
    with without_pdfs():
        exchange.seal("2024Q4")
        exchange.seal()
    return exchange


@pytest.fixture(scope="module")
def packs(exchange):
    return {
        firm: surveillance.refer("2025Q1", firm, exchange.inputs.parent / f"{firm}.zip", store=exchange.store)
        for firm in ("WIDE", "SLOW", "FAR")
    }


def repacked(path, contents, *, rehash=False):
    if rehash:
        manifest = json.loads(contents["manifest.json"])
        manifest["members"] = {name: hashlib.sha256(contents[name]).hexdigest() for name in manifest["members"]}
        contents["manifest.json"] = json.dumps(manifest).encode()
        listed = sorted(contents.keys() - {"SHA256SUMS"})
        contents["SHA256SUMS"] = "".join(
            f"{hashlib.sha256(contents[name]).hexdigest()}  {name}\n" for name in listed
        ).encode()
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, data in contents.items():
            archive.writestr(name, data)
    return path


@pytest.mark.parametrize("firm", ["WIDE", "SLOW", "FAR"])
def test_a_pack_verifies_without_a_store_and_names_no_other_firm(packs, firm):
    pack = packs[firm]
    assert surveillance.verify(pack.path, sha256=hashlib.sha256(pack.path.read_bytes()).hexdigest()).ok
    for name, data in members(pack.path).items():
        text = " ".join(pdf_pages(data)) if name.endswith(".pdf") else data.decode()
        assert [other for other in (*OTHERS, "gappy") if other in (name + text).lower()] == [], name


def test_the_report_has_the_parts_of_an_investigation_and_the_other_categories(packs):
    contents = members(packs["WIDE"].path)
    for text in (page_text(contents["report.html"]), " ".join(pdf_pages(contents["report.pdf"]))):
        assert "Why the investigation was opened" in text
        assert "Summary of any complaint" in text
        assert "analysis and conclusions To be completed by staff" in text
        assert "Recommendation To be completed by staff" in text
        assert "2024Q4 1" in text
        assert "DRAFT" not in text
    others = json.loads(contents["results.json"])["market_makers"]["WIDE"]["other_categories"]
    assert {category: found["verdict"] for category, found in others.items()} == {"2": "fail", "3": "pass"}


def test_the_store_records_each_pack_that_it_issues(exchange, packs, tmp_path):
    assert surveillance.verify(packs["WIDE"].path, store=exchange.store).ok
    copy = repacked(tmp_path / "copy.zip", members(packs["WIDE"].path))
    assert surveillance.verify(copy).ok
    assert "no record of issuing" in surveillance.verify(copy, store=exchange.store).problems[0]


def test_any_changed_or_missing_member_is_named(packs, tmp_path):
    original = members(packs["WIDE"].path)
    for name in original:
        for contents in (
            original | {name: original[name] + b"\n"},
            {key: original[key] for key in original if key != name},
        ):
            assert name in " ".join(surveillance.verify(repacked(tmp_path / "x.zip", contents)).problems)


def test_an_added_member_is_named_and_never_written(packs, tmp_path):
    (tmp_path / "in").mkdir()
    repacked(tmp_path / "in" / "x.zip", members(packs["WIDE"].path) | {"../escaped.csv": b"x"})
    done = command("verify", "x.zip", cwd=tmp_path / "in")
    assert (done.returncode, done.stderr.splitlines()[0]) == (1, "../escaped.csv is not in the manifest.")
    assert [path.name for path in tmp_path.rglob("*.*")] == ["x.zip"]


@pytest.mark.parametrize(
    ("name", "old", "new", "problem"),
    [
        (
            QUOTES,
            b"50.500000000",
            b"50.100000000",
            "results.json says that market_makers.WIDE.contracts.A1.too_wide_ns",
        ),
        (
            "results.json",
            b'"verdict": "fail"',
            b'"verdict": "pass"',
            "verdict is pass, but the rows in data/ give fail",
        ),
        ("episodes.csv", b"too_wide", b"no_quote", "episodes.csv is not the list of episodes"),
        ("terms.json", b'"0.20"', b'"0.50"', "but the rows in data/ give"),
        ("terms.json", b'"spread_floor"', b'"floor"', "terms.json has been altered"),
        (QUOTES, b"50.500000000", b"wide", f"{QUOTES}, line 2, column ask"),
    ],
)
def test_a_forgery_with_fresh_hashes_fails_on_recomputation(packs, tmp_path, name, old, new, problem):
    contents = members(packs["WIDE"].path)
    contents[name] = contents[name].replace(old, new)
    assert problem in " ".join(surveillance.verify(repacked(tmp_path / "x.zip", contents, rehash=True)).problems)


def test_an_oversized_or_broken_archive_is_refused(packs, tmp_path, write):
    bomb = repacked(tmp_path / "bomb.zip", {"episodes.csv": bytes(80 << 20)})
    assert "too large" in surveillance.verify(bomb).problems[0]
    assert (
        "not a readable zip"
        in surveillance.verify(write("cut.zip", packs["WIDE"].path.read_bytes()[:5000])).problems[0]
    )


@pytest.mark.parametrize(("firm", "why"), [("GAPPY", "is inconclusive"), ("RIVAL", "is a pass")])
def test_only_a_failure_is_referred_without_asking_for_a_draft(exchange, tmp_path, firm, why):
    with pytest.raises(surveillance.SurveillanceError, match=f"{why}.*--draft"):
        surveillance.refer("2025Q1", firm, tmp_path / "x.zip", store=exchange.store)
    assert not (tmp_path / "x.zip").exists()


def test_a_provisional_run_gives_only_a_draft_marked_on_every_page(sealed_store, tmp_path):
    refer = ("refer", "2025Q1", "WALRUS", "--out", tmp_path / "x.zip", "--store", sealed_store)
    refused, done = command(*refer), command(*refer, "--draft")
    assert (refused.returncode, done.returncode) == (1, 0)
    assert hashlib.sha256((tmp_path / "x.zip").read_bytes()).hexdigest() in done.stdout
    assert all("DRAFT" in page for page in pdf_pages(members(tmp_path / "x.zip")["report.pdf"]))


def test_hostile_names_stay_text_and_still_recompute(tmp_path):
    store = copy_of_store(sealed_hostile_exchange(), tmp_path)
    pack = surveillance.refer("2025Q1", FIRMS[0], tmp_path / "x.zip", store=store)
    assert surveillance.verify(pack.path).ok
    tables = [data.decode() for name, data in members(pack.path).items() if name.endswith(".csv")]
    cells = {cell for table in tables for row in csv.reader(io.StringIO(table)) for cell in row}
    assert "'" + FIRMS[0] in cells
    assert not any(cell.startswith(tuple("=+-@")) for cell in cells)


@pytest.mark.usefixtures("no_pdfs")
@pytest.mark.parametrize("seed", range(4))
def test_a_random_exchanges_packs_recompute(tmp_path, seed):
    case = sealed_random_exchange(tmp_path, seed)
    firms = surveillance.runs(store=case.store)[0].results["market_makers"]
    name = max(firms, key=lambda name: (firms[name].get("category") == seed % 3 + 1, "category" in firms[name]))
    pack = surveillance.refer(case.quarter, name, tmp_path / "x.zip", store=case.store, draft=True)
    assert surveillance.verify(pack.path).problems == ()


@pytest.mark.usefixtures("no_pdfs")
def test_a_name_is_removed_however_it_is_punctuated_and_small_numbers_stay(tmp_path):
    exchange = Exchange(tmp_path)
    exchange.only_trading_on(DAYS[:1])
    exchange.product("A")
    exchange.primary_quote("AU")
    exchange.market_maker("CDRG", ["A"], name="Cedar Ridge LLC")
    exchange.market_maker("WIDE", ["A"])
    exchange.quote("WIDE", "A1", "50.00", "50.50")
    exchange.trade("A1", buyer="2", seller="2025")
    exchange.condition("outage", "09:00", "09:01", note="Cedar Ridge, LLC rang; Cedar Ridge wrote at 2 on 2025-01-02")
    exchange.seal()
    contents = members(surveillance.refer("2025Q1", "WIDE", tmp_path / "pack.zip", store=exchange.store).path)
    assert b"[redacted] rang; [redacted] wrote at 2 on 2025-01-02" in contents["data/conditions.csv"]


@pytest.mark.usefixtures("no_pdfs")
def test_a_pack_with_nowhere_to_go_is_not_put_on_record(exchange, tmp_path):
    count = "select count(*) as packs from log where action = 'referral'"
    before = surveillance.sql(count, store=exchange.store)
    with pytest.raises(IsADirectoryError):
        surveillance.refer("2025Q1", "WIDE", tmp_path, store=exchange.store)
    assert surveillance.sql(count, store=exchange.store) == before


@pytest.mark.parametrize(("folder", "verifies"), [("data/", True), ("../elsewhere/", False)])
def test_only_the_members_own_folders_may_be_added(packs, tmp_path, folder, verifies):
    path = repacked(tmp_path / "pack.zip", members(packs["WIDE"].path) | {folder: b""})
    assert surveillance.verify(path).ok == verifies


@pytest.mark.usefixtures("no_pdfs")
def test_files_too_long_for_a_spreadsheet_are_parquet_and_keep_their_order_and_names(tmp_path, monkeypatch):
    monkeypatch.setattr("surveillance.evidence.extract.MOST_ROWS_AS_CSV", 0)
    exchange = Exchange(tmp_path)
    exchange.product("A")
    exchange.market_maker("'MM", ["A"])
    exchange.primary_quote("AU")
    exchange.quote("RIVAL", "A1")
    exchange.order("'MM", "A1", "=1", "buy", "49.00", on="2024-12-31", time_in_force="gtc")
    for ask in ("50.10", "50.50"):  # At one instant, so the later load's stands.
        exchange.quote("'MM", "A1", "50.00", ask)
        exchange.load()
    exchange.seal(as_of=DAYS[0])
    pack = surveillance.refer("2025Q1", "'MM", tmp_path / "pack.zip", store=exchange.store, draft=True)
    contents = members(pack.path)
    pieces = [pl.read_parquet(contents[f"data/quotes/quotes_2025-01-02_000{each}.parquet"]) for each in (1, 2)]
    assert [each.select("market_maker", "ask").row(0) for each in pieces] == [
        ("'MM", Decimal("50.10")),
        ("'MM", Decimal("50.50")),
    ]
    assert json.loads(contents["results.json"])["market_makers"]["'MM"]["contracts"]["A1"]["compliant_ns"] == 0
    assert not any(
        b"RIVAL" in pl.read_parquet(data).write_csv().encode()
        for name, data in contents.items()
        if name.endswith(".parquet")
    )
    assert surveillance.verify(pack.path).problems == ()
