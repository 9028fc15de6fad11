"""Execution reports, as trades. The buyer's and the seller's reports of one trade make one row."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from datetime import date

from surveillance.ingest.fix.messages import FixError, Message, to_instant
from surveillance.ingest.fix.names import Names
from surveillance.ingest.problems import Notes
from surveillance.ingest.tables import Row
from surveillance.units import iso_instant

COLUMNS = ["ts", "contract", "price", "quantity", "buyer", "seller", "trade_id", "busted"]

_SIDES = {"1": "buyer", "3": "buyer", "2": "seller", "4": "seller", "5": "seller", "6": "seller"}
_OTHER = {"buyer": "seller", "seller": "buyer"}
_CONTRA_FIRM = "17"


@dataclass
class _Trade:
    line: int
    at_ns: int
    contract: str
    price: str | None
    quantity: str | None
    identifier: str
    parties: dict[str, str | None] = field(default_factory=dict)
    reported: dict[str, str] = field(default_factory=dict)
    """The ExecID of each side's report."""
    busted: bool = False


@dataclass
class Fills:
    names: Names
    notes: Notes
    _trades: list[_Trade] = field(default_factory=list)
    _by_identifier: dict[tuple[str, str], list[_Trade]] = field(default_factory=dict)
    _by_terms: dict[tuple[object, ...], list[_Trade]] = field(default_factory=dict)
    _taken: set[tuple[date, str]] = field(default_factory=set)
    _amendments: list[tuple[Message, bool]] = field(default_factory=list)

    def report(self, message: Message) -> None:
        tags = message.tags
        if tags.get("150") in ("G", "H") or tags.get("20") in ("1", "2"):
            to_instant(tags.get("60") or message.sent)
            self._amendments.append((message, tags.get("150") == "H" or tags.get("20") == "1"))
        elif tags.get("150") in ("1", "2", "F") and tags.get("20") != "3":
            self._fill(message)
        else:
            self.notes.count("Execution reports that are not fills")

    def rows(self) -> Iterator[Row]:
        yield from map(_row, self._trades)
        self._recall_earlier_files()
        for message, busted in self._amendments:
            try:
                yield from self._amend(message, busted)
            except FixError as error:
                yield message.line, [None] * len(COLUMNS), str(error)

    def _fill(self, message: Message) -> None:
        tags = message.tags
        side, execution = _SIDES.get(tags.get("54", "")), tags.get("17")
        if side is None or not execution:
            raise FixError("the fill lacks its side (tag 54) or its ExecID (tag 17).")
        at_ns, contract, firm = (
            to_instant(tags.get("60") or message.sent),
            self.names.contract(tags),
            self.names.recipient(message),
        )
        day = self.names.known.date_line.date_of(at_ns)
        match = tags.get("880") or tags.get("1003")
        terms = at_ns, contract, _plain(tags.get("31")), _plain(tags.get("32"))
        alike = [
            trade
            for name in (execution, match, tags.get("527"))
            for trade in self._by_identifier.get((contract, name or ""), ())
            if self.names.known.date_line.date_of(trade.at_ns) == day
        ]
        if any(trade.reported.get(side) == execution and trade.parties[side] == firm for trade in alike):
            self.notes.count("Resent messages, counted once")
            return
        # With no identifier in common, the other side is the report with the same time, contract, price and quantity.
        candidates = [each for each in alike if (_plain(each.price), _plain(each.quantity)) == terms[2:]]
        candidates += [] if match else self._by_terms.get(terms, [])
        trade = next((each for each in candidates if side not in each.reported), None)
        if trade is None:
            identifier = next(
                name
                for name in (match, execution, f"{execution} line {message.line}")
                if name and (day, name) not in self._taken
            )
            trade = _Trade(message.line, at_ns, contract, tags.get("31"), tags.get("32"), identifier)
            self._taken.add((day, identifier))
            self._trades.append(trade)
            self._by_terms.setdefault(terms, []).append(trade)
        trade.reported[side], trade.parties[side] = execution, firm
        trade.parties.setdefault(_OTHER[side], message.party(_CONTRA_FIRM) or tags.get("375"))
        for name in {execution, match, tags.get("527")} - {None}:
            self._by_identifier.setdefault((contract, name or ""), []).append(trade)

    def _recall_earlier_files(self) -> None:
        wanted = [name for message, _ in self._amendments for name in _references(message)]
        for identifier, at_ns, contract, price, quantity, buyer, seller in reversed(
            self.names.known.trades(wanted) if wanted else []
        ):
            trade = _Trade(0, at_ns, contract, price, quantity, identifier, {"buyer": buyer, "seller": seller})
            self._by_identifier.setdefault((contract, identifier), []).insert(0, trade)

    def _amend(self, message: Message, busted: bool) -> Iterator[Row]:
        """A correction or bust is dated as the trade that it amends."""
        tags, contract = message.tags, self.names.contract(message.tags)
        sent_ns = to_instant(message.sent or tags["60"])
        found = [each for name in _references(message) for each in self._by_identifier.get((contract, name), ())]
        trade = next((each for each in reversed(found) if each.at_ns <= sent_ns), None)
        if trade is None:
            self.notes.count("Corrections and busts of trades that are not loaded under that identifier, passed over")
            return
        if not busted:
            trade.price, trade.quantity = tags.get("31", trade.price), tags.get("32", trade.quantity)
        trade.busted |= busted
        self._by_identifier.setdefault((contract, tags.get("17", "")), []).append(trade)
        yield _row(replace(trade, line=message.line))


def _references(message: Message) -> list[str]:
    return [message.tags[tag] for tag in ("1003", "880", "19") if tag in message.tags]


def _plain(number: str | None) -> str | None:
    return number.rstrip("0").rstrip(".") if number and "." in number else number


def _row(trade: _Trade) -> Row:
    parties = [trade.parties.get("buyer"), trade.parties.get("seller")]
    terms = [iso_instant(trade.at_ns, "UTC"), trade.contract, trade.price, trade.quantity]
    return trade.line, [*terms, *parties, trade.identifier, str(trade.busted)], None
