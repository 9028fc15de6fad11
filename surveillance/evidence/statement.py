"""Makes a firm's statement from a sealed run, with every other firm taken out before a word is written."""

from dataclasses import replace
from datetime import UTC, datetime

from surveillance.errors import SurveillanceError, suggestion
from surveillance.evidence.anonymity import Anonymiser
from surveillance.measure.measurer import Measurer
from surveillance.obligations.findings import ObligationFindings
from surveillance.report.html import render_html
from surveillance.report.pdf import render_pdf
from surveillance.report.statement import statement_page
from surveillance.report.trends import trends
from surveillance.runs.comparisons import with_comparisons
from surveillance.runs.history import earlier_figures
from surveillance.runs.sealed import SealedRun
from surveillance.runs.staleness import Staleness
from surveillance.runs.standing import with_standing_today
from surveillance.store.ledger import standing_loads
from surveillance.store.reference_reading import NAMES, read_reference


def make_statement(run: SealedRun, market_maker: str, staleness: Staleness, *, as_html: bool) -> bytes:
    firms = run.findings.firms
    if market_maker not in firms:
        raise SurveillanceError(
            f"Run {run.number} has no market maker '{market_maker}'.{suggestion(market_maker, firms)}"
        )
    reference = read_reference(run.root, standing_loads(staleness.log, NAMES), NAMES)
    context = with_standing_today(run.context(), reference)
    anonymiser, firm = Anonymiser(run.inputs, market_maker), context.findings.firms[market_maker]
    if firm.verdict == "fail" and not firm.other_categories:  # An earlier release's runs made no comparisons.
        alone = replace(run.findings, firms={market_maker: firm})
        firm = with_comparisons(run.inputs, alone, Measurer()).firms[market_maker]
    firm = replace(
        firm,
        elected=firm.elected and _for_the_firm(anonymiser, firm.elected),
        programmes=tuple(_for_the_firm(anonymiser, each) for each in firm.programmes),
        other_categories=tuple(_for_the_firm(anonymiser, each) for each in firm.other_categories),
    )
    issues = tuple(
        replace(issue, subject=anonymiser.text(issue.subject))
        for issue in run.findings.data_issues
        if market_maker
        in (*issue.casts_doubt_on, *(each.market_maker for each in issue.programmes if each.casts_doubt))
    )
    findings = replace(run.findings, firms={market_maker: firm}, data_issues=issues)
    context = replace(context, findings=findings, loads=anonymiser.loads(run.loads), previous_quarter=None)
    own_trends = trends(context, earlier_figures(run.root, staleness.log, run.quarter))
    page = statement_page(context, firm, own_trends, staleness.warning(run))
    return render_html(page) if as_html else render_pdf([page], datetime.now(UTC))


def _for_the_firm(anonymiser: Anonymiser, found: ObligationFindings) -> ObligationFindings:
    """Staff's notes are left out whole: they may tell of another firm's orders or files without naming it."""
    conditions = tuple(replace(each, note=None) for each in found.conditions)
    return anonymiser.findings(replace(found, conditions=conditions))
