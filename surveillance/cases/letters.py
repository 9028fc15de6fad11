"""What a case's letters say. Nothing here can reach the case's record: it is given only what the firm may read."""

from dataclasses import dataclass
from datetime import date, datetime

from surveillance.cases.letter_pages import letter_page, uses
from surveillance.errors import SurveillanceError
from surveillance.evidence.anonymity import Anonymiser
from surveillance.quality.registry import CHECKS
from surveillance.report.other_categories import ground_sentence
from surveillance.report.pdf import render_pdf
from surveillance.report.verdicts import verdict_sentence
from surveillance.runs.sealed import SealedRun
from surveillance.store.events import Disclosable
from surveillance.store.folder import Store
from surveillance.wording.figures import listing, long_date, period_name

OUTCOME_TOLD = {"inquiry": None, "warning": "warning_letter", "no_action": "no_action", "cover": "referral"}
DAYS_TO_REPLY = 14
_TOLD_BY = {
    "reply_by": "the date for a reply",
    "contact": "the contact",
    "earlier_outcomes": "the case's earlier outcomes",
    "qualifications": "the doubts about the data",
    "in_doubt": "that the doubt is not settled",
}


@dataclass(frozen=True)
class CaseInLetter:
    number: int
    market_maker: Disclosable
    violation: Disclosable
    is_about_the_verdict: bool
    allegation: Disclosable | None
    recommendation: Disclosable | None
    pack_sha256: Disclosable | None
    earlier_outcomes: tuple[Disclosable, ...]


@dataclass(frozen=True)
class Letter:
    kind: str
    """A key of `LETTERS`."""
    case: CaseInLetter
    is_draft: bool
    day: date
    reply_by: date
    contact: Disclosable


def remarks_on(store: Store, letter: Letter, run: SealedRun) -> str:
    """For the case's record: when a reply is due, and what the exchange's own template fails to tell the firm."""
    is_in_doubt = bool(run.findings.doubts_about(run.findings.firms[letter.case.market_maker]))
    needed = {
        "reply_by": letter.kind == "inquiry",
        "contact": letter.kind in ("inquiry", "warning"),
        "earlier_outcomes": bool(letter.case.earlier_outcomes),
        "qualifications": is_in_doubt and letter.kind != "no_action",
        "in_doubt": is_in_doubt and letter.kind == "warning",
    }
    lacking = [name for name in needed if needed[name] and not uses(store.root, letter.kind, name)]
    remarks = ""
    if needed["reply_by"] and "reply_by" not in lacking:
        remarks += f" It asks for a reply by {long_date(letter.reply_by)}."
    if lacking:
        left_out = listing([f"{_TOLD_BY[name]} ({name})" for name in lacking])
        remarks += f" Read it before sending: the exchange's own template leaves out {left_out}."
    return remarks


def letter_pdf(store: Store, letter: Letter, run: SealedRun, now: datetime) -> bytes:
    case, context = letter.case, run.context()
    firm = run.findings.firms.get(case.market_maker)
    if firm is None:
        raise SurveillanceError(f"Run {run.number} no longer judges {case.market_maker}.")
    without_others = Anonymiser(run.inputs, case.market_maker).text
    failed_its_category = case.is_about_the_verdict and firm.designation and firm.verdict == "fail"
    doubt = "The figures may rest on missing data." if case.is_about_the_verdict else "Our data may be incomplete."
    doubts = [
        f"{doubt} {without_others(CHECKS[issue.check].found(issue, context.zone))}"
        for issue in run.findings.doubts_about(firm)
    ]
    finding = [verdict_sentence(context, firm)] if case.is_about_the_verdict else []
    finding += [without_others(case.allegation)] if case.allegation else []
    values = {
        "exchange": run.record.settings.exchange,
        "firm": firm.firm.name,
        "market_maker": case.market_maker,
        "date": long_date(letter.day),
        "case": case.number,
        "period": period_name(run.focus.period) if run.focus else str(run.quarter),
        "run": run.number,
        "violation": case.violation,
        "finding": " ".join(finding),
        "has_figures": case.is_about_the_verdict,
        "qualifications": [*([ground_sentence(context, firm)] if failed_its_category else []), *doubts],
        "in_doubt": bool(doubts),
        "earlier_outcomes": list(case.earlier_outcomes),
        "reply_by": long_date(letter.reply_by),
        "contact": letter.contact,
        "recommendation": without_others(case.recommendation or "(None has been approved.)"),
        "pack_sha256": case.pack_sha256 or "(No pack has been made yet.)",
        "warning_months": int(store.rulebook.on("warning_letter_months", letter.day)),
        "warning_rule": store.rulebook.in_force("warning_letter_months", letter.day).clause
        if store.rulebook.categories
        else "",
    }
    banner = "DRAFT. Not to be sent." if letter.is_draft else ""
    return render_pdf([letter_page(store.root, letter.kind, values, banner)], now)
