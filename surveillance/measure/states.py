"""The states that a quote can be in. Every instant of trading hours is in exactly one."""

EXCUSED = 0
UNSEEN = 1
"""On a dark day, or in a recorded gap."""
IMPOSSIBLE = 2
"""Crossed while an order rests. No matching engine allows that, so a row was lost."""
NO_QUOTE = 3
ONE_SIDED = 4
CROSSED = 5
TOO_WIDE = 6
NO_PRIMARY = 7
COMPLIANT = 8
TOO_SMALL = 9
NO_CLOSE = 10
"""It would be too small, unless last month's missing closes would have lowered the size."""
UNEQUAL = 11
"""Large enough for a programme, but with one side too much smaller than the other."""
OFF_DUTY = 12
"""Outside a programme's own hours. It is counted nowhere."""

NAMES = {
    EXCUSED: "excused",
    UNSEEN: "unknown",
    IMPOSSIBLE: "unknown",
    NO_QUOTE: "no_quote",
    ONE_SIDED: "one_sided",
    CROSSED: "crossed",
    TOO_WIDE: "too_wide",
    NO_PRIMARY: "unknown",
    COMPLIANT: "compliant",
    TOO_SMALL: "too_small",
    NO_CLOSE: "unknown",
    UNEQUAL: "unequal",
    OFF_DUTY: "off_duty",
}

SEEN = len(NAMES)
"""Not a state: no condition covers the instant, so the book decides."""

SHORTFALLS = (NO_QUOTE, ONE_SIDED, CROSSED, TOO_WIDE)
"""From the furthest from compliant to the nearest."""
