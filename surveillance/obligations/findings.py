"""What a run finds: figures and outcomes, with no wording. Reports, evidence and the console all start here."""

from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from fractions import Fraction
from typing import Literal, NamedTuple

from surveillance.config.settings import VolumeBase
from surveillance.store.reference import Assignment, Condition, MarketMaker
from surveillance.tally import Outcome, Tally, outcome

Verdict = Literal[Outcome, "not_designated"]
Exclusion = Literal["excluded", "at_risk", "undetermined", "not_excluded"]
SizeResult = Literal[Outcome, "not_elected", "ineligible"]
OutlookStatus = Literal["on_track", "slipping", "cannot_pass", "unknown"]

ObligationKey = int | str
"""A category's number, or a programme's identifier. It finds the obligation in the registry, and is never tested."""


class Focus(NamedTuple):
    """Chooses a programme's finding, where otherwise the elected category's is meant."""

    programme: str
    period: str = ""
    """Blank for all of the run's periods together, which is enough to measure and explain."""


@dataclass(frozen=True)
class Designation:
    category: int
    assignment: Assignment | None
    tax_election: bool
    products: tuple[str, ...]
    withheld: tuple[str, ...]
    products_filed_on: date
    election_filed_on: date


@dataclass(frozen=True)
class Test:
    __test__ = False

    name: str
    outcome: Outcome | Literal["not_applicable"]
    tally: Tally
    required: Decimal | None = None
    lacks_data: bool = False

    @property
    def threshold(self) -> Decimal:
        """`required`, of a test that always has one."""
        assert self.required is not None
        return self.required


@dataclass(frozen=True)
class ContractFinding:
    """Compliant time in Category 1, or answered requests in Category 2. Under a programme, one pool's time."""

    contract: str
    product: str
    tally: Tally
    outcome: Outcome | None
    """None in Category 2, where months are pooled."""
    pooled: bool = False


@dataclass(frozen=True)
class ProductFinding:
    product: str
    tally: Tally
    at_least: Fraction
    """The highest threshold that it surely meets. In Category 1 that is its weakest month's."""
    at_most: Fraction
    outcome: Outcome
    volume: int
    pooled: bool = False
    lacks_data: bool = False
    """Nothing was loaded to judge it by, so it meets no threshold for certain and may meet any."""
    presumed: int = 0
    """Unknown requests that dark days may have had. They are in its shares, and not in its tally."""

    def against(self, threshold: Fraction) -> Outcome:
        return "inconclusive" if self.lacks_data else outcome(self.at_least >= threshold, self.at_most >= threshold)


@dataclass(frozen=True)
class DayFinding:
    date: date
    tally: Tally
    """Compliant time, answered requests, or products present."""
    outcome: Outcome | None
    """None where the day asked nothing. Where days are not what is judged, it only shades the calendar."""
    needed: int | None = None
    pools: Tally | None = None
    """Where a programme judges each day: how many pools were met. The tally is then the `deciding` one's."""
    deciding: str = ""


@dataclass(frozen=True)
class Shortfall:
    """Why products fell short: their time or requests, added together."""

    tally: Tally
    causes: dict[str, int]
    forgiven: Outcome
    """The verdict, had its quotes been good enough whenever it gave them: narrow and prompt, or for 60/40, large."""


@dataclass(frozen=True)
class Assessment:
    """A verdict, and the tests that give it."""

    verdict: Outcome
    tests: tuple[Test, ...]
    required: Decimal
    """What a product must reach in Categories 1 and 2, and the days in Category 3."""
    products: tuple[ProductFinding, ...] = ()
    contracts: tuple[ContractFinding, ...] = ()
    days: tuple[DayFinding, ...] = ()
    assignment: Assignment | None = None
    sized: bool = False
    shortfall: Shortfall | None = None
    """Where it did not pass, and some product fell short."""

    def test(self, name: str) -> Test:
        return next(test for test in self.tests if test.name == name)


