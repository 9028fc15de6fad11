"""NYSE's download of trading halts, as conditions on their underlyings."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import zip_longest

import polars as pl

from surveillance.config.read_options import ReadOptions
from surveillance.ingest.conditions import Conditions, ConditionStart
from surveillance.ingest.parsing.instants import parse_instant
from surveillance.ingest.parsing.parsed import Conventions
from surveillance.ingest.parsing.synonyms import key
from surveillance.ingest.parsing.values import as_text
from surveillance.ingest.readers.reader import TableReader
from surveillance.ingest.sources import Source
from surveillance.ingest.store_lookup import Scope
from surveillance.ingest.symbols import Speller
from surveillance.ingest.tables import FAULT, Table, place
from surveillance.store.kinds import LINE

NEW_YORK = "America/New_York"

_NEEDED = {"haltdate", "halttime", "symbol", "resumedate", "nyseresumetime"}
_CONTINUED = "see subsequent halt"


@dataclass(frozen=True)
class _Halt:
    symbol: str
    start: ConditionStart
    end_ns: int | None
    is_continued: bool
    """The list gives no resumption, but points to the symbol's next halt."""


def is_halt_list(table: Table) -> bool:
    return _NEEDED.issubset(map(key, table.header))


def read_halts(source: Source, table: Table, options: ReadOptions, conditions: Conditions) -> Iterator[Table]:
    frames = [batch() for batch in table.batches]
    if not frames:
        return
    raw = pl.concat(frames, how="diagonal_relaxed")
    text = {key(name): as_text(raw[place(index)]).fill_null("") for index, name in enumerate(table.header)}
    conventions = Conventions(options.timezone or NEW_YORK, bool(options.day_first))

    def times(day: str, clock: str) -> Iterator[tuple[str, int | None]]:
        written = (
            text[day].str.strip_suffix(" 00:00:00") + " " + text[clock].str.strip_prefix("1899-12-31 ")
        ).str.strip_chars()
        return zip(written, parse_instant(written, conventions).values.to_physical(), strict=True)

    blank = [""] * raw.height
    halts: dict[tuple[str, int], _Halt] = {}
    for line, fault, symbol, market, reason, (began, start_ns), (resumed, end_ns) in zip(
        raw[LINE],
        raw[FAULT] if FAULT in raw.columns else blank,
        Speller.for_a_feed(table.label, conditions.lookup, conditions.notes).as_loaded(text["symbol"]),
        text.get("exchange", blank),
        text.get("reason", blank),
        times("haltdate", "halttime"),
        times("resumedate", "nyseresumetime"),
        strict=True,
    ):
        continued = resumed.lower().startswith(_CONTINUED)
        if fault or not symbol:
            # A condition with no symbol would excuse the whole exchange.
            conditions.refuse(line, fault or "the halt names no symbol.")
        elif start_ns is None or (resumed and end_ns is None and not continued):
            conditions.refuse(line, f"'{began if start_ns is None else resumed}' is not a date and time.")
        else:
            earlier = halts.get((symbol, start_ns))
            if earlier is not None:
                conditions.notes.count("Repeated halts, counted once")
            if earlier is None or (end_ns or 0) > (earlier.end_ns or 0):
                start = ConditionStart(start_ns, line, "halt", Scope(underlying=symbol), market or None, reason)
                halts[symbol, start_ns] = _Halt(symbol, start, end_ns, continued)
    in_order, date_of = [halts[each] for each in sorted(halts)], conditions.date_line.date_of
    for halt, following in zip_longest(in_order, in_order[1:]):
        runs_on = (
            halt.is_continued
            and following is not None
            and following.symbol == halt.symbol
            and date_of(following.start.at_ns) == date_of(halt.start.at_ns)
        )
        conditions.add(halt.start, following.start.at_ns if runs_on else halt.end_ns)
    yield conditions.table(source)


class NyseHalts(TableReader):
    def is_mine(self, table: Table) -> bool:
        return is_halt_list(table) and not self.reading.options.map

    def read(self, source: Source, table: Table) -> Iterator[Table]:
        reading = self.reading
        return read_halts(source, table, reading.options, Conditions(reading.store_lookup, reading.notes))
