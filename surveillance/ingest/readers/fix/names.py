"""Which firm and contract a message is about."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date
from functools import cached_property
from typing import NamedTuple

import polars as pl

from surveillance.config.read_options import option
from surveillance.ingest.readers.fix.messages import CONTRACT_TAG, DEALER_ROLES, Fields, FixError, Message, party
from surveillance.ingest.readers.fix.sessions.logs import Logs
from surveillance.ingest.readers.fix.sessions.sides import Sides
from surveillance.ingest.readers.fix.spellings import NO_SYMBOL, Spellings
from surveillance.ingest.readers.fix.tags import OF_INSTRUMENT
from surveillance.ingest.store_lookup import StoreLookup

NO_CONTRACT = (
    f"the message names no contract (tag 55 or 48). Name the tag that does with {option('map', 'contract=TAG')}."
)
NOT_FUTURES = "Messages about options and spreads, which are not their root's future"
_OPTIONS_AND_SPREADS = ("OPT", "OOF", "OOP", "OOC", "FOP", "MLEG", "WAR")
_LEG, _SPREAD = "2", "3"
_MAPPED = "mapped"
_FUTURES_CODE = re.compile(r"\w+[FGHJKMNQUVXZ][0-9]{1,2}")
"""A root, a month's letter and a year, as in ACH5."""


class Instrument(NamedTuple):
    name: str | None
    """A loaded contract if the message fits one, and otherwise its own symbol."""
    is_other: bool
    """An option or a spread that is not itself a loaded contract."""


