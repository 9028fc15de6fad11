"""Each test in plain words: what was required, what was measured, and why that gives its result."""

from dataclasses import dataclass
from datetime import timedelta
from decimal import Decimal
from fractions import Fraction

from surveillance.obligations.findings import Assessment, FirmFindings, ProductFinding, Test
from surveillance.report.context import Context
from surveillance.report.data import doubts_about
from surveillance.wording.document import Cell
from surveillance.wording.figures import counted, dollars, listing, long_date, percent_range, share_of, stated_percent
from surveillance.wording.vocabulary import CATEGORIES, STANDING, VOLUME_BASES

_REACHES = {"pass": "meets", "fail": "is below", "inconclusive": "may or may not meet"}


@dataclass(frozen=True)
class Reason:
    title: str
    clause: str
    required: str
    measured: str
    outcome: str
    sentence: str
    figure: str
    """The measured and required values in a few words."""


def reasons(context: Context, assessment: Assessment) -> list[Reason]:
    explain = {"some_product": _products, "every_product": _products, "volume": _volume}
    explain |= {"assignment": _assignment, "activity": _activity, "days": _days}
    return [explain[test.name](context, assessment, test) for test in assessment.tests]


def deciding(context: Context, assessment: Assessment) -> Reason:
    """The first test that gives the verdict or, for a pass, the one that measures the quoting itself."""
    giving = [reason for reason in reasons(context, assessment) if reason.outcome == assessment.verdict]
    return giving[-1] if assessment.verdict == "pass" and assessment.category == 3 else giving[0]


def deciding_figure(context: Context, firm: FirmFindings) -> str:
    if firm.elected is None:
        return "No form designates a product"
    if firm.verdict == "pass" and firm.elected.category != 3:
        return "; ".join(reason.figure for reason in reasons(context, firm.elected) if reason.outcome == "pass")
    return deciding(context, firm.elected).figure


def verdict_sentence(context: Context, firm: FirmFindings) -> str:
    name = firm.firm.name
    if firm.elected is None:
        return f"{name} is registered, but no form designates a product for this quarter, so there is nothing to test."
    duty = f"Category {firm.elected.category} ({CATEGORIES[firm.elected.category]})"
    so_far = context.findings.provisional
    opening = {
        "pass": f"{name} {'has so far met' if so_far else 'met'} {duty}.",
        "fail": f"{name} {'has so far not met' if so_far else 'did not meet'} {duty}.",
        "inconclusive": f"The data cannot show whether {name} met {duty}.",
    }[firm.elected.verdict]
    return " ".join(
        [opening, *(each.sentence for each in reasons(context, firm.elected) if each.outcome == firm.verdict)]
    )


def exclusion_sentence(context: Context, firm: FirmFindings) -> str:
    unmet = [STANDING[name].lower() for name, holds in firm.standing.items() if not holds]
    grounds = "grounds for a referral" + " only if the data is complete" * bool(doubts_about(context.findings, firm))
    consequence = "a warning only" if context.findings.provisional else grounds
    return {
        "excluded": "Every condition holds, so its own trading is excluded from customer margin.",
        "at_risk": f"The exclusion stands until the exchange revokes the registration. This failure is {consequence}.",
        "undetermined": "The exclusion stands, but this quarter's data cannot show whether it was earned.",
        "not_excluded": f"Customer margin applies. Conditions not met: {listing(unmet)}.",
    }[firm.margin_exclusion]


def what_if_cell(firm: FirmFindings) -> Cell:
    found = firm.what_if
    if found is None or found.initial is None:
        return Cell("Not worked out", found.notes[0]) if found else Cell("")
    return Cell(f"${found.initial:,}", f"Initial margin, {long_date(found.date)}")


def what_if_sentence(firm: FirmFindings) -> str:
    found = firm.what_if
    if found is None:
        return ""
    held = f"its {counted(found.positions, 'position')} on {long_date(found.date)}"
    if found.initial is None:
        return f"What-if: the customer margin on {held} could not be worked out. {found.notes[0]}"
    owed = (
        f"What-if: without the exclusion, {held} would need ${found.initial:,} of initial and ${found.maintenance:,} of"
        " maintenance margin."
    )
    return " ".join([owed, "That is the rule's minimum, not a call; a clearing house may require more.", *found.notes])


def spread_limit(context: Context) -> str:
    floor = context.stated("spread_floor", dollars)
    multiple = context.stated("spread_multiple", stated_percent)
    return f"the greater of {floor} and {multiple} of the primary market's spread"


def response_time(context: Context) -> str:
    return context.stated("response_seconds", lambda seconds: f"{seconds.normalize():f} seconds")


def _products(context: Context, assessment: Assessment, test: Test) -> Reason:
    threshold, tally, category = stated_percent(assessment.required), test.tally, assessment.category
    scope = "Every product" if test.name == "every_product" else "At least one product"
    if category == 1:
        title, required = "Continuous quotes", f"{scope}: compliant for {threshold} of the time, in each month"
    else:
        title, required = (
            "Requests answered",
            f"{scope}: {threshold} of requests answered within {response_time(context)}",
        )
    measured = f"{tally.met} of {counted(tally.total, 'product')}" + f", {tally.unknown} unknown" * bool(tally.unknown)
    telling = _telling_product(assessment, test)
    if telling is None:
        sentence, figure = "No designated product had any obligated time.", "No obligated time"
    elif telling.at_least < 0:
        sentence = "No request for quotation was loaded for this period, so its answers cannot be judged."
        figure = "No requests loaded"
    else:
        share = percent_range(telling.at_least, telling.at_most, assessment.required)
        figure = f"{telling.product}: {share} {'compliant' if category == 1 else 'answered'} (needs {threshold})"
        at_size = " at the required size" * assessment.sized
        did = f"it answered {share} of requests{at_size}"
        if category == 1:
            did = f"its quotes were compliant{at_size} for {share} of the time in the weakest month"
        which = "" if tally.total == 1 else "the weakest, " if test.name == "every_product" else "the best, "
        if test.outcome == "pass":
            which = "the weakest of those, " * (tally.met > 1)
        sentence = (
            f"{_count_sentence(test)} In {which}{telling.product}, {did}. "
            f"That {_REACHES[telling.outcome]} the {threshold} required."
        )
        if telling.pooled:
            sentence += {
                1: " A month listed only briefly takes the figure of all the product's months, pooled.",
                2: " It had no request of its own, so it takes the rate over all the market maker's products.",
            }[category]
    clause = context.rulebook.clauses[f"category_{category}"]
    return Reason(title, clause, required, measured, test.outcome, sentence, figure)


