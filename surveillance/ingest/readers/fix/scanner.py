"""Takes a log's messages into the store. They are read afterwards, together with those of other logs."""

from collections.abc import Iterator
from dataclasses import dataclass

import polars as pl

from surveillance.config.read_options import ReadOptions
from surveillance.ingest.problems import Notes
from surveillance.ingest.readers.fix import tags
from surveillance.ingest.readers.fix.prices import PriceScale
from surveillance.ingest.readers.fix.records import read_records, with_every_column
from surveillance.ingest.readers.fix.row_tables import tables_of_faults
from surveillance.ingest.readers.fix.sessions.runs import runs_of
from surveillance.ingest.readers.fix.sessions.timeline import with_turns
from surveillance.ingest.readers.fix.spellings import NO_SYMBOL
from surveillance.ingest.readers.fix.unread_tags import UnreadTags
from surveillance.ingest.readers.reader import Kept
from surveillance.ingest.sources import Source
from surveillance.ingest.tables import Table
from surveillance.store.kinds import FIX_MESSAGES, FIX_NUMBERS

_NO_TIME = "the message has no time (tag 52 or 60)."


@dataclass
class Scanner:
    """For all the logs of one file."""

    options: ReadOptions
    notes: Notes
    label: str

    def __post_init__(self) -> None:
        self._scale, self._unread = PriceScale(self.options.price_scale), UnreadTags(self.options)

    def read(self, source: Source) -> Iterator[Table | Kept]:
        """The tables are of messages that cannot be read."""
        member = pl.lit(source.label.removeprefix(self.label)).alias("member")
        for frame in read_records(source, self.options, self.notes):
            if "fault" in frame or "sent" not in frame or frame["sent"].has_nulls():
                frame, faults = _without_faults(frame)
                yield from tables_of_faults(faults.with_columns(log=pl.lit(source.label)))
            if frame.height:
                self._scale.watch(frame, source.label)
                frame = with_turns(self._with_options(self._unread.without_them(frame)))
                yield Kept(FIX_MESSAGES, frame.with_columns(member, ts=_as_instant("turn")))
                yield Kept(FIX_NUMBERS, runs_of(frame).with_columns(member, ts=_as_instant("first_ns")))

    def finish(self) -> None:
        self._scale.refuse_if_in_doubt()
        self._unread.report(self.notes)

    def _with_options(self, frame: pl.DataFrame) -> pl.DataFrame:
        """Those that belong to the file, and not to the venue, so that the frames of all logs can be read alike."""
        frame, stated = self._scale.applied_to(frame), self.options.set

        def given(name: str) -> pl.Expr:
            return pl.col(name) if name in frame else pl.lit(None, pl.String)

        if "market_maker" in stated | self.options.map:
            dealer = pl.lit(stated["market_maker"]) if "market_maker" in stated else given("mapped_firm")
            frame = frame.with_columns(dealer=dealer).drop("mapped_firm", "deliver_to", "on_behalf_of", strict=False)
        if "contract" in self.options.map:
            frame = frame.with_columns(mapped_contract=given("mapped_contract").fill_null(NO_SYMBOL))
        for name in ("bid_size", "ask_size"):
            if name in stated:
                frame = frame.with_columns(given(f"default_{name}").fill_null(stated[name]).alias(f"default_{name}"))
        return frame


def _as_instant(column: str) -> pl.Expr:
    return pl.col(column).cast(pl.Datetime("ns", "UTC"))


def _without_faults(frame: pl.DataFrame) -> tuple[pl.DataFrame, pl.DataFrame]:
    every_column = with_every_column(frame).with_columns(sent=pl.coalesce("sent", "transacted"))
    has_no_bearing = tags.is_one_of("type", *tags.OF_NO_BEARING)
    fault = pl.when(~has_no_bearing).then(
        pl.coalesce("fault", pl.when(pl.col("sent").is_null()).then(pl.lit(_NO_TIME)))
    )
    faults = every_column.select("line", fault=fault)
    sound = frame.with_columns(every_column["sent"]).filter(faults["fault"].is_null()).drop("fault", strict=False)
    return sound.drop_nulls("sent"), faults.drop_nulls().unique(maintain_order=True)
