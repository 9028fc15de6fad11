"""How the invented products and firms are described. Dates and times are ISO text on the exchange's own clock."""

from dataclasses import dataclass
from typing import Literal


@dataclass(frozen=True)
class Product:
    symbol: str
    price: float  # dollars, on the first of December
    daily_volatility: float
    primary_spread: float  # dollars, typically
    volume_share: float
    kind: Literal["single_stock", "narrow_index"] = "single_stock"
    has_best_feed: bool = False

    @property
    def underlying(self) -> str:
        return f"{self.symbol}.X"


@dataclass(frozen=True)
class DeliveryMonth:
    code: str
    first_trade_date: str
    last_trade_date: str


@dataclass(frozen=True)
class Period:
    start: str
    end: str


@dataclass(frozen=True)
class Spell:
    """Whole days, both ends included, on which a habit is `factor` times its usual size."""

    first_day: str
    last_day: str
    factor: float


@dataclass(frozen=True)
class DroppedContract:
    """One contract that a firm stops quoting for a while."""

    contract: str
    period: Period


@dataclass(frozen=True, kw_only=True)
class Habits:
    width: float  # the usual spread, as a share of the limit
    wide_spells: tuple[Spell, ...] = ()
    size: tuple[float, float] = (1.0, 3.0)  # least and most, as multiples of the 60/40 size
    stays_in_fast_market: bool = False


@dataclass(frozen=True, kw_only=True)
class Streaming(Habits):
    """Keeps a quote up, and moves it whenever the primary market moves."""

    months_quoted: int = 3
    dropouts_per_day: float = 1.5
    dropout_minutes: float = 2.0  # the median
    outages: tuple[Period, ...] = ()
    dropped_contracts: tuple[DroppedContract, ...] = ()


@dataclass(frozen=True, kw_only=True)
class Answering(Habits):
    """Quotes only when asked."""

    response_seconds: float  # the median
    slow_spells: tuple[Spell, ...] = ()
    ignored_share: float = 0.02
    fleeting_share: float = 0.0  # answers that stand for under a second


@dataclass(frozen=True)
class Accounts:
    """The two names under which a firm rests orders."""

    main: str
    depth: str


@dataclass(frozen=True)
class Form:
    filed_on: str
    products: tuple[str, ...]


@dataclass(frozen=True, kw_only=True)
class Firm:
    identifier: str
    name: str
    story: str
    intended_verdict: Literal["pass", "fail", "inconclusive"]
    intended_60_40: Literal["pass", "fail", "not_elected"] = "not_elected"
    category: Literal[1, 2, 3]
    assignment: Literal["limited", "unlimited"] | None = None
    federal_registration: Literal["floor_trader", "floor_broker", "sec_dealer"] = "sec_dealer"
    forms: tuple[Form, ...]  # oldest first
    habits: Streaming | Answering
    order_accounts: Accounts | None = None  # without them, it sends quotes
    lost_feed: Period | None = None

    @property
    def products(self) -> tuple[str, ...]:
        return self.forms[-1].products
