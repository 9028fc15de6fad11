"""The rows that a run seals for SQL about the exchange's own programmes."""

from collections.abc import Iterator, Mapping
from decimal import Decimal

from surveillance.obligations.findings import Episode, ObligationFindings
from surveillance.report.findings import Findings
from surveillance.rulebook.programmes import Programme

Row = Mapping[str, object]


def fraction(share: Decimal) -> str:
    numerator, denominator = share.as_integer_ratio()
    return f"{numerator}/{denominator}"


def verdict_rows(findings: Findings) -> Iterator[Row]:
    for key, found in _periods(findings):
        spans = found.assessment.tests[0].tally
        yield key | {
            "verdict": found.verdict,
            "complete": found.outlook is None,
            "spans_counted": spans.total,
            "spans_met": spans.met,
            "spans_unknown": spans.unknown,
            "first_day": found.first_day,
            "last_day": found.last_day,
        }


def episode_rows(findings: Findings) -> Iterator[Row]:
    for key, found in _periods(findings):
        for place, episode in enumerate(found.worst, 1):
            yield key | {"place": place} | episode_columns(episode)


def episode_columns(episode: Episode) -> dict[str, object]:
    """With its prices in millionths."""
    prices = {name: getattr(episode, name) for name in ("bid", "ask", "primary_bid", "primary_ask")}
    return vars(episode) | {name: Decimal(price) / 1000 for name, price in prices.items() if price is not None}


def threshold_row(programme: Programme) -> Row:
    mark = programme.test
    return {
        "programme": programme.id,
        "name": programme.name,
        "share": fraction(mark.share),
        "pool": mark.pool,
        "judged_over": mark.over,
        "pools_share": None if mark.pools_count else fraction(mark.pools or Decimal(1)),
        "pools_count": mark.pools_count,
        "days_share": fraction(mark.days),
    }


def _periods(findings: Findings) -> Iterator[tuple[dict[str, object], ObligationFindings]]:
    for name, firm in findings.firms.items():
        for found in firm.programmes:
            yield {"programme": found.focus.programme, "market_maker": name, "period": found.period}, found
