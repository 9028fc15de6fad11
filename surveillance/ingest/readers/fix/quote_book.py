"""The quotes that stand on one date, by session, firm, contract and level. Each change gives rows of `quotes`."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from datetime import date
from typing import Literal, NamedTuple

from surveillance.config.read_options import option
from surveillance.ingest.problems import Notes, refusal
from surveillance.ingest.readers.fix.changes import (
    Labels,
    LateRejection,
    PlacedChange,
    Reach,
    Removal,
    Selection,
    SessionEnd,
    Side,
    SideReport,
)
from surveillance.ingest.readers.fix.gaps import Gaps
from surveillance.ingest.readers.fix.logouts import Logouts
from surveillance.ingest.readers.fix.messages import Place, number
from surveillance.ingest.readers.fix.names import Names
from surveillance.ingest.readers.fix.seen_reports import SeenReports
from surveillance.messages import either
from surveillance.units import MINUTE

Origin = Literal["this_load", "earlier_log", "table"]

LEVEL = " level "
_REJECTED_WITHIN_NS = MINUTE
_BOTH: tuple[Side, Side] = ("buy", "sell")


class QuoteSide(NamedTuple):
    price: str | None = None
    size: str | None = None

    @property
    def is_live(self) -> bool:
        return number(self.price) > 0 and number(self.size) > 0


class Quote(NamedTuple):
    at_ns: int
    labels: Labels
    bid: QuoteSide
    ask: QuoteSide
    valid_until: int | None
    level: int = 0
    origin: Origin = "this_load"
    place: Place | None = None
    doubted_since: int | None = None

    @property
    def key(self) -> tuple[str, str, int]:
        return self.labels.session, self.labels.firm, self.level

    @property
    def account(self) -> str | None:
        """What keeps it apart from the firm's other quotes in the contract."""
        session = self.labels.session or self.labels.firm
        if self.level:
            return f"{session}{LEVEL}{self.level + 1}"
        return None if session == self.labels.firm else session

    def side(self, side: Side) -> QuoteSide:
        return self.bid if side == "buy" else self.ask

    def with_side(self, side: Side, value: QuoteSide) -> "Quote":
        return self._replace(bid=value) if side == "buy" else self._replace(ask=value)

    def live_sides(self, at_ns: int) -> list[Side]:
        has_expired = self.valid_until is not None and self.valid_until <= at_ns
        return [] if has_expired else [side for side in _BOTH if self.side(side).is_live]


