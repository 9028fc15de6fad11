"""Numbers and times in words. Rounding never carries a figure across its threshold."""

from collections.abc import Sequence
from datetime import date
from decimal import Decimal
from fractions import Fraction

from surveillance.tally import Tally
from surveillance.units import HOUR, MINUTE, PRICE_DECIMALS, SECOND, fraction_of_second, from_billionths, from_ns
from surveillance.wording.document import Bar, Cell, Duration


def percent(share: Fraction, threshold: Decimal | None = None, decimals: int = 1) -> str:
    if 0 < share.numerator * 10 ** (decimals + 2) < share.denominator and (threshold is None or share < threshold):
        return f"<{Decimal(1).scaleb(-decimals)}%"
    return f"{rounded(share, threshold, decimals).scaleb(2):.{decimals}f}%"


def rounded(share: Fraction, threshold: Decimal | None, decimals: int) -> Decimal:
    """To the nearest, unless that would cross the threshold or make a part look like the whole."""
    scale = 10 ** (decimals + 2)
    down, remainder = divmod(share.numerator * scale, share.denominator)
    steps = down + 1 if 2 * remainder >= share.denominator and down + 1 < scale else down
    if threshold is not None:
        numerator, denominator = threshold.as_integer_ratio()
        meets = share.numerator * denominator >= numerator * share.denominator
        if meets != (steps * denominator >= numerator * scale):
            steps = down + 1 if meets else down
    return Decimal(steps).scaleb(-decimals - 2)


def stated_percent(share: Decimal) -> str:
    """A threshold, exactly."""
    return f"{share.scaleb(2).normalize():f}%"


def percent_range(at_least: Fraction, at_most: Fraction, threshold: Decimal | None) -> str:
    low, high = percent(at_least, threshold), percent(at_most, threshold) if at_most != at_least else None
    return low if high in (None, low) else f"{low} to {high}"


def share_of(tally: Tally, threshold: Decimal | None = None) -> str:
    return percent_range(tally.at_least, tally.at_most, threshold)


def range_cell(at_least: Fraction, at_most: Fraction, threshold: Decimal | None) -> Cell:
    filled, possible = (1000 * share.numerator // share.denominator for share in (at_least, at_most))
    bar = Bar(filled, possible - filled, None if threshold is None else int(threshold * 1000))
    low, high = percent(at_least, threshold), percent(at_most, threshold) if at_most != at_least else None
    return Cell(low, "" if high in (None, low) else f"up to {high}", bar=bar, value=rounded(at_least, threshold, 4))


def share_cell(tally: Tally, threshold: Decimal | None = None) -> Cell:
    return range_cell(tally.at_least, tally.at_most, threshold) if tally.total else Cell("None due")


def count_cell(count: int) -> Cell:
    return Cell(f"{count:,}", value=count)


def date_cell(day: date, note: str = "") -> Cell:
    return Cell(long_date(day), note, value=day)


def duration(ns: int) -> str:
    return Duration.of(_time_in_words(ns), ns)


def _time_in_words(ns: int) -> str:
    """Cut short, never rounded up."""
    if ns >= HOUR:
        return f"{ns // HOUR:,} h {ns % HOUR // MINUTE:02} min"
    if ns >= MINUTE:
        return f"{ns // MINUTE} min {ns % MINUTE // SECOND:02} s"
    if ns >= SECOND // 1000:
        return f"{ns // SECOND}{fraction_of_second(ns - ns % (SECOND // 1000))} s"
    return f"{ns:,} ns" if ns else "0"


def exact_seconds(ns: int) -> str:
    return f"{ns // SECOND:,}{fraction_of_second(ns)} s"


def price(billionths: int) -> str:
    whole, fraction = f"{from_billionths(billionths):,.{PRICE_DECIMALS}f}".split(".")
    return f"{whole}.{fraction.rstrip('0'):0<2}"


def side(billionths: int | None, size: int | None = None) -> str:
    """One side of a quote."""
    if not billionths or size == 0:
        return "none"
    return f"{price(billionths)} ({size:,})" if size else price(billionths)


def dollars(amount: Decimal) -> str:
    return f"${amount:,.{max(2, -int(amount.normalize().as_tuple().exponent))}f}"


def long_date(day: date) -> str:
    return f"{day.day} {day:%b %Y}"


def period_name(period: str) -> str:
    """A quarter stays as it is written. 2025-01 becomes January 2025."""
    return period if "Q" in period else f"{date.fromisoformat(f'{period}-01'):%B %Y}"


def clock(ns: int, zone: str) -> str:
    moment = from_ns(ns, zone)
    return f"{moment:%H:%M:%S}{fraction_of_second(ns)} {moment:%Z}"


def calendar_date(ns: int, zone: str) -> date:
    """In the evening of an overnight market, it is the day before the trading date."""
    return from_ns(ns, zone).date()


def instant(ns: int, zone: str) -> str:
    return f"{long_date(calendar_date(ns, zone))} {clock(ns, zone)}"


def clock_after(earlier_ns: int, ns: int, zone: str) -> str:
    """A time that follows another in a sentence. It gives its own date if that differs."""
    return clock(ns, zone) if calendar_date(ns, zone) == calendar_date(earlier_ns, zone) else instant(ns, zone)


def from_to(start_ns: int, end_ns: int, zone: str) -> str:
    return f"{instant(start_ns, zone)} to {clock_after(start_ns, end_ns, zone)}"


def counted(count: int, noun: str, plural: str = "") -> str:
    return f"{count:,} {noun if count == 1 else plural or noun + 's'}"


def listing(names: Sequence[str], most: int = 8) -> str:
    shown = [*names[:most], f"{len(names) - most:,} more"] if len(names) > most else list(names)
    return " and ".join(filter(None, [", ".join(shown[:-1]), *shown[-1:]]))


def date_listing(days: Sequence[date], most: int = 8) -> str:
    return listing([f"{day.day} {day:%b}" for day in days], most)
