"""Order histories with rows missing. A lost entry can make a failure, and a lost ending a pass."""

from collections.abc import Iterable, Iterator
from datetime import date

import polars as pl

from surveillance.measure.facts import Anomaly
from surveillance.quality.check import RECORD_A_GAP, Check, RunData, Verdict, dates_of
from surveillance.quality.issues import CheckName, DataIssue, Stretch
from surveillance.units import HOUR
from surveillance.wording.figures import counted, instant

_RECORD = f"If rows were lost, load them, or {RECORD_A_GAP} so that the time counts as unknown."


class OrderCheck(Check):
    """One issue for each firm, with a period for each of its dates. Its subject is one of the orders."""

    doubts_passes = True
    anomaly: Anomaly

    def anomalies(self, data: RunData) -> pl.DataFrame:
        return data.facts.order_anomalies.filter(anomaly=self.anomaly)

    def count(self, rows: pl.DataFrame) -> int:
        return int(rows["orders"].sum())

    def find(self, data: RunData) -> Iterator[DataIssue]:
        for (firm,), rows in (
            self.anomalies(data).sort("market_maker", "date").group_by("market_maker", maintain_order=True)
        ):
            days = rows.group_by("date", maintain_order=True).agg(pl.col("start_ns").min(), pl.col("end_ns").max())
            longest = rows.sort(pl.col("start_ns") - pl.col("end_ns"), "date", "contract").row(0, named=True)
            example = f"{longest['order_id']} in {longest['contract']}"
            periods = tuple(Stretch(*period) for period in days.select("start_ns", "end_ns").rows())
            yield DataIssue(self.name, example, "orders", tuple(days["date"]), self.count(rows), periods, firm)

    def suspect_time(self, issue: DataIssue, verdict: Verdict) -> Iterable[tuple[date, int]]:
        return [(day, period.length_ns) for day, period in zip(issue.dates, issue.periods, strict=True)]


class UnseenEndings(OrderCheck):
    name = CheckName.UNSEEN_ENDINGS
    anomaly = Anomaly.UNSEEN_ENDING
    title = "Endings of orders never seen"
    advice = f"Those orders may have rested. Load the earlier days, if they were good till cancelled. {_RECORD}"

    def found(self, issue: DataIssue, zone: str) -> str:
        return (
            f"For {counted(issue.amount, 'order')} of {issue.market_maker}, the first row is the one that ends it, on"
            f" {dates_of(issue)}. One is {issue.subject}."
        )


class MidLifeOrders(OrderCheck):
    name = CheckName.MID_LIFE_ORDERS
    anomaly = Anomaly.MID_LIFE
    title = "Orders first seen in mid-life"
    advice = f"Those orders may have rested earlier. Load the earlier days, if they were good till cancelled. {_RECORD}"

    def found(self, issue: DataIssue, zone: str) -> str:
        return (
            f"For {counted(issue.amount, 'order')} of {issue.market_maker}, the first row is a change or a part fill,"
            f" on {dates_of(issue)}. One is {issue.subject}."
        )


class TradedThrough(OrderCheck):
    name = CheckName.TRADED_THROUGH
    anomaly = Anomaly.TRADED_THROUGH
    title = "Orders that trades went through"
    advice = (
        f"Unless those trades were made off the book, the orders had gone, and their endings are missing. {_RECORD}"
    )

    def found(self, issue: DataIssue, zone: str) -> str:
        return (
            f"Trades were made at worse prices than {counted(issue.amount, 'order')} of {issue.market_maker}, which"
            f" went on resting, on {dates_of(issue)}. One is {issue.subject}."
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
