"""Brings a sealed run's margin exclusions up to date, for pages that speak of the present."""

from dataclasses import replace
from datetime import UTC, datetime

from surveillance.obligations import exclusion
from surveillance.report.context import EarlierStanding, ReportContext
from surveillance.store.reference import Reference
from surveillance.units import to_ns
from surveillance.wording.figures import calendar_date


def with_standing_today(context: ReportContext, reference: Reference) -> ReportContext:
    """The verdicts stay as they were sealed. Membership, registration and revocation are as the register has them."""
    today = max(calendar_date(to_ns(datetime.now(UTC)), context.zone), context.findings.as_of)
    records, firms, earlier = reference.on(today).market_makers, dict(context.findings.firms), {}
    for name, firm in context.findings.firms.items():
        if not firm.standing or name not in records:
            continue
        standing = exclusion.standing(records[name], today, firm.verdict)
        record = replace(firm.firm, revoked_on=records[name].revoked_on)
        if standing != firm.standing:
            record = replace(records[name], name=firm.firm.name)
            earlier[name] = EarlierStanding(firm.margin_exclusion, today)
        status = exclusion.status(standing, firm.verdict)
        firms[name] = replace(firm, firm=record, standing=standing, margin_exclusion=status)
    return replace(context, findings=replace(context.findings, firms=firms), earlier_standing=earlier)
