"""What a message left in doubt is a data gap, until the feed restates it."""

from collections.abc import Hashable
from dataclasses import dataclass, field

from surveillance.ingest.conditions import Conditions, ConditionStart
from surveillance.ingest.readers.fix.messages import Place
from surveillance.ingest.store_lookup import Scope

_NOTE = "A FIX message changed the firm's book without saying how. The book is unknown until it is restated."


@dataclass
class _Gap:
    start_ns: int
    place: Place | None
    """None if an earlier load has its start."""
    items: set[Hashable] = field(default_factory=set)


@dataclass
class Gaps:
    conditions: Conditions
    _open: dict[Scope, _Gap] = field(default_factory=dict)

    def open(self, firm: str, contract: str, item: Hashable, start_ns: int, place: Place | None) -> int:
        """Gives the gap's start, which is earlier if something else in that book is in doubt already."""
        gap = self._open.setdefault(Scope(contract=contract, market_maker=firm), _Gap(start_ns, place))
        gap.items.add(item)
        return gap.start_ns

    def close(self, firm: str, contract: str, item: Hashable, at_ns: int, place: Place) -> None:
        scope = Scope(contract=contract, market_maker=firm)
        if (gap := self._open.get(scope)) and item in gap.items:
            gap.items.remove(item)
            if not gap.items:
                self._record(scope, self._open.pop(scope), max(at_ns, gap.start_ns), place)

    def end_date(self) -> None:
        for scope, gap in self._open.items():
            if gap.place:
                self._record(scope, gap, None, gap.place)
        self._open.clear()

    def _record(self, scope: Scope, gap: _Gap, end_ns: int | None, place: Place) -> None:
        log, line = gap.place or place
        began = ConditionStart(gap.start_ns, line, "data_gap", scope, None, _NOTE, log, is_stored=gap.place is None)
        if gap.place:
            self.conditions.notes.count("Books left unknown by a message that does not say what it changed")
        if gap.place is None or end_ns != gap.start_ns:
            self.conditions.add(began, end_ns)
