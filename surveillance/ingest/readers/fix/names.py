"""Which firm and contract a message is about."""

from collections.abc import Mapping
from dataclasses import dataclass

from surveillance.config.read_options import ReadOptions
from surveillance.ingest.readers.fix.messages import FixError, Message
from surveillance.ingest.store_lookup import StoreLookup

_DEALER_ROLES = ("66", "35", "1")  # Market maker, liquidity provider, executing firm.


@dataclass(frozen=True)
class Names:
    options: ReadOptions
    lookup: StoreLookup

    def sender(self, message: Message) -> str | None:
        return self._firm(message, "115", "49")

    def recipient(self, message: Message) -> str | None:
        return self._firm(message, "128", "115", "56")

    def contract(self, tags: Mapping[str, str]) -> str:
        """The symbol, unless the contracts that are loaded show that the identifier or the maturity names the month."""
        if "contract" in self.options.map:
            found = tags.get(self.options.map["contract"])
        else:
            given = [tags[tag] for tag in ("55", "48") if tags.get(tag, "[N/A]") not in ("[N/A]", "")]
            contracts = self.lookup.reference.contracts
            found = (
                next((name for name in given if name in contracts), None)
                or self._month(tags)
                or next(iter(given), None)
            )
        if not found:
            raise FixError(
                "the message names no contract (tag 55 or 48). Name the tag that does with --map contract=TAG."
            )
        return found

    def underlying(self, contract: str) -> tuple[str, ...]:
        """The names by which a cancellation may call a contract's underlying."""
        reference = self.lookup.reference
        product = (
            reference.products.get(reference.contracts[contract].product) if contract in reference.contracts else None
        )
        return (product.underlying, product.product) if product else ()

    def _month(self, tags: Mapping[str, str]) -> str | None:
        month = (tags.get("200") or tags.get("541") or "")[:6]
        months = [
            contract.contract
            for contract in self.lookup.reference.contracts.values()
            if contract.product == tags.get("55")
            and contract.last_trade_date
            and f"{contract.last_trade_date:%Y%m}" == month
        ]
        return months[0] if len(months) == 1 else None

    def _firm(self, message: Message, *tags: str) -> str | None:
        if "market_maker" in self.options.set:
            return self.options.set["market_maker"]
        if "market_maker" in self.options.map:
            return message.tags.get(self.options.map["market_maker"])
        return message.party(*_DEALER_ROLES) or next(filter(None, map(message.tags.get, tags)), None)
