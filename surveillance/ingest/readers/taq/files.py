"""TAQ's master files as listings, and its quote files as each underlying's primary-market quotes."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import date
from functools import partial

import polars as pl

from surveillance.config.read_options import ReadOptions, option
from surveillance.dates import parse_date
from surveillance.errors import UnreadableError
from surveillance.ingest.conditions import Conditions
from surveillance.ingest.parsing.parsed import Conventions, by_distinct_value
from surveillance.ingest.parsing.synonyms import key
from surveillance.ingest.problems import Notes, refusal
from surveillance.ingest.readers.by_name import kept_by_where, text_by_name
from surveillance.ingest.readers.nyse_halts import NEW_YORK
from surveillance.ingest.readers.reader import TableReader
from surveillance.ingest.readers.taq.halts import Halts
from surveillance.ingest.readers.taq.layouts import (
    DAILY,
    IS_A_PRICE_BAND,
    MONTHLY,
    WRDS,
    from_daily,
    from_monthly,
    from_wrds,
)
from surveillance.ingest.readers.taq.listings import Listings
from surveillance.ingest.sources import Source
from surveillance.ingest.store_lookup import StoreLookup
from surveillance.ingest.symbols import Speller
from surveillance.ingest.tables import FAULT, Batch, Table, place, ready
from surveillance.store.kinds import LINE

_MASTER = frozenset({"symbol", "listedexchange"})
_WRDS_NATIONAL_BEST = frozenset({"timem", "symroot", "bestbid"})
_NATIONAL_BEST = frozenset({"bestbidprice", "bestofferprice", "bestbid", "bestask"})
_CONDITIONS = frozenset({"quotecondition", "qucond", "mode"})
_USUAL_MAPS = (DAILY | WRDS | MONTHLY | _MASTER) - {"ex", "exchange"}
_NASDAQ = {"Q": "T"}  # Its code is T on one tape and Q on the other.


def is_taq(table: Table, options: ReadOptions) -> bool:
    """Unless the options take it for a table of something else."""
    if options.kind not in (None, "primary_quotes", "listings"):
        return False
    if not _USUAL_MAPS.issuperset(map(key, options.map.values())):
        return False
    columns = set(map(key, table.header))
    return any(columns >= layout for layout in (DAILY, WRDS, MONTHLY, _MASTER, _WRDS_NATIONAL_BEST))


def read_taq(source: Source, table: Table, options: ReadOptions, lookup: StoreLookup, notes: Notes) -> Iterator[Table]:
    file = _File(table, options, notes)
    if file.columns >= _MASTER and not file.columns & {"bid", "bidprice"}:
        yield _master(file)
        return
    if file.columns & _NATIONAL_BEST or "ALL_NBBO" in table.name.upper():
        raise refusal(
            table.label,
            "this is the NBBO file. It is the national best, and holds only some of the primary market's quotes. "
            "Load the quote files (SPLITS_US_ALL_BBO, or WRDS's consolidated quotes) instead.",
        )
    chosen = (value for theirs, value in options.where.items() if key(theirs) in ("ex", "exchange"))
    listed_on, listings = options.listed_on or next(chosen, None), Listings(lookup, notes)
    if not listed_on and not listings.are_loaded:
        raise refusal(
            table.label,
            "TAQ holds every market's quotes, and only the primary market's count. Load the TAQ master file first, "
            f"or name the market's code with {option('listed_on')} (such as N for NYSE).",
        )
    if not file.columns & _CONDITIONS:
        notes.add("It has no column of quote conditions, so every quote was taken as firm.")
    if file.columns >= WRDS and "symsuffix" not in file.columns:
        notes.add("It has no SYM_SUFFIX, so all classes of a stock were taken as one.")
    halts = Halts(Conditions(lookup, notes), Conventions(options.timezone or NEW_YORK, bool(options.day_first)))
    primary = _PrimaryMarket(file, listed_on, listings, Speller.for_a_feed(table.label, lookup, notes), halts)
    header = ["date", "time", "underlying", "bid", "ask", "seq"]
    yield _with_rows(table, "primary_quotes", header, primary.batches(_quotes(file)))
    yield replace(halts.conditions.table(source), is_filtered=True)


@dataclass(frozen=True)
class _Trailer:
    """A daily file's END line."""

    day: str
    rows: int
    line: int


@dataclass
class _File:
    table: Table
    options: ReadOptions
    notes: Notes
    trailer: _Trailer | None = None

    @property
    def columns(self) -> set[str]:
        return set(map(key, self.table.header))

    def stated_date(self) -> date | None:
        named = re.search(r"(?<!\d)(?:19|20)\d\d-?\d\d-?\d\d(?!\d)", self.table.name)
        given = self.options.set.get("date") or self.options.set.get("effective_from")
        try:
            return parse_date(given or (named[0] if named else ""), bool(self.options.day_first))
        except UnreadableError as error:
            if given:
                raise refusal(self.table.label, f"{option('set')}: '{given}' {error}") from None
            return None

    def rows(self, day: date | None, *, trailer_needed: bool) -> Iterator[pl.DataFrame]:
        count, label = 0, self.table.label
        for batch in self.table.batches:
            rows = text_by_name(self.table, batch(), self.options.blank)
            if not rows.height:
                continue
            if self.trailer:
                raise refusal(label, "there are rows after the END line.", rows[LINE][0])
            last = "|".join(str(cell or "") for cell in rows.row(-1)[:3])
            if found := re.match(r"END\|(?P<day>\d{8})\|(?P<rows>\d{1,18})(?!\d)", last):
                self.trailer = _Trailer(found["day"], int(found["rows"]), rows[LINE][-1])
                rows = rows.head(-1)
            count += rows.height
            yield kept_by_where(label, rows, self.options.where, self.notes)
        trailer = self.trailer
        if trailer is None and trailer_needed:
            cause = (
                f"it has no END line, so it may be cut short. If it is an extract, say so with {option('no_trailer')}."
            )
            raise refusal(label, cause)
        if trailer and trailer.rows != count:
            raise refusal(label, f"the END line counts {trailer.rows:,} rows, but there are {count:,}.", trailer.line)
        if trailer and day and trailer.day != f"{day:%Y%m%d}":
            raise refusal(label, f"the END line is dated {trailer.day}, not {day}.", trailer.line)


