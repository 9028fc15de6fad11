"""What every data check is: what it looks for, whom it puts in doubt, and its advice."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import date
from functools import cached_property

import polars as pl

from surveillance.measure.facts import Facts
from surveillance.messages import Message, either
from surveillance.obligations.findings import ObligationFindings
from surveillance.obligations.obligation import Obligation
from surveillance.obligations.period import RulesInForce
from surveillance.obligations.registry import obligations_under
from surveillance.obligations.undertaking import FirmFacts, Undertaking
from surveillance.quality.issues import CheckName, DataIssue
from surveillance.store.ledger import Load
from surveillance.units import HOUR
from surveillance.wording.figures import counted, date_listing

WHOLE_DAY_NS = 48 * HOUR
"""Longer than any trading day."""

DATES = pl.col("date").unique().sort()

RECORD_A_GAP = either("record a data_gap in conditions", "record a data gap, under Records,")
LOAD_AGAIN = either("load it again with --replace", "replace its load, under Data")
RECORD_GAP = f"If data was lost, load it, or {RECORD_A_GAP} so that the time counts as unknown."

_FEEDS = {"quotes": "Quotes", "primary_quotes": "The primary quotes", "rfqs": "The requests", "trades": "The trades"}


@dataclass(frozen=True)
class RunData:
    """What the checks look at."""

    rules: RulesInForce
    undertakings: Sequence[Undertaking]
    facts: Facts
    loads: Sequence[Load]

    @cached_property
    def seen_time(self) -> pl.DataFrame:
        """The time facts of each duty and day that had obligated time which was not unseen, with its underlying."""
        time = self.facts.time.filter(pl.col("obligated_ns") > pl.col("unseen_ns"))
        underlyings = [
            (day, product, self.rules.reference.on(day).products[product].underlying)
            for day, product in time.select("date", "product").unique().rows()
        ]
        named = pl.DataFrame(
            underlyings, {"date": pl.Date, "product": pl.String, "underlying": pl.String}, orient="row"
        )
        return time.join(named, ["date", "product"], "left", maintain_order="left")

    @cached_property
    def obligations(self) -> list[tuple[str, Obligation]]:
        """Each firm, with each obligation that it is under."""
        in_force = obligations_under(self.rules.rulebook)
        return [(each.market_maker, in_force[each.obligation]) for each in self.undertakings if not each.for_comparison]

    @cached_property
    def listed_dates(self) -> list[date]:
        """The covered days on which some contract was listed. Nothing is amiss on any other."""
        contracts = self.rules.reference.contracts.values()
        return [day for day in self.rules.period.dates if any(each.is_listed(day) for each in contracts)]

    @property
    def seen_time_under_categories(self) -> pl.DataFrame:
        return self.seen_time.filter(programme="")

    def seen_time_needing(self, feed: str) -> pl.DataFrame:
        in_force = obligations_under(self.rules.rulebook)
        needing = {
            (each.market_maker, each.programme)
            for each in self.undertakings
            if not each.for_comparison and feed in in_force[each.obligation].feeds
        }
        keys = pl.DataFrame(list(needing), {"market_maker": pl.String, "programme": pl.String}, orient="row")
        return self.seen_time.join(keys, keys.columns, "semi", maintain_order="left")

    def load_name(self, load_id: int) -> str:
        return next(f"{load.file} (load {load_id})" for load in self.loads if load.load_id == load_id)


@dataclass(frozen=True)
class Verdict:
    """One that a check may put in doubt, with what it was reached from."""

    obligation: Obligation
    firm: FirmFacts
    found: ObligationFindings

    def rests_on_trades(self, dates: Iterable[date]) -> bool:
        failed = {test.name for test in self.found.assessment.tests if test.outcome == "fail"}
        is_tested = any(test.name in ("volume", "activity") for test in self.found.assessment.tests)
        return is_tested and failed <= {"volume", "activity"} and not set(dates).isdisjoint(self.firm.window)


class Check(ABC):
    name: CheckName
    title: str
    advice: str
    question: str = ""
    """What would settle any of its issues, with the load option if there is one."""
    doubts_passes: bool = False
    """Otherwise it bears on failures alone."""

    def __init_subclass__(cls) -> None:
        for name in {"advice", "question"} & vars(cls).keys():
            setattr(cls, name, Message(vars(cls)[name]))

    @abstractmethod
    def find(self, data: RunData) -> Iterable[DataIssue]: ...

    @abstractmethod
    def found(self, issue: DataIssue, zone: str) -> str:
        """The issue in a sentence or two."""

    def suspect_time(self, issue: DataIssue, verdict: Verdict) -> Iterable[tuple[date, int]]:
        """Days, and how many nanoseconds of each, that may really be unknown. The firm is judged again as if so."""
        return ()

    def always_casts_doubt(self, issue: DataIssue, verdict: Verdict) -> bool:
        """True where its effect on the verdict cannot be bounded."""
        return False


class FeedCheck(Check):
    """One whose days are wholly suspect, for any obligation that needs the feed."""

    def suspect_time(self, issue: DataIssue, verdict: Verdict) -> Iterable[tuple[date, int]]:
        feed = "quotes" if issue.kind == "orders" else issue.kind
        return whole_days(issue) if feed in verdict.obligation.feeds else ()


def whole_days(issue: DataIssue) -> list[tuple[date, int]]:
    return [(day, WHOLE_DAY_NS) for day in issue.dates]


def feed_of(issue: DataIssue) -> str:
    return f"The quotes of {issue.market_maker}" if issue.market_maker else _FEEDS[issue.kind]


def dates_of(issue: DataIssue) -> str:
    return date_listing(sorted(set(issue.dates)))


def trading_days_of(issue: DataIssue) -> str:
    return counted(len(issue.dates), "trading day")


def rows_of(issue: DataIssue) -> str:
    return counted(issue.amount, "row")
