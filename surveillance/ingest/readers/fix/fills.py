"""Execution reports, as trades. The buyer's and the seller's reports of one trade make one row."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import date

from surveillance.ingest.problems import SHOWN, Notes
from surveillance.ingest.readers.fix.messages import FixError, Message, to_instant
from surveillance.ingest.readers.fix.names import Names
from surveillance.ingest.readers.fix.trades import COLUMNS, Amounts, Trade, Trades, amounts, of_firm
from surveillance.ingest.tables import Row, Table, faulty_row, table_of
from surveillance.rulebook.hours import ONE_DAY

_SIDES = {"1": "buyer", "3": "buyer", "2": "seller", "4": "seller", "5": "seller", "6": "seller"}
_OTHER = {"buyer": "seller", "seller": "buyer"}
_CONTRA_FIRM = "17"
_SAME_MOMENT_NS = 1_000_000_000
"""Without tag 60, two sessions' reports of one trade differ by their sending times."""
_DAYS_SEARCHED = 5
"""For a bust with no known identifier: enough to reach over a long weekend."""


@dataclass(frozen=True)
class _Fill:
    log: str
    at_ns: int
    contract: str
    amounts: Amounts
    side: str
    firm: str | None
    contra: str | None
    execution: str
    match: str | None
    secondary: str | None


@dataclass(frozen=True)
class _Amendment:
    """A correction or a bust."""

    log: str
    message: Message
    busted: bool


@dataclass(frozen=True)
class _LogRow:
    log: str
    row: Row


