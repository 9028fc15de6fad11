"""The reference data: who and what there is, when it trades, and what was determined about it."""

from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from decimal import Decimal
from functools import cached_property
from typing import Literal

from surveillance.errors import SurveillanceError
from surveillance.rulebook.hours import HoursException
from surveillance.store.kinds import NO_RESUMPTION

Assignment = Literal["limited", "unlimited"]


@dataclass(frozen=True)
class Product:
    product: str
    underlying: str
    kind: str
    multiplier: int | None = None
    effective_from: date | None = None

    @property
    def is_security_future(self) -> bool:
        return self.kind != "other"


@dataclass(frozen=True)
class Contract:
    contract: str
    product: str
    first_trade_date: date
    last_trade_date: date | None
    """None for a perpetual."""

    def is_listed(self, day: date) -> bool:
        return self.first_trade_date <= day <= (self.last_trade_date or date.max)

    def listed_among(self, days: Sequence[date]) -> range:
        """The places, among dates that are in order, of those on which it is listed."""
        return range(bisect_left(days, self.first_trade_date), bisect_right(days, self.last_trade_date or date.max))


@dataclass(frozen=True)
class Alias:
    """An account, session or badge of a firm. A date that is None leaves that end open."""

    alias: str
    market_maker: str
    first_date: date | None
    last_date: date | None

    def is_in_force(self, day: date) -> bool:
        return (self.first_date or date.min) <= day <= (self.last_date or date.max)


@dataclass(frozen=True)
class Enrolment:
    market_maker: str
    programme: str
    product: str
    first_date: date
    last_date: date | None

    def includes(self, day: date) -> bool:
        return self.first_date <= day <= (self.last_date or date.max)


@dataclass(frozen=True)
class Registration:
    """As one dated row gives it."""

    effective_from: date
    registered_on: date
    revoked_on: date | None


@dataclass(frozen=True)
class MarketMaker:
    market_maker: str
    name: str
    registered_on: date
    revoked_on: date | None
    member: bool | None
    federal_registration: str | None
    keeps_records: bool | None
    """With `member` and `federal_registration`: None if it was loaded under no rulebook, and not given."""
    effective_from: date | None = None
    history: tuple[Registration, ...] = ()
    """What each of its rows says, earliest first, if any is dated."""

    def is_registered(self, day: date) -> bool:
        rows = [each for each in self.history if each.effective_from <= day] if self.history else [self]
        return bool(rows) and rows[-1].registered_on <= day < (rows[-1].revoked_on or date.max)


@dataclass(frozen=True)
class Form:
    market_maker: str
    filed_on: date
    category: int
    assignment: Assignment | None
    tax_election: bool
    from_quarter: str | None
    products: list[str]
    withheld: list[str]


@dataclass(frozen=True)
class Condition:
    start_ns: int
    end_ns: int
    kind: str
    product: str | None
    underlying: str | None
    market_maker: str | None
    determined_by: str | None
    note: str | None
    contract: str | None = None

    @property
    def excuses(self) -> bool:
        return self.kind != "data_gap"

    @property
    def has_no_resumption(self) -> bool:
        """Whether a reader cut it off at the end of its date."""
        return (self.note or "").startswith(NO_RESUMPTION)

    def covers(self, market_maker: str, product: Product, contract: str | None = None) -> bool:
        """With no `contract`, whether it covers the whole product."""
        return (
            self.market_maker in (None, market_maker)
            and self.product in (None, product.product)
            and self.underlying in (None, product.underlying)
            and self.contract in (None, contract)
        )


@dataclass(frozen=True)
class Reference:
    """Products and market makers are as their latest rows give them. `on` gives them as they stood on a date."""

    products: dict[str, Product]
    contracts: dict[str, Contract]
    """Nearest month first, and perpetuals last."""
    market_makers: dict[str, MarketMaker]
    forms: dict[str, list[Form]]
    conditions: list[Condition]
    hours: dict[date, HoursException]
    closes: dict[tuple[str, date], tuple[Decimal, int]]
    """The sum and count of closing prices, by underlying and first day of the month."""
    aliases: list[Alias] = field(default_factory=list)
    product_rows: Sequence[Product] = ()
    firm_rows: Sequence[MarketMaker] = ()
    """With `product_rows`: every row that stands, each identifier's earliest first."""
    enrolments: Sequence[Enrolment] = ()
    _by_date: dict[date, "Reference"] = field(default_factory=dict, init=False, repr=False, compare=False)

    @cached_property
    def changes_on(self) -> list[date]:
        """The dates on which some row takes effect."""
        dates = {row.effective_from for row in self.product_rows} | {row.effective_from for row in self.firm_rows}
        return sorted(filter(None, dates))

    def on(self, day: date) -> "Reference":
        """A product whose first row is yet to take effect is, until then, no security future."""
        if not self.changes_on:
            return self
        since = max((each for each in self.changes_on if each <= day), default=date.min)
        if since not in self._by_date:
            products = {row.product: replace(row, kind="other") for row in reversed(self.product_rows)}
            firms = {row.market_maker: row for row in reversed(self.firm_rows)}
            self._by_date[since] = replace(
                self,
                products=dict(sorted(products.items()))
                | {row.product: row for row in self.product_rows if (row.effective_from or date.min) <= since},
                market_makers=dict(sorted(firms.items()))
                | {row.market_maker: row for row in self.firm_rows if (row.effective_from or date.min) <= since},
            )
        return self._by_date[since]

    def enrolled_in(self, market_maker: str, programme: str, day: date) -> list[str]:
        """The products."""
        own = self._enrolments_of.get((market_maker, programme), ())
        return sorted({each.product for each in own if each.includes(day)})

    @cached_property
    def _enrolments_of(self) -> dict[tuple[str, str], list[Enrolment]]:
        found = defaultdict(list)
        for each in self.enrolments:
            found[each.market_maker, each.programme].append(each)
        return found

    @cached_property
    def months_of(self) -> dict[str, list[Contract]]:
        """By product, nearest first."""
        months: dict[str, list[Contract]] = {}
        for contract in self.contracts.values():
            months.setdefault(contract.product, []).append(contract)
        return months

    def listed_on(self, day: date) -> dict[str, list[Contract]]:
        """By product, nearest first."""
        months: dict[str, list[Contract]] = {}
        for contract in self.contracts.values():
            if contract.is_listed(day):
                months.setdefault(contract.product, []).append(contract)
        return months

    def versions_of(self, product: str) -> list[Product]:
        return [row for row in self.product_rows if row.product == product]

    def names_of(self, market_maker: str) -> set[str]:
        """Its identifier, its name and its aliases."""
        aliases = {each.alias for each in self.aliases if each.market_maker == market_maker}
        return {market_maker, self.market_makers[market_maker].name, *aliases}

    def owners_on(self, day: date) -> dict[str, str]:
        """The market maker that each alias in force stands for."""
        owners: dict[str, str] = {}
        for each in self.aliases:
            # Loading refuses two owners, but withdrawing a load can bring back a row that it superseded.
            if each.is_in_force(day) and owners.setdefault(each.alias, each.market_maker) != each.market_maker:
                raise SurveillanceError(
                    f"The alias {each.alias} belongs to both {owners[each.alias]} and {each.market_maker} on {day}. "
                    "Load an aliases row that ends one of them: the same alias and first_date, with a last_date."
                )
        return owners
