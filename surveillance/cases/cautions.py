"""What staff should settle before they sanction a firm. No letter or pack has these words."""

from surveillance.cases.history import Case
from surveillance.quality.registry import CHECKS
from surveillance.report.other_categories import lacks_a_ground
from surveillance.report.verdicts import DOUBT
from surveillance.runs.sealed import SealedRun


def cautions(case: Case, run: SealedRun) -> list[str]:
    firm, context = run.findings.firms.get(case.market_maker), run.context()
    if firm is None:
        return []
    found = [f"{DOUBT}. {CHECKS[each.check].found(each, context.zone)}" for each in run.findings.doubts_about(firm)]
    if case.violation == "obligation" and lacks_a_ground(context, firm):
        found.append("Staff must identify a provision that holds a firm to its election before alleging a breach.")
    if case.violation != "obligation" and not case.allegation and not case.closing:
        found.append("No allegation is stated, so a letter would tell the firm only the kind of violation.")
    return found