@dataclass
class Fills:
    names: Names
    notes: Notes
    _trades: Trades
    _first_reports: dict[Trade, tuple[str, int]] = field(default_factory=dict)
    _amendments: list[_Amendment] = field(default_factory=list)
    _unmatched: int = 0

    def report(self, log: str, message: Message) -> None:
        tags = message.tags
        if tags.get("150") in ("G", "H") or tags.get("20") in ("1", "2"):
            to_instant(tags.get("60") or message.sent)
            self._amendments.append(_Amendment(log, message, busted=tags.get("150") == "H" or tags.get("20") == "1"))
        elif tags.get("150") in ("1", "2", "F") and tags.get("20") != "3":
            self._fill(log, message)
        else:
            self.notes.count("Execution reports that are not fills")

    def tables(self) -> Iterator[Table]:
        rows = {trade: [_LogRow(log, trade.row(line))] for trade, (log, line) in self._first_reports.items()}
        faults: list[_LogRow] = []
        wanted = [name for each in self._amendments for name in self._references(each.message)]
        for day in sorted(self.names.lookup.trade_dates(wanted)) if wanted else ():
            self._trades.on(day)
        for amendment in self._amendments:
            log, message = amendment.log, amendment.message
            try:
                if trade := self._amend(log, message, amendment.busted):
                    # The highest line stands, and in a zip a later log's lines start again.
                    before = [each for each in rows.get(trade, ()) if each.row.line < message.line]
                    rows[trade] = [*before, _LogRow(log, trade.row(message.line))]
            except FixError as error:
                faults.append(_LogRow(log, faulty_row(message.line, COLUMNS, str(error))))
        by_log: dict[str, list[Row]] = {}
        for logged in [*(each for of_trade in rows.values() for each in of_trade), *faults]:
            by_log.setdefault(logged.log, []).append(logged.row)
        for log, of_log in by_log.items():
            yield table_of(log, "trades", COLUMNS, sorted(of_log, key=lambda row: row.line))

    def _fill(self, log: str, message: Message) -> None:
        tags, date_of = message.tags, self.names.lookup.date_line.date_of
        side, execution = _SIDES.get(tags.get("54", "")), tags.get("17")
        if side is None or not execution:
            raise FixError("the fill lacks its side (tag 54) or its ExecID (tag 17).")
        fill = _Fill(
            log=log,
            at_ns=to_instant(tags.get("60") or message.sent),
            contract=self.names.contract(tags),
            amounts=amounts(tags.get("31"), tags.get("32")),
            side=side,
            firm=self.names.recipient(message),
            contra=message.party(_CONTRA_FIRM) or tags.get("375"),
            execution=execution,
            match=tags.get("880") or tags.get("1003"),
            secondary=tags.get("527"),
        )
        day = date_of(fill.at_ns)
        self._trades.on(day)
        names = (of_firm(execution, fill.firm), execution, fill.match, fill.secondary)
        alike = [each for each in self._trades.called(fill.contract, *names) if date_of(each.at_ns) == day]
        if any(_is_resend(fill, each) for each in alike):
            self.notes.count("Resent messages, counted once")
            return
        trade = self._reported_before(fill, alike)
        if trade is None:
            identifier = self._trades.free_identifier(day, fill.contract, fill.match, execution, fill.firm)
            trade = Trade(fill.at_ns, fill.contract, tags.get("31"), tags.get("32"), identifier, log)
            self._trades.add(trade)
            if identifier not in (fill.match, execution):
                self.notes.count("Fills whose ExecID another trade has, kept with the firm added to it")
        elif trade.log is None:
            self.notes.count("Fills of trades in earlier loads, joined to them and counted once")
            if fill.amounts not in trade.versions:
                trade.price, trade.quantity = tags.get("31"), tags.get("32")
                trade.versions.add(fill.amounts)
        self._first_reports.setdefault(trade, (log, message.line))
        trade.reported[side], trade.parties[side] = execution, fill.firm
        trade.parties.setdefault(_OTHER[side], fill.contra)
        self._trades.call(trade, execution, fill.match, fill.secondary)

    def _reported_before(self, fill: _Fill, alike: list[Trade]) -> Trade | None:
        for trade in alike:
            if fill.side not in trade.reported and _fits_by_name(fill, trade):
                return trade
        # With no identifier in common, the other side is the report with the same time, contract, price and quantity.
        # Of an earlier load's several fills under one match, only the first is stored under that name.
        match_is_stored = any(each.log is None and each.identifier == fill.match for each in alike)
        for trade in self._trades.with_terms(fill.at_ns, fill.contract, fill.amounts):
            if fill.side in trade.reported or (fill.match and (trade.log or not match_is_stored)):
                continue
            if trade.log or (trade.parties.get(_OTHER[fill.side]) and _has_room(fill, trade)):
                return trade
        return None

    def _amend(self, log: str, message: Message, busted: bool) -> Trade | None:
        """A correction or bust is dated as the trade that it amends."""
        tags, contract, firm = message.tags, self.names.contract(message.tags), self.names.recipient(message)
        sent_ns = to_instant(message.sent or tags["60"])
        named = [each for each in self._trades.called(contract, *self._references(message)) if each.at_ns <= sent_ns]
        # Sessions and dates may share an ExecID, so the firm's own trade comes first, and then the latest.
        own = [each for each in named if firm in each.parties.values()]
        found = own or self._by_terms(message, contract, sent_ns, busted) or named
        if not found:
            self._pass_over(log, message)
            return None
        trade = max(reversed(found), key=lambda each: self.names.lookup.date_line.date_of(each.at_ns))
        if not busted:
            trade.price, trade.quantity = tags.get("31", trade.price), tags.get("32", trade.quantity)
        trade.busted |= busted
        self._trades.call(trade, tags.get("17"), tags.get("19"))
        return trade

    def _by_terms(self, message: Message, contract: str, sent_ns: int, busted: bool) -> list[Trade]:
        """The store keeps one side's ExecID, so the other side's trade is known only if no other trade fits."""
        tags, firm = message.tags, self.names.recipient(message)
        side, at_ns = _SIDES.get(tags.get("54", "")), to_instant(tags.get("60") or message.sent)
        if side is None or "880" in tags or "1003" in tags:
            return []
        fitting = [
            trade
            for day in self._days_searched(message, sent_ns)
            for trade in self._trades.on(day).values()
            if trade.contract == contract
            and trade.log is None
            and trade.at_ns <= sent_ns
            and side not in trade.reported
            and trade.parties.get(side) == firm
            and trade.parties.get(_OTHER[side])
            and (not busted or amounts(tags.get("31"), tags.get("32")) in trade.versions)
        ]
        # A correction's amounts are the new ones, so only its time can tell which trade it means.
        found = [trade for trade in fitting if trade.at_ns == at_ns] or (fitting if busted else [])
        if len(found) != 1:
            return []
        self.notes.count("Corrections and busts matched to an earlier load's trade by firm, side and terms")
        return found

    def _days_searched(self, message: Message, sent_ns: int) -> list[date]:
        try:
            return [date.fromisoformat(message.tags.get("75", ""))]
        except ValueError:
            return [self.names.lookup.date_line.date_of(sent_ns) - ONE_DAY * back for back in range(_DAYS_SEARCHED)]

    def _pass_over(self, log: str, message: Message) -> None:
        self._unmatched += 1
        self.notes.count("Corrections and busts of trades that are not loaded under that identifier, passed over")
        if self._unmatched <= SHOWN:
            self.notes.add(
                f"{log}, line {message.line}: this correction or bust fits no single loaded trade, so it changed "
                "nothing. If the trade is loaded, load a trades row with its date and trade_id to correct or bust it."
            )

    def _references(self, message: Message) -> list[str]:
        """The surest last."""
        tags = message.tags
        own = [of_firm(tags["19"], self.names.recipient(message))] if "19" in tags else []
        return [tags[tag] for tag in ("1003", "880", "19") if tag in tags] + own


def _is_resend(fill: _Fill, trade: Trade) -> bool:
    is_same_report = trade.reported.get(fill.side) == fill.execution and trade.parties[fill.side] == fill.firm
    return is_same_report and (trade.log == fill.log or _at_once(fill, trade))


def _fits_by_name(fill: _Fill, trade: Trade) -> bool:
    same_amounts = fill.amounts in trade.versions
    if trade.log == fill.log:
        return same_amounts
    if trade.log:
        return same_amounts and (bool(fill.match or fill.secondary) or _at_once(fill, trade))
    if trade.identifier == fill.match:
        # A venue may name the contra by its clearing firm, in which case neither report knows the other's firm.
        other_names = len(trade.parties) == 2 and fill.contra not in (None, trade.parties[_OTHER[fill.side]])
        return same_amounts and (_has_room(fill, trade) or other_names)
    is_repeat = trade.parties.get(fill.side) == fill.firm and trade.at_ns == fill.at_ns
    return is_repeat or (same_amounts and _at_once(fill, trade) and _has_room(fill, trade))


def _has_room(fill: _Fill, trade: Trade) -> bool:
    return trade.parties.get(fill.side) in (None, fill.firm)


def _at_once(fill: _Fill, trade: Trade) -> bool:
    return abs(fill.at_ns - trade.at_ns) <= _SAME_MOMENT_NS
