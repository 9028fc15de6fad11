"""Why one instant or one request came out as it did: the state, the rows that decided it, and the arithmetic."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date
from decimal import Decimal

import polars as pl

from surveillance.errors import SurveillanceError
from surveillance.explain.inspection import Lane, NoDutyError
from surveillance.measure.presence import presences
from surveillance.measure.spans import Spans
from surveillance.obligations.findings import Episode
from surveillance.returned import Explanation
from surveillance.runs.inputs import RunInputs
from surveillance.store.kinds import LINE
from surveillance.units import from_micros, to_micros
from surveillance.wording.figures import clock, exact_seconds, instant, price, stated_percent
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
        if 2 not in lane.duty.categories:
            raise NoDutyError(f"{market_maker} elected Category {lane.duty.categories[0]}, which asks for no answers.")
    except NoDutyError as reason:
        return Explanation("not_counted", (f"{heading}: not counted.", str(reason)))
    asked = lane.requests().filter(pl.col("rfq_id") == rfq_id)
    if asked.is_empty():
        raise SurveillanceError(f"There is no request '{rfq_id}' in {contract} on {day}.")
    request, working, zone = asked.row(0, named=True), _Working(inputs, lane), inputs.rules.settings.timezone
    start, limits = request["ts_ns"], lane.data.plan.limits
    end = start + limits.response_ns
    lines = [
        f"Asked at {clock(start, zone)} ({working.source(request['load_id'], request[LINE])}). An answer was due by"
        f" {clock(end, zone)}, inclusive."
    ]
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

    def source(self, load_id: int | None, line: int | None) -> str:
        return f"{next(load.file for load in self.inputs.loads if load.load_id == load_id)}, line {line}"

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
        elif moment.category == 3:
            yield from self._nearness(moment)
        elif moment.cause in ("compliant", "too_wide", "unknown"):
            yield from self._spread(moment)
        else:
            yield {
                "no_quote": "Neither side is live.",
                "one_sided": "Only one side is live.",
                "crossed": "The bid is at or above the offer.",
            }[moment.cause]

    def _quote(self, moment: Episode) -> str:
        if moment.quote_ns is None:
            return "Quote: none yet that day."
        zone = self.inputs.rules.settings.timezone
        bid, ask = (
            f"{price(micros)} for {size:,}" if micros and size else "none"
            for micros, size in ((moment.bid, moment.bid_size), (moment.ask, moment.ask_size))
        )
        until = "" if moment.valid_until_ns is None else f", valid until {clock(moment.valid_until_ns, zone)}"
        source = self.source(moment.quote_load, moment.quote_line)
        return f"Quote: bid {bid}, offer {ask}, sent at {clock(moment.quote_ns, zone)}{until} ({source})."

    def _spread(self, moment: Episode) -> Iterator[str]:
        assert moment.bid and moment.ask and moment.bid_size and moment.ask_size
        rulebook, duty = self.inputs.rules.rulebook, self.lane.duty
        floor, multiple = (rulebook.in_force(name, moment.date) for name in ("spread_floor", "spread_multiple"))
        spread, least = moment.ask - moment.bid, price(to_micros(floor.value))
        yield f"Spread: {price(moment.ask)} - {price(moment.bid)} = {price(spread)}."
        if spread <= to_micros(floor.value):
            yield f"That is within {least}, which is always allowed ({floor.clause})."
        elif moment.primary_bid is None or moment.primary_ask is None:
            yield f"That is over {least}, and there is no primary quote yet that day to judge it by."
        else:
            bid, ask = price(moment.primary_bid), price(moment.primary_ask)
            yield f"Primary quote: bid {bid}, offer {ask} ({self.source(moment.primary_load, moment.primary_line)})."
            if moment.limit is None:
                yield f"That is not a valid quote, so a spread over {least} cannot be judged."
            else:
                scaled = _exactly(multiple.value * from_micros(moment.primary_ask - moment.primary_bid))
                yield (
                    f"Limit: the greater of {least} and {stated_percent(multiple.value)} of ({ask} - {bid}) = {scaled}"
                    f" ({multiple.clause})."
                )
                yield f"{price(spread)} is {'within' if moment.cause == 'compliant' else 'over'} {price(moment.limit)}."
        if duty.least_size and moment.cause != "too_wide":
            size = min(moment.bid_size, moment.ask_size)
            doubt = "" if duty.size_is_certain else ", unless last month's missing closes would lower that"
            yield f"60/40 size: its smaller side is {size:,}, and {duty.least_size} is required{doubt}."

    def _nearness(self, moment: Episode) -> Iterator[str]:
        underlying, duty = self.lane.underlying, self.lane.duty
        origin = "the exchange's feed" if len(underlying.markets[duty.contract].feed) else "everyone's quotes"
        bid, ask = ("none" if side is None else price(side) for side in (moment.best_bid, moment.best_ask))
        yield f"Best market, from {origin}: bid {bid}, offer {ask}."
        (behind,) = self.lane.moments(moment.start_ns, moment.start_ns + 1)["gauge"].tolist()
        near = price(underlying.timeline.limits.near_best)
        yield (
            "Neither side is live."
            if behind < 0
            else f"Its nearer side is {price(behind)} behind the best; {near} is still near."
        )
        (presence,) = presences(underlying.timeline, underlying.markets)
        offset = moment.start_ns - self.lane.day.open_ns
        now = Spans.of([(offset, offset + 1)])
        yield (
            f"Over all months of {duty.product}, it is"
            f" {'absent' if presence.absent.touches(now.starts, now.ends)[0] else 'present'}."
        )


def _exactly(amount: Decimal) -> str:
    return f"{amount:.{max(2, -int(amount.normalize().as_tuple().exponent))}f}"
