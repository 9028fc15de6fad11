"""What a case's letters say, and when each can be written."""

from datetime import date, datetime

from surveillance.cases.history import VIOLATIONS, Case
from surveillance.cases.letter_pages import LETTERS, letter_page
from surveillance.errors import SurveillanceError, UsageError
from surveillance.evidence.anonymity import Anonymiser
from surveillance.quality.registry import CHECKS
from surveillance.report.other_categories import ground_sentence
from surveillance.report.pdf import render_pdf
from surveillance.report.verdicts import verdict_sentence
from surveillance.runs.sealed import SealedRun
from surveillance.store.events import PackIssued
from surveillance.store.folder import Store
from surveillance.store.log import events_of
from surveillance.wording.figures import long_date, period_name

OUTCOME_TOLD = {"inquiry": None, "warning": "warning_letter", "no_action": "no_action", "cover": "referral"}
_NO_PACK = "(No pack has been made yet.)"


def is_draft(case: Case, letter: str, run: SealedRun) -> bool:
    """A letter that tells of an outcome is a draft until the case has it."""
    if letter not in LETTERS:
        raise UsageError(f"A letter is one of {', '.join(LETTERS)}.")
    if case.closing and case.outcome != OUTCOME_TOLD[letter]:
        raise SurveillanceError(f"Case {case.number} is closed, and that letter does not fit its outcome.")
    return case.outcome != OUTCOME_TOLD[letter] or (letter == "cover" and _pack_hash(case, run) == _NO_PACK)


def letter_pdf(
    store: Store, case: Case, letter: str, run: SealedRun, day: date, now: datetime, *, draft: bool
) -> bytes:
    firm, context = run.findings.firms.get(case.market_maker), run.context()
    if firm is None:
        raise SurveillanceError(f"Run {run.number} no longer judges {case.market_maker}.")
    without_others = Anonymiser(run.inputs, case.market_maker).text
    is_about_the_verdict = case.violation == "obligation"
    qualifications = (
        [ground_sentence(context, firm)] if is_about_the_verdict and firm.designation and firm.verdict == "fail" else []
    )
    qualifications += [
        f"The figures may rest on missing data. {without_others(CHECKS[issue.check].found(issue, context.zone))}"
        for issue in run.findings.doubts_about(firm)
    ]
    finding = verdict_sentence(context, firm) if is_about_the_verdict else without_others(case.opened_because)
    values = {
        "exchange": run.record.settings.exchange,
        "firm": firm.firm.name,
        "market_maker": case.market_maker,
        "date": long_date(day),
        "case": case.number,
        "period": period_name(case.focus.period) if case.focus else case.quarter,
        "run": run.number,
        "violation": VIOLATIONS[case.violation].lower(),
        "finding": finding,
        "qualifications": qualifications,
        "recommendation": without_others(case.proposal.event.text) if case.proposal else "(None has been proposed.)",
        "pack_sha256": _pack_hash(case, run),
        "warning_months": int(store.rulebook.on("warning_letter_months", day)),
        "warning_rule": store.rulebook.in_force("warning_letter_months", day).clause
        if store.rulebook.categories
        else "",
    }
    banner = "DRAFT. Not to be sent." if draft else ""
    return render_pdf([letter_page(store.root, letter, values, banner)], now)


def _pack_hash(case: Case, run: SealedRun) -> str:
    packs = [pack for pack in events_of(run.log, PackIssued) if pack.case == case.number and pack.run == run.number]
    return packs[-1].sha256 if packs else _NO_PACK
