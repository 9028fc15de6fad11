"""Joins reports into trades. The buyer's and the seller's reports of one trade make one row."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from datetime import date
from typing import Literal

from surveillance.ingest.problems import SHOWN, Notes
from surveillance.ingest.readers.fix.messages import Place
from surveillance.ingest.readers.fix.names import Names
from surveillance.ingest.readers.fix.sessions.logs import LogDay
from surveillance.ingest.readers.fix.sessions.timeline import COUNTED_ONCE
from surveillance.ingest.readers.fix.trades import COLUMNS, Amounts, Trade, Trades, of_firm
from surveillance.ingest.tables import Row, Table, faulty_row, table_of
from surveillance.rulebook.hours import ONE_DAY

Effect = Literal["fill", "correction", "bust"]

_OTHER = {"buyer": "seller", "seller": "buyer"}
_SAME_MOMENT_NS = 1_000_000_000
"""Without tag 60, two sessions' reports of one trade differ by their sending times."""
DAYS_SEARCHED = 5
"""For a bust with no known identifier: enough to reach over a long weekend."""


@dataclass(frozen=True)
class Report:
    """Of one side of a trade. A correction or bust need not give its contract, amounts or side."""

    place: Place
    session: str
    channel: str
    """A trade may be reported in several ways: as an execution, and as a trade capture in each direction."""
    effect: Effect
    sent_ns: int
    at_ns: int
    trade_date: str | None
    contract: str
    amounts: Amounts
    side: str
    is_cross: bool
    firm: str | None
    contra: str | None
    execution: str
    match: str | None
    secondary: str | None
    refers_to: tuple[str, ...]

    @property
    def log(self) -> str:
        return self.place.log

    @property
    def references(self) -> list[str]:
        """What an amendment calls its trade, the surest last."""
        own = [of_firm(name, self.firm) for name in self.refers_to]
        return [*filter(None, [self.match]), *self.refers_to, *own]


@dataclass(frozen=True)
class _LogRow:
    log: str
    row: Row

    @property
    def rank(self) -> tuple[int, int]:
        return LogDay.of(self.log).load_id, self.row.line


