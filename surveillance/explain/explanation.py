"""Why one instant or one request came out as it did: the state, the rows that decided it, and the arithmetic."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date

import polars as pl

from surveillance.errors import SurveillanceError
from surveillance.explain.inspection import Lane, NoDutyError
from surveillance.measure.presence import presences
from surveillance.measure.spans import Spans
from surveillance.obligations.findings import Episode, Moment, Nearness
from surveillance.returned import Explanation
from surveillance.runs.inputs import RunInputs
from surveillance.store.kinds import LINE
from surveillance.wording.figures import clock, exact_seconds, instant, price
from surveillance.wording.vocabulary import CAUSES, CONDITIONS

_MOMENTS_SHOWN = 12


def explain_instant(inputs: RunInputs, market_maker: str, contract: str, day: date, at_ns: int) -> Explanation:
    heading = f"{market_maker} in {contract} at {instant(at_ns, inputs.rules.settings.timezone)}"
    try:
        lane = Lane.open(inputs, market_maker, contract, day)
        if not lane.day.open_ns <= at_ns < lane.day.close_ns:
            raise NoDutyError(f"That is outside trading hours, {_hours(inputs, lane)}.")
    except NoDutyError as reason:
        return Explanation("no_duty", (f"{heading}: nothing was due.", str(reason)))
    (moment,) = lane.rows(lane.moments(at_ns, at_ns + 1))
    return Explanation(
        moment.cause, (f"{heading}: {CAUSES[moment.cause].lower()}.", *explain_moment(inputs, lane, moment))
    )


def explain_moment(inputs: RunInputs, lane: Lane, moment: Episode) -> list[str]:
    return list(_Working(inputs, lane).of(moment))


def explain_request(inputs: RunInputs, market_maker: str, contract: str, day: date, rfq_id: str) -> Explanation:
    heading = f"Request {rfq_id} in {contract} on {day}, for {market_maker}"
    try:
        lane = Lane.open(inputs, market_maker, contract, day)
        if "rfqs" not in lane.obligation.feeds:
            raise NoDutyError(f"{market_maker} elected {lane.obligation.title}, which asks for no answers.")
    except NoDutyError as reason:
        return Explanation("not_counted", (f"{heading}: not counted.", str(reason)))
    asked = lane.requests().filter(pl.col("rfq_id") == rfq_id)
    if asked.is_empty():
        raise SurveillanceError(f"There is no request '{rfq_id}' in {contract} on {day}.")
    request, working, zone = asked.row(0, named=True), _Working(inputs, lane), inputs.rules.settings.timezone
    start, limits = request["ts_ns"], lane.data.plan.limits
    end = start + limits.response_ns
    source = inputs.context.source(request["load_id"], request[LINE])
    lines = [f"Asked at {clock(start, zone)} ({source}). An answer was due by {clock(end, zone)}, inclusive."]
    if request["outcome"] is None:
        if request["requester"] == market_maker:
            lines.append("It is the market maker's own request.")
        elif start < lane.day.open_ns or end >= lane.day.close_ns:
            lines.append(f"Not all of that time is within trading hours, {_hours(inputs, lane)}.")
        else:
            lines += working.conditions(start, end + 1, excusing=True)
        return Explanation("not_counted", (f"{heading}: not counted.", *lines))
    if not limits.standing_quote_answers:
        lines.append("Only a quote sent in that time can answer (standing_quote_answers = false).")
    answered = request["outcome"] == "answered"
    moments = lane.rows(lane.moments(start, start + request["response_ns"] + 1 if answered else end + 1))
    for index, moment in enumerate(moments):
        if index < _MOMENTS_SHOWN - 1 or index == len(moments) - 1:
            lines.append(f"After {exact_seconds(moment.start_ns - start)}: {CAUSES[moment.cause].lower()}.")
            lines += [f"  {line}" for line in working.of(moment)]
        elif index == _MOMENTS_SHOWN - 1:
            lines.append(f"({len(moments) - _MOMENTS_SHOWN:,} more changes, none of them an answer.)")
    conclusion = f"answered after {exact_seconds(request['response_ns'])}" if answered else request["outcome"]
    return Explanation(request["outcome"], (f"{heading}: {conclusion}.", *lines))


def _hours(inputs: RunInputs, lane: Lane) -> str:
    zone = inputs.rules.settings.timezone
    return f"{clock(lane.day.open_ns, zone)} to {clock(lane.day.close_ns, zone)}"


@dataclass(frozen=True)
class _Working:
    inputs: RunInputs
    lane: Lane

    def conditions(self, start_ns: int, end_ns: int, *, excusing: bool) -> list[str]:
        rules, duty = self.inputs.rules, self.lane.duty
        return [
            f"{CONDITIONS[each.kind]} from {instant(each.start_ns, rules.settings.timezone)} to "
            f"{instant(each.end_ns, rules.settings.timezone)}" + (f": {each.note}" if each.note else ".")
            for each in rules.reference.conditions
            if each.excuses == excusing
            and max(each.start_ns, start_ns) < min(each.end_ns, end_ns)
            and each.covers(duty.market_maker, rules.reference.products[duty.product])
        ]

    def of(self, moment: Episode) -> Iterator[str]:
        yield self._quote(moment)
        if moment.cause == "excused":
            yield from self.conditions(moment.start_ns, moment.end_ns, excusing=True)
        elif self.lane.data.dark:
            yield "The day is dark: no quote from anyone was loaded."
        elif gaps := self.conditions(moment.start_ns, moment.end_ns, excusing=False):
            yield from gaps
        else:
            duty = self.lane.duty
            in_full = Moment(moment, duty.least_size, duty.size_is_certain, self._nearness(moment))
            yield from self.lane.obligation.arithmetic(self.inputs.context, in_full)

    def _quote(self, moment: Episode) -> str:
        if moment.quote_ns is None:
            return "Quote: none yet that day."
        zone = self.inputs.rules.settings.timezone
        bid, ask = (
            f"{price(micros)} for {size:,}" if micros and size else "none"
            for micros, size in ((moment.bid, moment.bid_size), (moment.ask, moment.ask_size))
        )
        until = "" if moment.valid_until_ns is None else f", valid until {clock(moment.valid_until_ns, zone)}"
        source = self.inputs.context.source(moment.quote_load, moment.quote_line)
        return f"Quote: bid {bid}, offer {ask}, sent at {clock(moment.quote_ns, zone)}{until} ({source})."

    def _nearness(self, moment: Episode) -> Nearness | None:
        underlying = self.lane.underlying
        market = underlying.markets.get(self.lane.duty.contract)
        if market is None:
            return None
        (behind,) = self.lane.moments(moment.start_ns, moment.start_ns + 1)["gauge"].tolist()
        (presence,) = presences(underlying.timeline, underlying.markets)
        offset = moment.start_ns - self.lane.day.open_ns
        now = Spans.of([(offset, offset + 1)])
        is_absent = presence.absent.touches(now.starts, now.ends).any()
        return Nearness(len(market.feed) > 0, None if behind < 0 else behind, not is_absent)
