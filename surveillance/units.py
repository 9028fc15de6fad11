"""Time is whole nanoseconds and prices are whole millionths, so that every comparison is exact."""

from datetime import UTC, datetime, timedelta
from decimal import ROUND_HALF_UP, Decimal
from zoneinfo import ZoneInfo

SECOND = 10**9
MINUTE = 60 * SECOND
HOUR = 60 * MINUTE
PRICE_DECIMALS = 6

_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)


def to_micros(price: Decimal) -> int:
    return int(price.scaleb(PRICE_DECIMALS).to_integral_value(ROUND_HALF_UP))


def from_micros(micros: int) -> Decimal:
    return Decimal(micros).scaleb(-PRICE_DECIMALS)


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
