"""`results.json`. It holds no clock time and no run number, so the same inputs give the same bytes."""

import json
from dataclasses import asdict
from typing import Any

from surveillance.obligations.findings import FirmFindings, ObligationFindings
from surveillance.obligations.registry import obligations_under
from surveillance.quality.issues import DataIssue
from surveillance.quality.registry import CHECKS
from surveillance.report.context import ReportContext
from surveillance.report.verdicts import deciding_figure
from surveillance.rulebook.rules import Rulebook
from surveillance.units import iso_instant


def results(context: ReportContext) -> dict[str, Any]:
    findings = context.findings
    found = {
        "quarter": findings.quarter,
        "as_of": findings.as_of.isoformat(),
        "provisional": findings.provisional,
        "method": context.method.value,
        "trading_days": len(findings.days),
        "dark_days": [day.isoformat() for day in findings.dark_days],
        "market_makers": {
            name: firm_results(context.rulebook, firm) | _for_readers(context, firm)
            for name, firm in findings.firms.items()
            if firm.standing
        },
        "data_quality": [issue_record(issue, context.zone) for issue in findings.data_issues],
    }
    if context.rulebook.programmes or any(firm.programmes for firm in findings.firms.values()):
        found["programmes"] = _programmes(context)
    return found


def firm_results(rulebook: Rulebook, firm: FirmFindings) -> dict[str, Any]:
    found: dict[str, Any] = {
        "name": firm.firm.name,
        "verdict": firm.verdict,
        "margin_exclusion": firm.margin_exclusion,
        "tax_60_40": firm.tax_60_40,
    }
    if firm.designation and firm.elected:
        found |= {"category": firm.designation.category, "designated_products": sorted(firm.designation.products)}
        found |= obligations_under(rulebook)[firm.elected.obligation].results(firm.elected)
    return found


def programme_results(rulebook: Rulebook, found: ObligationFindings) -> dict[str, Any]:
    headline = {"verdict": found.verdict, "complete": found.outlook is None}
    return headline | obligations_under(rulebook)[found.obligation].results(found)


def issue_record(issue: DataIssue, zone: str) -> dict[str, Any]:
    check = CHECKS[issue.check]
    return {
        "check": issue.check.value,
        "subject": issue.subject,
        "dates": [day.isoformat() for day in sorted(set(issue.dates))],
        "periods": [[iso_instant(ns, zone) for ns in period] for period in issue.periods],
        "found": check.found(issue, zone),
        "advice": f"{issue.remedy} {check.advice}".strip(),
        "casts_doubt_on": list(
            dict.fromkeys(
                [*issue.casts_doubt_on, *(each.market_maker for each in issue.programmes if each.casts_doubt)]
            )
        ),
    }


def as_json(value: object) -> bytes:
    return (json.dumps(value, indent=1, ensure_ascii=False, default=str) + "\n").encode()


def _for_readers(context: ReportContext, firm: FirmFindings) -> dict[str, Any]:
    issues = context.findings.doubts_about(firm)
    doubts = [f"{CHECKS[issue.check].found(issue, context.zone)} {issue.remedy}".strip() for issue in issues]
    found: dict[str, Any] = {"deciding_figure": deciding_figure(context, firm), "suspected_gaps": doubts}
    if firm.elected and firm.elected.under_other_settings:
        found["under_other_settings"] = list(map(asdict, firm.elected.under_other_settings))
    if firm.what_if:
        found["what_if_margin"] = asdict(firm.what_if)
    if firm.elected and firm.outlook:
        found["outlook"] = {
            "status": firm.outlook.status,
            "headroom": firm.outlook.headroom.amount,
            "days_left": firm.outlook.days_left,
            "unit": context.obligation(firm.elected).headroom_unit.exact,
        }
    return found


def _programmes(context: ReportContext) -> dict[str, Any]:
    found: dict[str, Any] = {}
    for name, firm in context.findings.firms.items():
        for each in firm.programmes:
            periods = found.setdefault(str(each.obligation), {}).setdefault(name, {})
            own = context.about(each.focus)
            periods[each.period] = programme_results(context.rulebook, each) | _for_readers(
                own, own.findings.firms[name]
            )
    return found
