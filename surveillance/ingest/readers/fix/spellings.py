"""What a log's fuller messages say of an instrument, for those that give only its identifier (tag 48)."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, field

import polars as pl

from surveillance.ingest.readers.fix.tags import OF_INSTRUMENT, QUOTES, TYPE

NO_SYMBOL = "[N/A]"
_COLUMNS = ("security_id", "symbol", "description", "security_type", "month", "maturity", "put_or_call")
SPELT = ("type", *_COLUMNS)
_OF_ONE_INSTRUMENT = (*QUOTES, "8", "D", "d", "f", "W")
"""The types whose rows cannot mix the tags of several."""


@dataclass
class Spellings:
    _by_id: dict[str, defaultdict[str, set[str]]] = field(default_factory=dict)
    _months: defaultdict[str, set[str]] = field(default_factory=lambda: defaultdict(set))

    def watch(self, frame: pl.DataFrame) -> None:
        """It has the values of SPELT that occur together."""
        used = [name for name in _COLUMNS if name in frame]
        if {"security_id", "month", "maturity"}.isdisjoint(used):
            return
        for row in frame.filter(TYPE.is_in(_OF_ONE_INSTRUMENT)).iter_rows(named=True):
            tags = {str(OF_INSTRUMENT[name]): row[name] for name in used if row[name] not in (None, NO_SYMBOL)}
            is_future = tags.get("167", "FUT") == "FUT" and "201" not in tags
            if "55" in tags and is_future and (maturity := tags.get("200") or tags.get("541")):
                self._months[tags["55"]].add(maturity[:6])
            if identifier := tags.pop("48", None):
                for tag, value in tags.items():
                    self._by_id.setdefault(identifier, defaultdict(set))[tag].add(value)

    def completed(self, tags: Mapping[str, str]) -> Mapping[str, str]:
        """An identifier that several instruments share, such as their stock's, adds nothing."""
        known: Mapping[str, set[str]] = self._by_id.get(tags.get("48", ""), {})
        if any(len(values) > 1 for tag, values in known.items() if tag != "107"):
            return tags
        stated = {tag: value for tag, value in tags.items() if value != NO_SYMBOL}
        return {tag: min(values) for tag, values in known.items() if len(values) == 1} | stated

    def has_several_months(self, symbol: str) -> bool:
        return len(self._months.get(symbol, ())) > 1
