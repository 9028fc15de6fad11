"""A firm's disciplinary history: its cases' outcomes, and what staff recorded of the time before this store."""

from dataclasses import dataclass
from datetime import date

from surveillance.cases.history import OUTCOMES, VIOLATIONS, Case, all_cases
from surveillance.cases.written import written
from surveillance.errors import SurveillanceError, UsageError, suggestion
from surveillance.store.events import CaseEnded, DisciplineRecorded, DisciplineWithdrawn, Disclosable
from surveillance.store.folder import Store
from surveillance.store.ledger import standing_loads
from surveillance.store.log import Entry, Logged, entries_of, events_of
from surveillance.store.reference_reading import NAMES, read_reference
from surveillance.units import from_ns, to_ns
from surveillance.wording.figures import long_date

EARLIER_OUTCOMES = {"warning_letter": OUTCOMES["warning_letter"], "sanction": "Sanction"}


@dataclass(frozen=True)
class Discipline:
    on: date
    outcome: str
    violation: str
    description: Disclosable
    entry: int
    """The log entry that records it."""
    case: int | None = None
    """None if it is from before this store."""


def history_of(log: list[Entry], market_maker: str, zone: str) -> list[Discipline]:
    """Oldest first. A reopened case's earlier outcomes stay here until they are rescinded."""
    withdrawn = {each.entry for each in events_of(log, DisciplineWithdrawn)}
    found = [
        _earlier(logged.event, logged.entry.number)
        for logged in entries_of(log, DisciplineRecorded)
        if logged.event.market_maker == market_maker and logged.entry.number not in withdrawn
    ]
    found += (
        _of_case(case, ending, zone)
        for case in all_cases(log).values()
        if case.market_maker == market_maker
        for ending in case.sanctions
        if not case.rescission_of(ending)
    )
    return sorted(found, key=lambda each: each.on)


def record_discipline(
    store: Store, actor: str, market_maker: str, on: date, outcome: str, violation: str, text: str
) -> int:
    """Gives the number of its log entry."""
    firms = read_reference(store.root, standing_loads(store.log()), NAMES).market_makers
    if market_maker not in firms:
        raise SurveillanceError(f"'{market_maker}' is not a registered market maker.{suggestion(market_maker, firms)}")
    if outcome not in EARLIER_OUTCOMES or violation not in VIOLATIONS:
        raise UsageError(
            f"The outcome is {' or '.join(EARLIER_OUTCOMES)}, and the violation one of {', '.join(VIOLATIONS)}."
        )
    if on > date.today():
        raise UsageError("Give a date that has passed.")
    told = Disclosable(written(text, "an account of what happened"))
    event = DisciplineRecorded(market_maker=market_maker, on=on, outcome=outcome, violation=violation, text=told)
    return store.record(event, actor).number


def withdraw_discipline(store: Store, actor: str, entry: int, reason: str) -> None:
    reason = written(reason, "a reason")
    with store.transaction() as transaction:
        recorded = {logged.entry.number for logged in entries_of(transaction.log, DisciplineRecorded)}
        if entry not in recorded - {each.entry for each in events_of(transaction.log, DisciplineWithdrawn)}:
            raise SurveillanceError(f"Log entry {entry} is not a standing record of earlier discipline.")
        transaction.append(DisciplineWithdrawn(entry=entry, reason=reason), actor)


def _earlier(event: DisciplineRecorded, entry: int) -> Discipline:
    what = f"{EARLIER_OUTCOMES[event.outcome]} on {long_date(event.on)}: {VIOLATIONS[event.violation].lower()}"
    description = f"{what}, as staff recorded it (log entry {entry}). {event.text}"
    return Discipline(event.on, event.outcome, event.violation, Disclosable(description), entry)


def _of_case(case: Case, ending: Logged[CaseEnded], zone: str) -> Discipline:
    def day_of(entry: Entry) -> date:
        return from_ns(to_ns(entry.at), zone).date()

    on, outcome = day_of(ending.entry), ending.event.outcome
    about = f"{VIOLATIONS[case.violation].lower()}, {case.period} (case {case.number})"
    sentences = [f"{OUTCOMES[outcome]} on {long_date(on)}: {about}."]
    decided, reopened = case.decision_on(ending), case.reopening_after(ending.entry)
    if decided:
        sentences.append(f"The committee decided on {long_date(decided.event.decided_on)}: {decided.event.text}")
    elif outcome == "referral" and not reopened:
        sentences.append("The committee's decision is not on record.")
    if reopened:
        effect = ", which withdrew the referral" if outcome == "referral" and not decided else ""
        sentences.append(f"The case was reopened on {long_date(day_of(reopened.entry))}{effect}.")
    return Discipline(on, outcome, case.violation, Disclosable(" ".join(sentences)), ending.entry.number, case.number)
