import csv
import io
import shutil
import zipfile
from datetime import UTC, date, datetime
from zoneinfo import ZoneInfo

import pytest

import surveillance
from tests.support.paths import SAMPLE

pytestmark = pytest.mark.usefixtures("no_pdfs")


def message(kind, at, body, *, number=1, sender="MM", target="EX", version="4.4"):
    sent = at if "-" in at else f"20250102-{at}"
    return (
        "2025-01-02 00:00:09 :"
        f" 8=FIX.{version}|9=0|35={kind}|34={number}|49={sender}|56={target}|52={sent}|{body}|10=000|\n"
    )


def reply(kind, at, body, target="MM", **more):
    return message(kind, at, body, sender="EX", target=target, **more)


def quote(at, ask, more="", **options):
    return message("S", at, f"117=Q{ask}|55=A1|132=50|133={ask}|134=10|135=10{more}", **options)


def load(store, write, *messages, name="session.log", **options):
    return surveillance.load(write(name, "".join(messages).replace("|", "\x01")), store=store, **options)[0]


def rows(store, query):
    return [tuple(row.values()) for row in surveillance.sql(f"{query} order by load_id, source_line", store=store)]


@pytest.fixture
def listed(store, write):
    products = write("products.csv", "product,underlying,kind\nA,AU,single_stock\nB,BU,single_stock\n")
    months = "".join(f"{name},{name[0]},2024-01-02,2025-0{name[1]}-21\n" for name in ("A1", "A2", "B1"))
    surveillance.load(
        [products, write("contracts.csv", "contract,product,first_trade_date,last_trade_date\n" + months)], store=store
    )
    return store


def test_indicative_rejected_and_resent_quotes_do_not_count_or_count_once(store, write):
    load(
        store,
        write,
        quote("14:30:00.123456789", 51, "|62=20250102-15:00:00"),
        quote("14:31:00", 52, "|537=0", number=2),
        quote("14:32:00", 53, number=3),
        reply("AI", "14:32:01", "117=Q53|297=5"),
        quote("14:33:00", 54, number=4),
        reply("3", "14:33:01", "45=4|372=S", number=2),
        quote("14:40:00", 51, "|43=Y|122=20250102-14:30:00.123456789"),
        quote("14:41:00", 55, "|43=Y|122=20250102-14:34:00|115=CLIENT", number=5),
        quote("14:42:00", 56, "|453=2|448=CLEARER|452=4|448=DEALER|452=66", number=6),
    )
    assert rows(store, "select ts, market_maker, ask, valid_until from quotes") == [
        ("2025-01-02T08:30:00.123456789-06:00", "MM", 51, "2025-01-02T09:00:00-06:00"),
        ("2025-01-02T08:34:00-06:00", "CLIENT", 55, None),
        ("2025-01-02T08:42:00-06:00", "DEALER", 56, None),
    ]


MASS = "117=M|293=7|294=8|296=2|302=1|295=2|299=a|55=A1|132=1|133=2|299=b|55=A|200=202502|132=3|134=9"
MASS += "|302=2|295=1|299=c|55=B1|132=5|133=6"


def test_a_mass_quote_takes_default_sizes_and_loses_its_rejected_entries(listed, write):
    load(
        listed,
        write,
        message("i", "14:30:00", MASS),
        reply("b", "14:30:01", "117=M|297=0|296=1|302=2|295=1|299=c|368=8"),
    )
    found = rows(listed, "select contract, bid, bid_size, ask, ask_size from quotes")
    assert sorted(found) == [("A1", 1, 7, 2, 8), ("A2", 3, 9, None, 8)]


@pytest.mark.parametrize(
    ("body", "cancelled"),
    [
        ("298=1|295=2|55=A1|55=B1", ["A1", "B1"]),
        ("298=2|295=1|55=[N/A]|167=FUT", ["A1", "A2", "B1"]),
        ("298=2|295=1|55=[N/A]|167=OPT", []),
        ("298=3|295=1|55=[N/A]|311=AU", ["A1", "A2"]),
        ("298=4", ["A1", "A2", "B1"]),
    ],
)
def test_a_cancellation_reaches_the_right_quotes_even_in_an_earlier_file(listed, write, body, cancelled):
    load(listed, write, message("i", "14:30:00", MASS), quote("14:30:00", 51, sender="OTHER"))
    load(listed, write, message("Z", "15:00:00", body), name="later.log")
    assert sorted(rows(listed, "select market_maker, contract from quotes where bid is null")) == [
        ("MM", each) for each in cancelled
    ]


