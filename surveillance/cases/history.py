"""What the log says of each case."""

import calendar
from dataclasses import dataclass, field
from datetime import date, datetime
from typing import TypeVar

from surveillance.errors import SurveillanceError
from surveillance.evidence.issued_packs import IssuedPack, issued_packs
from surveillance.obligations.findings import Focus
from surveillance.store.events import (
    AllegationStated,
    CaseAssigned,
    CaseClosed,
    CaseEnded,
    CaseFlagged,
    CaseOpened,
    CaseReopened,
    CaseStep,
    CommitteeDecided,
    Disclosable,
    LetterWritten,
    OutcomeRescinded,
    PackIssued,
    ReferralProposed,
    ReferralReturned,
    RunSealed,
)
from surveillance.store.log import Entry, Logged, entries_of

VIOLATIONS = {
    "obligation": "Market-making obligation",
    "spread_limit": "Spread limit",
    "sizes": "60/40 size conditions",
    "standing": "Membership, registration or records",
    "other": "Other",
}
OUTCOMES = {"no_action": "No action", "warning_letter": "Warning letter", "referral": "Referral"}

Step = TypeVar("Step", bound=CaseStep)


@dataclass
class Case:
    number: int
    quarter: str
    market_maker: str
    violation: str
    run: int
    opened_at: datetime
    opened_because: str
    focus: Focus | None = None
    """The programme and period that it is about, if not the elected category."""
    events: list[Logged[CaseStep]] = field(default_factory=list)
    packs: list[IssuedPack] = field(default_factory=list)

    @property
    def period(self) -> str:
        return f"{self.focus.period}, programme {self.focus.programme}" if self.focus else self.quarter

    def steps(self, *kinds: type[Step]) -> list[Logged[Step]]:
        return entries_of([logged.entry for logged in self.events], *kinds)

    def last(self, *kinds: type[Step]) -> Logged[Step] | None:
        steps = self.steps(*kinds)
        return steps[-1] if steps else None

    @property
    def assignee(self) -> str | None:
        assigned = self.last(CaseAssigned)
        return assigned.event.assignee if assigned else None

    @property
    def allegation(self) -> Disclosable | None:
        stated = self.last(AllegationStated)
        return stated.event.text if stated else None

    @property
    def contact(self) -> Disclosable | None:
        """The last that a letter was given."""
        return next((each.event.contact for each in reversed(self.steps(LetterWritten)) if each.event.contact), None)

    @property
    def closing(self) -> Logged[CaseEnded] | None:
        """None while it is open, or open again."""
        ending = self.last(CaseEnded)
        return None if ending is None or self.reopening_after(ending.entry) else ending

    def reopening_after(self, entry: Entry) -> Logged[CaseReopened] | None:
        return next((each for each in self.steps(CaseReopened) if each.entry.number > entry.number), None)

    @property
    def sanctions(self) -> list[Logged[CaseEnded]]:
        """Each warning letter or referral with which it was ever closed."""
        return [each for each in self.steps(CaseEnded) if each.event.outcome != "no_action"]

    @property
    def rescindable(self) -> list[Logged[CaseEnded]]:
        """While it is open again, its sanctions that are still on record, unless the committee has decided them."""
        earlier = [] if self.closing else self.sanctions
        return [each for each in earlier if not self.rescission_of(each) and not self.decision_on(each)]

    def rescission_of(self, ending: Logged[CaseEnded]) -> Logged[OutcomeRescinded] | None:
        return next((each for each in self.steps(OutcomeRescinded) if each.event.entry == ending.entry.number), None)

    def ending_before(self, entry: Entry) -> Logged[CaseEnded] | None:
        return next((each for each in reversed(self.steps(CaseEnded)) if each.entry.number < entry.number), None)

    def decision_on(self, ending: Logged[CaseEnded]) -> Logged[CommitteeDecided] | None:
        decisions = reversed(self.steps(CommitteeDecided))
        return next((each for each in decisions if self.ending_before(each.entry) == ending), None)

    @property
    def pack(self) -> IssuedPack | None:
        """The one that stands."""
        return next((each for each in self.packs if each.state == "referral"), None)

    @property
    def lacks_its_pack(self) -> bool:
        return self.outcome == "referral" and self.pack is None

    def tells_why_opened(self, paper: LetterWritten | PackIssued) -> bool:
        """Whether it prints a reason that staff typed for themselves, which may name an informant."""
        if paper.only_disclosable or self.opened_because.startswith(f"Run {self.run} found that it failed "):
            return False
        return isinstance(paper, PackIssued) or (self.violation != "obligation" and paper.letter != "no_action")

    def fate_of(self, letter: Logged[LetterWritten]) -> str:
        """Why a letter that told of an outcome must not be sent or relied on, if it must not."""
        ending = self.ending_before(letter.entry)
        if letter.event.draft or letter.event.letter == "inquiry" or ending is None:
            return ""
        if self.rescission_of(ending):
            return "rescinded"
        if letter.event.letter != "warning" and ending != self.closing:
            return "withdrawn"
        has_later_pack = any(pack.entry.number > letter.entry.number for pack in self.packs)
        return "outdated" if letter.event.letter == "cover" and has_later_pack else ""

    @property
    def outcome(self) -> str | None:
        return self.closing.event.outcome if self.closing else None

    @property
    def proposal(self) -> Logged[ReferralProposed] | None:
        """The referral that awaits approval, or was approved."""
        latest = self.last(ReferralProposed, ReferralReturned, CaseClosed, CaseReopened)
        if latest and isinstance(latest.event, ReferralProposed):
            return Logged(latest.entry, latest.event)
        return None

    @property
    def state(self) -> str:
        if self.closing:
            return "closed"
        return "awaiting_approval" if self.proposal else "open"

    @property
    def flag(self) -> str:
        flagged = self.last(CaseFlagged)
        return flagged.event.text if flagged else ""


def all_cases(log: list[Entry]) -> dict[int, Case]:
    cases: dict[int, Case] = {}
    for logged in entries_of(log, CaseStep):
        step = logged.event
        if isinstance(step, CaseOpened):
            cases[step.case] = Case(
                number=step.case,
                quarter=step.quarter,
                market_maker=step.market_maker,
                violation=step.violation,
                run=step.run,
                opened_at=logged.entry.at,
                opened_because=step.text,
                focus=Focus(step.programme, step.period) if step.programme and step.period else None,
            )
        cases[step.case].events.append(logged)
    for pack in issued_packs(log):
        if pack.event.case:
            cases[pack.event.case].packs.append(pack)
    return cases


def find_case(log: list[Entry], number: int) -> Case:
    if number not in (cases := all_cases(log)):
        raise SurveillanceError(f"There is no case {number}.")
    return cases[number]


def months_after(day: date, months: int) -> date:
    year, month = divmod(12 * day.year + day.month - 1 + months, 12)
    _, days_in_month = calendar.monthrange(year, month + 1)
    return date(year, month + 1, min(day.day, days_in_month))


def opening(
    log: list[Entry], run: RunSealed, market_maker: str, violation: str, reason: str, focus: Focus | None = None
) -> CaseOpened:
    """The first step of the next case."""
    return CaseOpened(
        case=len(all_cases(log)) + 1,
        run=run.run,
        quarter=run.quarter,
        market_maker=market_maker,
        violation=violation,
        text=reason,
        **(focus._asdict() if focus else {}),
    )
