"""What a data check finds."""

from dataclasses import dataclass
from datetime import date
from enum import StrEnum, auto
from typing import NamedTuple


class CheckName(StrEnum):
    """As `results.json` and sealed runs hold them."""

    DARK_DAYS = auto()
    SILENT_FIRM = auto()
    SILENT_STRETCH = auto()
    OUTSIDE_HOURS = auto()
    SHORT_FEED = auto()
    THIN_DAY = auto()
    EARLY_CLOSE = auto()
    NO_READING_CHOSEN = auto()
    UNSEEN_ENDINGS = auto()
    MID_LIFE_ORDERS = auto()
    STRAY_ENDINGS = auto()
    ORDERS_AFTER_THEIR_END = auto()
    PARTLY_ENDED_ORDERS = auto()
    ENDED_AND_PLACED = auto()
    REUSED_IDENTIFIERS = auto()
    CHANGED_SIDE = auto()
    CHANGED_OWNER = auto()
    PASSIVE_WITH_NOTHING = auto()
    TRADED_THROUGH = auto()
    OLD_CARRIED_ORDERS = auto()
    OVERLAP = auto()
    DOUBLED_BOOK = auto()
    ALIAS_IS_A_FIRM = auto()
    REPEATED_TRADES = auto()
    MISSING_PRIMARY = auto()
    MISSING_CLOSES = auto()
    MISSING_TRADES = auto()
    MISSING_BOOKS = auto()
    MISSING_RFQS = auto()
    WRONG_SCALE = auto()
    NEGATIVE_PRICES = auto()
    UNKNOWN_MARKET_MAKER = auto()
    MISSPELT_PARTY = auto()
    BUSY_STRANGER = auto()
    UNKNOWN_CONTRACT = auto()
    UNKNOWN_NAME = auto()
    UNKNOWN_ENROLMENT = auto()
    UNKNOWN_UNDERLYING = auto()
    NO_RESUMPTION = auto()
    MAY_BE_MISREAD = auto()
    SKIPPED_ROWS = auto()
    CLOSED_DAYS = auto()


class Stretch(NamedTuple):
    start_ns: int
    end_ns: int

    @property
    def length_ns(self) -> int:
        return self.end_ns - self.start_ns


class Bearing(NamedTuple):
    market_maker: str
    programme: str
    period: str
    casts_doubt: bool
    touches: bool


@dataclass(frozen=True)
class DataIssue:
    """Something doubtful in the data. It changes no verdict."""

    check: CheckName
    subject: str = ""
    kind: str = ""
    dates: tuple[date, ...] = ()
    amount: int = 0
    periods: tuple[Stretch, ...] = ()
    market_maker: str | None = None
    """The one firm whose data it concerns, if only one's."""
    casts_doubt_on: tuple[str, ...] = ()
    """Market makers whose verdict may rest on it."""
    touches: tuple[str, ...] = ()
    """Market makers that were judged again with its suspect time as unknown, whatever came of that."""
    programmes: tuple[Bearing, ...] = ()
    """The same two things, of verdicts under programmes."""
    failures_only: bool = False
    """Whether it could not have made a pass, though others of its check could."""
    remedy: str = ""
    """What would settle this one, where its check's advice is not enough. It is for staff, as that is."""

    def doubts(self, market_maker: str, focus: tuple[str, str] | None) -> bool:
        """Of a programme and period, or else of the elected category."""
        if focus is None:
            return market_maker in self.casts_doubt_on
        doubted = ((each.market_maker, each.programme, each.period) for each in self.programmes if each.casts_doubt)
        return (market_maker, *focus) in doubted
