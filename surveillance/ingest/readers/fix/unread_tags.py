"""Tags that are not read must not matter. Those that vary are shown, and those that may matter mark verdicts."""

from collections.abc import Iterable
from dataclasses import dataclass, field

import polars as pl

from surveillance.config.read_options import ReadOptions, option
from surveillance.ingest.problems import Notes
from surveillance.ingest.readers.fix.tags import QUOTE_REPLIES, QUOTES, TAGS, TYPE
from surveillance.store.events import LoadDoubt
from surveillance.units import MINUTE

UNREAD = "tag "
"""Starts the name of such a tag's column."""

_FIRST_OF_A_VENUES_OWN = 5_000
_MOST_WATCHED, _EXAMPLES = 200, 3
_WITH_A_BEARING = {
    18: ("ExecInst", r"[GS]"),  # All or none, and suspend.
    110: ("MinQty", r"^0*([2-9]|[1-9][0-9])"),
    647: ("MinBidSize", r"^0*([2-9]|[1-9][0-9])"),
    648: ("MinOfferSize", r"^0*([2-9]|[1-9][0-9])"),
    211: ("PegOffsetValue", r"[1-9]"),
    276: ("QuoteCondition", r"[BI]"),  # Closed or inactive, and non-firm.
    1171: ("PrivateQuote", r"Y"),
}
"""Standard tags whose meaning the method cannot express, with the values that keep a size or price from the market."""
_STATUS_WORD = "(?i)cancel|cxl|withdr|suspen|inactiv|hidden|dark|indicativ|expir|pulled|delet|remov|reject|purg|paused"
_OF_THE_BOOK = (*QUOTES, *QUOTE_REPLIES, "Z", "8")


def unread(tags: Iterable[int]) -> list[int]:
    watched = (tag for tag in tags if tag in _WITH_A_BEARING or tag >= _FIRST_OF_A_VENUES_OWN)
    return sorted(set(watched) - set(TAGS.values()))[:_MOST_WATCHED]


@dataclass
class _Seen:
    examples: list[str] = field(default_factory=list)
    varies: bool = False
    suspect: tuple[int, str, str] | None = None
    """The first line, value and type of message that suggest a bearing on the book."""


@dataclass
class UnreadTags:
    options: ReadOptions
    _seen: dict[int, _Seen] = field(default_factory=dict)

    def without_them(self, frame: pl.DataFrame) -> pl.DataFrame:
        columns = [name for name in frame.columns if name.startswith(UNREAD)]
        if columns:
            rows = frame.filter(TYPE.is_in(_OF_THE_BOOK)).select("line", "type", "sent", *columns)
            for name in columns:
                if name.removeprefix(UNREAD) not in self.options.ignore:
                    self._watch(int(name.removeprefix(UNREAD)), rows.select("line", "type", "sent", value=name))
        return frame.drop(columns)

    def _watch(self, tag: int, rows: pl.DataFrame) -> None:
        seen, value = self._seen.setdefault(tag, _Seen()), pl.col("value")
        given = rows.drop_nulls("value")
        firsts = given["value"].unique(maintain_order=True).head(_EXAMPLES).str.slice(0, 30)
        seen.examples = list(dict.fromkeys([*seen.examples, *firsts]))[:_EXAMPLES]
        seen.varies |= len(seen.examples) > 1
        if tag in _WITH_A_BEARING:
            is_suspect = value.str.contains(_WITH_A_BEARING[tag][1])
        else:
            instant = value.str.slice(0, 17).str.to_datetime("%Y%m%d-%H:%M:%S", time_unit="ns", strict=False)
            is_later = instant.dt.epoch("ns") > pl.col("sent") + MINUTE
            is_suspect = value.str.contains(_STATUS_WORD) | is_later
        if seen.suspect is None and (found := given.filter(is_suspect)).height:
            seen.suspect = found["line"][0], found["value"][0][:30], found["type"][0]

    def report(self, notes: Notes) -> None:
        shown = [f"{tag} ({', '.join(seen.examples)})" for tag, seen in sorted(self._seen.items()) if seen.varies]
        if shown:
            notes.add(f"Tags that vary and are not read: {'; '.join(shown[:20])}.")
        for tag, seen in sorted(self._seen.items()):
            if seen.suspect:
                line, value, kind = seen.suspect
                name = f"Tag {tag} ({_WITH_A_BEARING[tag][0]})" if tag in _WITH_A_BEARING else f"Tag {tag}"
                doubt = LoadDoubt(
                    cause=f"{name} is not read, but its value '{value}' suggests that it bears on the book.",
                    remedy=f"Ask the venue what it means. If nothing, use {option('ignore', str(tag))}.",
                    kind="orders" if kind == "8" else "quotes",
                    lines=(line,),
                )
                notes.doubt(doubt)
