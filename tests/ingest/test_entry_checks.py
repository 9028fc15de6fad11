"""What is refused or warned of as a file enters a store."""

from datetime import date

import pytest

import surveillance
from surveillance.errors import SurveillanceError
from surveillance.ingest import store_rules
from surveillance.ingest.parsing import values
from surveillance.store.feeds import suggested_pattern
from tests.support.commands import command
from tests.support.exchange import DAYS, Exchange
from tests.support.loaded import rows

FIRMS = "market_maker,name,registered_on,revoked_on,member,federal_registration,keeps_records\n"
ALIASES = "alias,market_maker,first_date,last_date\n"
QUOTES = "ts,market_maker,contract,bid,bid_size,ask,ask_size\n"
CLOSES = "date,underlying,close\n04/03/2025,AU,50\n"


def firm(identifier, registered_on="2024-01-02", revoked_on="", name="A firm"):
    return f"{identifier},{name},{registered_on},{revoked_on},yes,sec_dealer,yes\n"


def quote(name="ONE", contract="A1", at="09:00:00", bid=50):
    return f"2025-01-02T{at},{name},{contract},{bid},5,51,5\n"


@pytest.fixture
def load(store, write):
    def load(name, text, **options):
        return surveillance.load(write(name, text), store=store, **options)[0]

    load("market_makers.csv", FIRMS + firm("ONE") + firm("TWO") + firm("GONE", revoked_on="2024-06-03"))
    return load


def test_an_alias_is_never_a_registered_firms_identifier(load):
    for row in ("TWO,ONE,,", "GONE,ONE,2024-06-02,"):
        with pytest.raises(SurveillanceError, match=r"line 2, column alias: .* identifier of another firm"):
            load("aliases.csv", f"{ALIASES}{row}\n")
    load("aliases.csv", f"{ALIASES}GONE,ONE,2024-06-03,\nONE,ONE,,\nDESK,ONE,,2025-01-31\n")
    for row in (firm("DESK", "2025-01-31"), firm("GONE", "2025-01-02")):
        with pytest.raises(SurveillanceError, match=r"line 2, column market_maker: .* alias of ONE"):
            load("market_makers_2.csv", FIRMS + row)
    assert load("market_makers_2.csv", FIRMS + firm("DESK", "2025-02-01")).outcome == "loaded"


