"""What staff can do in a case, and what 17 CFR 38.158 does not let them."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import UTC, date, datetime, timedelta
from pathlib import Path

from surveillance.cases import case_files, disclosure
from surveillance.cases.cautions import cautions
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
from surveillance.cases.letters import DAYS_TO_REPLY, OUTCOME_TOLD, Letter, letter_pdf, remarks_on
from surveillance.cases.written import LONGEST_LINE, written
from surveillance.errors import SurveillanceError, UsageError, suggestion
from surveillance.evidence.referral_pack import make_pack, objection_to, refuse_if_stale
from surveillance.progress import Progress, silent
from surveillance.returned import Pack
from surveillance.rulebook.quarters import Quarter
from surveillance.runs.sealed import SealedRun, find_run, furthest_run
from surveillance.runs.staleness import Staleness
from surveillance.store.events import (
    AllegationStated,
    CaseAssigned,
    CaseClosed,
    CaseEnded,
    CaseNoted,
    CaseReopened,
    CaseStep,
    CommitteeDecided,
    ComplaintRecorded,
    Disclosable,
    FileAttached,
    FirmResponded,
    LetterWritten,
    OutcomeRescinded,
    ReferralApproved,
    ReferralProposed,
    ReferralReturned,
)
from surveillance.store.folder import Store, Transaction
from surveillance.store.full_disk import needing_room
from surveillance.store.log import Entry
from surveillance.units import from_ns, to_ns
from surveillance.wording.figures import long_date

TELLS_WHY_OPENED = (
    "A letter or pack that an earlier release made in this case prints why the case was opened, which is for staff"
    " alone. Read it before giving anyone a copy."
)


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
                transaction.log, run.event, market_maker, violation, written(reason, "a reason"), run.focus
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
        assignee = written(to, "a name", LONGEST_LINE)
        with self._while_open(number) as (transaction, _):
            self._append(transaction, CaseAssigned(case=number, assignee=assignee, text=f"To {assignee}."))

    def note(self, number: int, text: str) -> None:
        """Even in a closed case."""
        text = written(text, "the note")
        with self.store.transaction() as transaction:
            case = find_case(transaction.log, number)
            self._append(transaction, CaseNoted(case=case.number, text=text))

    def state_allegation(self, number: int, text: str) -> None:
        allegation = Disclosable(written(text, "the allegation"))
        with self._while_open(number) as (transaction, case):
            _refuse_while_proposed(case)  # It would enter the pack unread by whoever approves.
            self._append(transaction, AllegationStated(case=number, text=allegation))

    def record_response(self, number: int, text: str) -> None:
        """Even in a closed case, since a warning letter invites one."""
        response = Disclosable(written(text, "the firm's response"))
        with self.store.transaction() as transaction:
            find_case(transaction.log, number)
            self._append(transaction, FirmResponded(case=number, text=response))

    def record_complaint(self, number: int, text: str) -> None:
        summary = Disclosable(written(text, "a summary of the complaint"))
        with self._while_open(number) as (transaction, _):
            self._append(transaction, ComplaintRecorded(case=number, text=summary))

    def attach(self, number: int, source: Path, name: str, description: str) -> bool:
        """Even to a closed case. Gives whether passwords were masked."""
        text = written(description, "a description")
        name = written(name.encode(errors="backslashreplace").decode(), "the file's name", LONGEST_LINE)
        with needing_room(self.store.root, "the attachment"), self.store.draft() as draft:
            copy, original = case_files.copy_to_keep(source, name, draft)
            if original:
                text += f" (Passwords were masked. The file as given had the SHA-256 {original}.)"
            with self.store.transaction() as transaction:
                find_case(transaction.log, number)
                path, digest = case_files.keep(transaction, copy)
                self._append(transaction, FileAttached(case=number, text=text, name=name, path=path, sha256=digest))
        return original is not None

    def close(self, number: int, outcome: str, reason: str, contact: str = "") -> None:
        """A warning letter is kept in the same step. `contact` is whom it asks the firm to reply to."""
        if outcome not in ("no_action", "warning_letter"):
            raise UsageError("A case closes as no_action or warning_letter. A referral is proposed, and then approved.")
        closed = CaseClosed(case=number, outcome=outcome, text=written(reason, "a reason"))
        if outcome == "warning_letter":
            self._write_letter(number, "warning", None, contact, closed)
            return
        with self.store.transaction() as transaction:
            self.check_closing(find_case(transaction.log, number), outcome, transaction.log)
            self._append(transaction, closed)

    def check_closing(self, case: Case, outcome: str, log: list[Entry]) -> None:
        """Raises whatever bars it."""
        if case.closing:
            raise SurveillanceError(f"Case {case.number} is closed.")
        if outcome == "warning_letter":
            self._grounds_for("warning", case, log)
        if not self.proposal_has_lapsed(case, log):
            _refuse_while_proposed(case)

    def proposal_has_lapsed(self, case: Case, log: list[Entry]) -> bool:
        """Whether a later run means that it can never be approved."""
        latest = furthest_run(self.store.root, log, Quarter.parse(case.quarter)).about(case.focus)
        return bool(case.proposal and not self._still_bears_out(case, case.proposal.event.run, latest, log))

    def reopen(self, number: int, reason: str) -> None:
        reason = written(reason, "a reason")
        with self.store.transaction() as transaction:
            if not find_case(transaction.log, number).closing:
                raise SurveillanceError(f"Case {number} is open.")
            self._append(transaction, CaseReopened(case=number, text=reason))

    def rescind(self, number: int, reason: str, entry: int | None = None) -> None:
        """Takes an outcome from before a reopening out of the firm's history: the one in `entry`, or the only one."""
        reason = written(reason, "a reason")
        with self.store.transaction() as transaction:
            case = find_case(transaction.log, number)
            entries = [each.entry.number for each in case.rescindable if entry in (None, each.entry.number)]
            if not entries:
                raise SurveillanceError(
                    f"Case {number} has no such outcome to rescind. A warning letter or a referral can be rescinded"
                    " once, while the case is open again, unless the committee has decided on it."
                )
            if len(entries) > 1:
                raise UsageError(f"Say which outcome, by its entry: {' or '.join(map(str, entries))}.")
            self._append(transaction, OutcomeRescinded(case=number, text=reason, entry=entries[0]))

    def record_decision(self, number: int, on: date, text: str) -> None:
        text = Disclosable(written(text, "the committee's decision"))
        with self.store.transaction() as transaction:
            case = find_case(transaction.log, number)
            if case.closing is None or case.outcome != "referral":
                raise SurveillanceError(f"Case {number} has no approved referral.")
            if not self.day_of(case.closing.entry.at) <= on <= self.day_of():
                raise UsageError("The decision must be dated between the referral's approval and today.")
            self._append(transaction, CommitteeDecided(case=number, text=text, decided_on=on))

    def letter(self, number: int, letter: str, reply_by: date | None = None, contact: str = "") -> LetterWritten:
        """A case has one warning letter, so asking again gives the one that closed it."""
        if letter not in LETTERS:
            raise UsageError(f"A letter is one of {', '.join(LETTERS)}.")
        if reply_by and reply_by <= self.day_of():
            raise UsageError("The date for the firm's reply must be after today.")
        issued = _warning_issued(find_case(self.store.log(), number)) if letter == "warning" else None
        return issued or self._write_letter(number, letter, reply_by, contact)

    def propose_referral(self, number: int, analysis: str, recommendation: str) -> None:
        text = Disclosable(written(recommendation, "a recommendation"))
        analysis = Disclosable(written(analysis, "the analysis"))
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
            if case.proposal.entry.actor == self.actor:
                raise SurveillanceError("A second person must approve a referral: you proposed this one.")
            if not self._still_bears_out(
                case, case.proposal.event.run, self._grounds(case, transaction.log), transaction.log
            ):
                raise SurveillanceError(
                    "A new run has superseded the one that this referral rests on. It must be proposed again."
                )
            self._append(transaction, ReferralApproved(case=number, outcome="referral", text=""))

    def send_back(self, number: int, reason: str) -> None:
        reason = written(reason, "a reason")
        with self._while_open(number) as (transaction, case):
            if case.proposal is None:
                raise SurveillanceError(f"No referral has been proposed in case {number}.")
            self._append(transaction, ReferralReturned(case=number, text=reason))

    def make_pack(self, number: int, progress: Progress = silent) -> Pack:
        log = self.store.log()
        case = find_case(log, number)
        if case.outcome != "referral" or case.proposal is None or case.closing is None:
            raise SurveillanceError(f"Case {number} has no approved referral.")
        history = [each for each in self.history(log, case.market_maker) if each.entry != case.closing.entry.number]
        staff = disclosure.for_the_pack(case, history, self.day_of)

        def is_as_approved(log: list[Entry]) -> None:
            if find_case(log, number).closing != case.closing:
                raise SurveillanceError(f"Case {number} was reopened while its pack was being made.")

        run = find_run(self.store, number=case.proposal.event.run).about(case.focus)
        return make_pack(
            self.store,
            run,
            case.market_maker,
            staff=staff,
            actor=self.actor,
            progress=progress,
            last_check=is_as_approved,
        )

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
        """Of its deadline, of what is left undone, of later runs, and of later data."""
        found = [self.warning(case), case.flag]
        if case.lacks_its_pack:
            found.append("The referral is approved, but has no pack yet. Unless it is being made now, make it.")
        letters, packs = [each.event for each in case.steps(LetterWritten)], [each.event for each in case.packs]
        if any(map(case.tells_why_opened, letters + packs)):
            found.append(TELLS_WHY_OPENED)
        latest = case.last(FirmResponded, CaseNoted, CaseEnded)
        if case.closing and latest and isinstance(latest.event, FirmResponded):
            found.append(
                "The firm responded after the case was closed. Note what staff make of it, or reopen the case."
            )
        if case.outcome != "no_action":
            found.append(staleness.warning(furthest_run(self.store.root, staleness.log, Quarter.parse(case.quarter))))
        return list(filter(None, found))

    def closing_warnings(self, case: Case, outcome: str, log: list[Entry]) -> list[str]:
        earlier = (each.description for each in self.history(log, case.market_maker) if each.case == case.number)
        found = [f"This stays on record until it is rescinded: {each}" for each in earlier]
        if case.proposal:
            found.append(f"Closing drops the referral that {case.proposal.entry.actor} proposed on an earlier run.")
        return found + (self.cautions(case, log) if outcome == "warning_letter" else [])

    def cautions(self, case: Case, log: list[Entry]) -> list[str]:
        return cautions(case, furthest_run(self.store.root, log, Quarter.parse(case.quarter)).about(case.focus))

    def history(self, log: list[Entry], market_maker: str) -> list[Discipline]:
        return history_of(log, market_maker, self.store.settings.timezone)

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
        self, number: int, kind: str, reply_by: date | None, contact: str, closed: CaseClosed | None = None
    ) -> LetterWritten:
        """The store is not held while a template runs, so the letter is kept only if it would still say the same."""
        named = Disclosable(written(contact, "the contact", LONGEST_LINE)) if contact.strip() else None
        day = self.day_of()

        def as_of(log: list[Entry]) -> tuple[Letter, SealedRun]:
            case = find_case(log, number)
            if closed:
                self.check_closing(case, closed.outcome, log)
            elif case.closing and case.outcome != OUTCOME_TOLD[kind]:
                raise SurveillanceError(f"Case {number} is closed, and that letter does not fit its outcome.")
            elif kind == "warning" and _warning_issued(case):
                raise SurveillanceError(f"Case {number} was closed with its warning letter meanwhile. Ask again.")
            is_draft = not closed and (case.outcome != OUTCOME_TOLD[kind] or case.lacks_its_pack)
            whom = named or case.contact or Disclosable(case.assignee or self.actor)
            told = disclosure.for_a_letter(case, kind, self.day_of)
            letter = Letter(kind, told, is_draft, day, reply_by or day + timedelta(DAYS_TO_REPLY), whom)
            return letter, self._grounds_for(kind, case, log)

        letter, run = as_of(self.store.log())
        pdf = letter_pdf(self.store, letter, run, self.at or datetime.now(UTC))
        remarks = remarks_on(self.store, letter, run)
        with needing_room(self.store.root, "the letter"), self.store.draft() as folder:
            (folder / "letter").write_bytes(pdf)
            with self.store.transaction() as transaction:
                letter_now, run_now = as_of(transaction.log)
                if (letter_now, run_now.number) != (letter, run.number):
                    raise SurveillanceError(f"Case {number} changed while the letter was being written. Try again.")
                if closed:
                    self._append(transaction, closed)
                path, digest = case_files.keep(transaction, folder / "letter")
                kept = LetterWritten(
                    case=number,
                    text=f"{LETTERS[kind]}{', as a draft' if letter.is_draft else ''}, from run {run.number}.{remarks}",
                    name=f"case-{number}-{kind}{'-draft' if letter.is_draft else ''}.pdf",
                    path=path,
                    sha256=digest,
                    letter=kind,
                    run=run.number,
                    draft=letter.is_draft,
                    contact=named,
                    only_disclosable=True,
                )
                self._append(transaction, kept)
        return kept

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

    def _still_bears_out(self, case: Case, proposed_on: int, latest: SealedRun, log: list[Entry]) -> bool:
        """Nightly runs go on superseding the one that found a month's failure, and mostly change nothing in it."""
        if latest.number == proposed_on or case.focus is None:
            return latest.number == proposed_on
        earlier = furthest_run(self.store.root, log, number=proposed_on).about(case.focus)
        firms = (run.findings.firms.get(case.market_maker) for run in (earlier, latest))
        before, now = (firm.elected if firm else None for firm in firms)
        return bool(before and now and (before.assessment, before.time) == (now.assessment, now.time))

    def _refuse_second_letter(self, case: Case, log: list[Entry]) -> None:
        day = self.day_of(case.closing.entry.at) if case.closing else self.day_of()
        for earlier in self.history(log, case.market_maker):
            if case.closing and earlier.entry == case.closing.entry.number:
                continue
            is_alike = (earlier.outcome, earlier.violation) == ("warning_letter", case.violation)
            if is_alike and earlier.case == case.number:
                raise SurveillanceError(
                    f"Case {case.number} has had its warning letter, on {long_date(earlier.on)}, and no second one"
                    " can be given while that stands. Close the case with no further action, propose a referral, or"
                    " have a supervisor rescind the first letter."
                )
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


def _refuse_while_proposed(case: Case) -> None:
    if case.proposal:
        raise SurveillanceError(
            f"The referral that {case.proposal.entry.actor} proposed in case {case.number} awaits approval."
            " A supervisor must first approve it or send it back."
        )


def _warning_issued(case: Case) -> LetterWritten | None:
    """The one that goes with its present outcome."""
    if case.outcome != "warning_letter":
        return None
    letters = (each for each in case.steps(LetterWritten) if case.ending_before(each.entry) == case.closing)
    return next((each.event for each in letters), None)
