"""Time is whole nanoseconds and prices are whole billionths, so that every comparison is exact."""

from datetime import UTC, datetime, timedelta
from decimal import ROUND_HALF_UP, Decimal
from zoneinfo import ZoneInfo

SECOND = 10**9
MINUTE = 60 * SECOND
HOUR = 60 * MINUTE
PRICE_DECIMALS = 9
EARLIER_PRICE_DECIMALS = 6
"""Of stores and packs before format 3, and of methods 1 and 2."""
DOLLAR: int = 10**PRICE_DECIMALS
"""A price is at most a billion of these, so nine times any price fits 64 bits."""

_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)


def to_billionths(price: Decimal, decimals: int = PRICE_DECIMALS) -> int:
    """Rounded half up to that many decimals."""
    return int(price.scaleb(decimals).to_integral_value(ROUND_HALF_UP).scaleb(PRICE_DECIMALS - decimals))


def from_billionths(billionths: int) -> Decimal:
    return Decimal(billionths).scaleb(-PRICE_DECIMALS)


def to_ns(moment: datetime) -> int:
    return (moment - _EPOCH) // timedelta(microseconds=1) * 1000


def from_ns(ns: int, zone: str) -> datetime:
    """The whole second that holds `ns`."""
    return (_EPOCH + timedelta(seconds=ns // SECOND)).astimezone(ZoneInfo(zone))


def fraction_of_second(ns: int) -> str:
    return f".{ns % SECOND:09}".rstrip("0").rstrip(".")


def iso_instant(ns: int, zone: str) -> str:
    whole = from_ns(ns, zone).isoformat()
    return whole[:19] + fraction_of_second(ns) + whole[19:]
