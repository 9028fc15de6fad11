"""Everything that a run found."""

from dataclasses import dataclass, replace
from datetime import date

from surveillance.obligations.findings import FirmFindings, Focus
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

    def about(self, focus: Focus) -> "Findings":
        """Only the firms that have that finding, each with it as its own. A complete period is final in any run."""
        firms = {
            name: firm.about(found)
            for name, firm in self.firms.items()
            for found in firm.programmes
            if found.focus == focus
        }
        issues = tuple(_about(focus, issue) for issue in self.data_issues)
        provisional = any(firm.outlook for firm in firms.values())
        return replace(self, provisional=provisional, firms=firms, data_issues=issues)

    def issues_about(self, firm: FirmFindings) -> list[DataIssue]:
        """All that concern it, whether or not its verdict may rest on them."""
        name = firm.firm.market_maker
        return [each for each in self.data_issues if name in (each.market_maker, *each.casts_doubt_on, *each.touches)]

    def doubts_about(self, firm: FirmFindings) -> list[DataIssue]:
        """The suspected gaps on which its verdict may rest."""
        return [issue for issue in self.data_issues if firm.firm.market_maker in issue.casts_doubt_on]


def _about(focus: Focus, issue: DataIssue) -> DataIssue:
    bearings = [each for each in issue.programmes if (each.programme, each.period) == focus]
    return replace(
        issue,
        casts_doubt_on=tuple(each.market_maker for each in bearings if each.casts_doubt),
        touches=tuple(each.market_maker for each in bearings if each.touches),
        programmes=(),
    )
