import csv
import io
from datetime import UTC, datetime, timedelta, timezone
from decimal import ROUND_HALF_UP, Decimal
from unittest import mock

import numpy as np
import polars as pl
from hypothesis import given
from hypothesis import strategies as st

from surveillance.dates import parse_date
from surveillance.ingest import lines
from surveillance.ingest.parsing.instants import parse_instant, uniform_instants
from surveillance.ingest.parsing.numbers import parse_number
from surveillance.ingest.parsing.parsed import Conventions
from surveillance.ingest.problems import Notes
from surveillance.ingest.readers.delimited import read_delimited
from surveillance.ingest.readers.fix.scanning import framing
from surveillance.ingest.sources import Source
from surveillance.store.kinds import Column

CONVENTIONS = Conventions("UTC")
JUNK = st.text("0123456789-+:./, TZEAPM$e٣\u00a0", max_size=30)


def blocks(data):
    source = Source("file", "file", io.BytesIO(data), data[:64], None)
    return source, lines.blocks(source, None, Notes(), quoted=True)


@given(
    st.lists(
        st.tuples(
            st.integers(10**9, 4 * 10**9 - 1), st.integers(0, 10**9 - 1), st.integers(-48, 56), st.integers(0, 4)
        ),
        min_size=1,
    )
)
def test_every_spelling_of_an_instant_gives_its_nanosecond(instants):
    def written(seconds, fraction, quarter_hours, style):
        moment = datetime.fromtimestamp(seconds, timezone(timedelta(minutes=15 * quarter_hours)))
        digits = f"{fraction:09}".rstrip("0") or "0"
        return [
            f"{moment:%Y-%m-%dT%H:%M:%S}.{digits}{moment.isoformat()[-6:]}",
            f"{moment:%m/%d/%Y %I:%M:%S}.{digits} {moment:%p %z}",
            f"{moment.astimezone(UTC):%Y%m%d-%H:%M:%S}.{fraction:09}",
            f"{seconds}{fraction:09}",
            f"{seconds}.{digits}",
        ][style]

    values, _ = parse_instant(pl.Series([written(*each) for each in instants]), CONVENTIONS)
    assert values.to_physical().to_list() == [seconds * 10**9 + fraction for seconds, fraction, *_ in instants]


@given(
    st.lists(st.integers(0, 3 * 10**9), min_size=1),
    st.integers(0, 9),
    st.sampled_from(["Z", "-05:00", ""]),
    st.integers(0, 34),
    st.sampled_from("0:xZ-"),
)
def test_the_fast_path_gives_the_same_instants_and_lets_no_damage_through(nanoseconds, digits, zone, place, damage):
    nanoseconds = [ns - ns % 10 ** (9 - digits) for ns in nanoseconds]
    text = [
        f"2025-01-02T00:00:0{ns // 10**9}" + f".{ns % 10**9:09}"[: digits + bool(digits)] + zone for ns in nanoseconds
    ]
    midnight = (1_735_776_000 + 5 * 3600 * (zone == "-05:00")) * 10**9
    assert uniform_instants(pl.Series(text), CONVENTIONS).to_physical().to_list() == [
        midnight + ns for ns in nanoseconds
    ]
    damaged = pl.Series([*text, text[-1][:place] + damage + text[-1][place + 1 :]])
    fast = uniform_instants(damaged, CONVENTIONS)
    assert fast is None or fast.to_list() == parse_instant(damaged, CONVENTIONS).values.to_list()


@given(st.lists(st.decimals(0, 10**8, places=12), min_size=1), st.sampled_from(["{:f}", "${:,f}"]), st.booleans())
def test_every_spelling_of_a_price_gives_its_nine_decimals(prices, style, comma):
    text = [style.format(price).translate(str.maketrans(".,", ",.") if comma else {}) for price in prices]
    values, _ = parse_number(
        pl.Series(text), Column("bid", "price"), Conventions("UTC", decimal="comma" if comma else "point")
    )
    assert values.to_list() == [price.quantize(Decimal("0.000000001"), ROUND_HALF_UP) for price in prices]


