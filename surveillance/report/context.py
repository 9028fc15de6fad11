"""What a report is made from: the findings, and where they came from."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import date, datetime
from functools import cached_property
from typing import NamedTuple, Self

from surveillance.files import safe_name
from surveillance.method import CURRENT_METHOD, Method
from surveillance.obligations.category import Category
from surveillance.obligations.context import Context
from surveillance.obligations.findings import Exclusion, Focus, ObligationFindings, ObligationKey
from surveillance.obligations.obligation import Obligation
from surveillance.obligations.registry import categories_under, obligations_under
from surveillance.report.findings import Findings
from surveillance.units import to_ns
from surveillance.wording.figures import instant, long_date


class EarlierStanding(NamedTuple):
    in_the_run: Exclusion
    today: date


class Overturned(NamedTuple):
    """A failure in an earlier quarter, which a later run of that quarter does not find."""

    market_maker: str
    programme: str | None
    period: str
    by_run: int


@dataclass(frozen=True)
class ReportContext(Context):
    findings: Findings
    run: int
    made_at: datetime
    version: str
    supersedes: int | None = None
    previous_quarter: Findings | None = None
    method: Method = CURRENT_METHOD
    rehearsal: bool = False
    focus: Focus | None = None
    """The programme and period that `findings` has been narrowed to."""
    day_left_out: date | None = None
    """The day that was under way when the run was made."""
    overturned: Sequence[Overturned] = ()
    """Since this run was sealed."""
    earlier_standing: Mapping[str, EarlierStanding] = field(default_factory=dict)
    """Of each firm whose conditions of the exclusion have changed since the run, and are shown as they are today."""

    def about(self, focus: Focus) -> Self:
        if focus not in self._by_focus:
            self._by_focus[focus] = replace(self, findings=self.findings.about(focus), focus=focus)
        return self._by_focus[focus]

    @cached_property
    def _by_focus(self) -> dict[Focus, Self]:
        return {}

    @cached_property
    def obligations(self) -> dict[ObligationKey, Obligation]:
        return obligations_under(self.rulebook)

    def obligation(self, found: ObligationFindings) -> Obligation:
        return self.obligations[found.obligation]

    def category(self, found: ObligationFindings) -> Category:
        return categories_under(self.rulebook)[found.obligation]

    @property
    def banner(self) -> str:
        if self.rehearsal:
            return "A rehearsal. It is not the quarter's result, and never grounds for a referral."
        if not self.findings.provisional:
            return ""
        weight = "A warning"
        if any(found.outlook is None for firm in self.findings.firms.values() for found in firm.programmes):
            weight = "A programme's complete months are final. The rest is a warning"
        left_out = f" {long_date(self.day_left_out)} had not closed, so it is left out." if self.day_left_out else ""
        return f"Provisional, to {long_date(self.findings.as_of)}.{left_out} {weight}, never grounds for a referral."

    @property
    def footer(self) -> str:
        made = instant(to_ns(self.made_at.replace(microsecond=0)), self.zone)
        software = f"mm-surveillance {self.version}, method {self.method.value}"
        return f"{self.findings.quarter}, run {self.run}, made {made} by {software}"

    def firm_link(self, market_maker: str) -> str:
        return firm_file(market_maker)

    def episode_link(self, market_maker: str, contract: str, day: date, start_ns: int, end_ns: int) -> str:
        return ""


def firm_file(market_maker: str) -> str:
    return f"market-maker-{safe_name(market_maker)}.html"
