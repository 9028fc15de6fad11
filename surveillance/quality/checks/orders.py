"""Logs of orders that disagree with themselves or with the trades, because rows were lost or misread."""

from collections.abc import Iterable, Iterator, Mapping
from datetime import date
from typing import Any

import polars as pl

from surveillance.config.read_options import option
from surveillance.measure.facts import Anomaly
from surveillance.quality.check import LOAD_AGAIN, RECORD_A_GAP, Check, RunData, Verdict, dates_of
from surveillance.quality.issues import CheckName, DataIssue, Stretch
from surveillance.store.kinds import NEW_MEANS_RESTING
from surveillance.units import HOUR
from surveillance.wording.figures import counted, instant, listing

_RECORD = f"If rows were lost, load them, or {RECORD_A_GAP} so that the time counts as unknown."


class OrderCheck(Check):
    """One issue for each firm, with a period for each of its dates. Its subject is one of the orders, with its rows."""

    doubts_passes = True
    anomaly: Anomaly
    sign: str
    """What was found, with a place for the `orders` and one for the `firm`."""
    advice = f"Ask the venue. If the answer takes an option, {LOAD_AGAIN}, with that option. {_RECORD}"

    def anomalies(self, data: RunData) -> pl.DataFrame:
        return data.facts.order_anomalies.filter(anomaly=self.anomaly)

    def find(self, data: RunData) -> Iterator[DataIssue]:
        for (firm,), rows in (
            self.anomalies(data).sort("market_maker", "date").group_by("market_maker", maintain_order=True)
        ):
            days = rows.group_by("date", maintain_order=True).agg(pl.col("start_ns").min(), pl.col("end_ns").max())
            periods = {day: Stretch(start, end) for day, start, end in days.rows()}
            if lasting := rows.filter(lasts=1)["date"].to_list():
                later = (day for day in data.rules.period.days if day.date > lasting[0])
                periods |= {day.date: Stretch(day.open_ns, day.close_ns) for day in later}
            longest = rows.sort(pl.col("start_ns") - pl.col("end_ns"), "date", "contract", "load_id").row(0, named=True)
            dates = tuple(sorted(periods))
            count, example = int(rows["orders"].sum()), _example(data, longest)
            stretches = tuple(periods[day] for day in dates)
            yield DataIssue(self.name, example, "orders", dates, count, stretches, firm, remedy=str(self.question))

    def found(self, issue: DataIssue, zone: str) -> str:
        sign = self.sign.format(
            orders=counted(issue.amount, "order"), trades=counted(issue.amount, "trade"), firm=issue.market_maker
        )
        return f"{sign} It bears on {dates_of(issue)}. See {issue.subject}."

    def suspect_time(self, issue: DataIssue, verdict: Verdict) -> Iterable[tuple[date, int]]:
        return [(day, period.length_ns) for day, period in zip(issue.dates, issue.periods, strict=True)]


def _example(data: RunData, found: Mapping[str, Any]) -> str:
    lines: dict[int, list[str]] = {}
    standing = {load.load_id for load in data.loads}
    for load_id, line in sorted({(found["load_id"], found["line"]), (found["other_load"], found["other_line"])}):
        # A day's kept facts may cite a carried order from a load that has since been replaced.
        if load_id in standing:
            lines.setdefault(load_id, []).append(str(line))
    places = (f"{data.load_name(load_id)}, line{'s' * (len(own) > 1)} {listing(own)}" for load_id, own in lines.items())
    what = f"order {found['order_id']}" if found["order_id"] else "the trade"
    return ": ".join(filter(None, [f"{what} in {found['contract']}", "; ".join(places)]))


class UnseenEndings(OrderCheck):
    name = CheckName.UNSEEN_ENDINGS
    anomaly = Anomaly.UNSEEN_ENDING
    title = "Endings of orders never seen"
    sign = "For {orders} of {firm}, the first row is the one that ends it."
    question = (
        f"Is an earlier file missing, or do good-till orders rest again after done_for_day "
        f"({option('good_till_resumes')})?"
    )
    advice = f"Those orders may have rested. Load the earlier days, if they were good till cancelled. {_RECORD}"


class MidLifeOrders(OrderCheck):
    name = CheckName.MID_LIFE_ORDERS
    anomaly = Anomaly.MID_LIFE
    title = "Orders first seen in mid-life"
    sign = "For {orders} of {firm}, the first row is a change or a part fill."
    question = UnseenEndings.question
    advice = f"Those orders may have rested earlier. Load the earlier days, if they were good till cancelled. {_RECORD}"


class StrayEndings(OrderCheck):
    name = CheckName.STRAY_ENDINGS
    anomaly = Anomaly.STRAY_ENDING
    title = "Endings that may be of other orders"
    sign = "For {orders} of {firm}, the only row is an ending with no price or number, while another order never ends."
    question = "Is it a mass cancel, or the ending of an order that began under another identifier?"
    advice = f"If so, load a row that ends each order. {_RECORD}"

    def suspect_time(self, issue: DataIssue, verdict: Verdict) -> Iterable[tuple[date, int]]:
        """An order that we wrongly leave resting can only have helped."""
        return () if verdict.found.verdict == "fail" else super().suspect_time(issue, verdict)