def _telling_product(assessment: Assessment, test: Test) -> ProductFinding | None:
    """The one on which the test turns: the weakest that was needed or counted, else the one that came closest."""
    alike = [product for product in assessment.products if product.outcome == test.outcome]

    def strength(product: ProductFinding) -> Fraction:
        return product.at_least if test.outcome == "pass" else product.at_most

    return (min if test.name == "every_product" or test.outcome == "pass" else max)(alike, key=strength, default=None)


def _count_sentence(test: Test) -> str:
    tally = test.tally
    if tally.total == 1:
        return {"pass": "Its one product qualified.", "fail": "Its one product did not qualify."}.get(
            test.outcome, "Missing data leaves open whether its one product qualified."
        )
    open_ = f" for certain, and missing data leaves {tally.unknown} open" if tally.unknown else ""
    return f"{tally.met or 'None'} of its {tally.total} products qualified{open_}."


def _volume(context: Context, assessment: Assessment, test: Test) -> Reason:
    threshold, base, tally = stated_percent(_required(test)), VOLUME_BASES[context.volume_base], test.tally
    share = share_of(tally, test.required)
    measured, figure = f"{share} ({tally.met:,} of {tally.total:,})", f"{share} of volume (needs {threshold})"
    sentence = (
        f"The qualifying products had {share} of {base}, which {_REACHES.get(test.outcome)} the {threshold} required."
    )
    if test.outcome == "not_applicable":
        first = context.settings.trading_began + timedelta(days=int(context.values("volume_from_day")[0]))
        measured, sentence = "Not tested", f"This test applies only from {long_date(first)}."
    elif tally.total and assessment.tests[0].tally.at_most == 0:
        sentence = f"With no qualifying product, it has none of the {threshold} of {base} that is required."
    elif test.lacks_data:
        measured = figure = "No trades loaded"
        sentence = f"No trade makes up {base} for this period, so the share cannot be worked out."
    clause = context.rulebook.clauses["proportion"]
    return Reason("Meaningful proportion", clause, f"{threshold} of {base}", measured, test.outcome, sentence, figure)


def _assignment(context: Context, assessment: Assessment, test: Test) -> Reason:
    measured = f"{test.tally.met} of {counted(test.tally.total, 'listed product')}"
    required, sentence = "No limit", "An unlimited assignment may hold any number of products."
    if test.required is not None:
        required = f"At most {counted(int(test.required), 'product')}"
        sentence = f"Its limited assignment holds {measured}, and may hold {int(test.required)}."
    clause = context.rulebook.clauses["category_3_assignment"]
    return Reason(
        "Assignment", clause, required, measured, test.outcome, sentence, f"Assigned {measured} ({required.lower()})"
    )


def _activity(context: Context, assessment: Assessment, test: Test) -> Reason:
    threshold, tally, share = stated_percent(_required(test)), test.tally, share_of(test.tally, test.required)
    measured, figure = (
        f"{share} ({tally.met:,} of {tally.total:,})",
        f"{share} of trading in assigned products (needs {threshold})",
    )
    sentence = (
        f"{share} of what it bought and sold was in its assigned products, which {_REACHES[test.outcome]} the"
        f" {threshold} required."
    )
    if test.lacks_data:
        measured = figure = "No trade names a party"
        sentence = "No trade in the period names a buyer or a seller, so its activity cannot be judged."
    elif not tally.total:
        measured, sentence = "No trades", "It did not trade, so none of its activity was outside its assignment."
    clause = context.rulebook.clauses["category_3_activity"]
    return Reason("Activity", clause, f"{threshold} in assigned products", measured, test.outcome, sentence, figure)


def _days(context: Context, assessment: Assessment, test: Test) -> Reason:
    threshold, tally = stated_percent(_required(test)), test.tally
    unknown = f", {tally.unknown} unknown" * bool(tally.unknown)
    share, days = share_of(tally, test.required), f"{tally.met} of {counted(tally.total, 'day')}"
    measured, figure = f"{share} ({days}{unknown})", f"{days} met{unknown}: {share} (needs {threshold})"
    hours = context.stated("category_3_hours_share", stated_percent)
    sentence = (
        f"On {days}{unknown}, it was at or near the best market in enough products for {hours} of the day. "
        f"That is {share}, which {_REACHES[test.outcome]} the {threshold} required."
    )
    if test.lacks_data:
        measured = figure = "No counted day"
        sentence = "No designated product had any obligated time."
    clause = context.rulebook.clauses["category_3_days"]
    return Reason("Days near the best", clause, f"{threshold} of days", measured, test.outcome, sentence, figure)


def _required(test: Test) -> Decimal:
    assert test.required is not None
    return test.required
