"""Each data-quality check in words: what was found, and what to do about it."""

from surveillance.judge.findings import Concern
from surveillance.report.figures import counted, date_listing

_WORDING = {
    "unknown_market_maker": (
        "Unknown market maker",
        "{rows} of {kind} name '{subject}', which is not a registered market maker ({dates}).",
        "If it should be judged, load it in market_makers. Its quotes still count towards the best market.",
    ),
    "unknown_contract": (
        "Unknown contract",
        "{rows} of {kind} name '{subject}', which is not among the contracts ({dates}).",
        "Load it in contracts, or correct the spelling. Until then these rows count nowhere.",
    ),
}


def describe(concern: Concern, zone: str) -> tuple[str, str, str]:
    title, found, advice = _WORDING[concern.check]
    values = {
        "subject": concern.subject,
        "kind": concern.kind,
        "rows": counted(concern.amount, "row"),
        "dates": date_listing(concern.dates, 5),
    }
    return title, found.format_map(values), advice
