"""One stock has several spellings, such as `BRK B` and `BRK.B`. Where one loaded underlying fits, it is meant."""

import re
from collections import defaultdict
from collections.abc import Collection
from dataclasses import dataclass, field
from functools import cached_property

import polars as pl

from surveillance.ingest.parsing.values import distinct_names
from surveillance.ingest.problems import Notes, refusal
from surveillance.ingest.store_lookup import StoreLookup

_SEPARATORS = r"[ ./_-]+"


@dataclass
class Speller:
    """For one file."""

    label: str
    lookup: StoreLookup
    notes: Notes
    _spelt_as: dict[str, str] = field(default_factory=dict)

    @classmethod
    def for_a_feed(cls, label: str, lookup: StoreLookup, notes: Notes) -> "Speller":
        """A vendor's spellings are not the user's own, so it matters if there is nothing to match them to."""
        if not lookup.reference.products:
            notes.add("No products are loaded yet, so its symbols could not be matched to their spelling.")
        return cls(label, lookup, notes)

    def as_loaded(self, symbols: pl.Series, listed: Collection[str] = ()) -> pl.Series:
        """A feed that has both `AB C` and `ABC`, among these `symbols` or those `listed`, means two stocks."""
        if not self._underlyings:
            return symbols
        distinct, changes = set(distinct_names(symbols).drop_nulls()), {}
        for symbol, letters in _with_letters(distinct):
            fitting = self._underlyings.get(letters, set())
            if symbol in fitting:
                self._claim(symbol, symbol)
            elif len(fitting) > 1:
                self.notes.add(f"{symbol} could be {' or '.join(sorted(fitting))}, and was matched to neither.")
            elif fitting and not self._is_a_future(symbol):
                (underlying,) = fitting
                is_taken = (
                    underlying in distinct or underlying in listed or self._spelt_as.get(underlying) == underlying
                )
                if is_taken and _parts(symbol) != _parts(underlying):
                    self.notes.add(f"{symbol} was taken for another stock than {underlying}, since the feed has both.")
                else:
                    self._claim(underlying, symbol)
                    self.notes.add(f"{symbol} was read as the underlying {underlying}.")
                    changes[symbol] = underlying
        return symbols.cast(pl.String).replace(changes).cast(symbols.dtype) if changes else symbols

    @cached_property
    def _underlyings(self) -> dict[str, set[str]]:
        by_letters = defaultdict(set)
        for underlying, letters in _with_letters([each.underlying for each in self.lookup.reference.product_rows]):
            by_letters[letters].add(underlying)
        return dict(by_letters)

    def _is_a_future(self, symbol: str) -> bool:
        return symbol in self.lookup.reference.contracts or symbol in self.lookup.reference.products

    def _claim(self, underlying: str, symbol: str) -> None:
        other = self._spelt_as.setdefault(underlying, symbol)
        if _parts(other) != _parts(symbol):
            cause = (
                f"both {other} and {symbol} fit the underlying {underlying}. If they are one stock, spell it one way. "
                "If not, spell the underlying as this feed does, or take the other stock out."
            )
            raise refusal(self.label, cause)


def letters_of(symbol: pl.Expr) -> pl.Expr:
    """What the spellings share. The consolidated tape writes a preferred share's PR as a small p."""
    return symbol.str.replace(r"([A-Z])p([A-Z]?)$", "${1}PR${2}").str.replace_all(_SEPARATORS, "").str.to_uppercase()


def _parts(symbol: str) -> list[str]:
    """A root and its suffix. Two stocks never differ only in the mark between them."""
    return re.split(_SEPARATORS, symbol.upper())


def _with_letters(symbols: Collection[str]) -> list[tuple[str, str]]:
    return (
        pl.Series("symbol", sorted(symbols), pl.String)
        .to_frame()
        .with_columns(letters=letters_of(pl.col("symbol")))
        .rows()
    )
