"""Why one instant or one request came out as it did: the state, the rows that decided it, and the arithmetic."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date
from typing import Any

from surveillance.errors import SurveillanceError
from surveillance.explain.inspection import Inspection, NoDutyError
from surveillance.obligations.episodes import as_episodes
from surveillance.obligations.findings import BookEntry, Episode, Moment
from surveillance.report.book import whose
from surveillance.returned import Explanation
from surveillance.rulebook.hours import DateLine
from surveillance.runs.inputs import RunInputs
from surveillance.store.kinds import LINE
from surveillance.wording.figures import calendar_date, clock, counted, exact_seconds, instant, price
from surveillance.wording.vocabulary import CAUSES, CONDITIONS

OFF_DUTY = "That is outside the programme's hours."
_MOMENTS_SHOWN = 12
_ENTRIES_SHOWN = 10


def explain_instant(inputs: RunInputs, market_maker: str, contract: str, day: date, at_ns: int) -> Explanation:
    heading = f"{market_maker} in {contract} at {instant(at_ns, inputs.rules.settings.timezone)}"
    try:
        working = Working(inputs, Inspection.open(inputs, market_maker, contract, day))
        if not working.seen.day.open_ns <= at_ns < working.seen.day.close_ns:
            raise NoDutyError(f"That is outside trading hours, {working.hours}.")
        (moment,) = as_episodes(working.seen.moments(at_ns, at_ns + 1))
        if moment.cause == "off_duty":
            raise NoDutyError(OFF_DUTY)
    except NoDutyError as reason:
        return Explanation("no_duty", (f"{heading}: nothing was due.", str(reason)))
    return Explanation(moment.cause, (f"{heading}: {CAUSES[moment.cause].lower()}.", *working.of(moment)))


def explain_request(inputs: RunInputs, market_maker: str, contract: str, day: date, rfq_id: str) -> Explanation:
    on = "the trading day of " if DateLine.of(inputs.rules.settings).evening else ""
    heading = f"Request {rfq_id} in {contract} on {on}{day}, for {market_maker}"
    try:
        seen = Inspection.open(inputs, market_maker, contract, day)
        if "rfqs" not in seen.obligation.feeds:
            raise NoDutyError(f"{market_maker} elected {seen.obligation.title}, which asks for no answers.")
    except NoDutyError as reason:
        return Explanation("not_counted", (f"{heading}: not counted.", str(reason)))
    asked = seen.requests.filter(rfq_id=rfq_id)
    if asked.is_empty():
        raise SurveillanceError(f"There is no request '{rfq_id}' in {contract} on {day}.")
    request = asked.row(0, named=True)
    lines = Working(inputs, seen).of_request(request)
    return Explanation(request["outcome"] or "not_counted", (f"{heading}: {fate_of(request)}.", *lines))


def fate_of(request: dict[str, Any]) -> str:
    if request["outcome"] == "answered":
        return f"answered after {exact_seconds(request['response_ns'])}"
    return request["outcome"] or "not counted"


@dataclass(frozen=True)
class Working:
    inputs: RunInputs
    seen: Inspection

    @property
    def zone(self) -> str:
        return self.inputs.rules.settings.timezone

    @property
    def hours(self) -> str:
        return f"{self.when(self.seen.day.open_ns)} to {self.when(self.seen.day.close_ns)}"

    @property
    def is_overnight(self) -> bool:
        return calendar_date(self.seen.day.open_ns, self.zone) != self.seen.day.date

    def when(self, ns: int) -> str:
        """With its calendar date, unless that can only be the trading date."""
        is_plain = not self.is_overnight and calendar_date(ns, self.zone) == self.seen.day.date
        return clock(ns, self.zone) if is_plain else instant(ns, self.zone)

    def of_request(self, request: dict[str, Any]) -> Iterator[str]:
        limits = self.seen.plan.limits
        start, due = request["ts_ns"], request["ts_ns"] + limits.response_ns
        source = self.inputs.context.source(request["load_id"], request[LINE])
        yield f"Asked at {self.when(start)} ({source}). An answer was due by {self.when(due)}, inclusive."
        if request["outcome"] is None:
            yield from self.why_not_counted(request, due)
            return
        if not limits.standing_quote_answers:
            yield "Only a quote or an order sent in that time can answer (standing_quote_answers = false)."
        end = start + request["response_ns"] if request["outcome"] == "answered" else due
        moments = as_episodes(self.seen.moments(start, end + 1))
        for index, moment in enumerate(moments):
            if index < _MOMENTS_SHOWN - 1 or index == len(moments) - 1:
                yield f"After {exact_seconds(moment.start_ns - start)}: {CAUSES[moment.cause].lower()}."
                yield from (f"  {line}" for line in self.of(moment))
            elif index == _MOMENTS_SHOWN - 1:
                yield f"({len(moments) - _MOMENTS_SHOWN:,} more changes, none of them an answer.)"
        if (late := self.seen.late_ns(request)) is not None:
            (moment,) = as_episodes(self.seen.moments(start + late, start + late + 1))
            over = exact_seconds(late - limits.response_ns)
            yield f"A compliant quote came after {exact_seconds(late)}, which is {over} late."
            yield from (f"  {line}" for line in self.of(moment))

    def of(self, moment: Episode) -> Iterator[str]:
        book = self.seen.book_at(moment.start_ns)
        yield from self._book(moment, book)
        yield from self.arithmetic(moment, book)

    def arithmetic(self, moment: Episode, book: tuple[BookEntry, ...]) -> Iterator[str]:
        duty = self.seen.duty
        if moment.cause == "off_duty":
            yield OFF_DUTY
        elif moment.cause == "excused":
            yield from self._excuses(moment.start_ns, moment.end_ns)
        elif self.seen.quoting.batch.data.dark:
            yield "The day is dark: no quote or order from anyone was loaded."
        elif gaps := self._conditions(moment.start_ns, moment.end_ns, excusing=False):
            yield from gaps
        elif moment.is_crossed and any(entry.order_id for entry in book):
            yield (
                "Its bid is at or above its offer while an order rests. No matching engine allows that, so a row must"
                " have been lost, and the time counts as unknown."
            )
        else:
            in_full = Moment(
                moment, book, duty.least_size, duty.size_is_certain, self.seen.nearness_at(moment.start_ns)
            )
            yield from self.seen.obligation.arithmetic(self.inputs.context, in_full)

    def why_not_counted(self, request: dict[str, Any], due_ns: int) -> list[str]:
        firm, day = self.seen.duty.market_maker, self.seen.day
        if request["requester"] == firm:
            return ["It is the market maker's own request."]
        if firm not in (request["directed_to"] or [firm]):
            return ["It was directed to others."]
        if request["ts_ns"] < day.open_ns or due_ns >= day.close_ns:
            return [f"Not all of that time is within trading hours, {self.hours}."]
        return list(self._excuses(request["ts_ns"], due_ns + 1))

    def _excuses(self, start_ns: int, end_ns: int) -> Iterator[str]:
        day = self.seen.day
        yield from self._conditions(start_ns, end_ns, excusing=True)
        for start, end in day.breaks:
            if start < end_ns and start_ns < end:
                yield f"The midday break runs from {self.when(start)} to {self.when(end)}."
        is_outside = any(start < end_ns and start_ns < end for start, end in day.outside_primary)
        if is_outside and self.seen.quoting.reading == "excused":
            yield "The primary market is shut, and the exchange excuses such hours (outside_primary_hours = excused)."

    def _conditions(self, start_ns: int, end_ns: int, *, excusing: bool) -> list[str]:
        reference, duty = self.inputs.rules.reference, self.seen.duty
        return [
            f"{CONDITIONS[each.kind]} from {instant(each.start_ns, self.zone)} to {instant(each.end_ns, self.zone)}"
            + (f": {each.note}" if each.note else ".")
            for each in reference.conditions
            if each.excuses == excusing
            and not (each.kind == "fast_market" and duty.terms and duty.terms.fast_market)
            and max(each.start_ns, start_ns) < min(each.end_ns, end_ns)
            and each.covers(duty.market_maker, reference.on(self.seen.day.date).products[duty.product], duty.contract)
        ]

    def _book(self, moment: Episode, book: tuple[BookEntry, ...]) -> Iterator[str]:
        if moment.quote_ns is None:
            yield "Quote: none yet that day."
            return
        context, firm = self.inputs.context, self.seen.duty.market_maker
        source = context.source(moment.quote_load, moment.quote_line)
        latest = moment.quote_load, moment.quote_line
        if not moment.quote_order_id and all(
            (each.load_id, each.line) == latest and not whose(firm, each) for each in book
        ):
            bid, ask = (
                f"{price(billionths)} for {size:,}" if billionths and size else "none"
                for billionths, size in ((moment.bid, moment.bid_size), (moment.ask, moment.ask_size))
            )
            until = "" if moment.valid_until_ns is None else f", valid until {self.when(moment.valid_until_ns)}"
            yield f"Quote: bid {bid}, offer {ask}, sent at {self.when(moment.quote_ns)}{until} ({source})."
            return
        for side, label in (("bid", "Bid"), ("ask", "Offer")):
            entries = [entry for entry in book if entry.side == side]
            for entry in entries[:_ENTRIES_SHOWN]:
                until = "" if entry.valid_until_ns is None else f", valid until {self.when(entry.valid_until_ns)}"
                yield (
                    f"{label} {price(entry.price)} for {entry.size:,}: {whose(firm, entry) or 'its quote'}, since"
                    f" {self.when(entry.since_ns)}{until} ({context.source(entry.load_id, entry.line)})."
                )
            if len(entries) > _ENTRIES_SHOWN:
                yield f"And {counted(len(entries) - _ENTRIES_SHOWN, 'more ' + label.lower())}, no better than those."
        about = f"order {moment.quote_order_id}" if moment.quote_order_id else "a quote"
        yield f"Its latest row was for {about}, at {self.when(moment.quote_ns)} ({source})."
