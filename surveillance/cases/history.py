"""What the log says of each case, and the entries that a new run adds."""

import calendar
from dataclasses import dataclass, field
from datetime import date, datetime
from typing import Any

from surveillance.errors import SurveillanceError
from surveillance.store.folder import Transaction
from surveillance.store.log import Entry

VIOLATIONS = {
    "obligation": "Market-making obligation",
    "spread_limit": "Spread limit",
    "sizes": "60/40 size conditions",
    "standing": "Membership, registration or records",
    "other": "Other",
}
OUTCOMES = {"no_action": "No action", "warning_letter": "Warning letter", "referral": "Referral"}


@dataclass
class Case:
    number: int
    quarter: str
    market_maker: str
    violation: str
    run: int
    events: list[Entry] = field(default_factory=list)

    def last(self, *names: str) -> Entry | None:
        return next((entry for entry in reversed(self.events) if entry.details["event"] in names), None)

    @property
    def opened_at(self) -> datetime:
        return self.events[0].at

    @property
    def assignee(self) -> str | None:
        entry = self.last("assigned")
        return entry.details["to"] if entry else None

    @property
    def closing(self) -> Entry | None:
        return self.last("closed", "approved")

    @property
    def outcome(self) -> str | None:
        return self.closing.details["outcome"] if self.closing else None

    @property
    def proposal(self) -> Entry | None:
        """The referral that awaits approval, or was approved."""
        entry = self.last("proposed", "returned", "closed")
        return entry if entry and entry.details["event"] == "proposed" else None

    @property
    def state(self) -> str:
        return "closed" if self.closing else "awaiting_approval" if self.proposal else "open"

    @property
    def flag(self) -> str:
        entry = self.last("flagged")
        return entry.details["text"] if entry else ""


def all_cases(log: list[Entry]) -> dict[int, Case]:
    cases: dict[int, Case] = {}
    for entry in log:
        if entry.action == "case":
            given = entry.details
            if given["event"] == "opened":
                cases[given["case"]] = Case(
                    *(given[key] for key in ("case", "quarter", "market_maker", "violation", "run"))
                )
            cases[given["case"]].events.append(entry)
    return cases


def find_case(log: list[Entry], number: int) -> Case:
    if number not in (cases := all_cases(log)):
        raise SurveillanceError(f"There is no case {number}.")
    return cases[number]


def sanctions(log: list[Entry], market_maker: str) -> list[Case]:
    """A firm's disciplinary history."""
    return [
        case
        for case in all_cases(log).values()
        if case.market_maker == market_maker and case.outcome in ("warning_letter", "referral")
    ]


def months_after(day: date, months: int) -> date:
    year, month = divmod(12 * day.year + day.month - 1 + months, 12)
    return date(year, month + 1, min(day.day, calendar.monthrange(year, month + 1)[1]))


def opening(log: list[Entry], run: dict[str, Any], market_maker: str, violation: str, reason: str) -> dict[str, Any]:
    case = {"case": len(all_cases(log)) + 1, "event": "opened", "run": run["run"], "quarter": run["quarter"]}
    return case | {"market_maker": market_maker, "violation": violation, "text": reason}


def follow_run(transaction: Transaction, run: Entry) -> None:
    """Flags the quarter's cases that rest on an earlier run, and opens one for each new final failure."""
    found, verdicts = run.details, run.details["verdicts"]
    cases = [case for case in all_cases(transaction.log).values() if case.quarter == found["quarter"]]
    earlier = next(
        (
            each.details
            for each in transaction.log
            if each.action == "run" and each.details["run"] == found["supersedes"]
        ),
        None,
    )
    for case in cases if earlier else ():
        before, now = (each["verdicts"].get(case.market_maker, "not judged") for each in (earlier or found, found))
        if before != now or not found["provisional"] or not case.flag:
            change = f"The verdict is still {now}." if before == now else f"The verdict was {before}, and is now {now}."
            text = f"Run {found['run']} supersedes run {found['supersedes']}. {change}"
            transaction.append(
                "case", {"case": case.number, "event": "flagged", "run": found["run"], "text": text}, run.actor, run.at
            )
    final_runs = {
        each.details["run"] for each in transaction.log if each.action == "run" and not each.details["provisional"]
    }
    covered = {
        case.market_maker
        for case in cases
        if case.violation == "obligation" and (not case.closing or case.run in final_runs)
    }
    for name, verdict in verdicts.items():
        if verdict == "fail" and not found["provisional"] and name not in covered:
            reason = f"Run {found['run']} found that it failed its elected category in {found['quarter']}."
            transaction.append("case", opening(transaction.log, found, name, "obligation", reason), run.actor, run.at)
