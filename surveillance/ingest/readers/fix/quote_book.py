"""The quotes that stand on one date, by session, firm, contract and level. Each change gives rows of `quotes`."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import date
from typing import Literal, NamedTuple

from surveillance.config.read_options import option
from surveillance.ingest.problems import Notes, refusal
from surveillance.ingest.readers.fix.changes import (
    Labels,
    LateRejection,
    Loss,
    PlacedChange,
    Reach,
    Selection,
    SessionEnd,
    Side,
    SideReport,
)
from surveillance.ingest.readers.fix.gaps import DISCONNECTED, LOST, UNSAID, Gaps
from surveillance.ingest.readers.fix.logouts import Logouts
from surveillance.ingest.readers.fix.messages import Place, number
from surveillance.ingest.readers.fix.names import Names
from surveillance.ingest.readers.fix.seen_reports import SeenReports
from surveillance.messages import either
from surveillance.units import MINUTE

Origin = Literal["messages", "earlier_log", "table"]
"""An earlier log is one of which the store has rows but no messages."""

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
    origin: Origin = "messages"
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
    _standing: defaultdict[str, dict[tuple[str, str, int], Quote]] = field(default_factory=lambda: defaultdict(dict))
    _reports_seen: SeenReports = field(default_factory=SeenReports)

    def enter(self, position: int, entries: Sequence[Quote]) -> None:
        """The entries of one message for one contract. They stand together, in place of all that stood before."""
        labels = entries[0].labels
        standing = self._standing[labels.contract]
        before = {each.level: each for key, each in standing.items() if key[:2] == (labels.session, labels.firm)}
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
        elif isinstance(change, Loss):
            self._lose(placed, change)
        elif isinstance(change, LateRejection):
            for quote, reach in self._selected(placed, change.selection):
                is_named = reach is Reach.YES and change.selection.identifiers
                if is_named or (quote.origin != "messages" and change.at_ns - quote.at_ns <= _REJECTED_WITHIN_NS):
                    self._doubt(placed, quote, quote.at_ns)
        elif change.book == "quotes":
            for quote, reach in self._selected(placed, change.selection):
                if reach is Reach.YES and change.is_certain:
                    self._withdraw(placed, quote, [change.selection.side] if change.selection.side else _BOTH)
                else:
                    self._doubt(placed, quote, change.at_ns)
        return False

    def absent_side(self, session: str) -> str | None:
        choice: str | None = self.names.sides.option(session, "absent_side")
        return choice

    def standing_labels(self) -> list[Labels]:
        return [quote.labels for quotes in self._standing.values() for quote in quotes.values()]

    def _with_absent_sides(self, quote: Quote, before: Quote | None) -> Quote:
        for side in _BOTH:
            stated = quote.side(side)
            if before is None or stated.price is not None or (stated.size is not None and not number(stated.size)):
                continue
            choice = self.absent_side(quote.labels.session)
            if choice != "withdrawn":
                quote = quote._replace(doubted_since=before.doubted_since)
            if side not in before.live_sides(quote.at_ns):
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
                quote = quote.with_side(side, kept)
        return quote

    def _report(self, placed: PlacedChange, report: SideReport) -> bool:
        owner = self.names.owner(report.firm, self.day)
        own = [
            quote
            for quote in self._standing[report.contract].values()
            if quote.origin != "table" and (self._owner(quote) == owner or _is_of_one_session(quote.labels, report))
        ]
        if self._reports_seen.has(owner, report):
            return True
        self._reports_seen.add(owner, report)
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
        elif False not in (
            self.names.sides.option(each, "fills_reduce_quotes") for each in (report.session, quote.labels.session)
        ):
            price, size = quote.side(report.side)
            left = number(size) - number(report.filled)
            self.notes.of(placed.place.log).count("Fills that reduced a standing quote")
            self._change(
                placed, quote.with_side(report.side, QuoteSide(price, f"{left:f}") if left > 0 else QuoteSide())
            )
        return True

    def _end_session(self, placed: PlacedChange, end: SessionEnd) -> None:
        cancels = self.names.sides.option(end.session, "cancel_on_logout")
        for quote, _ in self._selected(placed, Selection(end.session)):
            if quote.origin != "table" and (cancels or quote.live_sides(end.at_ns)):
                reach = self.logouts.reach(end, placed.place)
                if reach is not Reach.NO and end.how != "logout":
                    quote = self._doubt(placed, quote, max(end.last_heard_ns or 0, quote.at_ns), DISCONNECTED)
                if reach is Reach.YES:
                    self._withdraw(placed, quote, _BOTH)

    def _lose(self, placed: PlacedChange, loss: Loss) -> None:
        """The lost messages may have quoted any contract of the firm's, unless another of its sessions quotes it."""
        for firm in loss.firms if loss.of_quotes else ():
            owner = self.names.owner(firm, self.day)
            for contract in self.names.contracts_owed(firm, self.day):
                if not any(self._owner(each) == owner for each in self._standing[contract].values()):
                    self.put(Quote(loss.at_ns, Labels(loss.session, firm, contract), QuoteSide(), QuoteSide(), None))
        for quotes in self._standing.values():
            for quote in list(quotes.values()):
                if quote.labels.session == loss.session and (quote.level == 0 or quote.live_sides(loss.at_ns)):
                    self._doubt(placed, quote, loss.at_ns, LOST)

    def _selected(self, placed: PlacedChange, selection: Selection) -> list[tuple[Quote, Reach]]:
        def reach(quote: Quote) -> Reach:
            # A table names no session, so its quotes are within reach of any of the firm's.
            labels = quote.labels
            if quote.origin == "table" and labels.firm == (selection.firm or selection.session):
                labels = labels._replace(session=selection.session or labels.firm)
            return selection.reaches(labels, self.names)

        books = [self._standing[selection.contract]] if selection.contract else self._standing.values()
        standing = (quote for quotes in books for quote in quotes.values())
        may_stand = (each for each in standing if each.doubted_since or each.live_sides(placed.change.at_ns))
        return [(quote, how) for quote in may_stand if (how := reach(quote)) is not Reach.NO]

    def _withdraw(self, placed: PlacedChange, quote: Quote, sides: Sequence[Side]) -> None:
        was_live = quote.live_sides(placed.change.at_ns)
        for side in sides:
            quote = quote.with_side(side, QuoteSide())
        if len(sides) == len(_BOTH) or (was_live and not quote.live_sides(placed.change.at_ns)):
            quote = quote._replace(valid_until=None, doubted_since=None)
        if was_live:
            self._change(placed, quote)
        else:
            self.put(quote._replace(at_ns=max(placed.change.at_ns, quote.at_ns)))

    def _doubt(self, placed: PlacedChange, quote: Quote, since_ns: int, note: str = UNSAID) -> Quote:
        start_ns = self.gaps.open(self._owner(quote), quote.labels.contract, quote.key, since_ns, placed.place, note)
        self.put(quote := quote._replace(doubted_since=start_ns))
        return quote

    def _change(self, placed: PlacedChange, quote: Quote) -> None:
        self._write(placed.position, quote._replace(at_ns=max(placed.change.at_ns, quote.at_ns), place=placed.place))

    def _write(self, position: int, quote: Quote) -> None:
        self.put(quote)
        self.rows.append((position, quote))

    def put(self, quote: Quote) -> None:
        """Without giving a row."""
        contract = quote.labels.contract
        before = self._standing[contract].get(quote.key)
        if before and before.doubted_since is not None and quote.doubted_since is None:
            self.gaps.close(self._owner(quote), contract, quote.key, quote.at_ns)
        self._standing[contract][quote.key] = quote
        if quote.level:
            self.layered_contracts.add(contract)

    def _owner(self, quote: Quote) -> str:
        return self.names.owner(quote.labels.firm, self.day)


def _is_of_one_session(quote: Labels, report: SideReport) -> bool:
    """A venue may name a party in its reports and not in quotes, or the other way round."""
    return quote.session == report.session and report.session in (report.firm, quote.firm)
