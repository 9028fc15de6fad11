import gzip
import random

import polars as pl
import pytest

import surveillance
from surveillance.ingest.readers.fix.passwords import move_without_passwords
from tests.support.fix import confirmed, load, message, quote, reply, rows

SECRET = "hunter2"
LOGON = message("A", "14:00:00", f"98=0|553=user|554={SECRET}|925={SECRET}|95=7|96={SECRET}")
SEPARATORS = ["\x01", "|", "^", "^A", "\\u0001", "\\x01", "#001", ";", "<SOH>", "\u2401"]


def everything_kept(folder):
    files = [path for path in folder.rglob("*") if path.is_file()]
    tables = "".join(str(pl.read_parquet(path).rows()) for path in files if path.suffix == ".parquet")
    return tables.encode() + b"".join(path.read_bytes() for path in files)


@pytest.mark.parametrize("separator", SEPARATORS)
def test_any_separator_is_read_and_no_copy_holds_the_password(listed, tmp_path, write, separator):
    path = write("in/session.log", (LOGON + quote("14:30:00", 51, "|58=a|b")).replace("|", separator))
    surveillance.load(path, store=listed)
    assert rows(listed, "select contract, ask from quotes") == [("A1", 51)]
    move_without_passwords(path, listed)
    assert SECRET.encode() not in everything_kept(tmp_path)
    assert f"133=51{separator}".encode() in (listed / "session.log").read_bytes()


QUOTE = quote("14:30:00", 51)
INNER = QUOTE.partition(" : ")[2].strip()
DATA = "x|133=99|10=000|\n\0\xff"
FRAMINGS = {
    "a data field that holds anything": QUOTE.replace("117=", f"354={len(DATA)}|355={DATA}|117=").encode("latin-1"),
    "a message wrapped in another": reply("n", "14:30:01", f"212=1|213=<RTRF>{INNER}</RTRF>").encode(),
    "no line breaks": (LOGON + QUOTE).replace("\n", "").encode(),
    "carriage returns alone": (LOGON + QUOTE).replace("\n", "\r").encode(),
    "UTF-16": (LOGON + QUOTE).encode("utf-16"),
    "within JSON": f'{{"level": "info", "text": "{INNER}"}}\n'.replace("|", "\\u0001").encode(),
    "logged twice": 2 * quote("14:30:00", 51, number=1).encode(),
}


@pytest.mark.parametrize("case", FRAMINGS)
def test_a_message_is_found_however_it_is_framed(listed, write, case):
    surveillance.load(write("session.log", FRAMINGS[case]), store=listed)
    assert rows(listed, "select contract, ask from quotes") == [("A1", 51)]


@pytest.mark.parametrize(
    ("damaged", "cause"),
    [
        (QUOTE[:-20] + "\n", "does not end with a checksum"),
        (QUOTE[:-20], "does not end with a checksum"),
        (QUOTE[30:], "does not begin with its version"),
        (QUOTE.replace("FIX.4.4", "FIX.4.1"), "before 4.2"),
        (QUOTE.replace("20250102-14", "20250230-14"), "tag 52 is not a FIX time"),
        (message("i", "14:30:00", "296=1|302=1|295=2|299=a|55=A1"), "tag 296 or 295"),
        (QUOTE.replace("|135=10", ""), "a price but no size"),
        (QUOTE.replace("|55=A1", ""), "names no contract"),
    ],
)
def test_a_damaged_message_is_refused_with_its_line(listed, write, damaged, cause):
    with pytest.raises(surveillance.LoadError, match=f"line 2: .*{cause}"):
        load(listed, write, LOGON, damaged, quote("14:31:00", 52))
    loaded = load(listed, write, LOGON, damaged, quote("14:31:00", 52), skip_bad_rows=True)
    assert (loaded.rows, loaded.rejected) == ({"quotes": 1}, 1)


@pytest.mark.parametrize("before", ["ts,underlying,bid,ask,text\n", "a line of text\n" * 10_000], ids=["table", "late"])
def test_fix_text_that_is_not_read_as_a_log_is_refused_unquoted(store, write, before):
    with pytest.raises(surveillance.LoadError, match="there is FIX text here") as refusal:
        surveillance.load(write("primary_quotes.csv", before + LOGON), store=store, skip_bad_rows=True)
    assert SECRET not in str(refusal.value)


def test_a_kept_copy_of_a_damaged_archive_holds_no_password(tmp_path, write):
    noise = "".join(quote("14:30:00", number) for number in range(20_000))
    (kept := tmp_path / "kept").mkdir()
    move_without_passwords(write("session.log.gz", gzip.compress((LOGON + noise).encode())[:-100]), kept)
    assert [path.name for path in kept.iterdir()] == ["session.log"]
    assert SECRET.encode() not in everything_kept(tmp_path)
    assert b"133=100|" in everything_kept(tmp_path)


SOUND_LOG = (
    LOGON,
    QUOTE,
    message("i", "14:31:00", "117=M|296=1|302=1|295=2|299=a|55=A1|132=1|134=1|299=b|55=A1|133=3|135=9", number=2),
    reply("b", "14:31:01", "117=M|297=0|302=1|299=b|368=8"),
    confirmed("14:32:00", 1),
    reply("8", "14:33:00", "37=1|17=X|150=F|39=1|55=A1|54=1|31=50|32=4|151=6"),
    reply("8", "14:34:00", "37=2|17=Y|150=F|39=1|55=A1|54=1|31=1|32=1"),
    message("R", "14:35:00", "131=R|146=1|55=A1", sender="FUND"),
    reply("f", "14:36:00", "55=A1|326=2"),
    reply("r", "14:37:00", "531=1|55=A1"),
    message("Z", "14:38:00", "298=1|295=1|55=A1"),
    message("BE", "14:39:00", f"554={SECRET}|925={SECRET}"),
    message("5", "14:40:00"),
)


def mangled(seed):
    chance, lines = random.Random(seed), [bytearray(line.encode()) for line in SOUND_LOG * 2]
    for line in chance.sample(lines, 12):
        at = chance.randrange(len(line))
        line[at : at + chance.choice([0, 1, 1, 9])] = chance.choice(
            [b"", b"|", b"=", b"\n", b"9", b"\xff", b"\0", b"-"]
        )
    return b"".join(lines).replace(b"|", chance.choice(SEPARATORS).encode())


@pytest.mark.parametrize("seed", range(12))
def test_no_mangled_log_crashes_the_reader_or_shows_a_password(listed, write, seed):
    said, path = [], write("session.log", mangled(seed))
    for options in ({}, {"skip_bad_rows": True, "absent_side": "stands", "cancel_on_logout": True, "venue": "EX"}):
        try:
            said.append(surveillance.load(path, store=listed, **options))
        except surveillance.LoadError as refusal:
            said.append(str(refusal))
    assert SECRET not in str(said)
    assert SECRET.encode() not in everything_kept(listed)
