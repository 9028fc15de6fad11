"""Plays one date's messages through the books of quotes and orders."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import date
from functools import cached_property

import numpy as np
import polars as pl

from surveillance.ingest.problems import Notes
from surveillance.ingest.readers.fix import quotes
from surveillance.ingest.readers.fix.changes import SIDES, PlacedChange, SessionEnd, SideReport, contract_of
from surveillance.ingest.readers.fix.messages import Place, messages_of
from surveillance.ingest.readers.fix.names import NO_CONTRACT, Names
from surveillance.ingest.readers.fix.order_book import OrderBook
from surveillance.ingest.readers.fix.order_reports import IS_ENDED, IS_PASSED_OVER, order_reports, sent_orders
from surveillance.ingest.readers.fix.prices import PriceScale
from surveillance.ingest.readers.fix.quote_book import Origin, Quote, QuoteBook
from surveillance.ingest.readers.fix.quotes import StoredQuote
from surveillance.ingest.readers.fix.recent import Recent
from surveillance.ingest.readers.fix.session_state import EarlierLoads, Kept, LastQuotes, OpenOrders, stored_quote
from surveillance.ingest.readers.fix.tags import TYPE
from surveillance.ingest.readers.fix.timeline import Stretch
from surveillance.ingest.readers.fix.venue import Sides

_POSITION = pl.col("position")
_NO_ORDER_ID = "the report does not name its order (tag 37)."


@dataclass(frozen=True)
class BookRows:
    quotes: pl.DataFrame
    orders: pl.DataFrame
    faults: pl.DataFrame


@dataclass
class DateBooks:
    day: date
    names: Names
    sides: Sides
    scale: PriceScale
    earlier: EarlierLoads
    orders: OrderBook
    place: Place
    """The date's first message, for a row that no one message of this load gives."""
    notes: Notes
    kept: list[Kept] = field(default_factory=list)
    _last_heard: dict[str, int] = field(default_factory=dict)

    @cached_property
    def quotes(self) -> QuoteBook:
        return QuoteBook(self.day, self.names, self.orders.logouts, self.orders.gaps, self.notes)

    def play(self, stretch: Stretch, changes: list[PlacedChange]) -> BookRows:
        """`changes` are those that cancellations and removals make."""
        frame = stretch.frame.filter(stretch.is_within)
        entries = quotes.quote_entries(frame, self.names, self.sides.venue_relays_quotes, self.notes)
        faults = [entries.select("log", "line", "fault").drop_nulls()]
        if faults[0].height:
            entries = entries.filter(pl.col("fault").is_null())
        reports = self.orders.followed(order_reports(frame, self.names), sent_orders(stretch.frame))
        reports = self._with_known_orders(reports, entries)
        changes = [*changes, *self._session_ends(frame), *self._side_reports(reports, frame)]
        self.kept += [each.change for each in changes]
        changes = sorted([*self._stored_changes(stretch), *changes], key=lambda placed: placed.position)
        quote_rows, about_quotes = quotes.play(
            entries, changes, self._stored_quotes(stretch, changes), self.quotes, self.place
        )

        is_of_unknown_order = ~pl.col("is_known") & ~pl.col("is_of_a_quote") & ~_POSITION.is_in(about_quotes)
        # A log of fills alone says nothing of the book, and must not make a day without one look complete.
        shows_book = (pl.col("is_known") & (_POSITION >= 0)).any()
        is_whole = pl.all_horizontal(pl.col("side", "price", "leaves").is_not_null())
        says_enough = pl.when(IS_ENDED).then(shows_book | ~pl.col("is_fill")).otherwise(IS_PASSED_OVER | is_whole)
        is_named = pl.col("order_id").is_not_null() & pl.col("contract").is_not_null()
        is_order = pl.col("is_known") | (is_of_unknown_order & says_enough & is_named & ~pl.col("needs_a_known_order"))
        is_placed = (
            ~IS_ENDED & ~IS_PASSED_OVER & ~pl.col("is_fill") & ~pl.col("needs_a_known_order") & ~pl.col("is_of_a_quote")
        )
        fault = pl.when(pl.col("contract").is_null()).then(pl.lit(NO_CONTRACT)).otherwise(pl.lit(_NO_ORDER_ID))
        faults.append(reports.filter(is_placed & ~is_named & is_whole).select("log", "line", fault=fault))
        order_rows = self.orders.play(reports.filter(is_order & is_named), changes, self.place)
        self._last_heard |= dict(frame.group_by("session").agg(pl.col("turn").max()).rows())
        return BookRows(quote_rows, order_rows, pl.concat(faults))

    def recent(self, stretch: Stretch) -> Recent:
        standing = [*self.quotes.standing_labels(), *(quote.labels for quote in self.earlier.last_quotes)]
        return Recent(stretch.frame, standing, self.orders.open_orders)

    def finish(self) -> list[Kept]:
        """What later loads need to know of this date."""
        self.orders.gaps.end_date()
        last_quotes = [quote._replace(origin=_origin(quote), place=None) for quote in self.quotes.touched.values()]
        kept: list[Kept] = (
            [*self.kept, LastQuotes(max(self._last_heard.values()), last_quotes)] if self._last_heard else []
        )
        for session, last_ns in sorted(self._last_heard.items()):
            kept.append(OpenOrders(last_ns, session, self.orders.open_orders.filter(session=session).to_dicts()))
        return kept

    def _with_known_orders(self, reports: pl.DataFrame, entries: pl.DataFrame) -> pl.DataFrame:
        """Some venues report each side of a quote as an order. It is on the book once, as the quote."""
        is_of_a_quote = pl.lit(False)
        if entries.height and reports.height:
            sides = pl.concat(
                entries.select("session", "contract", "quote_id", side=pl.lit(side), price=_exact(price))
                for side, price in (("buy", "bid"), ("sell", "ask"))
            )
            unsent = reports.filter(~pl.col("was_sent"), _POSITION >= 0, pl.col("is_known"))
            named = unsent.with_columns(quote_id=pl.coalesce("quote_id", "client_id"), price=_exact("price"))
            is_of_a_quote = pl.col("order").is_in(named.join(sides, sides.columns, "semi")["order"].implode())
        unknown = reports.filter(~pl.col("is_known"), ~IS_PASSED_OVER).drop_nulls("order_id")
        stored = unknown.join(self.earlier.known_orders(unknown["order_id"]), ["contract", "order_id"], "semi")
        is_known = (
            pl.col("is_known")
            | _POSITION.is_in(stored["position"].implode())
            | (pl.col("was_sent") & pl.col("is_fill"))
        )
        return reports.with_columns(is_of_a_quote=is_of_a_quote, is_known=is_known & ~is_of_a_quote)

    def _side_reports(self, reports: pl.DataFrame, frame: pl.DataFrame) -> Iterator[PlacedChange]:
        is_news = (pl.col("is_fill") | (IS_ENDED & (pl.col("status") != "filled"))) & ~pl.col("needs_a_known_order")
        unknown = reports.filter(
            ~pl.col("is_known"), ~pl.col("was_sent"), is_news, pl.col("side").is_in(set(SIDES.values()))
        )
        whole = frame.filter(_POSITION.is_in(unknown["position"].implode()), pl.col("fields").is_not_null())
        fills = {message.position: message.tags for message in messages_of(whole)}
        for row in unknown.drop_nulls("contract").with_columns(has_ended=IS_ENDED).iter_rows(named=True):
            tags = fills.get(row["position"], {})
            named = (row["quote_id"], row["client_id"], row["original_client_id"], tags.get("299"), tags.get("1166"))
            report = SideReport(
                at_ns=row["ts"],
                session=row["session"],
                firm=row["market_maker"],
                contract=row["contract"],
                side=row["side"],
                price=row["price"] or self.scale.scaled(tags.get("31")),
                filled=tags.get("32", "0") if row["is_fill"] else None,
                identifiers=tuple(filter(None, named)),
                execution=tags.get("17"),
                ended_order=row["order_id"] if row["has_ended"] else None,
            )
            yield PlacedChange(row["position"], report, Place(row["log"], row["line"]))

    def _session_ends(self, frame: pl.DataFrame) -> Iterator[PlacedChange]:
        if not self.sides.has("5", "A"):
            return
        heard = frame.select(
            "position", "log", "line", "session", "at", "type", last=pl.col("at").shift().over("session")
        )
        for position, log, line, session, at_ns, kind, last_ns in heard.filter(TYPE.is_in(["5", "A"])).iter_rows():
            end = SessionEnd(at_ns, session, kind == "5", last_ns or self._last_heard.get(session))
            yield PlacedChange(position, end, Place(log, line))

    def _stored_changes(self, stretch: Stretch) -> list[PlacedChange]:
        changes = [each for each in self.earlier.changes if stretch.start_ns <= each.at_ns < stretch.end_ns]
        changes.sort(key=lambda change: change.at_ns)
        positions = _positions(stretch, [change.at_ns for change in changes])
        return [PlacedChange(position, change, None) for position, change in zip(positions, changes, strict=True)]

    def _stored_quotes(self, stretch: Stretch, changes: list[PlacedChange]) -> list[StoredQuote]:
        """Of the store's rows, only the last of each quote before each change is needed."""
        stored = []
        if (rows := self.earlier.quote_rows(stretch.start_ns, stretch.end_ns)) is not None:
            instants = pl.DataFrame(
                [(each.change.at_ns, contract_of(each.change)) for each in changes if each.place],
                {"ts": pl.Int64, "contract": pl.String},
                orient="row",
            ).sort("ts")
            everywhere = instants.filter(pl.col("contract").is_null())["ts"].to_numpy()
            here = instants.drop_nulls().with_columns(next_change="ts")
            rows = rows.join_asof(here, on="ts", by="contract", strategy="forward", check_sortedness=False)
            rows = rows.with_columns(spell=np.searchsorted(everywhere, rows["ts"].to_numpy()))
            last = rows.unique(
                ["market_maker", "account", "contract", "spell", "next_change"], keep="last", maintain_order=True
            )
            stored = [stored_quote(row) for row in last.iter_rows(named=True)]
        stored += [each for each in self.earlier.last_quotes if stretch.start_ns <= _as_of(each) < stretch.end_ns]
        stored.sort(key=_as_of)
        positions = _positions(stretch, [_as_of(quote) - 1 for quote in stored])
        return [StoredQuote(position, quote) for position, quote in zip(positions, stored, strict=True)]


def _positions(stretch: Stretch, instants: list[int]) -> list[int]:
    """Of the first message after each instant."""
    positions = stretch.frame["position"].to_numpy()
    after = np.searchsorted(stretch.frame["turn"].to_numpy(), instants, "right")
    return list(np.append(positions, positions[-1] + 1 if len(positions) else 0)[after].tolist()) if instants else []


def _as_of(quote: Quote) -> int:
    return max(quote.at_ns, quote.doubted_since or 0)


def _origin(quote: Quote) -> Origin:
    return "earlier_log" if quote.origin == "this_load" else quote.origin


def _exact(price: str) -> pl.Expr:
    return pl.col(price).cast(pl.Decimal(38, 9), strict=False)
