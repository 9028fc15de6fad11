"""What staff can do in a case, and what 17 CFR 38.158 does not let them."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import UTC, date, datetime

from surveillance.cases.history import (
    OUTCOMES,
    VIOLATIONS,
    Case,
    all_cases,
    find_case,
    months_after,
    opening,
    sanctions,
)
from surveillance.errors import SurveillanceError, UsageError, suggestion
from surveillance.evidence.referral_pack import make_pack, objection_to, refuse_if_stale
from surveillance.progress import Progress, silent
from surveillance.report.referral import StaffWork
from surveillance.returned import Pack
from surveillance.rulebook.quarters import Quarter
from surveillance.runs.sealed import SealedRun, find_run, furthest_run
from surveillance.runs.staleness import Staleness
from surveillance.store.events import (
    CaseAssigned,
    CaseClosed,
    CaseNoted,
    CaseStep,
    FirmResponded,
    ReferralApproved,
    ReferralProposed,
    ReferralReturned,
)
from surveillance.store.folder import Store, Transaction
from surveillance.store.log import Entry
from surveillance.units import from_ns, to_ns
from surveillance.wording.figures import long_date


@dataclass(frozen=True)
class Casework:
    store: Store
    actor: str
    at: datetime | None = None

    def open(self, run: SealedRun, market_maker: str, violation: str, reason: str) -> int:
        if market_maker not in run.findings.firms:
            raise SurveillanceError(
                f"Run {run.number} has no market maker '{market_maker}'.{suggestion(market_maker, run.findings.firms)}"
            )
        if run.rehearsal:
            raise SurveillanceError(f"Run {run.number} is a rehearsal, so no case can rest on it.")
        if violation not in VIOLATIONS:
            raise UsageError(f"The violation must be one of {', '.join(VIOLATIONS)}.")
        with self.store.transaction() as transaction:
            opened = opening(transaction.log, run.event, market_maker, violation, _needed(reason, "a reason"))
            for case in all_cases(transaction.log).values():
                is_same = (case.run, case.market_maker, case.violation) == (run.number, market_maker, violation)
                if is_same and case.opened_because == opened.text and not case.closing:
                    raise SurveillanceError(f"Case {case.number} is already open for exactly that.")
            self._append(transaction, opened)
        return opened.case

    def assign(self, number: int, to: str) -> None:
        assignee = _needed(to, "a name")
        with self._while_open(number) as (transaction, _):
            self._append(transaction, CaseAssigned(case=number, assignee=assignee, text=f"To {assignee}."))

    def note(self, number: int, text: str) -> None:
        """Even in a closed case."""
        text = _needed(text, "the note")
        with self.store.transaction() as transaction:
            case = find_case(transaction.log, number)
            self._append(transaction, CaseNoted(case=case.number, text=text))

    def record_response(self, number: int, text: str) -> None:
        text = _needed(text, "the firm's response")
        with self._while_open(number) as (transaction, _):
            self._append(transaction, FirmResponded(case=number, text=text))

    def close(self, number: int, outcome: str, reason: str) -> None:
        if outcome not in ("no_action", "warning_letter"):
            raise UsageError("A case closes as no_action or warning_letter. A referral is proposed, and then approved.")
        reason = _needed(reason, "a reason")
        with self._while_open(number) as (transaction, case):
            if outcome == "warning_letter":
                self._grounds(case, transaction.log)
                self._refuse_second_letter(case, transaction.log)
            self._append(transaction, CaseClosed(case=number, outcome=outcome, text=reason))

    def propose_referral(self, number: int, analysis: str, recommendation: str) -> None:
        text, analysis = _needed(recommendation, "a recommendation"), _needed(analysis, "the analysis")
        with self._while_open(number) as (transaction, case):
            run = self._grounds(case, transaction.log)
            self._append(transaction, ReferralProposed(case=number, text=text, analysis=analysis, run=run.number))

    def approve(self, number: int, proposal_read: int | None = None) -> None:
        """`proposal_read` is the log entry that the approver had before them."""
        with self._while_open(number) as (transaction, case):
            if case.proposal is None:
                raise SurveillanceError(f"No referral has been proposed in case {number}.")
            if proposal_read not in (None, case.proposal.entry.number):
                raise SurveillanceError("The proposal has changed since you read it.")
            if any(proposal.entry.actor == self.actor for proposal in case.steps(ReferralProposed)):
                raise SurveillanceError("A second person must approve a referral: you proposed this one.")
            if self._grounds(case, transaction.log).number != case.proposal.event.run:
                raise SurveillanceError(
                    "A new run has superseded the one that this referral rests on. It must be proposed again."
                )
            self._append(transaction, ReferralApproved(case=number, outcome="referral", text=""))

    def send_back(self, number: int, reason: str) -> None:
        reason = _needed(reason, "a reason")
        with self._while_open(number) as (transaction, case):
            if case.proposal is None:
                raise SurveillanceError(f"No referral has been proposed in case {number}.")
            self._append(transaction, ReferralReturned(case=number, text=reason))

    def make_pack(self, number: int, progress: Progress = silent) -> Pack:
        log = self.store.log()
        case = find_case(log, number)
        if case.outcome != "referral" or case.proposal is None or case.closing is None:
            raise SurveillanceError(f"Case {number} has no approved referral.")
        proposal, approval = case.proposal, case.closing.entry
        staff = StaffWork(
            case=number,
            approved=True,
            opened_because=f"{VIOLATIONS[case.violation]}. {case.opened_because}",
            response="\n".join(response.event.text for response in case.steps(FirmResponded)),
            analysis=proposal.event.analysis,
            recommendation=proposal.event.text,
            sign_off=(
                f"Proposed by {proposal.entry.actor} on {long_date(self.day_of(proposal.entry.at))}. "
                f"Approved by {approval.actor} on {long_date(self.day_of(approval.at))}."
            ),
            history=tuple(self.describe(each) for each in sanctions(log, case.market_maker) if each.number != number),
        )
        run = find_run(self.store, number=proposal.event.run)
        return make_pack(self.store, run, case.market_maker, staff=staff, actor=self.actor, progress=progress)

    def day_of(self, moment: datetime | None = None) -> date:
        return from_ns(to_ns(moment or self.at or datetime.now(UTC)), self.store.settings.timezone).date()

    def deadline(self, case: Case) -> date:
        return self._months_after(self.day_of(case.opened_at), "investigation_months")

    def warning(self, case: Case) -> str:
        deadline, today = self.deadline(case), self.day_of()
        if case.closing or self._months_after(today, "investigation_warning_months") < deadline:
            return ""
        return (
            f"This investigation {'must end' if today <= deadline else 'should have ended'} by {long_date(deadline)}."
        )

    def warnings(self, case: Case, staleness: Staleness) -> list[str]:
        """Of its deadline, of later runs, and of later data."""
        found = [self.warning(case), case.flag]
        if case.outcome != "no_action":
            found.append(staleness.warning(furthest_run(self.store.root, staleness.log, Quarter.parse(case.quarter))))
        return list(filter(None, found))

    def describe(self, case: Case) -> str:
        assert case.closing and case.outcome
        closed_on = long_date(self.day_of(case.closing.entry.at))
        return (
            f"{OUTCOMES[case.outcome]} on {closed_on}: {VIOLATIONS[case.violation].lower()}, {case.quarter} (case"
            f" {case.number})."
        )

    def _months_after(self, day: date, rule: str) -> date:
        return months_after(day, int(self.store.rulebook.on(rule, day)))

    def _grounds(self, case: Case, log: list[Entry]) -> SealedRun:
        """The quarter's latest run, which must be able to bear a sanction."""
        run = furthest_run(self.store.root, log, Quarter.parse(case.quarter))
        firm = run.findings.firms.get(case.market_maker)
        if firm is None:
            raise SurveillanceError(f"Run {run.number} no longer judges {case.market_maker}.")
        if objection := objection_to(run, firm, decided=case.violation != "obligation"):
            raise SurveillanceError(f"{objection}, so it is not grounds for a sanction.")
        refuse_if_stale(self.store, log, run)
        return run

    def _refuse_second_letter(self, case: Case, log: list[Entry]) -> None:
        for earlier in sanctions(log, case.market_maker):
            if earlier.closing and (earlier.outcome, earlier.violation) == ("warning_letter", case.violation):
                allowed_from = self._months_after(self.day_of(earlier.closing.entry.at), "warning_letter_months")
                if self.day_of() < allowed_from:
                    raise SurveillanceError(
                        f"{case.market_maker} had a warning letter for the same violation in case {earlier.number}. "
                        f"17 CFR 38.158 allows no second one until {long_date(allowed_from)}."
                    )

    @contextmanager
    def _while_open(self, number: int) -> Iterator[tuple[Transaction, Case]]:
        """The checks and the entry are one transaction, so two people cannot both close a case."""
        with self.store.transaction() as transaction:
            case = find_case(transaction.log, number)
            if case.closing:
                raise SurveillanceError(f"Case {number} is closed.")
            yield transaction, case

    def _append(self, transaction: Transaction, step: CaseStep) -> None:
        transaction.append(step, self.actor, self.at)


def _needed(text: str, what: str) -> str:
    if not text.strip():
        raise UsageError(f"Give {what}.")
    return text.strip()