@dataclass
class Fills:
    names: Names
    notes: Notes
    _trades: Trades
    _first_reports: dict[Trade, Place] = field(default_factory=dict)
    _amendments: list[Report] = field(default_factory=list)
    _faults: list[_LogRow] = field(default_factory=list)
    _unmatched: int = 0
    reaching_back: list[tuple[str, date | None]] = field(default_factory=list)
    """The log of each correction or bust whose trade is not of its own date, with the trade's date if it was found."""

    def add(self, report: Report) -> None:
        if report.effect == "fill":
            self._fill(report)
        else:
            self._amendments.append(report)

    def refuse(self, place: Place, cause: str) -> None:
        self._faults.append(_LogRow(place.log, faulty_row(place.line, COLUMNS, cause)))

    def tables(self) -> Iterator[Table]:
        rows = {trade: [_LogRow(log, trade.row(line))] for trade, (log, line) in self._first_reports.items()}
        wanted = [name for each in self._amendments for name in each.references]
        for day in sorted(self.names.lookup.trade_dates(wanted)) if wanted else ():
            self._trades.on(day)
        for amendment in self._amendments:
            log, line = amendment.place
            amended = self._amend(amendment)
            traded_on = self.names.lookup.date_line.date_of(amended[0].at_ns) if amended else None
            if traded_on != LogDay.of(log).day:
                self.reaching_back.append((log, traded_on))
            for trade in amended:
                # The row that was loaded last stands, so any that would outrank this one must say the same.
                rank = LogDay.of(log).load_id, line
                rows[trade] = [
                    *(
                        each if each.rank < rank else _LogRow(each.log, trade.row(each.row.line))
                        for each in rows.get(trade, ())
                    ),
                    _LogRow(log, trade.row(line)),
                ]
        by_log: dict[str, list[Row]] = {}
        for logged in [*(each for of_trade in rows.values() for each in of_trade), *self._faults]:
            by_log.setdefault(logged.log, []).append(logged.row)
        for log, of_log in by_log.items():
            yield table_of(log, "trades", COLUMNS, sorted(of_log, key=lambda row: row.line))

    def _fill(self, fill: Report) -> None:
        date_of = self.names.lookup.date_line.date_of
        day = date_of(fill.at_ns)
        self._trades.on(day)
        names = (of_firm(fill.execution, fill.firm), fill.execution, fill.match, fill.secondary)
        alike = [each for each in self._trades.called(fill.contract, *names) if date_of(each.at_ns) == day]
        same_terms = self._trades.with_terms(fill.at_ns, fill.contract, fill.amounts)
        if fill.is_cross:
            is_second = any(
                each.reported.keys() == {"buyer"} and each.reported["buyer"] != fill.execution for each in same_terms
            )
            fill = replace(fill, side="seller" if is_second else "buyer", contra=fill.contra or fill.firm)
        if any(_is_resend(fill, each) for each in alike):
            self.notes.of(fill.log).count(COUNTED_ONCE)
            return
        trade = next((each for each in (*alike, *same_terms) if _is_told_again(fill, each)), None)
        trade = trade or self._reported_before(fill, alike)
        if trade is None:
            identifier = self._trades.free_identifier(day, fill.contract, fill.match, fill.execution, fill.firm)
            trade = Trade(fill.at_ns, fill.contract, *fill.amounts, identifier, fill.session)
            self._trades.add(trade)
            if identifier not in (fill.match, fill.execution):
                self.notes.of(fill.log).count("Fills whose ExecID another trade has, kept with the firm added to it")
        elif trade.session is None:
            self.notes.of(fill.log).count("Fills of trades in earlier loads, joined to them and counted once")
            if fill.amounts not in trade.versions:
                trade.price, trade.quantity = fill.amounts
                trade.versions.add(fill.amounts)
        self._first_reports.setdefault(trade, fill.place)
        trade.reported[fill.side] = fill.execution
        trade.parties[fill.side] = fill.firm or trade.parties.get(fill.side)
        trade.parties.setdefault(_OTHER[fill.side], fill.contra)
        trade.channels.add((fill.side, fill.channel))
        self._trades.call(trade, fill.execution, fill.match, fill.secondary)

    def _reported_before(self, fill: Report, alike: list[Trade]) -> Trade | None:
        for trade in alike:
            if fill.side not in trade.reported and _fits_by_name(fill, trade):
                return trade
        # With no identifier in common, the other side is the report with the same time, contract, price and quantity.
        # Of an earlier load's several fills under one match, only the first is stored under that name.
        match_is_stored = any(each.session is None and each.identifier == fill.match for each in alike)
        for trade in self._trades.with_terms(fill.at_ns, fill.contract, fill.amounts):
            if fill.side in trade.reported or (fill.match and (trade.session is not None or not match_is_stored)):
                continue
            is_captured_again = (
                fill.channel.startswith("AE") and fill.firm and trade.parties.get(fill.side) == fill.firm
            )
            if (
                trade.session is not None
                or is_captured_again
                or (trade.parties.get(_OTHER[fill.side]) and _has_room(fill, trade))
            ):
                return trade
        return None

    def _amend(self, report: Report) -> list[Trade]:
        """A correction or bust is dated as the trade that it amends. Gives the trades that it changed."""
        found = self._named(report, report.contract, own_only=True) or self._by_terms(report)
        found = found or self._named(report, None, own_only=True) or self._named(report, report.contract or None)
        if not found:
            self._pass_over(report.place)
            return []
        date_of = self.names.lookup.date_line.date_of
        changed = [max(reversed(found), key=lambda each: date_of(each.at_ns))]
        trade = changed[0]
        if report.effect == "bust":
            trade.busted = True
        elif report.contract not in ("", trade.contract):
            # An identifier supersedes only within its contract, so the trade as first reported must be busted.
            identifier = self._trades.free_identifier(
                date_of(trade.at_ns), report.contract, None, trade.identifier, report.firm
            )
            changed.append(trade := replace(trade, contract=report.contract, identifier=identifier, versions=set()))
            changed[0].busted = True
            self._trades.add(trade)
        if report.effect == "correction":
            trade.price, trade.quantity = report.amounts.price or trade.price, report.amounts.quantity or trade.quantity
        self._trades.call(trade, report.execution, report.secondary, *report.refers_to)
        return changed

    def _named(self, report: Report, contract: str | None, *, own_only: bool = False) -> list[Trade]:
        """Sessions, dates and contracts may share an ExecID, so the firm's own trade in the contract comes first."""
        named = [each for each in self._trades.called(contract, *report.references) if each.at_ns <= report.sent_ns]
        named = [each for each in named if not own_only or report.firm in each.parties.values()]
        if contract is None:
            named = [each for each in named if not each.busted]
        return named if contract or len({each.contract for each in named}) == 1 else []

    def _by_terms(self, report: Report) -> list[Trade]:
        """The store keeps one side's ExecID, so the other side's trade is known only if no other trade fits."""
        side, is_bust = report.side, report.effect == "bust"
        if not side or report.match:
            return []
        fitting = [
            trade
            for day in self._days_searched(report)
            for trade in self._trades.on(day).values()
            if trade.contract == report.contract
            and trade.session is None
            and trade.at_ns <= report.sent_ns
            and side not in trade.reported
            and trade.parties.get(side) == report.firm
            and trade.parties.get(_OTHER[side])
            and (not is_bust or report.amounts in trade.versions)
        ]
        # A correction's amounts are the new ones, so only its time can tell which trade it means.
        found = [trade for trade in fitting if trade.at_ns == report.at_ns] or (fitting if is_bust else [])
        if len(found) != 1:
            return []
        self.notes.of(report.log).count(
            "Corrections and busts matched to an earlier load's trade by firm, side and terms"
        )
        return found

    def _days_searched(self, report: Report) -> list[date]:
        try:
            return [date.fromisoformat(report.trade_date or "")]
        except ValueError:
            today = self.names.lookup.date_line.date_of(report.sent_ns)
            return [today - ONE_DAY * back for back in range(DAYS_SEARCHED)]

    def _pass_over(self, place: Place) -> None:
        self._unmatched += 1
        self.notes.of(place.log).count(
            "Corrections and busts of trades that are not loaded under that identifier, passed over"
        )
        if self._unmatched <= SHOWN:
            self.notes.of(place.log).add(
                f"{self.names.logs.name_of(place.log)}, line {place.line}: this correction or bust fits no single "
                "loaded trade, so it changed nothing. If the trade is loaded, load a trades row with its date and "
                "trade_id to correct or bust it."
            )