@dataclass(frozen=True)
class Sensitivity:
    """How far a verdict rests on the exchange's own choices."""

    other_volume_base: VolumeBase
    other_volume: Tally
    under_other_volume_base: Outcome
    under_other_every_product: Outcome
    passes_up_to: Fraction | None = None
    """The highest `continuous_share` that gives a pass, if any does."""
    fails_above: Fraction | None = None
    """The highest that does not give a fail, if any."""


@dataclass(frozen=True)
class OtherSetting:
    """The verdict under another value of a setting, where the data lets it differ."""

    setting: str
    value: str
    verdict: Outcome


@dataclass(frozen=True)
class Trial:
    """A failure, judged again under a value of a setting that needs the ticks measured again."""

    setting: str
    value: str
    """Blank for no limit at all."""
    assessment: Assessment


@dataclass(frozen=True)
class Episode:
    """Prices are in billionths. The rows are those that stood at `shown_at_ns`.

    `quote_` is the firm's latest row. `bid_` and `ask_` are the best that were live; where none was, the price and size
    are as that latest row wrote them.
    """

    date: date
    product: str
    contract: str
    cause: str
    start_ns: int
    end_ns: int
    shown_at_ns: int
    rfq_id: str | None
    rfq_load: int | None
    rfq_line: int | None
    late_ns: int | None
    quote_ns: int | None
    bid: int | None
    bid_size: int | None
    ask: int | None
    ask_size: int | None
    valid_until_ns: int | None
    quote_load: int | None
    quote_line: int | None
    primary_bid: int | None
    primary_ask: int | None
    primary_load: int | None
    primary_line: int | None
    limit: int | None
    best_bid: int | None
    best_ask: int | None
    outside_primary_hours: str | None = None
    """The setting that applied, if the primary market was shut."""
    quote_order_id: str | None = None
    bid_name: str | None = None
    bid_account: str | None = None
    bid_order_id: str | None = None
    bid_load: int | None = None
    bid_line: int | None = None
    ask_name: str | None = None
    ask_account: str | None = None
    ask_order_id: str | None = None
    ask_load: int | None = None
    ask_line: int | None = None
    pair_bid: int | None = None
    """With `pair_ask`: the best prices at which it had the sizes that a programme asks for."""
    pair_ask: int | None = None
    is_fast_market: int | None = None
    """1 if a programme's multiples for a fast market applied."""

    @property
    def is_crossed(self) -> bool:
        return bool(self.bid_load and self.ask_load and self.bid and self.ask and self.bid >= self.ask)


@dataclass(frozen=True)
class BookEntry:
    """A resting order, or a live side of a quote."""

    side: Literal["bid", "ask"]
    price: int
    size: int
    name: str
    """The market maker as written."""
    account: str | None
    order_id: str | None
    since_ns: int
    valid_until_ns: int | None
    load_id: int
    line: int


@dataclass(frozen=True)
class Nearness:
    """How a market maker stood against the best market at an instant."""

    from_feed: bool
    """Whether the best market was the exchange's own feed."""
    behind: int | None
    """How far its nearer side was from the best. None if neither side was live."""
    present: bool
    """In any month of the product."""
    in_doubt: bool
    """Not present, but some month was excused or doubtful."""


@dataclass(frozen=True)
class Moment:
    """One instant in full, for showing the arithmetic."""

    rows: Episode
    book: tuple[BookEntry, ...]
    least_size: int
    size_is_certain: bool
    nearness: Nearness | None


@dataclass(frozen=True)
class Matter:
    """Something for staff to weigh."""

    name: str
    tally: Tally
    names: tuple[str, ...] = ()
    """The contracts, products or requester concerned, the most affected first."""
    examples: tuple[Episode, ...] = ()
    bears_on_verdict: bool = False
    """It is also part of why the firm did not pass."""


