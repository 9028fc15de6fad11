"""A market maker's verdict and exclusion in plain words."""

from surveillance.obligations.findings import FirmFindings, ObligationFindings
from surveillance.report.context import ReportContext
from surveillance.tally import Outcome
from surveillance.wording.document import Cell, Column, Table, row
from surveillance.wording.figures import counted, listing, long_date
from surveillance.wording.vocabulary import STANDING, result

DOUBT = "May rest on missing data"


def verdict_cell(context: ReportContext, firm: FirmFindings) -> Cell:
    return result(firm.verdict, DOUBT if context.findings.doubts_about(firm) else "")


def deciding_figure(context: ReportContext, firm: FirmFindings) -> str:
    if firm.elected is None:
        return "No form designates a product"
    return context.obligation(firm.elected).deciding_figure(context, firm.elected.assessment)


def grounds(context: ReportContext, found: ObligationFindings) -> list[str]:
    """A sentence for each test that gives the verdict."""
    reasons = context.obligation(found).reasons(context, found.assessment)
    return [each.sentence for each in reasons if each.outcome == found.verdict]


def categories_with(context: ReportContext, firm: FirmFindings, verdict: Outcome) -> str:
    """Those that it did not elect, under which it had this verdict."""
    return listing([context.obligation(each).title for each in firm.other_categories if each.verdict == verdict])


def verdict_sentence(context: ReportContext, firm: FirmFindings) -> str:
    name = firm.firm.name
    if firm.elected is None:
        return f"{name} is registered, but no form designates a product for this quarter, so there is nothing to test."
    obligation, so_far = context.obligation(firm.elected), context.findings.provisional
    duty = obligation.duty(firm.elected)
    opening = {
        "pass": f"{name} {'has so far met' if so_far else 'met'} {duty}.",
        "fail": f"{name} {'has so far not met' if so_far else 'did not meet'} {duty}.",
        "inconclusive": f"The data cannot show whether {name} met {duty}.",
    }[firm.elected.verdict]
    return " ".join([opening, *grounds(context, firm.elected)])


def tests_table(context: ReportContext, found: ObligationFindings, sheet: str = "") -> Table:
    rows = [
        row(Cell(each.title, each.clause), each.required, Cell(each.measured, each.sentence), result(each.outcome))
        for each in context.obligation(found).reasons(context, found.assessment)
    ]
    columns = [Column("Test and clause", 3), Column("Required", 4), Column("Measured, and why", 6), Column("Result")]
    return Table(columns, rows, sheet)


def tests_below_verdict(context: ReportContext, found: ObligationFindings) -> Table:
    """A programme has one test, and the sentence on its verdict has just said why."""
    rows = [
        row(Cell(each.title, each.clause), each.required, each.measured, result(each.outcome))
        for each in context.obligation(found).reasons(context, found.assessment)
    ]
    return Table([Column("Test and clause", 3), Column("Required", 6), Column("Measured", 3), Column("Result")], rows)


def exclusion_sentence(context: ReportContext, firm: FirmFindings) -> str:
    if context.findings.provisional:
        consequence = "a warning only"
    elif context.findings.doubts_about(firm):
        consequence = "grounds for a referral only if the data is complete"
    else:
        consequence = "grounds for a referral"
    if not context.findings.provisional and any(each.verdict != "fail" for each in firm.other_categories):
        if undertaking := context.rulebook.clauses.get("undertaking"):
            consequence += f", on its undertaking to perform the category that it elected ({undertaking})"
        else:
            consequence += ", provided that the exchange's rules hold a firm to the category that it elected"
    stands = "Its exclusion from customer margin stands"
    return {
        "excluded": "Every condition holds, so its own trading is excluded from customer margin"
        + (f" {until_revoked(firm)}." if firm.firm.revoked_on else "."),
        "at_risk": f"{stands} {until_revoked(firm)}. This failure is {consequence}.",
        "undetermined": f"{stands}, but the data cannot show whether it met its category.",
        "not_excluded": not_excluded_sentence(firm),
    }[firm.margin_exclusion]


def until_revoked(firm: FirmFindings) -> str:
    revoked_on = firm.firm.revoked_on
    if revoked_on is None:
        return "unless the exchange revokes the registration"
    return f"until the revocation of its registration takes effect, on {long_date(revoked_on)}"


def not_excluded_sentence(firm: FirmFindings) -> str:
    sentences = ["Customer margin applies."]
    if firm.firm.revoked_on and not firm.standing.get("not_revoked", True):
        sentences.append(f"Its registration is revoked from {long_date(firm.firm.revoked_on)}.")
    if unmet := [
        STANDING[name].lower() for name, holds in firm.standing.items() if not holds and name != "not_revoked"
    ]:
        sentences.append(f"Conditions of the exclusion not met: {listing(unmet)}.")
    return " ".join(sentences)


def standing_notices(context: ReportContext, firm: FirmFindings) -> list[str]:
    earlier = context.earlier_standing.get(firm.firm.market_maker)
    if earlier is None or not firm.standing:
        return []
    return [
        f"That is its standing on {long_date(earlier.today)}. Run {context.run}, which covers the days to"
        f" {long_date(context.findings.as_of)}, gave it as: {result(earlier.in_the_run).text.lower()}."
    ]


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
