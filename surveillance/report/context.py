"""What a report is made from: the findings, and where they came from."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from datetime import date, datetime
from decimal import Decimal
from functools import cached_property
from itertools import pairwise

from surveillance.config.settings import Exchange, VolumeBase
from surveillance.files import safe_name
from surveillance.obligations.findings import Findings
from surveillance.rulebook.rules import Rulebook
from surveillance.store.ledger import Load
from surveillance.units import to_ns
from surveillance.wording.figures import instant, long_date


@dataclass(frozen=True)
class Context:
    findings: Findings
    settings: Exchange
    rulebook: Rulebook
    loads: Sequence[Load]
    run: int
    made_at: datetime
    version: str
    supersedes: int | None = None
    previous_quarter: Findings | None = None

    @property
    def zone(self) -> str:
        return self.settings.timezone

    @property
    def volume_base(self) -> VolumeBase:
        return self.settings.interpretation.volume_base or self.rulebook.volume_base

    @property
    def banner(self) -> str:
        if not self.findings.provisional:
            return ""
        return f"Provisional, to {long_date(self.findings.as_of)}. A warning, never grounds for a referral."

    @property
    def footer(self) -> str:
        made = instant(to_ns(self.made_at.replace(microsecond=0)), self.zone)
        return f"{self.findings.quarter}, run {self.run}, made {made} by mm-surveillance {self.version}"

    @cached_property
    def file_names(self) -> Mapping[int, str]:
        return {load.load_id: load.file for load in self.loads}

    def source(self, load_id: int | None, line: int | None) -> str:
        return "" if load_id is None else f"{self.file_names[load_id]}, line {line}"

    def stated(self, name: str, show: Callable[[Decimal], str]) -> str:
        """A rule number in words, with the date of each change in the period."""
        values = self.rulebook.during(name, self.findings.days)
        changes = [
            f"{show(later.value)} from {long_date(later.effective)}"
            for earlier, later in pairwise(values)
            if later.value != earlier.value
        ]
        return show(values[0].value) + f" ({'; '.join(changes)})" * bool(changes)

    def values(self, name: str) -> list[Decimal]:
        """A rule number's values over the period: usually one."""
        return list(dict.fromkeys(each.value for each in self.rulebook.during(name, self.findings.days)))

    def firm_link(self, market_maker: str) -> str:
        return firm_file(market_maker)

    def drill_link(self, market_maker: str, product: str = "", day: date | None = None) -> str:
        """Only the console has pages below a market maker's."""
        return ""

    def episode_link(self, market_maker: str, contract: str, day: date, start_ns: int, end_ns: int) -> str:
        return ""


def firm_file(market_maker: str) -> str:
    return f"market-maker-{safe_name(market_maker)}.html"
