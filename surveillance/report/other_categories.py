"""How a firm did under the categories that it did not elect, and what a finding against it can then rest on."""

from surveillance.obligations.findings import FirmFindings
from surveillance.report.context import ReportContext
from surveillance.report.verdicts import categories_with, grounds
from surveillance.wording.document import Block, Column, Paragraph, Table, row
from surveillance.wording.vocabulary import result

TITLE = "Under the other categories"


def other_categories_blocks(context: ReportContext, firm: FirmFindings) -> list[Block]:
    """None for a firm that did not fail, unless a pack has compared it."""
    if not firm.designation or (not firm.other_categories and firm.verdict != "fail"):
        return []
    rows = []
    for other in firm.other_categories:
        category, assignment = context.obligation(other), other.assessment.assignment
        label = f"{category.title}: {category.subject}" + (f" ({assignment} assignment)" if assignment else "")
        rows.append(row(label, result(other.verdict), " ".join(grounds(context, other))))
    table = Table([Column("Category", 2), Column("Result"), Column("Why", 5)], rows, "Other categories")
    if firm.verdict != "fail":
        return [
            Paragraph("For comparison, the same products were judged under the categories it did not elect."),
            table,
        ]
    is_plain = _is_complete(context, firm) and all(other.verdict == "fail" for other in firm.other_categories)
    ground = Paragraph(ground_sentence(context, firm), "normal" if is_plain else "alert")
    return [ground, table] if rows else [ground]


def _is_complete(context: ReportContext, firm: FirmFindings) -> bool:
    return len(firm.other_categories) == len(context.rulebook.categories) - 1


def ground_sentence(context: ReportContext, firm: FirmFindings) -> str:
    """Of a firm that failed the category that it elected. The firm reads it too, so it gives staff no advice."""
    clauses, so_far = context.rulebook.clauses, " so far" if context.findings.provisional else ""
    rule = f"The rule accepts any one category ({clauses['exclusion']})"
    if passed := categories_with(context, firm, "pass"):
        found = f"{rule}, and on the same products the firm would{so_far} have passed {passed}."
    elif open_ := categories_with(context, firm, "inconclusive"):
        found = f"{rule}, and the data cannot show whether the firm would have passed {open_}."
    elif not _is_complete(context, firm):
        found = f"{rule}, and this run did not judge the firm under all the others."
    else:
        found = f"{rule}, and on its designated products the firm met none{so_far}."
        if undertaking := clauses.get("undertaking"):
            found += f" It also undertook to perform the one that it elected ({undertaking})."
        return found
    found += " So this finding does not show that it failed to make markets."
    if undertaking := clauses.get("undertaking"):
        return f"{found} Its ground is the firm's undertaking to perform the category that it elected ({undertaking})."
    return (
        f"{found} It shows only that the firm missed the category that it elected, and the rulebook applied cites"
        " nothing that holds a firm to its election."
    )


def lacks_a_ground(context: ReportContext, firm: FirmFindings) -> bool:
    """Whether it failed, may have met another category, and is not held to its election by the rulebook."""
    met_none = _is_complete(context, firm) and all(other.verdict == "fail" for other in firm.other_categories)
    is_held = "undertaking" in context.rulebook.clauses
    return bool(firm.designation) and firm.verdict == "fail" and not met_none and not is_held