@pytest.mark.parametrize(
    ("version", "fill", "correct", "bust"),
    [("4.2", "20=0|150=2", "20=2|150=2", "20=1|150=2"), ("4.4", "150=F", "150=G", "150=H")],
)
def test_fills_count_once_after_corrections_and_busts(listed, write, version, fill, correct, bust):
    def report(at, kind, body, target="MM"):
        return reply("8", at, f"{kind}|55=A1|31=50|{body}", target, version=version)

    load(
        listed,
        write,
        report("15:00:00", fill, "17=B1|54=1|32=10"),
        report("15:00:00", fill, "17=S1|54=2|32=10", "FUND"),
        report("15:01:00", fill, "17=B2|54=1|32=200"),
        report("15:02:00", fill, "17=S3|54=2|32=3000"),
        report("15:03:00", "20=0|150=0", "17=N|54=2|32=0"),
        report("15:04:00", correct, "17=C1|19=S1|54=2|32=7", "FUND"),
    )
    load(listed, write, report("20250103-15:00:00", bust, "17=X|19=B2|54=1|32=200"), name="next_day.log")
    assert rows(
        listed,
        "select ts[:16], trade_id, quantity, buyer, seller, busted from (select * replace (ts::varchar as ts) from"
        " trades)",
    ) == [
        ("2025-01-02 09:00", "B1", 10, "MM", "FUND", False),
        ("2025-01-02 09:01", "B2", 200, "MM", None, False),
        ("2025-01-02 09:02", "S3", 3000, None, "MM", False),
        ("2025-01-02 09:00", "B1", 7, "MM", "FUND", False),
        ("2025-01-02 09:01", "B2", 200, "MM", None, True),
    ]


def test_statuses_become_conditions_and_an_open_one_ends_with_its_date(listed, write):
    statuses = [("15:00:00", 23), ("15:10:00", 2), ("15:20:00", 3), ("16:00:00", 23), ("16:05:00", 17), ("17:00:00", 2)]
    loaded = load(listed, write, *(reply("f", at, f"55=A1|326={status}") for at, status in statuses))
    found = [
        (kind, product, start[11:16], end[8:16])
        for kind, product, start, end in rows(listed, 'select kind, product, start, "end" from conditions')
    ]
    assert found == [
        ("fast_market", "A", "09:00", "02T09:10"),
        ("halt", "A", "09:10", "02T09:20"),
        ("fast_market", "A", "10:00", "02T10:05"),
        ("halt", "A", "11:00", "03T00:00"),
    ]
    assert "no resumption" in " ".join(loaded.notes)


def test_a_password_is_never_stored_or_shown_even_from_a_broken_logon(store, write):
    logon = message("A", "14:00:00", "553=user|554=hunter2|95=7|96=hunter2")
    log = (
        logon,
        logon[:-12] + "\n",
        quote("14:30:00", 51),
        quote("14:31:00", "x", "|554=hunter2", number=2),
        quote("14:32:00", 51)[:-20],
    )
    with pytest.raises(surveillance.LoadError, match=r"(?s)line 5: the message is cut short.*2 problems") as refusal:
        load(store, write, *log)
    loaded = load(store, write, *log, skip_bad_rows=True)
    assert (loaded.rows, loaded.rejected) == ({"quotes": 1}, 2)
    stored = [surveillance.sql(f"from {view}", store=store) for view in ("log", "rejects", "quotes")]
    assert "hunter2" not in f"{refusal.value}{stored}"


