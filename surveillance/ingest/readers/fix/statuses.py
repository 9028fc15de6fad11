"""The statuses of contracts and of the trading session, as halts and fast markets."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Literal

from surveillance.ingest.conditions import Conditions, ConditionStart
from surveillance.ingest.readers.fix.messages import Message, Place, split
from surveillance.ingest.readers.fix.names import Names
from surveillance.ingest.store_lookup import Scope
from surveillance.units import MINUTE

Meaning = Literal["halt", "fast_market", "resume", "closed", "pre_open"]

_OF_A_SECURITY: dict[str, Meaning] = {
    "1": "halt",
    "2": "halt",
    "3": "resume",
    "4": "closed",
    "17": "resume",
    "18": "closed",
    "21": "pre_open",
    "23": "fast_market",
    "26": "closed",
}
_OF_THE_SESSION: dict[str, Meaning] = {"1": "halt", "2": "resume", "3": "closed", "4": "pre_open"}
_TRADING_RESUMES = "2"
"""In tag 1174."""
_CLOSING_NS = 15 * MINUTE
"""Where a date begins at the previous close, the message that announces that close falls in it."""


@dataclass(frozen=True)
class Status:
    at_ns: int
    meaning: Meaning
    scope: Scope
    source: str | None
    segment: str | None = None
    """A part of the market, where the log does not say which contracts are in it."""
    trading_session: str | None = None
    """Such as the day's or the night's, where a TradingSessionStatus names one."""
    is_vague: bool = False
    """It names a root, with a tag 48 that nothing explains, so it may be of the product or of one month."""


@dataclass
class Statuses:
    names: Names
    conditions: Conditions
    _seen: list[tuple[Status, Place]] = field(default_factory=list)
    _only_if_late: set[Scope] = field(default_factory=set)
    """A pre-open before the open is routine, unless trading then starts late."""
    _closed_before_open: set[Scope] = field(default_factory=set)
    """A contract or product that is closed before the open is so until it resumes, or the market opens."""

    def read(self, message: Message) -> None:
        for tags in _updates(message) or [message.tags]:
            if status := self._status(message, tags):
                self._seen.append((status, message.place))
            else:
                notes = self.conditions.notes.of(message.place.log)
                notes.count("Statuses that neither start nor end a halt or fast market")

    def finish(self) -> None:
        last_opened = None
        for status, place in sorted(self._seen, key=lambda seen: seen[0].at_ns):
            if status.trading_session and status.meaning == "resume":
                last_opened = status.trading_session
            elif (
                status.trading_session
                and status.meaning != "halt"
                and last_opened not in (None, status.trading_session)
            ):
                continue  # The night's session is closed, say, while the day's trades.
            if status.meaning in ("resume", "fast_market"):
                self._resume(status, place)
            if status.meaning != "resume":
                self._begin(status, place)
        for scope in self._only_if_late:
            self.conditions.under_way.pop(scope, None)

    def _status(self, message: Message, tags: Mapping[str, str]) -> Status | None:
        if message.type == "h":
            meaning = _OF_THE_SESSION.get(tags.get("340", ""))
        else:
            meaning = _OF_A_SECURITY.get(tags.get("326", "3" if tags.get("1174") == _TRADING_RESUMES else ""))
        name, is_other = self.names.instrument(tags)
        if meaning is None or is_other:
            return None
        group = tags.get("1151") or tags.get("1300")
        if name is None and group in self.names.every_family:
            name = group
        if name is None:
            segment = group or (None if message.type == "h" else "unnamed")
            trading_session = tags.get("336") if message.type == "h" else None
            return Status(message.at_ns, meaning, Scope(), message.tags.get("49"), segment, trading_session)
        scope = self.names.lookup.scope(name)
        if scope.underlying and name not in self.names.every_family:
            scope = Scope(contract=name)
        is_vague = not scope.contract and tags.get("48", name) != name and len(self._contracts(scope)) > 1
        return Status(message.at_ns, meaning, scope, message.tags.get("49"), is_vague=is_vague)

    def _begin(self, status: Status, place: Place) -> None:
        key, day = _key(status), self.names.lookup.trading_day(status.at_ns)
        is_before_open = day is not None and status.at_ns < day.open_ns
        is_in_the_day = day is not None and day.start_ns + _CLOSING_NS <= status.at_ns < day.close_ns
        if status.meaning in ("closed", "pre_open") and not is_in_the_day:
            return
        is_routine = status.meaning == "pre_open" or (status.meaning == "closed" and not any(status.scope))
        if is_routine and is_before_open:
            if key not in self.conditions.under_way:
                self._only_if_late.add(key)
        elif key in self._only_if_late:
            self._only_if_late.remove(key)
            del self.conditions.under_way[key]
        if status.meaning == "closed" and is_before_open and key not in self.conditions.under_way:
            self._closed_before_open.add(key)
        elif status.meaning == "halt":
            self._closed_before_open.discard(key)
        subject = status.segment or status.scope.contract or status.scope.product or status.scope.underlying
        kind = "fast_market" if status.meaning == "fast_market" else "halt"
        kind = "data_gap" if status.segment or status.is_vague else kind
        if status.scope.contract and status.scope.contract not in self.names.lookup.reference.contracts:
            self.conditions.notes.of(place.log).add(
                f"The status of '{subject}' covers nothing unless a contract has that name."
            )
        note = f"Status of {subject or 'the trading session'}."
        self.conditions.begin(
            key, ConditionStart(status.at_ns, place.line, kind, status.scope, status.source, note, place.log)
        )

    def _resume(self, status: Status, place: Place) -> None:
        """A product's resumption is that of its contracts too. One contract's leaves the others halted."""
        conditions, scope, today = self.conditions, status.scope, self.names.lookup.date_line.date_of(status.at_ns)
        families = self.names.families(scope.contract) if scope.contract else ()
        keys = [_key(status), *(Scope(contract=name) for name in self._contracts(scope) if any(scope))]
        if not any(scope) and not status.segment:
            keys += sorted(self._closed_before_open, key=str)
        wider = [Scope(product=families[0]), Scope(underlying=families[-1]), Scope()] if families else []
        for key in dict.fromkeys([*keys, *wider]):
            if not status.segment:
                conditions.recall(key, key, status.at_ns, place.line, place.log)
            began = conditions.under_way.get(key)
            if (
                began is None
                or (began.kind == "fast_market" == status.meaning)
                or (key in wider and began.kind != "halt")
            ):
                continue
            self._closed_before_open.discard(key)
            if key in self._only_if_late:
                self._only_if_late.remove(key)
                day = self.names.lookup.trading_day(began.at_ns)
                if day is None or not day.open_ns < status.at_ns < day.close_ns:
                    del conditions.under_way[key]
                    continue
            conditions.end(key, status.at_ns)
            for name in self._contracts(key) if key in wider else ():
                if name != scope.contract and self.names.lookup.reference.contracts[name].is_listed(today):
                    rest = replace(began, at_ns=status.at_ns, scope=Scope(contract=name), is_stored=False)
                    conditions.begin(rest.scope, rest)

    def _contracts(self, scope: Scope) -> list[str]:
        family = scope.product or scope.underlying
        contracts = () if scope.contract else self.names.lookup.reference.contracts
        return [name for name in contracts if family is None or family in self.names.families(name)]


def _updates(message: Message) -> list[dict[str, str]]:
    """The entries of market data that have a status. One that names no instrument is of the one before it."""
    before, entries = split(message.fields, "279")
    instrument, found = dict(before), []
    for entry in map(dict, entries):
        if not entry.keys().isdisjoint(("55", "48", "107")):
            instrument = {tag: value for tag, value in entry.items() if tag != "1174"}
        if "326" in entry:
            found.append(dict(before) | instrument | entry)
    return found


def _key(status: Status) -> Scope:
    return Scope(contract=f"segment {status.segment}") if status.segment else status.scope
