"""What staff can do in a case, and what 17 CFR 38.158 does not let them."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import UTC, date, datetime
from pathlib import Path

from surveillance.cases import case_files
from surveillance.cases.discipline import Discipline, history_of
from surveillance.cases.history import (
    VIOLATIONS,
    Case,
    all_cases,
    find_case,
    months_after,
    opening,
)
from surveillance.cases.letter_pages import LETTERS
from surveillance.cases.letters import is_draft, letter_pdf
from surveillance.errors import SurveillanceError, UsageError, suggestion
from surveillance.evidence.referral_pack import make_pack, objection_to, refuse_if_stale
from surveillance.files import sha256_of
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
    CaseReopened,
    CaseStep,
    CommitteeDecided,
    ComplaintRecorded,
    FileAttached,
    FirmResponded,
    LetterWritten,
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
            opened = opening(
                transaction.log, run.event, market_maker, violation, _needed(reason, "a reason"), run.focus
            )
            for case in all_cases(transaction.log).values():
                is_same = (case.run, case.market_maker, case.violation, case.focus) == (
                    run.number,
                    market_maker,
                    violation,
                    run.focus,
                )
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

    def record_complaint(self, number: int, text: str) -> None:
        text = _needed(text, "a summary of the complaint")
        with self._while_open(number) as (transaction, _):
            self._append(transaction, ComplaintRecorded(case=number, text=text))

    def attach(self, number: int, source: Path, name: str, description: str) -> None:
        """Even to a closed case."""
        description, name = _needed(description, "a description"), name.encode(errors="backslashreplace").decode()
        with self.store.draft() as draft:
            copies, original = case_files.copies_to_keep(source, name, draft), sha256_of(source)
            with self.store.transaction() as transaction:
                find_case(transaction.log, number)
                for own_name, copy in copies:
                    path, digest = case_files.keep(transaction, copy)
                    text = description
                    if digest != original:
                        text += f" (Passwords were masked. The file as given had the SHA-256 {original}.)"
                    self._append(
                        transaction, FileAttached(case=number, text=text, name=own_name, path=path, sha256=digest)
                    )

    def close(self, number: int, outcome: str, reason: str) -> None:
        """A warning letter is written and kept in the same step."""
        if outcome not in ("no_action", "warning_letter"):
            raise UsageError("A case closes as no_action or warning_letter. A referral is proposed, and then approved.")
        reason = _needed(reason, "a reason")
        with self._while_open(number) as (transaction, case):
            run = self._grounds_for("warning", case, transaction.log) if outcome == "warning_letter" else None
            self._append(transaction, CaseClosed(case=number, outcome=outcome, text=reason))
            if run:
                self._write_letter(transaction, case, "warning", run, draft=False)

    def reopen(self, number: int, reason: str) -> None:
        reason = _needed(reason, "a reason")
        with self.store.transaction() as transaction:
            if not find_case(transaction.log, number).closing:
                raise SurveillanceError(f"Case {number} is open.")
            self._append(transaction, CaseReopened(case=number, text=reason))

    def record_decision(self, number: int, on: date, text: str) -> None:
        text = _needed(text, "the committee's decision")
        with self.store.transaction() as transaction:
            case = find_case(transaction.log, number)
            if case.closing is None or case.outcome != "referral":
                raise SurveillanceError(f"Case {number} has no approved referral.")
            if not self.day_of(case.closing.entry.at) <= on <= self.day_of():
                raise UsageError("The decision must be dated between the referral's approval and today.")
            self._append(transaction, CommitteeDecided(case=number, text=text, decided_on=on))

    def letter(self, number: int, letter: str) -> LetterWritten:
        """A case has one warning letter, so asking again gives the one that closed it."""
        with self.store.transaction() as transaction:
            case = find_case(transaction.log, number)
            run = self._grounds_for(letter, case, transaction.log)
            draft = is_draft(case, letter, run)
            closed_at = case.closing.entry.number if case.closing else len(transaction.log)
            issued = [each.event for each in case.steps(LetterWritten) if each.entry.number > closed_at]
            if letter == "warning" and issued:
                return issued[0]
            return self._write_letter(transaction, case, letter, run, draft=draft)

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
            if not self._still_bears_out(case, case.proposal.event.run, transaction.log):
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
            complaint="\n".join(each.event.text for each in case.steps(ComplaintRecorded)),
            attachments=tuple(
                f"{each.event.name}: {each.event.text} (SHA-256 {each.event.sha256})"
                for each in case.steps(FileAttached)
            ),
            analysis=proposal.event.analysis,
            recommendation=proposal.event.text,
            sign_off=(
                f"Proposed by {proposal.entry.actor} on {long_date(self.day_of(proposal.entry.at))}. "
                f"Approved by {approval.actor} on {long_date(self.day_of(approval.at))}."
            ),
            history=tuple(each.description for each in self.history(log, case.market_maker, but_case=number)),
        )
        run = find_run(self.store, number=proposal.event.run).about(case.focus)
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

    def history(self, log: list[Entry], market_maker: str, but_case: int | None = None) -> list[Discipline]:
        found = history_of(log, market_maker, self.store.settings.timezone)
        return [each for each in found if but_case is None or each.case != but_case]

    def _grounds_for(self, letter: str, case: Case, log: list[Entry]) -> SealedRun:
        if letter == "warning":
            run = self._grounds(case, log)
            self._refuse_second_letter(case, log)
            return run
        if letter == "cover":
            run = self._grounds(case, log)
            return (
                furthest_run(self.store.root, log, number=case.proposal.event.run).about(case.focus)
                if case.proposal
                else run
            )
        run = furthest_run(self.store.root, log, Quarter.parse(case.quarter)).about(case.focus)
        refuse_if_stale(self.store, log, run)
        return run

    def _write_letter(
        self, transaction: Transaction, case: Case, letter: str, run: SealedRun, *, draft: bool
    ) -> LetterWritten:
        now = self.at or datetime.now(UTC)
        with self.store.draft() as folder:
            file = folder / "letter"
            file.write_bytes(letter_pdf(self.store, case, letter, run, self.day_of(), now, draft=draft))
            path, digest = case_files.keep(transaction, file)
        written = LetterWritten(
            case=case.number,
            text=f"{LETTERS[letter]}{', as a draft' if draft else ''}, from run {run.number}.",
            name=f"case-{case.number}-{letter}{'-draft' if draft else ''}.pdf",
            path=path,
            sha256=digest,
            letter=letter,
            run=run.number,
            draft=draft,
        )
        self._append(transaction, written)
        return written

    def _months_after(self, day: date, rule: str) -> date:
        return months_after(day, int(self.store.rulebook.on(rule, day)))

    def _grounds(self, case: Case, log: list[Entry]) -> SealedRun:
        """The quarter's latest run, which must be able to bear a sanction."""
        run = furthest_run(self.store.root, log, Quarter.parse(case.quarter)).about(case.focus)
        firm = run.findings.firms.get(case.market_maker)
        if firm is None:
            raise SurveillanceError(f"Run {run.number} no longer judges {case.market_maker}.")
        if objection := objection_to(run, firm, decided=case.violation != "obligation"):
            raise SurveillanceError(f"{objection}, so it is not grounds for a sanction.")
        refuse_if_stale(self.store, log, run)
        return run

    def _still_bears_out(self, case: Case, proposed_on: int, log: list[Entry]) -> bool:
        """Nightly runs go on superseding the one that found a month's failure, and mostly change nothing in it."""
        latest = self._grounds(case, log)
        if latest.number == proposed_on or case.focus is None:
            return latest.number == proposed_on
        earlier = furthest_run(self.store.root, log, number=proposed_on).about(case.focus)
        before, now = (run.findings.firms[case.market_maker].elected for run in (earlier, latest))
        return bool(before and now and (before.assessment, before.time) == (now.assessment, now.time))

    def _refuse_second_letter(self, case: Case, log: list[Entry]) -> None:
        day = self.day_of(case.closing.entry.at) if case.closing else self.day_of()
        for earlier in self.history(log, case.market_maker, but_case=case.number):
            is_alike = (earlier.outcome, earlier.violation) == ("warning_letter", case.violation)
            if is_alike and not (case.closing and earlier.on > day):
                allowed_from = self._months_after(earlier.on, "warning_letter_months")
                if day < allowed_from:
                    authority = self.store.rulebook.in_force("warning_letter_months", earlier.on).clause
                    when = f"in case {earlier.case}" if earlier.case else f"on {long_date(earlier.on)}"
                    raise SurveillanceError(
                        f"{case.market_maker} had a warning letter for the same violation {when}. "
                        f"{authority} allows no second one until {long_date(allowed_from)}."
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