@dataclass
class QuoteBook:
    day: date
    names: Names
    logouts: Logouts
    gaps: Gaps
    notes: Notes
    rows: list[tuple[int, Quote]] = field(default_factory=list)
    """With their positions."""
    layered_contracts: set[str] = field(default_factory=set)
    touched: dict[tuple[str, tuple[str, str, int]], Quote] = field(default_factory=dict)
    """The last state of each quote that this load set or changed."""
    _standing: defaultdict[str, dict[tuple[str, str, int], Quote]] = field(default_factory=lambda: defaultdict(dict))
    _reports_seen: SeenReports = field(default_factory=SeenReports)
    stored_reports: SeenReports = field(default_factory=SeenReports)
    """Earlier loads' quotes already show these."""

    def restore(self, quote: Quote, place: Place) -> None:
        """One that an earlier load holds."""
        self._put(quote, place)
        if quote.doubted_since is not None:
            self.gaps.open(self._owner(quote), quote.labels.contract, quote.key, quote.doubted_since, None)

    def enter(self, position: int, entries: Sequence[Quote], first_sent_ns: int | None) -> None:
        """The entries of one message for one contract. They stand together, in place of all that stood before."""
        labels = entries[0].labels
        standing = self._standing[labels.contract]
        before = {each.level: each for key, each in standing.items() if key[:2] == (labels.session, labels.firm)}
        if first_sent_ns and any(
            each.origin == "earlier_log" and each.at_ns >= first_sent_ns for each in before.values()
        ):
            self.notes.count("Resent quotes that an earlier load has overtaken, passed over")
            return
        level_of = {each.labels.entry_id: level for level, each in before.items() if level and each.labels.entry_id}
        is_of_outer_levels = all(each.labels.entry_id in level_of for each in entries)
        for index, entry in enumerate(entries):
            level = level_of[entry.labels.entry_id] if is_of_outer_levels and entry.labels.entry_id else index
            self._write(position, self._with_absent_sides(entry._replace(level=level), before.pop(level, None)))
        for old in () if is_of_outer_levels else before.values():
            gone = entries[0]._replace(labels=old.labels._replace(entry_id=None), level=old.level)
            if old.live_sides(gone.at_ns):
                self._write(position, gone._replace(bid=QuoteSide(), ask=QuoteSide(), valid_until=None))

    def apply(self, placed: PlacedChange) -> bool:
        """Whether it was about some quote."""
        change = placed.change
        if isinstance(change, SideReport):
            return self._report(placed, change)
        if isinstance(change, SessionEnd):
            self._end_session(placed, change)
        elif isinstance(change, LateRejection):
            for quote, reach in self._selected(placed, change.selection):
                is_named = reach is Reach.YES and change.selection.identifiers
                is_of_another_load = (quote.origin == "this_load") != (placed.place is not None)
                if is_named or (is_of_another_load and change.at_ns - quote.at_ns <= _REJECTED_WITHIN_NS):
                    self._doubt(placed, quote, quote.at_ns)
        elif isinstance(change, Removal) and change.book == "quotes":
            for quote, reach in self._selected(placed, change.selection):
                if reach is Reach.YES and change.is_certain:
                    self._withdraw(placed, quote, [change.selection.side] if change.selection.side else _BOTH)
                else:
                    self._doubt(placed, quote, change.at_ns)
        return False

    def standing_labels(self) -> list[Labels]:
        return [quote.labels for quotes in self._standing.values() for quote in quotes.values()]

    def _with_absent_sides(self, quote: Quote, before: Quote | None) -> Quote:
        for side in before.live_sides(quote.at_ns) if before else ():
            stated, choice = quote.side(side), self.names.options.absent_side
            if before is None or stated.price is not None or (stated.size is not None and not number(stated.size)):
                continue
            if choice is None and quote.place:
                cause = (
                    f"this quote leaves out its {'bid' if side == 'buy' else 'offer'}, which was standing, and venues "
                    f"differ on what that means. Say which{either(' (absent_side)', '')}: "
                    f"{option('absent_side', 'stands')}, as at CME, or "
                    f"{option('absent_side', 'withdrawn')}."
                )
                raise refusal(quote.place.log, cause, quote.place.line)
            if choice == "stands":
                kept = QuoteSide(before.side(side).price, stated.size or before.side(side).size)
                quote = quote.with_side(side, kept)._replace(doubted_since=before.doubted_since)
        return quote

    def _report(self, placed: PlacedChange, report: SideReport) -> bool:
        owner = self.names.owner(report.firm, self.day)
        own = [
            quote
            for quote in self._reachable(placed, report.contract)
            if quote.origin != "table" and (self._owner(quote) == owner or _is_of_one_session(quote.labels, report))
        ]
        if self._reports_seen.has(owner, report):
            return True
        # An earlier load's report reaches only this load's quotes. If there is none, this load's own copy may yet.
        if own or placed.place:
            self._reports_seen.add(owner, report)
        if placed.place and self.stored_reports.has(owner, report):
            for quote in own:
                if quote.origin != "this_load" and quote.at_ns == report.at_ns:
                    self._change(placed, quote)  # So that a grown copy of a log is whole without the first.
            own = [quote for quote in own if quote.origin == "this_load"]
            if not own:
                return True
        live = [quote for quote in own if report.side in quote.live_sides(report.at_ns)]
        named = [each for each in live if {*each.labels.identifiers, each.labels.entry_id} & set(report.identifiers)]
        at_price = [
            quote
            for quote in live
            if number(quote.side(report.side).price) == number(report.price)
            and (quote.at_ns <= report.at_ns or quote in named)
        ]
        # A quote that takes a resting order trades at that order's price.
        found = [each for each in named if each in at_price] or at_price or named
        if not found:
            for quote in live if report.filled is None and report.price is None else ():
                self._doubt(placed, quote, report.at_ns)
            return bool(own) and report.filled is not None
        quote = max(found, key=lambda each: (each.labels.session == report.session, -each.at_ns))
        if report.filled is None:
            self._withdraw(placed, quote, [report.side])
        elif self.names.options.fills_reduce_quotes is not False:
            price, size = quote.side(report.side)
            left = number(size) - number(report.filled)
            self.notes.count("Fills that reduced a standing quote")
            self._change(
                placed, quote.with_side(report.side, QuoteSide(price, f"{left:f}") if left > 0 else QuoteSide())
            )
        return True

    def _end_session(self, placed: PlacedChange, end: SessionEnd) -> None:
        for quote, _ in self._selected(placed, Selection(end.session)):
            place = placed.place or quote.place
            reach = self.logouts.reach(end, place) if place and quote.origin != "table" else Reach.NO
            if reach is not Reach.NO and not end.is_logout:
                quote = self._doubt(placed, quote, max(end.last_heard_ns or 0, quote.at_ns))
            if reach is Reach.YES:
                self._withdraw(placed, quote, _BOTH)

    def _selected(self, placed: PlacedChange, selection: Selection) -> list[tuple[Quote, Reach]]:
        def reach(quote: Quote) -> Reach:
            # A table names no session, so its quotes are within reach of any of the firm's.
            labels = quote.labels
            if quote.origin == "table" and labels.firm == (selection.firm or selection.session):
                labels = labels._replace(session=selection.session or labels.firm)
            return selection.reaches(labels, self.names)

        reaches = ((quote, reach(quote)) for quote in self._reachable(placed, selection.contract))
        return [(quote, how) for quote, how in reaches if how is not Reach.NO and quote.live_sides(placed.change.at_ns)]

    def _reachable(self, placed: PlacedChange, contract: str | None) -> Iterator[Quote]:
        for quotes in [self._standing[contract]] if contract else self._standing.values():
            yield from (quote for quote in quotes.values() if placed.place or quote.origin == "this_load")

    def _withdraw(self, placed: PlacedChange, quote: Quote, sides: Sequence[Side]) -> None:
        for side in sides:
            quote = quote.with_side(side, QuoteSide())
        if not quote.live_sides(placed.change.at_ns):
            quote = quote._replace(valid_until=None, doubted_since=None)
        self._change(placed, quote)

    def _doubt(self, placed: PlacedChange, quote: Quote, since_ns: int) -> Quote:
        place = placed.place or quote.place
        start_ns = self.gaps.open(self._owner(quote), quote.labels.contract, quote.key, since_ns, place)
        quote = quote._replace(doubted_since=start_ns)
        self._standing[quote.labels.contract][quote.key] = self.touched[quote.labels.contract, quote.key] = quote
        return quote

    def _change(self, placed: PlacedChange, quote: Quote) -> None:
        at_ns = max(placed.change.at_ns, quote.at_ns)
        self._write(placed.position, quote._replace(at_ns=at_ns, place=placed.place or quote.place))

    def _write(self, position: int, quote: Quote) -> None:
        assert quote.place
        self._put(quote, quote.place)
        self.touched[quote.labels.contract, quote.key] = quote
        self.rows.append((position, quote))

    def _put(self, quote: Quote, place: Place) -> None:
        contract = quote.labels.contract
        before = self._standing[contract].get(quote.key)
        if before and before.doubted_since is not None and quote.doubted_since is None:
            self.gaps.close(self._owner(quote), contract, quote.key, quote.at_ns, place)
        self._standing[contract][quote.key] = quote
        if quote.level:
            self.layered_contracts.add(contract)

    def _owner(self, quote: Quote) -> str:
        return self.names.owner(quote.labels.firm, self.day)


def _is_of_one_session(quote: Labels, report: SideReport) -> bool:
    """A venue may name a party in its reports and not in quotes, or the other way round."""
    return quote.session == report.session and report.session in (report.firm, quote.firm)
