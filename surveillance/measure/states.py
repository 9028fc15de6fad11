"""The states that a quote can be in. Every instant of trading hours is in exactly one."""

NAMES = ("excused", "unknown", "no_quote", "one_sided", "crossed", "too_wide", "compliant", "too_small")

EXCUSED, UNKNOWN, NO_QUOTE, ONE_SIDED, CROSSED, TOO_WIDE, COMPLIANT, TOO_SMALL = range(len(NAMES))

OVER_FLOOR = len(NAMES)
"""Not a state: the spread is above the floor, so the primary market decides between unknown, too wide and compliant."""

SHORTFALLS = (NO_QUOTE, ONE_SIDED, CROSSED, TOO_WIDE)