@given(
    st.dates(datetime(1970, 1, 1).date(), datetime(2069, 1, 1).date()),
    st.sampled_from(["%Y%m%d", "%m/%d/%y", "%d.%m.%Y", "%d-%b-%Y", "%B %d, %Y"]),
)
def test_every_spelling_of_a_date_gives_it(day, style):
    assert parse_date(day.strftime(style), day_first=False) == day


@given(st.lists(JUNK, min_size=1))
def test_junk_gets_a_value_or_a_cause_and_never_both_or_neither(junk):
    text = pl.Series(junk)
    for values, causes in (
        parse_instant(text, CONVENTIONS),
        parse_number(text, Column("bid", "price"), CONVENTIONS),
        parse_number(text, Column("size", "count"), CONVENTIONS),
    ):
        assert values.is_null().to_list() == ([False] * len(junk) if causes is None else causes.is_not_null().to_list())


@given(
    st.lists(
        st.lists(st.text('ab,;"\né', max_size=4).map(lambda cell: f"x{cell}x"), min_size=3, max_size=3), min_size=1
    ),
    st.sampled_from(["\n", "\r\n", "\r"]),
    st.sampled_from([csv.QUOTE_ALL, csv.QUOTE_MINIMAL]),
    st.integers(8, 200),
)
def test_cells_and_line_numbers_survive_wherever_the_blocks_are_cut(rows, ending, quoting, block_bytes):
    text = io.StringIO()
    csv.writer(text, quoting=quoting, lineterminator="\n").writerows([["a", "b", "c"], *rows])
    with mock.patch.object(lines, "BLOCK_BYTES", block_bytes):
        table = read_delimited(
            *blocks(text.getvalue().replace("\n", ending).encode()),
            lambda cells: 3 * (cells == ["a", "b", "c"]),
            Notes(),
        )
        found = [row[:4] for batch in table.batches for row in batch().rows()]
    starts = [2 + index + sum(cell.count("\n") for row in rows[:index] for cell in row) for index in range(len(rows))]
    assert found == [(*row, start) for row, start in zip(rows, starts, strict=True)]


@given(
    st.text("abc =:-", min_size=1),
    st.sampled_from(["\x01", "|", "^"]),
    st.sampled_from(["", "20250102-14:30:00 : ", "<in> 8=x "]),
    st.integers(1, 40),
)
def test_a_fix_message_is_read_whole_or_not_at_all(value, delimiter, prefix, cut):
    line = prefix + delimiter.join(["8=FIX.4.4", "9=1", "35=S", f"117={value}", "55=A1", "10=000", ""])
    assert scanned(line) == [{"117": value, "55": "A1"}]
    assert scanned(line[: -1 - cut]) == []


def scanned(text):
    """Two of the tags of each sound message."""
    data = f"{text}\n".encode()
    fields, messages, _ = framing.scan(np.frombuffer(data, np.uint8), framing.START, len(data))
    return [
        {
            str(fields.tag[field]): data[fields.start[field] : fields.end[field]].decode()
            for field in range(messages.first_field[index], messages.first_field[index + 1])
            if fields.tag[field] in (55, 117)
        }
        for index, fault in enumerate(messages.fault)
        if fault == framing.SOUND
    ]


def test_fractions_with_their_final_zeros_dropped_keep_their_places():
    fractions = {".123456789": 123_456_789, ".5": 500_000_000, "": 0, ".000001": 1_000, ".987654321": 987_654_321}
    text = pl.Series([f"1970-01-01T00:00:00{fraction}-06:00" for fraction in fractions])
    found = uniform_instants(text, Conventions("UTC"))
    assert found.to_physical().to_list() == [6 * 3600 * 10**9 + ns for ns in fractions.values()]
    assert uniform_instants(text.append(pl.Series(["1970-01-01T00:00:00.x-06:00"])), Conventions("UTC")) is None
