"""Halts whose end is not on record."""

from collections.abc import Iterable, Iterator
from datetime import date

from surveillance.messages import either
from surveillance.quality.check import (
    Check,
    RunData,
    Verdict,
    whole_days,
)
from surveillance.quality.issues import CheckName, DataIssue, Stretch
from surveillance.wording.figures import instant


class NoResumption(Check):
    name = CheckName.NO_RESUMPTION
    title = "Halt with no resumption"
    advice = (
        "If it lasted longer, "
        + either("load a condition with its true end", "record the period with its true end, under Records")
        + ". If it ended sooner, replace the load that gave it."
    )

    def find(self, data: RunData) -> Iterator[DataIssue]:
        """Its dates are the later days, through which the halt may have gone on."""
        days, time = data.rules.period.days, data.seen_time
        watched = {*time["underlying"].unique(), *time["product"].unique(), *time["contract"].unique()}
        for each in data.rules.reference.conditions:
            name = each.contract or each.product or each.underlying or ""
            is_open_halt = each.has_no_resumption and each.excuses and (not name or name in watched)
            if is_open_halt and days[0].start_ns <= each.start_ns < days[-1].end_ns:
                later = tuple(day.date for day in days if day.open_ns >= each.end_ns)
                yield DataIssue(self.name, name, "conditions", later, periods=(Stretch(each.start_ns, each.end_ns),))

    def found(self, issue: DataIssue, zone: str) -> str:
        return (
            f"No end is on record for the halt or fast market in {issue.subject or 'every product'} from"
            f" {instant(issue.periods[0].start_ns, zone)}. It excuses only that date."
        )

    def suspect_time(self, issue: DataIssue, verdict: Verdict) -> Iterable[tuple[date, int]]:
        own = [each for name in verdict.firm.products for each in verdict.firm.rules.reference.versions_of(name)]
        names = {*verdict.found.time, *(name for each in own for name in (each.product, each.underlying))}
        return whole_days(issue) if not issue.subject or issue.subject in names else ()
