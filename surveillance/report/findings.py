"""Everything that a run found."""

from dataclasses import dataclass
from datetime import date

from surveillance.obligations.findings import FirmFindings
from surveillance.quality.issues import DataIssue


@dataclass(frozen=True)
class Findings:
    quarter: str
    as_of: date
    provisional: bool
    days: tuple[date, ...]
    dark_days: tuple[date, ...]
    firms: dict[str, FirmFindings]
    data_issues: tuple[DataIssue, ...] = ()

    def issues_about(self, firm: FirmFindings) -> list[DataIssue]:
        """All that concern it, whether or not its verdict may rest on them."""
        name = firm.firm.market_maker
        return [each for each in self.data_issues if name in (each.market_maker, *each.casts_doubt_on, *each.touches)]

    def doubts_about(self, firm: FirmFindings) -> list[DataIssue]:
        """The suspected gaps on which its verdict may rest."""
        return [issue for issue in self.data_issues if firm.firm.market_maker in issue.casts_doubt_on]