def _master(file: _File) -> Table:
    day = file.stated_date()
    frames = list(file.rows(day, trailer_needed=False))
    dated = day.isoformat() if day else file.trailer.day if file.trailer else None
    if dated is None and "date" not in file.columns:
        file.notes.add(
            f"The master file has no date, so it stands for every date. Give one with "
            f"{option('set', 'date=2025-01-02')}."
        )
    effective_from = pl.col("date") if "date" in file.columns else pl.lit(dated, pl.String)
    batches = (_placed(rows.with_columns(date=effective_from), "symbol", "listedexchange", "date") for rows in frames)
    return _with_rows(file.table, "listings", ["underlying", "exchange", "effective_from"], batches)


def _quotes(file: _File) -> Iterator[pl.DataFrame]:
    if not file.columns >= DAILY:
        return map(from_wrds if file.columns >= WRDS else from_monthly, file.rows(None, trailer_needed=False))
    day = file.stated_date()
    if day is None:
        raise refusal(
            file.table.label, f"its name gives no date, and its rows hold none. Use {option('set', 'date=2025-01-02')}."
        )
    return (from_daily(rows, day) for rows in file.rows(day, trailer_needed=not file.options.no_trailer))


@dataclass(frozen=True)
class _PrimaryMarket:
    file: _File
    listed_on: str | None
    listings: Listings
    speller: Speller
    halts: Halts

    def batches(self, quotes: Iterator[pl.DataFrame]) -> Iterator[Batch]:
        notes, faulty = self.file.notes, pl.col(FAULT).is_not_null()
        total = unlisted = primary = 0
        for batch in quotes:
            rows, listed = self._with_listings(batch.filter(faulty | ~IS_A_PRICE_BAND))
            notes.count("Limit up-limit down bands, passed over", batch.height - rows.height)
            kept = rows.filter(faulty | (pl.col("market").replace(_NASDAQ) == pl.col("listed_on").replace(_NASDAQ)))
            without = rows.filter(~faulty)["listed_on"].null_count()
            total, unlisted, primary = total + rows.height, unlisted + without, primary + kept.height
            notes.count("Quotes of symbols with no listing, passed over", without)
            notes.count("Quotes of other markets, passed over", rows.height - kept.height - without)
            notes.count(
                "Quotes that are not firm, which leave no valid quote", kept.filter(~faulty, ~pl.col("is_firm")).height
            )
            # A quote that is not firm still ends the one before it.
            kept = kept.with_columns(
                pl.when("is_firm").then(pl.col("bid", "ask")), symbol=self.speller.as_loaded(kept["symbol"], listed)
            )
            self.halts.watch(kept)
            yield _placed(kept, "date", "time", "symbol", "bid", "ask", "seq")
        if total and unlisted == total:
            cause = f"none of its symbols has a listing. Load their master file, or use {option('listed_on')}."
            raise refusal(self.file.table.label, cause)
        if total and not primary:
            notes.add(f"None of its quotes is from the primary market. Check the listings, or {option('listed_on')}.")

    def _with_listings(self, rows: pl.DataFrame) -> tuple[pl.DataFrame, set[str]]:
        """And every symbol that is listed on the rows' dates."""
        if self.listed_on:
            return rows.with_columns(listed_on=pl.lit(self.listed_on.upper())), set()
        read = partial(parse_date, day_first=bool(self.file.options.day_first))
        rows = rows.with_columns(day=by_distinct_value(rows["date"], read, pl.Date()).values)
        undated = pl.when(pl.col("day").is_null()).then(pl.lit("its date cannot be read. Write it as 2025-01-31."))
        found = [pl.DataFrame(schema={"symbol": pl.String, "listed_on": pl.String, "day": pl.Date})]
        listed: set[str] = set()
        for day in rows["day"].drop_nulls().unique():
            symbols = rows.filter(pl.col("day") == day)["symbol"].drop_nulls().unique()
            self.listings.note_doubts(day, symbols)
            found.append(self.listings.markets(day, symbols).with_columns(day=day))
            listed.update(self.listings.on(day).filter(pl.col("effective_from").is_not_null())["symbol"])
        rows = rows.join(pl.concat(found), on=["day", "symbol"], how="left", maintain_order="left")
        return rows.with_columns(pl.coalesce(FAULT, undated)), listed


def _with_rows(table: Table, kind: str, header: list[str], batches: Iterator[Batch]) -> Table:
    return replace(table, header=header, batches=batches, delimiter=",", kind=kind, timezone=NEW_YORK, is_filtered=True)


def _placed(rows: pl.DataFrame, *names: str) -> Batch:
    return ready(rows.select(*(pl.col(name).alias(place(index)) for index, name in enumerate(names)), LINE, FAULT))


class Taq(TableReader):
    def is_mine(self, table: Table) -> bool:
        return is_taq(table, self.reading.options)

    def read(self, source: Source, table: Table) -> Iterator[Table]:
        reading = self.reading
        return read_taq(source, table, reading.options, reading.store_lookup, reading.notes)
