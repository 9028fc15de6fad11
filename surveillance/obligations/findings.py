"""What a run finds: figures and outcomes, with no wording. Reports, evidence and the console all start here."""

from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from fractions import Fraction
from typing import Literal

from surveillance.config.settings import VolumeBase
from surveillance.store.reference import Assignment, Condition, MarketMaker
from surveillance.tally import Outcome, Tally

Verdict = Literal[Outcome, "not_designated"]
Exclusion = Literal["excluded", "at_risk", "undetermined", "not_excluded"]
SizeResult = Literal[Outcome, "not_elected", "ineligible"]
TestName = Literal["some_product", "every_product", "volume", "assignment", "activity", "days"]
OutlookStatus = Literal["on_track", "slipping", "cannot_pass", "unknown"]
MatterName = Literal[
    "too_wide_quotes", "too_wide_responses", "products_short", "early_volume", "brief_answers", "one_requester", "alone"
]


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

    name: TestName
    outcome: Outcome | Literal["not_applicable"]
    tally: Tally
    required: Decimal | None = None
    lacks_data: bool = False


@dataclass(frozen=True)
class ContractFinding:
    """Compliant time in Category 1, or answered requests in Category 2."""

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


@dataclass(frozen=True)
class DayFinding:
    date: date
    tally: Tally
    """Compliant time, answered requests, or products present."""
    outcome: Outcome | None
    """None where the day asked nothing. Only in Category 3 does it count; elsewhere it shades the calendar."""
    needed: int | None = None


@dataclass(frozen=True)
class Assessment:
    """A market maker under one category."""

    category: int
    verdict: Outcome
    tests: tuple[Test, ...]
    required: Decimal
    """What a product must reach in Categories 1 and 2, and the days in Category 3."""
    products: tuple[ProductFinding, ...] = ()
    contracts: tuple[ContractFinding, ...] = ()
    days: tuple[DayFinding, ...] = ()
    assignment: Assignment | None = None
    sized: bool = False

    def test(self, name: TestName) -> Test:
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
class Episode:
    """Prices are in millionths. The rows are those that stood at `shown_at_ns`."""

    date: date
    product: str
    contract: str
    cause: str
    category: int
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


@dataclass(frozen=True)
class Matter:
    """Something for staff to weigh. It changes no verdict."""

    name: MatterName
    tally: Tally
    names: tuple[str, ...] = ()
    """The contracts, products or requester concerned, the most affected first."""
    examples: tuple[Episode, ...] = ()


@dataclass(frozen=True)
class Outlook:
    status: OutlookStatus
    headroom: int | None
    """Nanoseconds, requests or days, by category. Negative once it is used up."""
    product: str
    days_left: int
    by_product: dict[str, int]


@dataclass(frozen=True)
class WhatIf:
    """The customer margin on a firm's own positions. It is not owed while the exclusion stands."""

    date: date
    positions: int
    initial: Decimal | None
    maintenance: Decimal | None
    notes: tuple[str, ...]


@dataclass(frozen=True)
class FirmFindings:
    firm: MarketMaker
    first_day: date
    last_day: date
    window_days: int
    verdict: Verdict
    margin_exclusion: Exclusion
    standing: dict[str, bool]
    """Each standing condition of the exclusion, and whether it holds."""
    tax_60_40: SizeResult
    designation: Designation | None = None
    elected: Assessment | None = None
    sized: Assessment | None = None
    others: tuple[Assessment, ...] = ()
    sensitivity: Sensitivity | None = None
    time: dict[str, dict[str, int]] = field(default_factory=dict)
    """Nanoseconds by contract, for each column of the day's time facts."""
    sizes: dict[str, tuple[int, ...]] = field(default_factory=dict)
    """The 60/40 sizes that applied, by contract."""
    response_bands: tuple[int, ...] = ()
    presence: dict[str, Tally] = field(default_factory=dict)
    product_days: dict[str, list[tuple[date, int, int, int]]] = field(default_factory=dict)
    """Each product's days, with the three numbers of a tally."""
    conditions: tuple[Condition, ...] = ()
    worst: tuple[Episode, ...] = ()
    matters: tuple[Matter, ...] = ()
    what_if: WhatIf | None = None
    outlook: Outlook | None = None
    """In a provisional run."""

    def total_time(self, column: str) -> int:
        return sum(by_column[column] for by_column in self.time.values())


@dataclass(frozen=True)
class DataIssue:
    """Something doubtful in the data. It changes no verdict."""

    check: str
    subject: str = ""
    kind: str = ""
    dates: tuple[date, ...] = ()
    amount: int = 0
    periods: tuple[tuple[int, int], ...] = ()
    """For silences, one for each of `dates`."""
    market_maker: str | None = None
    """The one firm whose data it concerns, if only one's."""
    casts_doubt_on: tuple[str, ...] = ()
    """Market makers whose failing verdict may rest on it."""


@dataclass(frozen=True)
class Findings:
    quarter: str
    as_of: date
    provisional: bool
    days: tuple[date, ...]
    dark_days: tuple[date, ...]
    firms: dict[str, FirmFindings]
    concerns: tuple[DataIssue, ...] = ()
