"""Files whose reader met a sign that it may have misread them."""

from collections.abc import Iterable, Iterator
from datetime import date

from surveillance.quality.check import Check, RunData, Verdict, dates_of, whole_days
from surveillance.quality.issues import CheckName, DataIssue, Stretch
from surveillance.rulebook.hours import DateLine, clipped
from surveillance.store.events import LoadDoubt
from surveillance.store.kinds import KINDS
from surveillance.store.ledger import Load, tick_dates
from surveillance.wording.figures import listing

_BOOKS = ("quotes", "orders")
_FOR_SOME_OBLIGATIONS = ("primary_quotes", "rfqs")


class MayBeMisread(Check):
    name = CheckName.MAY_BE_MISREAD
    title = "A file may have been misread"
    advice = "To give a file another option, replace its load."
    doubts_passes = True

    def find(self, data: RunData) -> Iterator[DataIssue]:
        for load in data.loads:
            for doubt in load.doubts:
                yield from self._issue(data, load, doubt)

    def _issue(self, data: RunData, load: Load, doubt: LoadDoubt) -> Iterator[DataIssue]:
        period, periods = data.rules.period, list[tuple[date, Stretch]]()
        if doubt.periods:
            for day in period.days:
                periods += [(day.date, Stretch(*each)) for each in clipped(doubt.periods, day.open_ns, day.close_ns)]
            dates = [day for day, _ in periods]
        elif KINDS[doubt.kind].is_ticks:
            held = tick_dates([load], DateLine.of(data.rules.settings), doubt.kind)
            # A good-till order that was misread goes on resting, or not, on later days.
            carries = doubt.kind == "orders" and any(part.carries for part in load.parts)
            dates = [day for day in period.dates if day in held or (carries and min(held) < day)]
        else:
            dates = period.dates
        if dates:
            lines = (
                f", line{'s' * (len(doubt.lines) > 1)} {listing([*map(str, doubt.lines)], 5)}" if doubt.lines else ""
            )
            owners = data.rules.reference.owners_on(dates[0])
            yield DataIssue(
                self.name,
                f"{data.load_name(load.load_id)}{lines}: {doubt.cause}",
                doubt.kind,
                tuple(dates),
                load.load_id,
                tuple(stretch for _, stretch in periods),
                doubt.market_maker and owners.get(doubt.market_maker, doubt.market_maker),
                failures_only=not doubt.bears_on_passes,
                remedy=str(doubt.remedy),
            )

    def found(self, issue: DataIssue, zone: str) -> str:
        return f"{issue.subject} It bears on {dates_of(issue)}."

    def suspect_time(self, issue: DataIssue, verdict: Verdict) -> Iterable[tuple[date, int]]:
        if issue.kind == "trades" or not _is_read(issue, verdict):
            return ()
        if not issue.periods:
            return whole_days(issue)
        return [(day, stretch.length_ns) for day, stretch in zip(issue.dates, issue.periods, strict=True)]

    def always_casts_doubt(self, issue: DataIssue, verdict: Verdict) -> bool:
        return issue.kind == "trades" and verdict.rests_on_trades(issue.dates)


def _is_read(issue: DataIssue, verdict: Verdict) -> bool:
    """Whether the verdict rests on rows of that file's kind. An issue's `amount` is its load."""
    firm = verdict.firm
    if issue.kind in _BOOKS and not issue.periods and issue.market_maker is None:
        own = firm.facts.book_loads.filter(market_maker=firm.market_maker)["load_id"]
        # A firm with no rows at all may have lost them in this file.
        return own.is_empty() or issue.amount in own
    if issue.kind == "best_quotes":
        return bool(verdict.found.presence)
    return issue.kind not in _FOR_SOME_OBLIGATIONS or issue.kind in verdict.obligation.feeds