@dataclass(frozen=True)
class Names:
    lookup: StoreLookup
    logs: Logs
    sides: Sides
    spellings: Spellings = field(default_factory=Spellings)
    _owners: dict[date, dict[str, str]] = field(default_factory=dict)

    def stated_firm(self, message: Message, fields: Fields | None = None) -> str | None:
        """The dealer, if anything but the name of the session gives it."""
        options = message.options
        if "market_maker" in options.set:
            return options.set["market_maker"]
        if "market_maker" in options.map:
            return (message.tags | dict(fields or ())).get(options.map["market_maker"])
        routed_to = message.tags.get("128") if message.is_from_venue else None
        stated = party(fields or message.fields, *DEALER_ROLES) or routed_to or message.tags.get("115")
        return stated or (message.party if message.party != message.session else None)

    def stated_firms(self) -> pl.Expr:
        """`stated_firm`, in bulk."""
        own_name = pl.when(pl.col("party") != pl.col("session")).then("party")
        return pl.coalesce("dealer", pl.when("is_from_venue").then("deliver_to"), "on_behalf_of", own_name)

    @cached_property
    def registered(self) -> set[str]:
        return set(self.lookup.reference.market_makers)

    def contracts_owed(self, firm: str, day: date) -> list[str]:
        """The listed ones in which it may have a duty: under any of its forms and enrolments, or else in any future."""
        reference, owner = self.lookup.reference, self.owner(firm, day)
        products = {product for form in reference.forms.get(owner, ()) for product in form.products}
        products |= {each.product for each in reference.enrolments if each.market_maker == owner}
        products = products or {name for name, each in reference.products.items() if each.is_security_future}
        return [name for name, each in reference.contracts.items() if each.product in products and each.is_listed(day)]

    def owner(self, name: str, day: date) -> str:
        if day not in self._owners:
            self._owners[day] = self.lookup.reference.owners_on(day)
        return self._owners[day].get(name, name)

    def contract(self, tags: Mapping[str, str]) -> str | None:
        """None for an option or a spread."""
        name, is_other = self.instrument(tags)
        if name is None and not is_other:
            raise FixError(NO_CONTRACT)
        return None if is_other else name

    def instrument(self, tags: Mapping[str, str]) -> Instrument:
        contracts, products = self.lookup.reference.contracts, self.lookup.reference.products
        if CONTRACT_TAG in tags:
            name = tags.get(tags[CONTRACT_TAG], "").strip().replace(NO_SYMBOL, "") or None
        elif (name := self._name(tags)) not in contracts:
            tags = self.spellings.completed(tags)
            name = self._name(tags)
        product = products.get(contracts[name].product) if name in contracts else None
        if product and not product.is_security_future:
            return Instrument(name, is_other=False)
        return Instrument(name, self._is_option_or_spread(tags))

    def with_instruments(self, frame: pl.DataFrame) -> pl.DataFrame:
        """Adds `contract` and `is_other`, working each distinct spelling out once."""
        tag_of = {name: str(tag) for name, tag in OF_INSTRUMENT.items()}
        tag_of["mapped_contract"] = _MAPPED
        used = [name for name in tag_of if frame[name].null_count() < frame.height] or ["symbol"]
        spellings = frame.select(used).unique()
        found = [
            self.instrument(
                {tag_of[name]: value for name, value in row.items() if value}
                | ({CONTRACT_TAG: _MAPPED} if row.get("mapped_contract") else {})
            )
            for row in spellings.iter_rows(named=True)
        ]
        spellings = spellings.with_columns(
            contract=pl.Series([each.name for each in found], dtype=pl.String),
            is_other=pl.Series([each.is_other for each in found], dtype=pl.Boolean),
        )
        named = frame.select(used).join(spellings, used, "left", nulls_equal=True, maintain_order="left")
        return frame.with_columns(named["contract"], named["is_other"])

    def families(self, contract: str) -> tuple[str, ...]:
        """A loaded contract's product and underlying."""
        reference = self.lookup.reference
        if contract not in reference.contracts:
            return ()
        product = reference.contracts[contract].product
        return (product, reference.products[product].underlying) if product in reference.products else (product,)

    @cached_property
    def every_family(self) -> set[str]:
        return {name for contract in self.lookup.reference.contracts for name in self.families(contract)}

    def _name(self, tags: Mapping[str, str]) -> str | None:
        given = {tag: text for tag in ("107", "55", "48") if (text := tags.get(tag, "").strip()) not in ("", NO_SYMBOL)}
        symbol, description = given.get("55", ""), given.get("107", "")
        loaded = next((name for name in given.values() if name in self.lookup.reference.contracts), None)
        if loaded in (None, symbol):
            loaded = self._month(tags) or loaded
        if loaded:
            return loaded
        # The months of one root must stay apart, even if none of them is loaded.
        is_root = symbol in self._roots or self.spellings.has_several_months(symbol)
        if _FUTURES_CODE.fullmatch(description) and (is_root or not _FUTURES_CODE.fullmatch(symbol)):
            return description
        if is_root and (maturity := tags.get("200") or tags.get("541")):
            return f"{symbol} {maturity[:6]}"
        return symbol or given.get("48") or description or None

    @cached_property
    def _roots(self) -> set[str]:
        products = self.lookup.reference.products
        return {*self.every_family, *products, *(each.underlying for each in products.values())}

    def _is_option_or_spread(self, tags: Mapping[str, str]) -> bool:
        if "201" in tags or tags.get("461", "").startswith("O") or tags.get("442") == _SPREAD:
            return True
        if tags.get("442") == _LEG:
            return tags.get("167") in _OPTIONS_AND_SPREADS and tags["167"] != "MLEG"
        months = re.split("[-:]", tags.get("107", ""))
        names_two_months = len(months) > 1 and all(month in self.lookup.reference.contracts for month in months)
        return tags.get("167") in _OPTIONS_AND_SPREADS or tags.get("555", "0") not in ("0", "1") or names_two_months

    def _month(self, tags: Mapping[str, str]) -> str | None:
        """By the root and the maturity, which may be a month or a date."""
        maturity = tags.get("541") or tags.get("200") or ""
        month = (tags.get("200") or maturity)[:6]
        fitting = self._by_root_and_month.get((tags.get("55", ""), month), {})
        if len(fitting) > 1 and tags.get("55") in self.lookup.reference.products:
            fitting = {name: day for name, day in fitting.items() if self.families(name)[0] == tags["55"]}
        if len(fitting) > 1:
            fitting = {name: day for name, day in fitting.items() if day == maturity}
        return next(iter(fitting)) if len(fitting) == 1 else None

    @cached_property
    def _by_root_and_month(self) -> dict[tuple[str, str], dict[str, str]]:
        found: dict[tuple[str, str], dict[str, str]] = {}
        for name, contract in self.lookup.reference.contracts.items():
            if day := contract.last_trade_date:
                for root in self.families(name):
                    found.setdefault((root, f"{day:%Y%m}"), {})[name] = f"{day:%Y%m%d}"
        return found