@dataclass(frozen=True)
class LoadNote:
    """How some files that bear on a firm's figures were read. It names no other firm."""

    text: str
    files: tuple[str, ...]


@dataclass(frozen=True)
class Headroom:
    """How much more a market maker can miss and still pass the whole period, with the unknown in its favour."""

    amount: int | None
    """In the obligation's own unit. Negative once it is used up; None if it cannot be told, or would not help."""
    product: str = ""
    """The one that decides it, if one does."""
    by_product: dict[str, int] = field(default_factory=dict)
    out_of_reach: bool = False
    obstacle: Matter | None = None
    """What stands in the way of a pass, however well the firm quotes from now on."""


@dataclass(frozen=True)
class Outlook:
    status: OutlookStatus
    headroom: Headroom
    days_left: int
    revise_by: date | None = None
    """The last trading day on which a revised form counts for the period, where one can."""


@dataclass(frozen=True)
class WhatIf:
    """The customer margin on a firm's own positions. It is not owed while the exclusion stands."""

    date: date
    positions: int
    initial: Decimal | None
    maintenance: Decimal | None
    notes: tuple[str, ...]


@dataclass(frozen=True)
class ObligationFindings:
    """One market maker under one obligation, for one of the periods that it is judged by."""

    obligation: ObligationKey
    market_maker: str
    period: str
    first_day: date
    last_day: date
    assessment: Assessment
    time: dict[str, dict[str, int]]
    """Nanoseconds by contract, for each column of the day's time facts."""
    response_bands: tuple[int, ...]
    presence: dict[str, Tally]
    product_days: dict[str, dict[date, Tally]]
    conditions: tuple[Condition, ...]
    worst: tuple[Episode, ...]
    matters: tuple[Matter, ...]
    sensitivity: Sensitivity | None
    outlook: Outlook | None
    """While the period is not complete."""
    under_other_settings: tuple[OtherSetting, ...] = ()
    load_notes: tuple[LoadNote, ...] = ()
    trials: tuple[Trial, ...] = ()
    excused_days: dict[date, Tally] = field(default_factory=dict)
    """The excused part of its listed hours, on each day that had any."""

    @property
    def verdict(self) -> Outcome:
        return self.assessment.verdict

    @property
    def focus(self) -> Focus:
        return Focus(str(self.obligation), self.period)

    def total_time(self, column: str) -> int:
        """An earlier method may have had no such column."""
        return sum(by_column.get(column, 0) for by_column in self.time.values())


@dataclass(frozen=True)
class SizeFindings:
    """The elected category, judged again under the 60/40 sizes."""

    assessment: Assessment
    required: dict[str, tuple[int, ...]]
    """The sizes that applied, by contract."""


@dataclass(frozen=True)
class FirmFindings:
    firm: MarketMaker
    first_day: date
    last_day: date
    window_days: int
    verdict: Verdict
    margin_exclusion: Exclusion
    standing: dict[str, bool]
    """Each standing condition of the exclusion, and whether it holds. Empty where no exclusion is at stake."""
    tax_60_40: SizeResult
    designation: Designation | None = None
    elected: ObligationFindings | None = None
    sizes: SizeFindings | None = None
    other_categories: tuple[ObligationFindings, ...] = ()
    """In a run, only of a firm that failed."""
    programmes: tuple[ObligationFindings, ...] = ()
    """Its obligations that are not categories, and so never bear on the exclusion."""
    what_if: WhatIf | None = None

    @property
    def outlook(self) -> Outlook | None:
        return self.elected.outlook if self.elected else None

    def about(self, found: ObligationFindings) -> "FirmFindings":
        """With one period of a programme in the place of the elected category, and nothing of the exclusion.

        Whatever shows, explains or refers a firm's finding then serves for that one.
        """
        days = found.first_day, found.last_day, len(found.assessment.days)
        return FirmFindings(self.firm, *days, found.verdict, "not_excluded", {}, "not_elected", elected=found)
