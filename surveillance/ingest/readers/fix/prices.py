"""Prices that a venue sends as whole numbers, to be divided by a power of ten."""

from dataclasses import dataclass

import polars as pl

from surveillance.config.read_options import option
from surveillance.ingest.problems import refusal
from surveillance.ingest.readers.fix.messages import Place, scaled
from surveillance.ingest.readers.fix.tags import PRICES
from surveillance.messages import either

_SUSPECT_FROM = 1_000
"""Real prices this high have cents now and then."""


@dataclass
class PriceScale:
    divisor: int | None
    _has_fraction: bool = False
    _first_whole: Place | None = None

    def watch(self, frame: pl.DataFrame, log: str) -> None:
        for name in PRICES:
            if self.divisor or self._has_fraction or name not in frame:
                continue
            whole = frame[name].cast(pl.Int64, strict=False)
            self._has_fraction = whole.null_count() > frame[name].null_count()
            if self._first_whole is None and (whole >= _SUSPECT_FROM).any():
                self._first_whole = Place(log, frame["line"].filter(whole >= _SUSPECT_FROM)[0])

    def refuse_if_in_doubt(self) -> None:
        if self._first_whole and not self._has_fraction:
            cause = (
                f"every price is a whole number, some of {_SUSPECT_FROM:,} or more, so the venue may scale its prices. "
                f"Say what to divide them by{either(' (price_scale)', '')}, as in "
                f"{option('price_scale', '100')}, or {option('price_scale', '1')} for none."
            )
            raise refusal(self._first_whole.log, cause, self._first_whole.line)

    def applied_to(self, frame: pl.DataFrame) -> pl.DataFrame:
        if (self.divisor or 1) == 1:
            return frame
        given = [name for name in PRICES if name in frame]
        distinct = {text for name in given for text in frame[name].drop_nulls().unique()}
        return frame.with_columns(pl.col(given).replace({text: scaled(text, self.divisor) for text in distinct}))