def _is_told_again(fill: Report, trade: Trade) -> bool:
    """The same side of the same trade, in another type of message."""
    is_same_side = fill.side in trade.reported and (fill.firm is None or _has_room(fill, trade))
    return is_same_side and (fill.side, fill.channel) not in trade.channels and fill.amounts in trade.versions


def _is_resend(fill: Report, trade: Trade) -> bool:
    is_same_report = trade.reported.get(fill.side) == fill.execution and trade.parties[fill.side] == fill.firm
    return is_same_report and (trade.session == fill.session or _at_once(fill, trade))


def _fits_by_name(fill: Report, trade: Trade) -> bool:
    same_amounts = fill.amounts in trade.versions
    if trade.session == fill.session:
        return same_amounts
    if trade.session is not None:
        return same_amounts and (bool(fill.match or fill.secondary) or _at_once(fill, trade))
    if trade.identifier == fill.match:
        # A venue may name the contra by its clearing firm, in which case neither report knows the other's firm.
        other_names = len(trade.parties) == 2 and fill.contra not in (None, trade.parties[_OTHER[fill.side]])
        return same_amounts and (_has_room(fill, trade) or other_names)
    is_repeat = trade.parties.get(fill.side) == fill.firm and trade.at_ns == fill.at_ns
    return is_repeat or (same_amounts and _at_once(fill, trade) and _has_room(fill, trade))


def _has_room(fill: Report, trade: Trade) -> bool:
    return trade.parties.get(fill.side) in (None, fill.firm)


def _at_once(fill: Report, trade: Trade) -> bool:
    return abs(fill.at_ns - trade.at_ns) <= _SAME_MOMENT_NS
