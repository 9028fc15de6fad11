"""Each data-quality check in words: what was found, and what to do about it."""

from surveillance.obligations.findings import DataIssue
from surveillance.wording.figures import clock, counted, date_listing, duration, instant

_RECORD_GAP = "If data was lost, load it, or record a data_gap in conditions so that the time counts as unknown."
_RELOAD = "then load it again with --replace."

_WORDING = {
    "dark_days": (
        "Dark days",
        "Nobody quoted at all on {days}: {dates}. That time counts as unknown.",
        (
            "Load those days' quotes. If the market was shut or truly nobody quoted, set closed or feed_complete in"
            " trading_hours."
        ),
    ),
    "silent_firm": ("Firm silent all day", "{subject} sent no quote on {days} when others did: {dates}.", _RECORD_GAP),
    "silent_stretch": (
        "Long silence",
        "{feed} stop for a long time on {dates}. The longest silence is {length}, from {began} to {end}.",
        _RECORD_GAP,
    ),
    "outside_hours": (
        "Ticks outside hours",
        "{feed} fall mostly outside trading hours on {dates}.",
        f"The file's time zone may be wrong. Find it out, {_RELOAD[:-1]} and --timezone.",
    ),
    "wrong_scale": (
        "Prices out of scale",
        "{feed} in {subject} are priced far from the underlying on {dates}.",
        f"The prices may be in cents or another unit. Convert the file to dollars, {_RELOAD}",
    ),
    "missing_primary": (
        "No primary quotes",
        "There are no primary quotes for {subject} on {dates}.",
        "Load them, under the underlying's name in products. Until then, any spread over the floor is unknown.",
    ),
    "missing_closes": (
        "No closing prices",
        "There is no close for {subject} in the month before {dates}.",
        "Load underlying_prices. Until then, a small quote is unknown under the 60/40 sizes.",
    ),
    "missing_trades": (
        "No trades",
        "There is no trade on {days}: {dates}.",
        "If there were trades, load them. Volume and activity are taken as loaded.",
    ),
    "missing_rfqs": (
        "No requests",
        "There is no request for quotation on {days}: {dates}.",
        "If there were requests, load them. Only those loaded are counted.",
    ),
    "overlap": (
        "Overlapping files",
        "{subject} both hold {kind} for the same streams and times, on {dates}.",
        "At equal times the later file counts. If one file corrects the other, withdraw the wrong one.",
    ),
    "repeated_trades": (
        "The same trades twice",
        "{subject} share {rows} with the same time, contract, price and quantity, on {dates}.",
        "They count twice in the volume. Withdraw one of the loads, or give trades a trade_id.",
    ),
    "unknown_market_maker": (
        "Unknown market maker",
        "'{subject}' is not a registered market maker, but is in {rows} of {kind}, on {dates}.",
        (
            "If it should be judged, load it in market_makers or correct the spelling. Its quotes still count towards"
            " the best market."
        ),
    ),
    "unknown_contract": (
        "Unknown contract",
        "'{subject}' is not among the contracts, but is in {rows} of {kind}, on {dates}.",
        "Load it in contracts, or correct the spelling. Until then these rows count nowhere.",
    ),
    "unknown_name": (
        "Unknown name",
        "'{subject}' is in {kind}, but is not a known product or market maker.",
        "Load it, or correct the spelling. Until then those rows have no effect.",
    ),
    "unknown_underlying": (
        "Unknown underlying",
        "'{subject}' is given as an underlying in {kind}, but no product has that underlying.",
        "Correct the spelling, or put a product's name in the column 'product'. Until then those rows have no effect.",
    ),
    "no_resumption": (
        "Halt with no resumption",
        "No end is on record for the halt or fast market in {subject} from {began}. It excuses only that date.",
        "If it lasted longer, load a condition with its true end. If it ended sooner, replace the load that gave it.",
    ),
    "skipped_rows": (
        "Bad rows skipped",
        "{subject} was loaded without {rows} that could not be read.",
        f"See the view 'rejects'. Correct the file, {_RELOAD}",
    ),
    "closed_days": (
        "Ticks on closed days",
        "Ticks are dated on days with no trading ({rows}): {dates}. They count nowhere.",
        "If the market was open, add its hours in trading_hours. Otherwise check the files' time zone.",
    ),
}
_FEEDS = {"quotes": "Quotes", "primary_quotes": "The primary quotes", "rfqs": "The requests", "trades": "The trades"}


def describe(concern: DataIssue, zone: str) -> tuple[str, str, str]:
    title, found, advice = _WORDING[concern.check]
    start_ns, end_ns = max(concern.periods, key=lambda period: period[1] - period[0], default=(0, 0))
    values = {
        "subject": concern.subject,
        "kind": concern.kind,
        "feed": f"The quotes of {concern.market_maker}" if concern.market_maker else _FEEDS.get(concern.kind),
        "rows": counted(concern.amount, "row"),
        "days": counted(len(concern.dates), "trading day"),
        "dates": date_listing(sorted(set(concern.dates))),
        "length": duration(end_ns - start_ns),
        "end": clock(end_ns, zone),
        "began": instant(start_ns, zone),
    }
    return title, found.format_map(values), advice
