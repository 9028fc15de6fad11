"""What the store already knows, for formats that refer to it."""

from dataclasses import dataclass
from datetime import date
from functools import cached_property

from surveillance.rulebook.hours import ONE_DAY, DateLine
from surveillance.store.folder import Store
from surveillance.store.ledger import Load, parts_of
from surveillance.store.parts import read_index
from surveillance.store.reference import Reference, read_reference
from surveillance.store.statements import connect, statement
from surveillance.store.views import show_loads


@dataclass(frozen=True)
class Known:
    store: Store
    loads: list[Load]

    @cached_property
    def date_line(self) -> DateLine:
        return DateLine.of(self.store.settings)

    @cached_property
    def reference(self) -> Reference:
        return read_reference(self.store.root, self.loads)

    @cached_property
    def listings(self) -> dict[str, str]:
        with connect() as database:
            show_loads(database, self.store.root, self.loads, ["listings"])
            return dict(database.execute(statement("reference/listings")).fetchall())

    def scope(self, symbol: str) -> tuple[str | None, str | None]:
        """The product or else the underlying that a status message's symbol stands for."""
        if symbol in self.reference.contracts:
            return self.reference.contracts[symbol].product, None
        return (symbol, None) if symbol in self.reference.products else (None, symbol)

    def quoted(self, market_maker: str, day: date) -> list[str]:
        """The contracts in which earlier files have a firm quoting on a date."""
        start_ns, end_ns = self.date_line.start_ns(day), self.date_line.start_ns(day + ONE_DAY)
        parts = [part for part in parts_of(self.loads, "quotes") if part.overlaps(start_ns, end_ns)]
        streams = (stream for part in parts for stream in read_index(self.store.root / part.path)["streams"])
        return [contract for contract, firm in streams if firm == market_maker]

    def trades(self, identifiers: list[str]) -> list[tuple[str, int, str, str, str, str | None, str | None]]:
        with connect() as database:
            show_loads(database, self.store.root, self.loads, ["trades"])
            return database.execute(statement("find_trades"), [identifiers]).fetchall()
