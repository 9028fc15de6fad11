"""The one interface behind which every obligation stands. Reports, the console, packs and `explain` ask only this."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from decimal import Decimal
from typing import Any, Self

from surveillance.measure.plan import Measurement
from surveillance.obligations.context import Context
from surveillance.obligations.figure import Figure
from surveillance.obligations.findings import (
    Assessment,
    DayFinding,
    Episode,
    Headroom,
    Matter,
    Moment,
    ObligationFindings,
    ObligationKey,
    Sensitivity,
)
from surveillance.obligations.period import RulesInForce
from surveillance.obligations.undertaking import FirmFacts, Tallies, Undertaking
from surveillance.rulebook.hours import TradingDay
from surveillance.rulebook.programmes import Programme
from surveillance.rulebook.rules import Rulebook
from surveillance.store.reference import MarketMaker
from surveillance.tally import Outcome, Tally
from surveillance.units import MINUTE
from surveillance.wording.document import CalendarDay, Cell, LegendEntry, Section, Table
from surveillance.wording.figures import counted, duration


@dataclass(frozen=True)
class Reason:
    """One test in plain words: what was required, what was measured, and why that gives its result."""

    title: str
    clause: str
    required: str
    measured: str
    outcome: str
    sentence: str
    figure: str
    """The measured and required values in a few words."""


@dataclass(frozen=True)
class Alternative:
    """The verdict, had the exchange chosen otherwise."""

    setting: str
    supposing: str
    verdict: Outcome
    figure: str = ""


@dataclass(frozen=True)
class Unit:
    """What headroom is counted in."""

    exact: str
    """As `results.json` names it."""
    spoken: str
    exact_in_spoken: int = 1

    def headroom(self, amount: int | None) -> str:
        if amount is None:
            return "Not yet known"
        return f"{counted(abs(amount // self.exact_in_spoken), self.spoken)} {'left' if amount >= 0 else 'over'}"


TIME = Unit("nanoseconds", "minute", MINUTE)


@dataclass(frozen=True)
class ChartKey:
    """What a chart of the ticks draws against the limit, and what it shades."""

    line: str
    shading: str
    shaded_states: tuple[str, ...]


class Obligation(ABC):
    key: ObligationKey
    title: str
    """Such as "Category 1"."""
    subject: str
    """Such as "continuous quoting"."""

    # What it needs measured

    measurement: Measurement
    programme: Programme | None = None
    """The sizes, limits and hours that a quote is measured against, if they are not the rulebook's."""
    feeds: tuple[str, ...]
    """The kinds of tick without which it cannot be judged."""
    owes_standing_quotes: bool = True
    """False if it owes a quote only when asked for one."""
    owes_best_efforts: bool = False
    """Whether it asks anything of a firm in unusual market conditions."""

    @classmethod
    @abstractmethod
    def under(cls, rulebook: Rulebook) -> Iterable[Self]:
        """The obligations of this kind that are in force."""

    @abstractmethod
    def undertakings(self, rules: RulesInForce, firm: MarketMaker) -> Iterable[Undertaking]:
        """What a firm owes in a run: one for each period that gets a verdict."""

    # Its verdict, headroom and episodes

    @abstractmethod
    def tallies(self, firm: FirmFacts) -> Tallies:
        """What it counts, by product and date."""

    @abstractmethod
    def assess(self, firm: FirmFacts) -> Assessment: ...

    def has_result(self, assessment: Assessment) -> bool:
        """False if the period turned out to ask nothing, and so is left out."""
        return True

    @abstractmethod
    def headroom(self, firm: FirmFacts, assessment: Assessment, ahead: Sequence[TradingDay]) -> Headroom: ...

    @abstractmethod
    def worst_episodes(self, firm: FirmFacts, assessment: Assessment) -> tuple[Episode, ...]: ...

    def matters(self, firm: FirmFacts, assessment: Assessment) -> Iterable[Matter]:
        return ()

    def sensitivity(self, firm: FirmFacts, assessment: Assessment) -> Sensitivity | None:
        return None

    # Its words

    headroom_unit: Unit = TIME
    tally_label: str
    """Heads a column of its tallies."""
    calendar_caption: str
    episodes_caption: str
    benchmark: str
    """What a quote is held against."""
    chart_key: ChartKey

    def duty(self, found: ObligationFindings) -> str:
        """What a firm met or did not meet."""
        return f"{self.title} ({self.subject})"

    def restatement(self, context: Context) -> list[str]:
        """Its terms in plain sentences, where they are the exchange's own."""
        return []

    @abstractmethod
    def results(self, found: ObligationFindings) -> dict[str, Any]:
        """Its figures in `results.json`."""

    @abstractmethod
    def reasons(self, context: Context, assessment: Assessment) -> list[Reason]:
        """One for each test."""

    def deciding(self, context: Context, assessment: Assessment) -> Reason:
        return next(each for each in self.reasons(context, assessment) if each.outcome == assessment.verdict)

    def deciding_figure(self, context: Context, assessment: Assessment) -> str:
        return self.deciding(context, assessment).figure

    def figures(self, found: ObligationFindings) -> list[Figure]:
        """What trends follow, the deciding figure first. By default, its days' tallies added up."""
        by_day = {day.date: day.tally for day in found.assessment.days}
        return [Figure(self.tally_label, sum(by_day.values(), Tally()), found.assessment.required, by_day)]

    @abstractmethod
    def sections(self, context: Context, found: ObligationFindings) -> list[Section]:
        """Its own parts of a market maker's page."""

    def exact_table(self, found: ObligationFindings) -> Table | None:
        """Figures that only the workbook has room for."""
        return None

    @abstractmethod
    def calendar_day(self, assessment: Assessment, day: DayFinding) -> CalendarDay:
        """The figure and shade of a day that was met or missed."""

    @abstractmethod
    def calendar_legend(self, assessment: Assessment) -> list[LegendEntry]: ...

    @abstractmethod
    def describe_day(self, assessment: Assessment, day: DayFinding) -> str: ...

    def tally_threshold(self, assessment: Assessment) -> Decimal | None:
        """The line to draw across a tally's bar, if one applies to it."""
        return assessment.required

    def missed(self, tally: Tally) -> str:
        return duration(tally.missed)

    @abstractmethod
    def benchmark_cell(self, context: Context, episode: Episode) -> Cell: ...

    @abstractmethod
    def arithmetic(self, context: Context, moment: Moment) -> Iterable[str]:
        """Why an instant that is neither excused nor unseen is in its state."""

    def matter_sentence(self, context: Context, matter: Matter) -> str:
        raise ValueError(f"{self.title} raises no matter called {matter.name}")

    def alternatives(self, context: Context, found: ObligationFindings) -> list[Alternative]:
        """Under other values of the settings that are its own."""
        return []

    def terms(self, context: Context) -> dict[str, str]:
        """Its own words, for a glossary."""
        return {}

    def readings(self, context: Context) -> list[str]:
        """Where the software had to read the rule one way or another."""
        return []
