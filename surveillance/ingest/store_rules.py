"""What must hold of rows entering a store. A pack's rows entered one long ago, and must still be read."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import date, timedelta

import polars as pl

from surveillance.config.read_options import option
from surveillance.ingest.identifiers import identifier_checks
from surveillance.ingest.orders.rows import IS_OPEN
from surveillance.ingest.row_rules import ExchangeRules, RowCheck
from surveillance.ingest.store_lookup import StoreLookup
from surveillance.messages import either
from surveillance.store.kinds import LINE
from surveillance.store.ledger import tick_dates
from surveillance.store.reference import Alias, Contract, MarketMaker

_IS_UNSET = pl.col("valid_until") < pl.col("ts") - timedelta(days=1)
_UNSET = (
    "it is over a day before the row's own time, so it looks like an unset valid_until. "
    f"If it is, read that value as a blank with {option('blank', 'TEXT')}."
)
_LONG_AGO = timedelta(days=5 * 365)
_HAS_A_SIDE = ((pl.col("bid") > 0) & (pl.col("bid_size") > 0)) | ((pl.col("ask") > 0) & (pl.col("ask_size") > 0))


@dataclass
class StoreRules:
    lookup: StoreLookup
    _aliases_read: list[Alias] = field(default_factory=list)
    _firms_read: list[MarketMaker] = field(default_factory=list)
    _contracts_read: dict[str, Contract] = field(default_factory=dict)
    """These are from the file so far, which may have several sheets or members."""

    def __call__(self, kind: str, rows: pl.DataFrame) -> Iterator[RowCheck]:
        yield from ExchangeRules(self.lookup.store.rulebook, self.lookup.date_line)(kind, rows)
        yield from identifier_checks(kind, rows)
        if kind == "quotes":
            yield RowCheck("valid_until", _IS_UNSET & _HAS_A_SIDE, _UNSET)
        elif kind == "orders":
            yield RowCheck("valid_until", _IS_UNSET & IS_OPEN, _UNSET)
        elif kind == "contracts":
            yield from self._one_life_a_code(rows)
        elif kind == "aliases":
            yield from self._no_firm_as_an_alias(rows)
            yield from self._one_owner_a_date(rows)
        elif kind == "market_makers":
            yield from self._no_alias_as_a_firm(rows)

    def _one_life_a_code(self, rows: pl.DataFrame) -> Iterator[RowCheck]:
        """A later row supersedes an earlier, so one for the same month of another decade would erase a contract."""
        loaded = tick_dates(self.lookup.loads, self.lookup.date_line)
        first_day = self.lookup.store.settings.trading_began or min([date.today() - _LONG_AGO, *loaded])
        last_lines = set(rows.unique("contract", keep="last")[LINE])
        for line, *values in rows.select(LINE, "contract", "product", "first_trade_date", "last_trade_date").rows():
            new = Contract(*values)
            read = self._contracts_read.get(new.contract)
            held = self.lookup.reference.contracts.get(new.contract) if line in last_lines else None
            old = next((each for each in (read, held) if each and _erases(new, each, first_day)), None)
            if old:
                is_in_this_file = old is read
                where, replace = "this file" if is_in_this_file else "the store", either("--replace", "“Replaces”")
                cause = (
                    f"{new.contract} is also the contract from {old.first_trade_date} to "
                    f"{old.last_trade_date or 'no end'}, by a row in {where}, "
                    "and this row would erase it. Leave out the one that you do not need, or give each its own code, "
                    "here and in the ticks."
                ) + ("" if is_in_this_file else f" If the loaded dates are wrong, correct their file with {replace}.")
                yield RowCheck("contract", pl.col(LINE) == line, cause)
            else:
                self._contracts_read[new.contract] = new

    def _no_firm_as_an_alias(self, rows: pl.DataFrame) -> Iterator[RowCheck]:
        reference = self.lookup.reference
        held = {(each.alias, each.market_maker, each.first_date): each for each in reference.aliases}
        firms = defaultdict(list)
        for firm in (*reference.firm_rows, *self._firms_read):
            firms[firm.market_maker].append(firm)
        for line, each in _aliases_in(rows).items():
            earlier = held.get((each.alias, each.market_maker, each.first_date))
            ends_one = earlier is not None and (each.last_date or date.max) < (earlier.last_date or date.max)
            if not ends_one and any(_takes_its_ticks(each, firm) for firm in firms[each.alias]):
                cause = (
                    f"{each.alias} is the identifier of another firm, whose ticks would count for {each.market_maker}. "
                    "It can be an alias only on dates when that firm is not registered."
                )
                yield RowCheck("alias", pl.col(LINE) == line, cause)

    def _no_alias_as_a_firm(self, rows: pl.DataFrame) -> Iterator[RowCheck]:
        reference = self.lookup.reference
        aliases = defaultdict(list)
        for each in {
            (each.alias, each.first_date): each for each in (*reference.aliases, *self._aliases_read)
        }.values():
            aliases[each.alias].append(each)
        named = rows.filter(~pl.col("revocation_only").fill_null(False))
        for line, identifier, *dates in named.select(LINE, "market_maker", "registered_on", "revoked_on").rows():
            firm = MarketMaker(identifier, "", dates[0], dates[1], None, None, None)
            self._firms_read.append(firm)
            for each in aliases[firm.market_maker]:
                # A store that holds the clash already must still be able to change the firm.
                if _takes_its_ticks(each, firm) and not any(_takes_its_ticks(each, old) for old in reference.firm_rows):
                    cause = (
                        f"{each.alias} is an alias of {each.market_maker}, for which its ticks would count. "
                        "End that alias before this firm's registered_on, or give the firm another identifier."
                    )
                    yield RowCheck("market_maker", pl.col(LINE) == line, cause)
                    break

    def _one_owner_a_date(self, rows: pl.DataFrame) -> Iterator[RowCheck]:
        new = _aliases_in(rows)
        superseded = {(each.alias, each.first_date) for each in (*self._aliases_read, *new.values())}
        held = [each for each in self.lookup.reference.aliases if (each.alias, each.first_date) not in superseded]
        standing = defaultdict(list)
        for each in (*held, *self._aliases_read):
            standing[each.alias].append(each)
        for line, each in new.items():
            if rival := next((other for other in standing[each.alias] if _clash(each, other)), None):
                where = "the store" if rival in held else "this file"
                cause = (
                    f"{each.alias} belongs to {rival.market_maker} on some of these dates, by a row in {where} "
                    f"(first_date {rival.first_date or 'blank'}, last_date {rival.last_date or 'blank'}). "
                    "Give that row a last_date, and this one a later first_date."
                )
                yield RowCheck("market_maker", pl.col(LINE) == line, cause)
            else:
                standing[each.alias].append(each)
                self._aliases_read.append(each)


def _erases(one: Contract, other: Contract, first_day: date) -> bool:
    """Whether `other` is another life of the code, and one that could be judged."""
    if (other.last_trade_date or date.max) < first_day:
        return False
    first_end, last_end = sorted(each.last_trade_date or date.max for each in (one, other))
    is_a_decade_on = last_end != date.max and last_end.year - first_end.year == 10
    return is_a_decade_on or first_end < max(one.first_trade_date, other.first_trade_date)


def _aliases_in(rows: pl.DataFrame) -> dict[int, Alias]:
    """By line."""
    named = rows.select(LINE, "alias", "market_maker", "first_date", "last_date")
    return {line: Alias(*values) for line, *values in named.rows()}


def _takes_its_ticks(alias: Alias, firm: MarketMaker) -> bool:
    start = max(alias.first_date or date.min, firm.registered_on)
    is_its_name = alias.alias == firm.market_maker != alias.market_maker
    return is_its_name and alias.is_in_force(start) and start < (firm.revoked_on or date.max)


def _clash(one: Alias, other: Alias) -> bool:
    later_start = max(one.first_date or date.min, other.first_date or date.min)
    return one.market_maker != other.market_maker and one.is_in_force(later_start) and other.is_in_force(later_start)