def test_a_store_that_holds_such_an_alias_can_end_it_and_change_the_firm(load, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(store_rules, "_takes_its_ticks", lambda alias, firm: False)
        load("aliases.csv", f"{ALIASES}TWO,ONE,,\n")
    assert load("market_makers_2.csv", FIRMS + firm("TWO", name="Renamed")).outcome == "loaded"
    assert load("aliases_2.csv", f"{ALIASES}TWO,ONE,,2024-12-31\n").outcome == "loaded"


@pytest.mark.parametrize(
    ("name", "text", "most"),
    [
        ("market_makers_2.csv", FIRMS + firm("NEW", name="{}"), 500),
        ("market_makers_2.csv", FIRMS + firm("{}"), 200),
        ("quotes.csv", QUOTES + quote(contract="{}"), 200),
        ("trades.csv", "ts,contract,price,quantity,trade_id\n2025-01-02T09:00:00,A1,50,1,{}\n", 200),
        ("conditions.csv", "start,end,kind,note\n2025-01-02T09:00:00,2025-01-02T10:00:00,halt,{}\n", 10_000),
    ],
)
def test_text_is_limited_in_characters(load, name, text, most):
    with pytest.raises(SurveillanceError, match=f"line 2, .* The limit is {most:,} characters"):
        load(name, text.format("é" * (most + 1)))
    assert load(name, text.format("é" * most)).outcome == "loaded"


@pytest.mark.parametrize(
    ("name", "text", "options"),
    [
        ("trading_hours.csv", f"date,open,close\n2025-01-02,0.{'9' * 5000},15:00\n", {}),
        ("quotes.csv", QUOTES + quote(bid="9" * 5000), {}),
        ("quotes.csv", QUOTES + quote(), {"least_size": 10**5000}),
        ("quotes.csv", QUOTES + quote(), {"replace": 10**5000, "reason": "x"}),
        ("quotes.csv", QUOTES + quote(), {"reason": "x" * 10_001}),
    ],
    ids=["time", "price", "option", "load", "reason"],
)
def test_a_huge_value_is_refused(load, name, text, options):
    with pytest.raises(SurveillanceError):
        load(name, text, **options)


def test_a_dry_run_warns_of_unknown_names_overlaps_and_a_replacement_that_leaves_a_hole(load):
    def warnings(text, name="quotes_new.csv", **options):
        return " ".join(load(name, text, dry_run=True, **options).notes)

    load("products.csv", "product,underlying,kind\nA,AU,single_stock\n")
    load("contracts.csv", "contract,product,first_trade_date,last_trade_date\nA1,A,2024-01-02,\n")
    load("aliases.csv", f"{ALIASES}DESK,ONE,,\n")
    number = load("quotes.csv", QUOTES + quote() + quote(at="10:00:00")).load_id
    assert warnings(QUOTES + quote("TWO")) == warnings(QUOTES + quote(at="11:00:00")) == ""
    assert warnings(QUOTES + quote("DESK", at="09:30:00")) == warnings(FIRMS + firm("NEW"), "market_makers_2.csv") == ""
    assert "same bids and offers of ONE" in warnings(QUOTES + quote("DESK", at="08:59:59.9"))
    assert f"Load {number} (quotes.csv) overlaps it" in warnings(QUOTES + quote())
    assert all(each in warnings(QUOTES + quote("OEN", "A2")) for each in ("not loaded: OEN.", "not loaded: A2."))
    replacing = {"replace": number, "reason": "x"}
    assert warnings(QUOTES + quote(), **replacing) == ""
    assert f"no rows, so the quotes of load {number} have nothing" in warnings(QUOTES, **replacing)
    assert "It holds underlying_prices, so the quotes" in warnings(CLOSES, "underlying_prices.csv", **replacing)


def test_a_feeds_options_are_switched_off_for_one_file_and_a_refusal_names_the_feed(store, write, load):
    def loads(name, close, *options):
        return command("load", write(name, CLOSES.replace("50", close)), *options, "--store", store)

    loads("px_1.csv", "1", "--kind", "underlying_prices", "--day-first", "--save-feed", "px_*")
    loads("px_2.csv", "2")
    loads("px_3.csv", "3", "--no-day-first")
    loads("px_4.csv", "4", "--no-feed", "--kind", "underlying_prices")
    load("px_5.csv", CLOSES.replace("50", "5"))
    load("px_6.csv", CLOSES.replace("50", "6"), day_first=False)
    load("px_7.csv", CLOSES.replace("50", "7"), feed=False, kind="underlying_prices")
    march, april = date(2025, 3, 4), date(2025, 4, 3)
    assert [day for (day,) in rows(store, "date", "underlying_prices_history")] == [march] * 2 + [april] * 2 + [
        march
    ] + [april] * 2
    assert "the feed 'px_*', which sets --kind, --day-first" in loads("px_8.csv", "dear").stderr


def test_the_list_of_loads_says_what_a_hand_entry_is(store, load):
    command("record", "alias", "ONE", "DESK", "--first-date", "2025-02-03", "--reason", "x", "--store", store)
    assert [each["about"] for each in surveillance.loads(store=store)] == ["", "Alias DESK of ONE, from 2025-02-03."]
    assert "DESK" in command("loads", "--store", store).stdout


@pytest.mark.parametrize(
    ("name", "pattern"),
    [
        ("quotes_2025-01-02.csv", "quotes_*.csv"),
        ("20250102.csv.gz", "[0-9]" * 8 + ".csv.gz"),
        ("0102T09.csv", "[0-9][0-9][0-9][0-9]T[0-9][0-9].csv"),
        ("20250102.quotes.csv", "[0-9]" * 8 + ".quotes.csv"),
    ],
)
def test_a_suggested_pattern_takes_in_no_other_kind_of_name(name, pattern):
    assert suggested_pattern(name) == pattern


def test_a_store_that_holds_an_endless_name_gets_through_a_run(tmp_path, monkeypatch):
    exchange = Exchange(tmp_path)
    exchange.only_trading_on(DAYS[:1])
    exchange.product("A")
    exchange.market_maker("WORD", ["A"], name="é" * 33_000)
    exchange.market_maker("WORDS", ["A"], name="Na " * 11_000)
    exchange.quote("WORD", "A1")
    with monkeypatch.context() as patch:
        patch.setitem(values._FREE_TEXT, "name", 33_000)
        exchange.load()
    exchange.seal(out=tmp_path / "report")
    assert (tmp_path / "report" / "report.pdf").read_bytes().startswith(b"%PDF")


LIVE, DEAD = "A5,A,2025-01-02,2025-06-20\n", "A5,A,1995-01-02,1995-06-19\n"


@pytest.mark.parametrize("files", [[LIVE + DEAD], [LIVE, DEAD], [LIVE, "A5,A,2025-01-02,2035-06-15\n"]])
def test_a_code_for_another_life_may_not_erase_a_contract(store, write, files):
    header = "contract,product,first_trade_date,last_trade_date\n"
    paths = [write(f"contracts_{number}.csv", header + text) for number, text in enumerate(files)]
    with pytest.raises(surveillance.LoadError, match="A5 is also the contract from 2025-01-02 to 2025-06-20"):
        surveillance.load(paths, store=store)


@pytest.mark.parametrize("earlier", [DEAD, "A5,A,2025-01-02,2025-06-19\n"])
def test_a_contract_supersedes_a_dead_namesake_or_its_own_wrong_dates(store, write, earlier):
    text = "contract,product,first_trade_date,last_trade_date\n" + earlier + LIVE
    surveillance.load(write("contracts_first.csv", text + "\n"), store=store)
    surveillance.load(write("contracts.csv", text), store=store)
    assert surveillance.sql("select last_trade_date::varchar as last from contracts", store=store) == [
        {"last": "2025-06-20"}
    ]
