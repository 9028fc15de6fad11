"""Tiny FIX logs. Times are UTC on 2 January 2025, when the exchange trades from 14:30 to 21:00."""

import surveillance


def message(kind, at, body="", *, number=None, sender="MM", target="EX", version="4.4"):
    sent = at if "-" in at else f"20250102-{at}"
    fields = [f"35={kind}", f"34={number}" if number else "", f"49={sender}", f"56={target}", f"52={sent}", body]
    return f"2025-01-02 00:00:09 : 8=FIX.{version}|9=0|{'|'.join(filter(None, fields))}|10=000|\n"


def reply(kind, at, body="", target="MM", **more):
    return message(kind, at, body, sender="EX", target=target, **more)


def quote(at, ask, more="", **options):
    return message("S", at, f"117=Q{ask}|55=A1|132=50|133={ask}|134=10|135=10{more}", **options)


def confirmed(at, order, more="54=1|44=50|151=10", **options):
    return reply("8", at, f"37={order}|11=C{order}|17=N{order}|150=0|39=0|55=A1|{more}", **options)


def load(store, write, *messages, name="session.log", **options):
    return surveillance.load(write(name, "".join(messages).replace("|", "\x01")), store=store, **options)[0]


def rows(store, query):
    return [tuple(row.values()) for row in surveillance.sql(f"{query} order by load_id, source_line", store=store)]


def timeline(store, kind, columns):
    """Each row's time of day in UTC, and then its columns, in the order of taking effect."""
    query = f"select strftime(make_timestamp_ns(epoch_ns(ts)), '%H:%M:%S') as clock, {columns} from {kind}"
    found = surveillance.sql(f"{query} order by ts, load_id, source_line", store=store)
    return [tuple(row.values()) for row in found]


def periods(store):
    """Each condition's kind, what it covers, and its start and end in UTC."""
    start, end = (f"strftime(make_timestamp_ns(epoch_ns({name})), '%d %H:%M')" for name in ("start", '"end"'))
    query = f"select kind, coalesce(contract, product, underlying) as scope, {start} as a, {end} as b from conditions"
    return [tuple(row.values()) for row in surveillance.sql(f"{query} order by start, scope", store=store)]


def framed(body, version="4.4"):
    """A line with the right length and checksum, counting each | as FIX's own separator."""
    text = f"8=FIX.{version}|9={len(body) + 1}|{body}|"
    checksum = sum(text.replace("|", "\x01").encode()) % 256
    return f"{text}10={checksum:03}|\n"
