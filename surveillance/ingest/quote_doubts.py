"""Refuses a table of quotes whose rows are not each a whole quote from one market."""

import re
from dataclasses import dataclass, field
from threading import Lock

import polars as pl

from surveillance.config.read_options import option
from surveillance.ingest.parsing.headers import Layout
from surveillance.ingest.parsing.synonyms import key
from surveillance.ingest.parsing.values import as_text
from surveillance.ingest.problems import refusal
from surveillance.ingest.tables import Table, place
from surveillance.store.kinds import LINE

_TYPE_COLUMN = re.compile(r".*(type|kind|event|action|record|message|msg|category)")
_TRADE_WORD = r"(?i)^(?:trades?|trd|last|sale|fill|exec|execution|print)(?:$|[^a-z])"
_SIDE_WORD = r"(?i)^(?:best[ _]?)?(?:bid|ask|offer)$"
_TRADE_PRICES = ("price", "tradeprice", "last", "lastprice", "lastpx")
_VENUE_COLUMNS = ("ex", "exch", "exchange", "exchangecode", "exchangeid", "venue", "mic", "marketcenter", "publisherid")
_BOTH_SIDES = "A row must hold both sides: export the whole quote as it stands after each change."
_HAS_BID, _HAS_ASK = ((pl.col(side).to_physical() > 0).fill_null(False) for side in ("bid", "ask"))


@dataclass
class QuoteDoubts:
    """Each row replaces the whole quote, so any other kind of row would silently wipe it."""

    table: Table
    layout: Layout
    _venues: dict[str, str] = field(default_factory=dict)
    _bid_alone: set[str] = field(default_factory=set)
    _ask_alone: set[str] = field(default_factory=set)
    _has_both_sides: bool = False
    _lock: Lock = field(default_factory=Lock)

    def watch(self, raw: pl.DataFrame, rows: pl.DataFrame) -> None:
        """Takes a batch as given and as read, row for row. It may be called in any thread."""
        for index, theirs in enumerate(self.table.header):
            if theirs not in self.layout.unused:
                continue
            if _TYPE_COLUMN.fullmatch(key(theirs)):
                types = as_text(raw[place(index)])
                self._refuse_trades(theirs, types, rows)
                self._refuse_half_quotes(theirs, types, rows)
            elif key(theirs) in _VENUE_COLUMNS and self.layout.kind.name == "primary_quotes":
                self._refuse_several_venues(theirs, as_text(raw[place(index)]), rows)
        for index, theirs in enumerate(self.table.header):
            if theirs in self.layout.unused and key(theirs) in _TRADE_PRICES:
                self._refuse_bare_prices(theirs, raw[place(index)], rows)
        if self.layout.kind.name != "quotes" and not self._has_both_sides:
            self._note_sides(rows)

    def finish(self) -> None:
        if not self._has_both_sides and self._bid_alone & self._ask_alone:
            cause = f"every row has only a bid or only an offer, so each would withdraw the other side. {_BOTH_SIDES}"
            raise refusal(self.table.label, cause, self.table.header_line)

    def _refuse_trades(self, theirs: str, types: pl.Series, rows: pl.DataFrame) -> None:
        is_trade = types.str.contains(_TRADE_WORD) | ((types == "T") & _has_no_side(rows))
        if is_trade.any():
            row = is_trade.arg_true()[0]
            others = types.filter(~is_trade)
            cause = (
                f"'{types[row][:60]}' marks a trade, which is not a quote. Keep only the quotes, as in "
                + option("where", f"{theirs}={others[0][:60] if len(others) else 'Quote'}")
                + "."
            )
            raise refusal(self.table.label, cause, rows[LINE][row], theirs)

    def _refuse_half_quotes(self, theirs: str, types: pl.Series, rows: pl.DataFrame) -> None:
        """Under such a type, rows that all hold the whole quote are sound, even if some have an empty side."""
        is_of_a_side = types.str.contains(_SIDE_WORD).fill_null(False)
        if types.filter(is_of_a_side).n_unique() > 1 and not rows.filter(is_of_a_side, _HAS_BID, _HAS_ASK).height:
            cause = f"such a row changes one side, but would withdraw the other. {_BOTH_SIDES}"
            raise refusal(self.table.label, cause, rows[LINE].filter(is_of_a_side)[0], theirs)

    def _refuse_bare_prices(self, theirs: str, prices: pl.Series, rows: pl.DataFrame) -> None:
        """A last price that stands beside the quotes too says nothing about what a row is."""
        has_price, has_no_side = as_text(prices).is_not_null(), _has_no_side(rows)
        if (has_price & has_no_side).any() and not (has_price & ~has_no_side).any():
            cause = (
                f"the row has a price but no bid or offer, so it seems a trade. Keep only the quotes, with "
                f"{option('where')}."
            )
            raise refusal(self.table.label, cause, rows[LINE].filter(has_price)[0], theirs)

    def _refuse_several_venues(self, theirs: str, venues: pl.Series, rows: pl.DataFrame) -> None:
        pairs = rows.select("underlying", LINE, venue=venues).drop_nulls()
        firsts = pairs.unique(["underlying", "venue"], keep="first", maintain_order=True)
        with self._lock:
            for underlying, line, venue in firsts.rows():
                if (other := self._venues.setdefault(underlying, venue)) != venue:
                    cause = (
                        f"{underlying} is quoted on both {other} and {venue}, and only its primary market counts. "
                        f"Keep that one, as in {option('where', f'{theirs}={other}')}."
                    )
                    raise refusal(self.table.label, cause, line, theirs)

    def _note_sides(self, rows: pl.DataFrame) -> None:
        if rows.select((_HAS_BID & _HAS_ASK).any()).item():
            self._has_both_sides = True
            return
        (subject,) = self.layout.kind.stream
        with self._lock:
            self._bid_alone.update(rows.filter(_HAS_BID)[subject].unique())
            self._ask_alone.update(rows.filter(_HAS_ASK)[subject].unique())


def _has_no_side(rows: pl.DataFrame) -> pl.Series:
    return rows.select(~_HAS_BID & ~_HAS_ASK).to_series()