def test_the_sample_rewritten_as_one_log_gives_the_same_figures(sample_store, tmp_path, write):
    def stamp(text):
        moment = datetime.fromisoformat(text)
        return (
            f"{moment.replace(tzinfo=moment.tzinfo or ZoneInfo('America/Chicago')).astimezone(UTC):%Y%m%d-%H:%M:%S.%f}"
        )

    def table(kind):
        with (SAMPLE / "sample" / f"{kind}.csv").open() as file:
            return list(csv.DictReader(file))

    log = []
    for row in sorted(table("quotes"), key=lambda row: int(row["seq"] or -1)):
        tags = {
            55: row["contract"],
            132: row["bid"],
            133: row["ask"],
            134: row["bid_size"],
            135: row["ask_size"],
            62: row["valid_until"] and stamp(row["valid_until"]),
        }
        log.append(
            message(
                "S",
                stamp(row["ts"]),
                "|".join(f"{tag}={value}" for tag, value in tags.items() if value),
                sender=row["market_maker"],
                number=len(log),
            )
        )
    log += [
        message(
            "R", stamp(row["ts"]), f"131={row['rfq_id']}|146=1|55={row['contract']}", sender=row["requester"] or "EX"
        )
        for row in table("rfqs")
    ]
    for row in table("trades"):
        busted = row["busted"] == "true"
        for side, party in ((1, row["buyer"]), (2, row["seller"])):
            ids = (
                f"150=H|17=X{len(log)}|880={row['trade_id']}"
                if busted
                else f"150=F|17=E{len(log)}|880={row['trade_id']}"
            )
            log.append(
                reply(
                    "8",
                    stamp(row["ts"]),
                    f"{ids}|54={side}|55={row['contract']}|31={row['price']}|32={row['quantity']}",
                    party or "PUBLIC",
                )
            )
    inputs = shutil.copytree(
        SAMPLE / "sample", tmp_path / "fix", ignore=shutil.ignore_patterns("quotes.csv", "rfqs.csv", "trades.csv")
    )
    write("fix/all.log", "".join(log))
    store = surveillance.init(SAMPLE / "surveillance.toml", store=tmp_path / "from_fix")
    surveillance.load(inputs, store=store)
    from_fix, from_csv = (
        surveillance.run("2025Q1", store=each, as_of=date(2025, 1, 3)).results for each in (store, sample_store)
    )
    assert from_fix["market_makers"] == from_csv["market_makers"]
    assert from_fix["market_makers"]["LANTERN"]["volume"]["base"] == 100


def fill(firm, body, at="15:00:00", terms="55=A1|31=40.1|32=10"):
    return reply("8", at, f"150=F|{terms}|{body}", firm)


def load_each(store, write, *logs, zipped=False):
    """Gives the notes of the last load."""
    if zipped:
        data = io.BytesIO()
        with zipfile.ZipFile(data, "w") as archive:
            for number, log in enumerate(logs):
                archive.writestr(f"{number}.log", log)
        return " ".join(surveillance.load(write("logs.zip", data.getvalue()), store=store)[0].notes)
    loads = [load(store, write, log, name=f"{number}.log") for number, log in enumerate(logs)]
    return " ".join(loads[-1].notes)


def standing(store):
    found = rows(store, "select trade_id, quantity, buyer, seller, busted from trades")
    return sorted({row[0]: row for row in found}.values())


BUY, SELL = fill("MM", "17=E1|54=1"), fill("FUND", "17=E2|54=2")
BUST = reply("8", "16:00:00", "150=H|17=X|19=E2|54=2|55=A1|31=40.1|32=10", "FUND")
ACROSS_LOGS = {
    "sides with a match": (
        [fill("MM", "880=M1|17=E1|54=1"), fill("FUND", "880=M1|17=E2|54=2")],
        [("M1", 10, "MM", "FUND", False)],
    ),
    "contras named by clearing firm": (
        [fill("MM", "880=M1|17=E1|54=1|375=C2"), fill("FUND", "880=M1|17=E2|54=2|375=C1")],
        [("M1", 10, "MM", "FUND", False)],
    ),
    "different matches": (
        [fill("MM", "880=M1|17=E1|54=1"), fill("FUND", "880=M2|17=E2|54=2")],
        [("M1", 10, "MM", None, False), ("M2", 10, None, "FUND", False)],
    ),
    "sides with the same terms": ([BUY, SELL], [("E1", 10, "MM", "FUND", False)]),
    "overlapping logs": ([BUY + SELL, SELL + BUY], [("E1", 10, "MM", "FUND", False)]),
    "the other side after a bust": (
        [BUY + reply("8", "16:00:00", "150=H|17=X|19=E1|54=1|55=A1"), SELL],
        [("E1", 10, "MM", "FUND", True)],
    ),
    "one ExecID in two contracts": (
        [BUY, fill("FUND", "17=E1|54=2", "17:00:00", "55=B1|31=74|32=3")],
        [("E1", 10, "MM", None, False), ("E1 FUND", 3, None, "FUND", False)],
    ),
    "one ExecID at two times, then a bust": (
        [BUY, fill("FUND", "17=E1|54=2", "15:30:00"), BUST.replace("E2", "E1")],
        [("E1", 10, "MM", None, False), ("E1 FUND", 10, None, "FUND", True)],
    ),
    "the second side's bust": ([BUY + SELL, BUST], [("E1", 10, "MM", "FUND", True)]),
}