class AfterTheirEnd(OrderCheck):
    name = CheckName.ORDERS_AFTER_THEIR_END
    anomaly = Anomaly.AFTER_ITS_END
    title = "Orders that live on after their end"
    sign = "For {orders} of {firm}, a change or another ending follows the row that ends it."
    question = (
        f"Can a cancel be of part of an order ({option('partial_cancels')}), or is an identifier unique only within a"
        f" side ({option('order_ids', 'side')})?"
    )


class PartlyEnded(OrderCheck):
    name = CheckName.PARTLY_ENDED_ORDERS
    anomaly = Anomaly.PART_ENDED
    title = "Endings for less than was resting"
    sign = "For {orders} of {firm}, the cancel or fill that ends it gives a smaller size than was resting."
    question = f"Is that size what was taken off ({option('partial_cancels')})?"


class EndedAndPlaced(OrderCheck):
    name = CheckName.ENDED_AND_PLACED
    anomaly = Anomaly.ENDED_AND_PLACED
    title = "Orders ended and placed at one instant"
    sign = "For {orders} of {firm}, an ending and a placing have the same time, and the ending was taken as the later."
    question = (
        f"Is that how a change is written ({option('remove_and_place')}), or does a column number the rows"
        f" ({option('map', 'seq=YOUR_COLUMN')})?"
    )


class ReusedIdentifiers(OrderCheck):
    name = CheckName.REUSED_IDENTIFIERS
    anomaly = Anomaly.REUSED_IDENTIFIER
    title = "New orders with a resting order's identifier"
    sign = "For {orders} of {firm}, a new order of another price or size took its identifier, and its place."
    question = (
        f"Is an identifier unique only within a day ({option('order_ids', 'day')}), or does that status stand on"
        f" changes too ({option('words', 'status:new=')})?"
    )

    def anomalies(self, data: RunData) -> pl.DataFrame:
        unsaid = [load.load_id for load in data.loads if NEW_MEANS_RESTING in load.notes]
        return super().anomalies(data).filter(~pl.col("load_id").is_in(unsaid))


class ChangedSide(OrderCheck):
    name = CheckName.CHANGED_SIDE
    anomaly = Anomaly.CHANGED_SIDE
    title = "Orders that change side"
    sign = "For {orders} of {firm}, a row on the other side took its place."
    question = (
        f"Is an identifier unique only within a side ({option('order_ids', 'side')}), or within a day"
        f" ({option('order_ids', 'day')})?"
    )


class ChangedOwner(OrderCheck):
    name = CheckName.CHANGED_OWNER
    anomaly = Anomaly.CHANGED_OWNER
    title = "Orders that change owner"
    sign = "For {orders} of {firm}, a later row names another market_maker or none, so the order went on resting."
    question = f"Is the firm named only on an order's first row ({option('firm_on_first_row')})?"


class PassiveWithNothing(OrderCheck):
    name = CheckName.PASSIVE_WITH_NOTHING
    anomaly = Anomaly.PASSIVE_WITH_NOTHING
    title = "Passive trades with nothing on the book"
    sign = "In {trades}, an order that could not rest traded with {firm}, which had nothing at that price."
    question = "Are some of its quotes or orders missing, or under a name that is not its alias?"
    advice = f"If it has another name, load that as an alias. {_RECORD}"


class TradedThrough(OrderCheck):
    name = CheckName.TRADED_THROUGH
    anomaly = Anomaly.TRADED_THROUGH
    title = "Orders that trades went through"
    sign = "Trades were made at worse prices than {orders} of {firm}, which went on resting."
    question = "Were those trades made off the book, or are the orders' endings missing?"
    advice = (
        f"Unless those trades were made off the book, the orders had gone, and their endings are missing. {_RECORD}"
    )


class OldCarriedOrders(OrderCheck):
    name = CheckName.OLD_CARRIED_ORDERS
    anomaly = Anomaly.CARRIED
    title = "Very old carried orders"
    advice = "Ask the exchange's operations whether they still rested. If not, load the rows that ended them."

    OLD_DAYS = 30

    def anomalies(self, data: RunData) -> pl.DataFrame:
        opens = {day.date: day.open_ns for day in data.rules.period.days}
        age = pl.col("date").replace_strict(opens, return_dtype=pl.Int64) - pl.col("start_ns")
        return super().anomalies(data).filter(age > self.OLD_DAYS * 24 * HOUR)

    def found(self, issue: DataIssue, zone: str) -> str:
        return (
            f"On {dates_of(issue)}, a best price of {issue.market_maker} came from an order with no row for over"
            f" {self.OLD_DAYS} days. The oldest is {issue.subject}, last heard of on"
            f" {instant(min(period.start_ns for period in issue.periods), zone)}."
        )
