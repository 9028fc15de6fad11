"""What a message does to quotes and orders that already stand, and which of them it reaches."""

from dataclasses import dataclass
from enum import Enum, auto
from typing import Literal, NamedTuple

from surveillance.ingest.readers.fix.messages import Place, number
from surveillance.ingest.readers.fix.names import Names
from surveillance.units import SECOND

Side = Literal["buy", "sell"]
SIDES: dict[str, Side] = {"1": "buy", "3": "buy", "2": "sell", "4": "sell", "5": "sell", "6": "sell"}
SAME_FILL_NS = SECOND
"""How far apart two types of message may time one fill."""


class Labels(NamedTuple):
    """What a standing quote or order can be called by."""

    session: str
    firm: str
    contract: str
    identifiers: tuple[str, ...] = ()
    """Empty for one that is known only from the store's rows."""
    symbol: str | None = None
    underlying: str | None = None
    set_id: str | None = None
    entry_id: str | None = None


class Reach(Enum):
    NO = auto()
    PERHAPS = auto()
    YES = auto()


@dataclass(frozen=True)
class Selection:
    """Each field that is given narrows it."""

    session: str | None
    firm: str | None = None
    contract: str | None = None
    root: str | None = None
    """A symbol with no month."""
    underlying: str | None = None
    identifiers: tuple[str, ...] = ()
    set_id: str | None = None
    entry_ids: tuple[str, ...] = ()
    side: Side | None = None

    def reaches(self, item: Labels, names: Names) -> Reach:
        if (
            self.session not in (None, item.session)
            or (self.firm not in (None, item.firm) and item.firm != item.session)
            or (self.session is None and self.firm != item.firm)
            or self.contract not in (None, item.contract)
        ):
            return Reach.NO
        families = {item.contract, item.symbol, item.underlying, *names.families(item.contract)}
        if self.root and self.root not in families:
            return Reach.NO
        reach = Reach.YES
        if self.underlying and self.underlying not in families:
            is_told_apart = item.underlying or (self.underlying in names.every_family and names.families(item.contract))
            if is_told_apart:
                return Reach.NO
            reach = Reach.PERHAPS
        if not item.identifiers and (self.identifiers or self.set_id or self.entry_ids):
            return Reach.PERHAPS
        # A cancellation must list its entries in some set, even for a quote that was sent in none.
        is_named_whole = bool(self.identifiers) and item.entry_id is None
        is_named = (not self.identifiers or not set(self.identifiers).isdisjoint(item.identifiers)) and (
            is_named_whole
            or (self.set_id in (None, item.set_id) and (not self.entry_ids or item.entry_id in self.entry_ids))
        )
        return reach if is_named else Reach.NO


@dataclass(frozen=True)
class Removal:
    at_ns: int
    book: Literal["quotes", "orders"]
    selection: Selection
    is_certain: bool = True
    """False if it removed something within the selection, without saying what."""
    is_dated: bool = True
    """False if it shows only that they had gone by then."""


@dataclass(frozen=True)
class LateRejection:
    """Of a quote that is not among the messages just before it."""

    at_ns: int
    selection: Selection


@dataclass(frozen=True)
class SideReport:
    """A fill or a cancellation that is not a known order's, and so may be a quote's."""

    at_ns: int
    session: str
    firm: str
    contract: str
    side: Side
    price: str | None
    filled: str | None
    """None for a cancellation."""
    identifiers: tuple[str, ...]
    execution: str | None
    is_capture: bool = False
    """From a TradeCaptureReport, which may tell again what an ExecutionReport does."""

    def repeats(self, other: "SideReport") -> bool:
        """Given that both are of one firm, contract and side."""
        if number(self.filled) != number(other.filled):
            return False
        if self.execution and self.execution == other.execution and number(self.price) == number(other.price):
            return True
        return self.is_capture != other.is_capture and abs(self.at_ns - other.at_ns) <= SAME_FILL_NS


@dataclass(frozen=True)
class SessionEnd:
    at_ns: int
    session: str
    how: Literal["logout", "logon", "perhaps"]
    """A logon shows that the connection was lost at some time since `last_heard_ns`."""
    last_heard_ns: int | None = None


@dataclass(frozen=True)
class Loss:
    """Messages of a session that the logs lack, from some time between `since_ns` and `at_ns`."""

    at_ns: int
    since_ns: int
    session: str
    firms: tuple[str, ...]
    of_quotes: bool
    of_orders: bool


Change = Removal | LateRejection | SideReport | SessionEnd | Loss


class PlacedChange(NamedTuple):
    position: int
    change: Change
    place: Place


def contract_of(change: Change) -> str | None:
    """The only contract that it can touch, if there is just one."""
    if isinstance(change, SessionEnd | Loss):
        return None
    return change.contract if isinstance(change, SideReport) else change.selection.contract
