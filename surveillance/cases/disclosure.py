"""The one way from a case's record to its letters and its pack, which the firm may read.

What is made here holds text only as `Disclosable`, so the type checker refuses a note, a reason or any other of
staff's own words. Only the program's wording, and what is typed into a field marked for the firm, is made so.
"""

from collections.abc import Callable, Iterable, Sequence
from datetime import date, datetime

from surveillance.cases.discipline import Discipline
from surveillance.cases.history import OUTCOMES, VIOLATIONS, Case
from surveillance.cases.letters import CaseInLetter
from surveillance.report.referral import StaffWork
from surveillance.store.events import ComplaintRecorded, Disclosable, FileAttached, FirmResponded
from surveillance.wording.figures import long_date

DayOf = Callable[[datetime], date]


def for_a_letter(case: Case, letter: str, day_of: DayOf) -> CaseInLetter:
    earlier = []
    for ending in case.sanctions:
        if ending != case.closing:
            what = f"The {OUTCOMES[ending.event.outcome].lower()} of {long_date(day_of(ending.entry.at))} in this case"
            if rescinded := case.rescission_of(ending):
                fate = f"was rescinded on {long_date(day_of(rescinded.entry.at))}"
            elif ending.event.outcome == "referral" and not case.decision_on(ending):
                fate = "was withdrawn when the case was reopened, and stays on the firm's record"
            else:
                fate = "stands, and stays on the firm's record"
            earlier.append(Disclosable(f"{what} {fate}."))
    return CaseInLetter(
        number=case.number,
        market_maker=Disclosable(case.market_maker),
        violation=Disclosable(VIOLATIONS[case.violation].lower()),
        is_about_the_verdict=case.violation == "obligation",
        allegation=case.allegation,
        # The firm's own letters must not tell it of a proposal that may never be approved.
        recommendation=case.proposal.event.text if case.proposal and letter == "cover" else None,
        pack_sha256=Disclosable(case.pack.event.sha256) if case.pack else None,
        earlier_outcomes=tuple(earlier),
    )


def for_the_pack(case: Case, history: Sequence[Discipline], day_of: DayOf) -> StaffWork:
    assert case.proposal
    assert case.closing
    proposal, approval = case.proposal, case.closing.entry
    opened = f"Case {case.number} was opened on {long_date(day_of(case.opened_at))}, on the findings of run {case.run}."
    matter = Disclosable(f"{opened} The matter is: {VIOLATIONS[case.violation].lower()}.")
    return StaffWork(
        case=case.number,
        approved=True,
        matter=_lines([matter, case.allegation]),
        response=_lines(each.event.text for each in case.steps(FirmResponded)),
        complaint=_lines(each.event.text for each in case.steps(ComplaintRecorded)),
        attachments=tuple(
            Disclosable(f"{each.event.name} (SHA-256 {each.event.sha256})") for each in case.steps(FileAttached)
        ),
        analysis=proposal.event.analysis,
        recommendation=proposal.event.text,
        sign_off=Disclosable(
            f"Proposed by {proposal.entry.actor} on {long_date(day_of(proposal.entry.at))}. "
            f"Approved by {approval.actor} on {long_date(day_of(approval.at))}."
        ),
        history=tuple(each.description for each in history),
        earlier_packs=tuple(Disclosable(each.event.sha256) for each in case.packs),
    )


def _lines(texts: Iterable[Disclosable | None]) -> Disclosable:
    return Disclosable("\n".join(filter(None, texts)))
