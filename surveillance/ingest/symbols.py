"""One stock has several spellings, such as `BRK B` and `BRK.B`. Where one loaded underlying fits, it is meant."""

from collections import defaultdict
from collections.abc import Collection
from dataclasses import dataclass, field
from functools import cached_property

import polars as pl

from surveillance.ingest.problems import Notes, refusal
from surveillance.ingest.store_lookup import StoreLookup


@dataclass
class Speller:
    """For one file."""

    label: str
    lookup: StoreLookup
    notes: Notes
    _spelt_as: dict[str, str] = field(default_factory=dict)

    def as_loaded(self, symbols: pl.Series, listed: Collection[str] = ()) -> pl.Series:
        """A feed that has both `AB C` and `ABC`, among these `symbols` or those `listed`, means two stocks."""
        if not self._underlyings:
            self.notes.add("No products are loaded yet, so its symbols could not be matched to their spelling.")
            return symbols
        distinct, changes = set(symbols.drop_nulls().unique()), {}
        for symbol, letters in _with_letters(distinct):
            fitting = self._underlyings.get(letters, set())
            if symbol in fitting:
                self._claim(symbol, symbol)
            elif len(fitting) > 1:
                self.notes.add(f"{symbol} could be {' or '.join(sorted(fitting))}, and was matched to neither.")
            elif fitting and not self._is_a_future(symbol):
                (underlying,) = fitting
                if underlying not in distinct and underlying not in listed:
                    self._claim(underlying, symbol)
                    self.notes.add(f"{symbol} was read as the underlying {underlying}.")
                    changes[symbol] = underlying
        return symbols.replace(changes) if changes else symbols

    @cached_property
    def _underlyings(self) -> dict[str, set[str]]:
        by_letters = defaultdict(set)
        for underlying, letters in _with_letters([each.underlying for each in self.lookup.reference.products.values()]):
            by_letters[letters].add(underlying)
        return dict(by_letters)

    def _is_a_future(self, symbol: str) -> bool:
        return symbol in self.lookup.reference.contracts or symbol in self.lookup.reference.products

    def _claim(self, underlying: str, symbol: str) -> None:
        if (other := self._spelt_as.setdefault(underlying, symbol)) != symbol:
            cause = (
                f"both {other} and {symbol} fit the underlying {underlying}. If they are one stock, spell it one way. "
                "If not, spell the underlying as this feed does, or take the other stock out."
            )
            raise refusal(self.label, cause)


def letters_of(symbol: pl.Expr) -> pl.Expr:
    """What the spellings share. The consolidated tape writes a preferred share's PR as a small p."""
    return symbol.str.replace(r"([A-Z])p([A-Z]?)$", "${1}PR${2}").str.replace_all(r"[ ./_-]", "").str.to_uppercase()


def _with_letters(symbols: Collection[str]) -> list[tuple[str, str]]:
    return (
        pl.Series("symbol", sorted(symbols), pl.String)
        .to_frame()
        .with_columns(letters=letters_of(pl.col("symbol")))
        .rows()
    )
