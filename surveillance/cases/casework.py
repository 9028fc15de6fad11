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
from surveillance.evidence.referral_pack import make_pack, objection_to
from surveillance.progress import Progress, silent
from surveillance.report.referral import StaffWork
from surveillance.returned import Pack
from surveillance.rulebook.quarters import Quarter
from surveillance.runs.sealed import SealedRun, find_run, furthest_run
from surveillance.store.folder import Store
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
        if violation not in VIOLATIONS:
            raise UsageError(f"The violation must be one of {', '.join(VIOLATIONS)}.")
        with self.store.transaction() as transaction:
            details = opening(transaction.log, run.entry.details, market_maker, violation, _needed(reason, "a reason"))
            for case in all_cases(transaction.log).values():
                if not case.closing and case.events[0].details | {"case": details["case"]} == details:
                    raise SurveillanceError(f"Case {case.number} is already open for exactly that.")
            return int(transaction.append("case", details, self.actor, self.at).details["case"])

    def assign(self, number: int, to: str) -> None:
        with self._step(number, "assigned", to=_needed(to, "a name"), text=f"To {to.strip()}."):
            pass

    def note(self, number: int, text: str) -> None:
        with self._step(number, "noted", even_if_closed=True, text=_needed(text, "the note")):
            pass

    def record_response(self, number: int, text: str) -> None:
        with self._step(number, "responded", text=_needed(text, "the firm's response")):
            pass

    def close(self, number: int, outcome: str, reason: str) -> None:
        if outcome not in ("no_action", "warning_letter"):
            raise UsageError("A case closes as no_action or warning_letter. A referral is proposed, and then approved.")
        with self._step(number, "closed", outcome=outcome, text=_needed(reason, "a reason")) as (case, log, _):
            if outcome == "warning_letter":
                self._grounds(case, log)
                self._refuse_second_letter(case, log)

    def propose_referral(self, number: int, analysis: str, recommendation: str) -> None:
        text, analysis = _needed(recommendation, "a recommendation"), _needed(analysis, "the analysis")
        with self._step(number, "proposed", text=text, analysis=analysis) as (case, log, details):
            details["run"] = self._grounds(case, log).number

    def approve(self, number: int, proposal_read: int | None = None) -> None:
        """`proposal_read` is the log entry that the approver had before them."""
        with self._step(number, "approved", outcome="referral", text="") as (case, log, _):
            if case.proposal is None:
                raise SurveillanceError(f"No referral has been proposed in case {number}.")
            if proposal_read not in (None, case.proposal.number):
                raise SurveillanceError("The proposal has changed since you read it.")
            if any(each.actor == self.actor and each.details["event"] == "proposed" for each in case.events):
                raise SurveillanceError("A second person must approve a referral: you proposed this one.")
            if self._grounds(case, log).number != case.proposal.details["run"]:
                raise SurveillanceError(
                    "A new run has superseded the one that this referral rests on. It must be proposed again."
                )

    def send_back(self, number: int, reason: str) -> None:
        with self._step(number, "returned", text=_needed(reason, "a reason")) as (case, _, _):
            if case.proposal is None:
                raise SurveillanceError(f"No referral has been proposed in case {number}.")

    def make_pack(self, number: int, progress: Progress = silent) -> Pack:
        log = self.store.log()
        case = find_case(log, number)
        if case.outcome != "referral" or case.proposal is None or case.closing is None:
            raise SurveillanceError(f"Case {number} has no approved referral.")
        proposal, approval = case.proposal, case.closing
        staff = StaffWork(
            case=number,
            approved=True,
            opened_because=f"{VIOLATIONS[case.violation]}. {case.events[0].details['text']}",
            response="\n".join(each.details["text"] for each in case.events if each.details["event"] == "responded"),
            analysis=proposal.details["analysis"],
            recommendation=proposal.details["text"],
            sign_off=(
                f"Proposed by {proposal.actor} on {long_date(self.day_of(proposal.at))}. "
                f"Approved by {approval.actor} on {long_date(self.day_of(approval.at))}."
            ),
            history=tuple(self.describe(each) for each in sanctions(log, case.market_maker) if each.number != number),
        )
        run = find_run(self.store, number=proposal.details["run"])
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

    def describe(self, case: Case) -> str:
        assert case.closing and case.outcome
        closed_on = long_date(self.day_of(case.closing.at))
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
        return run

    def _refuse_second_letter(self, case: Case, log: list[Entry]) -> None:
        for earlier in sanctions(log, case.market_maker):
            if earlier.closing and (earlier.outcome, earlier.violation) == ("warning_letter", case.violation):
                allowed_from = self._months_after(self.day_of(earlier.closing.at), "warning_letter_months")
                if self.day_of() < allowed_from:
                    raise SurveillanceError(
                        f"{case.market_maker} had a warning letter for the same violation in case {earlier.number}. "
                        f"17 CFR 38.158 allows no second one until {long_date(allowed_from)}."
                    )

    @contextmanager
    def _step(
        self, number: int, event: str, *, even_if_closed: bool = False, **more: object
    ) -> Iterator[tuple[Case, list[Entry], dict[str, object]]]:
        """The checks and the entry are one transaction, so two people cannot both close a case."""
        with self.store.transaction() as transaction:
            case, details = find_case(transaction.log, number), {"case": number, "event": event} | more
            if case.closing and not even_if_closed:
                raise SurveillanceError(f"Case {number} is closed.")
            yield case, transaction.log, details
            transaction.append("case", details, self.actor, self.at)


def _needed(text: str, what: str) -> str:
    if not text.strip():
        raise UsageError(f"Give {what}.")
    return text.strip()
