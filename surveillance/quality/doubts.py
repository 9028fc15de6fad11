"""Whether a verdict rests on a suspected gap: would it stand, were the suspect time unknown?

The answer errs towards doubt, since within a day the facts do not say which shortfall fell in which stretch.
"""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace
from datetime import date

import polars as pl

from surveillance.obligations.findings import FirmFindings
from surveillance.obligations.registry import obligations_under
from surveillance.obligations.undertaking import FirmFacts
from surveillance.quality.check import WHOLE_DAY_NS, RunData, Verdict
from surveillance.quality.issues import Bearing, DataIssue
from surveillance.quality.registry import CHECKS


def data_issues(data: RunData, firms: Mapping[str, FirmFindings]) -> tuple[DataIssue, ...]:
    """All that the checks find, each with the firms that it puts in doubt."""
    issues = [issue for check in CHECKS.values() for issue in check.find(data)]
    obligations = obligations_under(data.rules.rulebook)
    for undertaking in sorted(data.undertakings, key=lambda each: each.market_maker):
        name = undertaking.market_maker
        own, key = firms[name], (undertaking.obligation, undertaking.period)
        found = next(
            (each for each in (own.elected, *own.programmes) if each and (each.obligation, each.period) == key), None
        )
        if found is None or found.verdict == "inconclusive":
            continue
        firm = FirmFacts(data.rules, undertaking, data.facts)
        doubting, timed = _weighing_on(Verdict(obligations[found.obligation], firm, found), issues)
        for index in doubting | timed:
            issue = issues[index]
            if found is own.elected:
                issues[index] = replace(
                    issue,
                    casts_doubt_on=(*issue.casts_doubt_on, name) if index in doubting else issue.casts_doubt_on,
                    touches=(*issue.touches, name) if index in timed else issue.touches,
                )
            else:
                bearing = Bearing(name, *found.focus, index in doubting, index in timed)
                issues[index] = replace(issue, programmes=(*issue.programmes, bearing))
    return tuple(issues)


def _weighing_on(verdict: Verdict, issues: Sequence[DataIssue]) -> tuple[set[int], set[int]]:
    """The places of the issues on which a verdict may rest, and of those that make any of its time suspect."""
    firm, unbounded, timed, suspect = verdict.firm, set[int](), set[int](), Counter[date]()
    has_failed = verdict.found.verdict == "fail"
    for index, issue in enumerate(issues):
        check = CHECKS[issue.check]
        doubts_passes = check.doubts_passes and not issue.failures_only
        if issue.market_maker not in (None, firm.market_maker) or not (has_failed or doubts_passes):
            continue
        if check.always_casts_doubt(issue, verdict):
            unbounded.add(index)
        for day, length_ns in check.suspect_time(issue, verdict):
            if day in firm.window:
                suspect[day] += length_ns
                timed.add(index)
    as_unknown = _shortfalls_as_unknown if has_failed else _quoting_as_unknown
    if suspect and verdict.obligation.assess(as_unknown(firm, suspect)).verdict != verdict.found.verdict:
        return unbounded | timed, timed
    return unbounded, timed


def _shortfalls_as_unknown(firm: FirmFacts, suspect: Mapping[date, int]) -> FirmFacts:
    facts = firm.facts
    hidden = _hidden_ns(suspect)
    short = pl.col("obligated_ns") - pl.col("compliant_ns") - pl.col("unknown_ns")
    # What is left of the shortfall keeps no cause, since only the verdict is wanted.
    time = firm.own(facts.time).with_columns(
        unknown_ns=pl.col("unknown_ns") + pl.min_horizontal(short, hidden), too_wide_ns=pl.lit(0, pl.Int64)
    )
    absent = pl.col("obligated_ns") - pl.col("present_ns")
    presence = firm.own(facts.presence).with_columns(unseen_ns=pl.min_horizontal(absent, pl.col("unseen_ns") + hidden))
    requests = firm.own(facts.requests)
    # A suspect day with no request at all is given as many unknown ones as the firm's busiest day had.
    asked = set(requests["date"])
    if firm.rules.method.presumes_lost_requests:
        asked |= set(facts.dark_days) - set(facts.names.filter(kind="rfqs")["date"])  # These are presumed already.
    unasked = sum(day not in asked and suspect[day] >= WHOLE_DAY_NS for day in suspect)
    extra = requests.group_by("market_maker", "product", "contract").agg(
        rfqs=pl.col("rfqs").max() * unasked, date=pl.col("date").min()
    )
    unanswered = pl.when(hidden > 0).then(pl.col("rfqs") - pl.col("answered")).otherwise("unknown")
    requests = pl.concat(
        [requests.with_columns(unknown=unanswered), extra.with_columns(unknown="rfqs")], how="diagonal_relaxed"
    )
    return replace(firm, facts=replace(facts, time=time, presence=presence, requests=requests.fill_null(0)))


def _quoting_as_unknown(firm: FirmFacts, suspect: Mapping[date, int]) -> FirmFacts:
    facts, hidden = firm.facts, _hidden_ns(suspect)

    def moved(table: pl.DataFrame, met: str, unknown: str, most: pl.Expr) -> pl.DataFrame:
        amount = pl.min_horizontal(met, most)
        return firm.own(table).with_columns(pl.col(met) - amount, pl.col(unknown) + amount)

    every_answer = pl.when(hidden > 0).then("answered").otherwise(0)
    doubted = replace(
        facts,
        time=moved(facts.time, "compliant_ns", "unknown_ns", hidden),
        presence=moved(facts.presence, "present_ns", "unseen_ns", hidden),
        requests=moved(facts.requests, "answered", "unknown", every_answer),
    )
    return replace(firm, facts=doubted)


def _hidden_ns(suspect: Mapping[date, int]) -> pl.Expr:
    return pl.col("date").replace_strict(dict(suspect), default=0, return_dtype=pl.Int64)
