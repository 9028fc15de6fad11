"""A feed is a list of rows, each of which replaces the one before it."""

from bisect import bisect_right
from collections import defaultdict


def feeds_by(key, rows):
    # The sort is stable, so rows that tie stay in the order loaded.
    feeds = defaultdict(list)
    for row in sorted(rows, key=time_and_seq):
        feeds[key(row)].append(row)
    return feeds


def time_and_seq(row):
    """A blank seq ranks below any other."""
    return row.ts, row.seq is not None, row.seq or 0


def standing(feed, instant):
    """The row of a feed that is in force at an instant, if any."""
    arrived = bisect_right(feed, instant, key=lambda row: row.ts)
    return feed[arrived - 1] if arrived else None


def changes_in(feeds):
    """Every instant at which a row arrives or expires."""
    return {instant for feed in feeds for row in feed for instant in (row.ts, row.valid_until) if instant}


def has_expired(row, instant):
    return row.valid_until is not None and instant >= row.valid_until


def positive(value):
    return value is not None and value > 0
