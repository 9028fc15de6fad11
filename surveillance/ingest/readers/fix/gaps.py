"""What a message left in doubt is a data gap, until the feed restates it."""

from collections.abc import Hashable
from dataclasses import dataclass, field

from surveillance.ingest.conditions import Conditions, ConditionStart
from surveillance.ingest.readers.fix.messages import Place
from surveillance.ingest.store_lookup import Scope

UNSAID = "A FIX message changed the firm's book without saying how. The book is unknown until it is restated."
LOST = "The FIX log lacks some of a session's messages. The book is unknown until it is restated."
DISCONNECTED = "A FIX session may have been disconnected. The book is unknown until it is restated."


@dataclass
class _Gap:
    start_ns: int
    place: Place
    note: str
    items: set[Hashable] = field(default_factory=set)
    restated_ns: int = 0


@dataclass
class Gaps:
    conditions: Conditions
    _open: dict[Scope, _Gap] = field(default_factory=dict)

    def open(self, firm: str, contract: str, item: Hashable, start_ns: int, place: Place, note: str = UNSAID) -> int:
        """Gives the gap's start, which is earlier if something else in that book is in doubt already."""
        gap = self._open.setdefault(Scope(contract=contract, market_maker=firm), _Gap(start_ns, place, note))
        gap.items.add(item)
        gap.start_ns = min(gap.start_ns, start_ns)
        return gap.start_ns

    def close(self, firm: str, contract: str, item: Hashable, at_ns: int) -> None:
        scope = Scope(contract=contract, market_maker=firm)
        if (gap := self._open.get(scope)) and item in gap.items:
            gap.items.remove(item)
            gap.restated_ns = max(gap.restated_ns, at_ns, gap.start_ns)
            if not gap.items:
                self._record(scope, self._open.pop(scope), gap.restated_ns)

    def lost(self, firm: str, start_ns: int, end_ns: int, place: Place) -> None:
        """While a session's messages were being lost, none of the firm's book is known."""
        self._record(Scope(market_maker=firm), _Gap(start_ns, place, LOST), end_ns)

    def end_date(self) -> None:
        for scope, gap in self._open.items():
            self._record(scope, gap, None)
        self._open.clear()

    def _record(self, scope: Scope, gap: _Gap, end_ns: int | None) -> None:
        log, line = gap.place
        if gap.note != LOST:
            self.conditions.notes.of(log).count("Books left unknown by a message that does not say what it changed")
        if end_ns != gap.start_ns:
            self.conditions.add(ConditionStart(gap.start_ns, line, "data_gap", scope, None, gap.note, log), end_ns)
