"""Why products fell short, and which clause that breaks."""

from surveillance.obligations.findings import Assessment, Shortfall
from surveillance.tally import Tally
from surveillance.wording.figures import listing, share_of

_CAUSES = {
    "too_wide": "its quote was wider than the spread limit",
    "no_quote": "it had no quote",
    "one_sided": "it quoted only one side",
    "crossed": "its bid was at or above its offer",
    "too_small": "it did not show the required size within the spread limit",
    "late": "its compliant quote came late",
    "unanswered": "it gave no two-sided quote in the time allowed",
}


def rests_on_the_spread_clause(assessment: Assessment) -> bool:
    """Whether the verdict would be better, were that clause not there."""
    shortfall = assessment.shortfall
    return shortfall is not None and not assessment.sized and shortfall.forgiven != assessment.verdict


def counts_against(assessment: Assessment, *causes: str) -> bool:
    """Whether any of these may be among the reasons why it did not pass."""
    if assessment.verdict == "inconclusive":
        return True
    return assessment.shortfall is not None and any(map(assessment.shortfall.causes.get, causes))


def causes_sentence(assessment: Assessment, shortfall: Shortfall, whole: str) -> str:
    """The largest cause first. `whole` is what the shares are of."""
    amounts = sorted(((amount, cause) for cause, amount in shortfall.causes.items() if amount), reverse=True)
    parts = [
        f"{_CAUSES[cause]} for {share_of(Tally(amount, 0, shortfall.tally.total))}{'' if place else f' of {whole}'}"
        for place, (amount, cause) in enumerate(amounts)
    ]
    short = [each.product for each in assessment.products if each.outcome == "fail"]
    where = f"In {short[0]}, all months together" if len(short) == 1 else f"Across {listing(short, 5)}"
    return f"{where}, {listing(parts)}." if parts else ""


def size_sentence(shortfall: Shortfall) -> str:
    if shortfall.forgiven == "pass":
        return "It fell short on size alone."
    if shortfall.forgiven == "inconclusive":
        return "It fell short on size; the data cannot show whether it would otherwise have met these conditions."
    cause = "not the only cause" if shortfall.causes.get("too_small") else "not the cause"
    return f"Size is {cause}: it would have missed these conditions, which ask for every product, at any size."
