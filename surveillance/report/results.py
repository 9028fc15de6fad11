"""`results.json`. It holds no clock time and no run number, so the same inputs give the same bytes."""

import json
from dataclasses import asdict
from typing import Any

from surveillance.measure.facts import STATE_COLUMNS
from surveillance.obligations.findings import Assessment, DataIssue, FirmFindings
from surveillance.report.concerns import describe
from surveillance.report.context import Context
from surveillance.report.data import doubts_about
from surveillance.report.reasons import deciding_figure
from surveillance.units import iso_instant


def results(context: Context) -> dict[str, Any]:
    findings = context.findings
    return {
        "quarter": findings.quarter,
        "as_of": findings.as_of.isoformat(),
        "provisional": findings.provisional,
        "trading_days": len(findings.days),
        "dark_days": [day.isoformat() for day in findings.dark_days],
        "market_makers": {
            name: firm_results(firm) | _for_readers(context, firm) for name, firm in findings.firms.items()
        },
        "data_quality": [concern_record(concern, context.zone) for concern in findings.concerns],
    }


def concern_record(concern: DataIssue, zone: str) -> dict[str, Any]:
    _, found, advice = describe(concern, zone)
    return {
        "check": concern.check,
        "subject": concern.subject,
        "dates": [day.isoformat() for day in sorted(set(concern.dates))],
        "periods": [[iso_instant(ns, zone) for ns in period] for period in concern.periods],
        "found": found,
        "advice": advice,
        "casts_doubt_on": list(concern.casts_doubt_on),
    }


def _for_readers(context: Context, firm: FirmFindings) -> dict[str, Any]:
    doubts = [describe(concern, context.zone)[1] for concern in doubts_about(context.findings, firm)]
    found: dict[str, Any] = {"deciding_figure": deciding_figure(context, firm), "suspected_gaps": doubts}
    if firm.what_if:
        found["what_if_margin"] = asdict(firm.what_if)
    if firm.outlook and firm.elected:
        unit = {1: "nanoseconds", 2: "requests", 3: "days"}[firm.elected.category]
        found["outlook"] = {key: getattr(firm.outlook, key) for key in ("status", "headroom", "days_left")} | {
            "unit": unit
        }
    return found


def as_json(value: object) -> bytes:
    return (json.dumps(value, indent=1, ensure_ascii=False, default=str) + "\n").encode()


def firm_results(firm: FirmFindings) -> dict[str, Any]:
    found: dict[str, Any] = {
        "name": firm.firm.name,
        "verdict": firm.verdict,
        "margin_exclusion": firm.margin_exclusion,
        "tax_60_40": firm.tax_60_40,
    }
    if firm.designation and firm.elected:
        found |= {"category": firm.designation.category, "designated_products": sorted(firm.designation.products)}
        found |= figures(firm, firm.elected)
    return found


def figures(firm: FirmFindings, assessment: Assessment) -> dict[str, Any]:
    if assessment.category == 3:
        days, activity = assessment.test("days").tally, assessment.test("activity").tally
        return {
            "days": {"counted": days.total, "met": days.met, "unknown": days.unknown},
            "activity": {"assigned": activity.met, "total": activity.total},
            "presence": {
                product: {
                    "obligated_ns": time.total,
                    "present_ns": time.met,
                    "unseen_ns": time.unknown,
                    "absent_ns": time.missed,
                }
                for product, time in firm.presence.items()
            },
        }
    volume = assessment.test("volume")
    applies = volume.outcome != "not_applicable"
    found: dict[str, Any] = {
        "qualifying_products": [each.product for each in assessment.products if each.outcome == "pass"],
        "volume": {"applies": applies, "qualifying": volume.tally.met * applies, "base": volume.tally.total * applies},
    }
    if assessment.category == 1:
        return found | {
            "contracts": {name: {key: time[key] for key in STATE_COLUMNS} for name, time in firm.time.items()}
        }
    requests = {
        each.product: {"rfqs": each.tally.total, "answered": each.tally.met, "unknown": each.tally.unknown}
        for each in assessment.products
    }
    return found | {"products": requests}
