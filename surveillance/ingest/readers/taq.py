"""NYSE Daily TAQ and its WRDS export, as each underlying's primary-market quotes."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date

import polars as pl

from surveillance.config.read_options import ReadOptions
from surveillance.dates import parse_date
from surveillance.errors import UnreadableError
from surveillance.ingest.parsing.synonyms import key
from surveillance.ingest.parsing.values import as_text
from surveillance.ingest.problems import Notes, refusal
from surveillance.ingest.readers.nyse_halts import NEW_YORK
from surveillance.ingest.store_lookup import StoreLookup
from surveillance.ingest.tables import FAULT, Batch, Table, place, ready
from surveillance.store.kinds import LINE

_DAILY = {"time", "exchange", "symbol", "bidprice", "offerprice", "quotecondition"}
_WRDS = {"date", "timem", "ex", "bid", "ask", "symroot"}
_MASTER = {"symbol", "listedexchange"}
_NOT_FIRM = ["N", "L"]
_NASDAQ = {"Q": "T"}  # Its code is T on one tape and Q on the other.


def is_taq(table: Table) -> bool:
    return any(columns.issubset(map(key, table.header)) for columns in (_DAILY, _WRDS, _MASTER))


@dataclass(frozen=True)
class _Trailer:
    """A daily file's END line."""

    day: str
    rows: int
    line: int


@dataclass
class TaqReader:
    table: Table
    options: ReadOptions
    lookup: StoreLookup
    notes: Notes

    def read(self) -> Table:
        table, columns = self.table, set(map(key, self.table.header))
        if columns >= _MASTER:
            listed = (_placed(rows, "symbol", "listedexchange") for rows in self._rows(None, trailer_needed=False))
            return Table(
                table.label, table.name, ["underlying", "exchange"], table.header_line, listed, kind="listings"
            )
        if not self.options.listed_on and not self.lookup.listings:
            raise refusal(
                table.label,
                "TAQ holds every market's quotes, and only the primary market's count. Load the TAQ master file first, "
                "or name the market's code with --listed-on (such as N for NYSE).",
            )
        is_daily = columns >= _DAILY
        day = self._date() if is_daily else None
        rows = self._rows(day, trailer_needed=is_daily and not self.options.no_trailer)
        quotes = self._primary(_from_daily(each, day) if day else _from_wrds(each) for each in rows)
        header = ["date", "time", "underlying", "bid", "ask", "seq"]
        return Table(
            table.label,
            table.name,
            header,
            table.header_line,
            quotes,
            delimiter=",",
            kind="primary_quotes",
            timezone=NEW_YORK,
        )

    def _date(self) -> date:
        named = re.search(r"(?<!\d)(?:19|20)\d\d-?\d\d-?\d\d(?!\d)", self.table.name)
        try:
            return parse_date(self.options.set.get("date") or (named[0] if named else ""), False)
        except UnreadableError:
            raise refusal(
                self.table.label, "its name gives no date, and its rows hold none. Use --set date=2025-01-02."
            ) from None

    def _rows(self, day: date | None, *, trailer_needed: bool) -> Iterator[pl.DataFrame]:
        count, trailer = 0, None
        for batch in self.table.batches:
            raw = batch()
            if not raw.height:
                continue
            if trailer:
                raise refusal(self.table.label, "there are rows after the END line.", raw[LINE][0])
            text = [
                as_text(raw[place(index)]).alias(key(name) or place(index))
                for index, name in enumerate(self.table.header)
            ]
            rows = pl.DataFrame({each.name: each for each in text}).with_columns(
                raw.select(pl.col(f"^({LINE}|{FAULT})$"))
            )
            last = "|".join(str(each[-1] or "") for each in text[:3])
            if found := re.match(r"END\|(?P<day>\d{8})\|(?P<rows>\d+)", last):
                trailer = _Trailer(found["day"], int(found["rows"]), rows[LINE][-1])
                rows = rows.head(-1)
            count += rows.height
            yield rows if FAULT in rows else rows.with_columns(pl.lit(None, pl.String).alias(FAULT))
        if trailer is None and trailer_needed:
            cause = "it has no END line, so it may be cut short. If it is an extract, say so with --no-trailer."
            raise refusal(self.table.label, cause)
        if trailer and trailer.rows != count:
            raise refusal(
                self.table.label, f"the END line counts {trailer.rows:,} rows, but there are {count:,}.", trailer.line
            )
        if trailer and day and trailer.day != f"{day:%Y%m%d}":
            raise refusal(self.table.label, f"the END line is dated {trailer.day}, not {day}.", trailer.line)

    def _primary(self, batches: Iterator[pl.DataFrame]) -> Iterator[Batch]:
        listed_on = pl.col("symbol").replace_strict(self.lookup.listings, default=None, return_dtype=pl.String)
        if self.options.listed_on:
            listed_on = pl.lit(self.options.listed_on.upper())
        total = unlisted = 0
        for batch in batches:
            rows = batch.with_columns(listed_on=listed_on)
            faulty = pl.col(FAULT).is_not_null()
            kept = rows.filter(faulty | (pl.col("market").replace(_NASDAQ) == pl.col("listed_on").replace(_NASDAQ)))
            without = rows.filter(~faulty)["listed_on"].null_count()
            total, unlisted = total + rows.height, unlisted + without
            self.notes.count("Quotes of symbols with no listing, passed over", without)
            self.notes.count("Quotes of other markets, passed over", rows.height - kept.height - without)
            # A quote that is not firm still ends the one before it.
            firm = ~pl.col("condition").is_in(_NOT_FIRM).fill_null(False)
            kept = kept.with_columns(pl.when(firm).then(pl.col("bid", "ask")))
            yield _placed(kept, "date", "time", "symbol", "bid", "ask", "seq")
        if total and unlisted == total:
            raise refusal(
                self.table.label, "none of its symbols has a listing. Load their master file, or use --listed-on."
            )


def _from_daily(rows: pl.DataFrame, day: date) -> pl.DataFrame:
    # A re-export drops the hour's leading zero. Files before 2016 have fewer digits in the fraction.
    digits = pl.when(pl.col("time").str.len_bytes() % 3 == 2).then("0" + pl.col("time")).otherwise("time")
    return rows.select(
        "symbol",
        LINE,
        FAULT,
        date=pl.lit(day.isoformat()),
        time=digits.str.replace(r"^([0-9]{2})([0-9]{2})([0-9]{2})([0-9]+)$", "$1:$2:$3.$4"),
        market="exchange",
        bid="bidprice",
        ask="offerprice",
        condition="quotecondition",
        seq=_optional(rows, "sequencenumber"),
    )


def _from_wrds(rows: pl.DataFrame) -> pl.DataFrame:
    return rows.select(
        "date",
        "bid",
        "ask",
        LINE,
        FAULT,
        time="timem",
        symbol=pl.concat_str("symroot", _optional(rows, "symsuffix"), separator=" ", ignore_nulls=True),
        market="ex",
        condition=_optional(rows, "qucond"),
        seq=_optional(rows, "quseqnum"),
    )


def _optional(rows: pl.DataFrame, name: str) -> pl.Expr:
    return pl.col(name) if name in rows else pl.lit(None, pl.String)


def _placed(rows: pl.DataFrame, *names: str) -> Batch:
    return ready(rows.select(*(pl.col(name).alias(place(index)) for index, name in enumerate(names)), LINE, FAULT))
