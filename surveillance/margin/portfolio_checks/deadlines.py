"""What every check needs: the rule's periods in business days, and one form for a finding."""

from dataclasses import dataclass
from datetime import date
from typing import Any

from surveillance.margin.business_days import BEYOND_THE_CALENDAR, BusinessDays
from surveillance.rulebook.rules import Rulebook

Finding = dict[str, Any]


@dataclass(frozen=True)
class Deadlines:
    rulebook: Rulebook
    days: BusinessDays

    def after(self, since: date, rule: str, *, first_day_counts: bool = False) -> date:
        allowed = int(self.rulebook.on(rule, since))
        return self.days.after(since, allowed - 1 if first_day_counts else allowed)


def finding(check: str, clause: str, text: str, deadline: date | None = None, *, overdue: bool = True) -> Finding:
    deadline = None if deadline is BEYOND_THE_CALENDAR else deadline
    return {"check": check, "clause": f"CBOE {clause}", "deadline": deadline, "overdue": overdue, "text": text}