@pytest.mark.parametrize("zipped", [False, True])
@pytest.mark.parametrize("case", ACROSS_LOGS)
def test_trades_are_followed_from_log_to_log(listed, write, case, zipped):
    logs, expected = ACROSS_LOGS[case]
    load_each(listed, write, *logs, zipped=zipped)
    assert standing(listed) == expected


def test_a_bust_that_fits_two_trades_changes_neither_and_says_so(listed, write):
    again = fill("MM", "17=E3|54=1", "15:10:00") + fill("FUND", "17=E4|54=2", "15:10:00")
    assert "1.log, line 1: this correction or bust fits no single" in load_each(listed, write, BUY + SELL + again, BUST)
    assert standing(listed) == [("E1", 10, "MM", "FUND", False), ("E3", 10, "MM", "FUND", False)]


REQUOTE = quote("14:59:59.9", 52)
REMOVALS = {
    "a product with no month": (message("Z", "15:00:00", "298=1|295=1|55=A"), ["A1", "A2"]),
    "removed": (reply("AI", "15:00:00", "117=M|55=A1|297=6"), ["A1"]),
    "expired whole": (reply("b", "15:00:00", "117=M|297=7"), ["A1", "A2", "B1"]),
    "locked, with no QuoteID": (reply("AI", "15:00:00", "55=B1|297=14"), ["B1"]),
    "for an underlying": (reply("AI", "15:00:00", "311=AU|297=3"), ["A1", "A2"]),
    "all": (reply("AI", "15:00:00", "117=M|55=A1|297=4"), ["A1", "A2", "B1"]),
    "expired after being replaced": (REQUOTE + reply("AI", "15:00:00", "117=M|55=A1|297=7"), []),
    "an answer after a new quote": (
        message("Z", "14:59:59", "117=C|298=1|295=1|55=A1") + REQUOTE + reply("AI", "15:00:00", "55=A1|297=1"),
        ["A1"],
    ),
    "only a warning": (reply("AI", "15:00:00", "117=M|55=A1|297=12"), []),
}


@pytest.mark.parametrize("case", REMOVALS)
def test_cancellations_and_the_venues_removals_withdraw_the_right_quotes(listed, write, case):
    later, withdrawn = REMOVALS[case]
    load(listed, write, message("i", "14:30:00", MASS), later)
    found = rows(listed, "select market_maker, contract from quotes where bid is null")
    assert sorted(found) == [("MM", each) for each in withdrawn]


HALT, RESUME = reply("f", "15:00:00", "55=A1|326=2"), reply("f", "15:10:00", "55=A1|326=3")


def test_a_resumption_in_a_later_load_says_how_to_end_the_halt(listed, write):
    notes = load_each(listed, write, HALT, RESUME)
    assert "ends here at 2025-01-02T09:10:00-06:00, but load 3 still excuses the rest of that date" in notes
    assert "--replace 3" in notes
    load(listed, write, HALT, RESUME, name="joined.log", replace=3, reason="Joined")
    assert rows(listed, 'select "end" from conditions') == [("2025-01-02T09:10:00-06:00",)]


@pytest.mark.parametrize("logs", [(HALT, RESUME), (RESUME, HALT)], ids=["in order", "reversed"])
def test_a_resumption_in_another_log_of_a_zip_ends_the_halt(listed, write, logs):
    load_each(listed, write, *logs, zipped=True)
    assert rows(listed, 'select "end" from conditions') == [("2025-01-02T09:10:00-06:00",)]
