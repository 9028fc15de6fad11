"""Names that belong to nothing that is loaded, and so may be a known one misspelt."""

import re
from collections.abc import Collection, Iterable, Iterator, Mapping
from dataclasses import replace
from datetime import date
from difflib import get_close_matches

import polars as pl

from surveillance.messages import either
from surveillance.obligations.designation import designation
from surveillance.obligations.undertaking import FirmFacts
from surveillance.quality.check import (
    DATES,
    Check,
    FeedCheck,
    RunData,
    Verdict,
    dates_of,
    rows_of,
)
from surveillance.quality.issues import CheckName, DataIssue
from surveillance.store.reference import Condition
from surveillance.tally import Tally
from surveillance.text import snake_case

_ADD_ALIAS = either("load it in aliases", "add it to the firm's aliases, under Firms")


class UnknownMarketMaker(FeedCheck):
    name = CheckName.UNKNOWN_MARKET_MAKER
    title = "Unknown market maker"
    advice = (
        f"If it should be judged, {either('load it in market_makers', 'register it, under Firms')}. "
        f"If it is a firm's account, {_ADD_ALIAS}. Its rows"
        " still count towards the best market."
    )

    def find(self, data: RunData) -> Iterator[DataIssue]:
        """Anyone may send orders, so there only a name that nearly matches a firm's or an alias is reported."""
        reference = data.rules.reference
        spellings = set(map(_bare, (*reference.market_makers, *(each.alias for each in reference.aliases))))
        for issue in _in_ticks(self.name, data, "market_maker", reference.market_makers):
            if issue.kind == "quotes" or _bare(issue.subject) in spellings:
                yield issue

    def found(self, issue: DataIssue, zone: str) -> str:
        return (
            f"'{issue.subject}' is not a registered market maker, but is in {rows_of(issue)} of {issue.kind}, on"
            f" {dates_of(issue)}."
        )

    def suspect_time(self, issue: DataIssue, verdict: Verdict) -> Iterable[tuple[date, int]]:
        return super().suspect_time(issue, verdict) if _nearest_is_own(issue.subject, _firms(verdict.firm)) else ()


class MisspeltParty(FeedCheck):
    name = CheckName.MISSPELT_PARTY
    title = "Party that nearly matches a firm"
    advice = f"If it is that firm, correct the spelling or {_ADD_ALIAS}. Until then it counts as someone else."
    doubts_passes = True

    def find(self, data: RunData) -> Iterator[DataIssue]:
        reference = data.rules.reference
        owners = {each.alias: each.market_maker for each in reference.aliases} | {
            name: name for name in reference.market_makers
        }
        alike = {_bare(name): firm for name, firm in owners.items() if firm in reference.market_makers}
        for issue in _in_ticks(self.name, data, "party", owners):
            if _bare(issue.subject) in alike:
                yield replace(issue, market_maker=alike[_bare(issue.subject)])

    def found(self, issue: DataIssue, zone: str) -> str:
        return (
            f"'{issue.subject}' is a party in {rows_of(issue)} of {issue.kind}, on {dates_of(issue)}, and may be"
            f" {issue.market_maker} written another way."
        )

    def always_casts_doubt(self, issue: DataIssue, verdict: Verdict) -> bool:
        """Trades can turn a test of activity either way, and so can requests that it was not held to."""
        tests, is_pass = (
            {test.name: test.outcome for test in verdict.found.assessment.tests},
            verdict.found.verdict == "pass",
        )
        if issue.kind == "rfqs":
            return is_pass and "rfqs" in verdict.obligation.feeds
        return "activity" in tests and (is_pass or verdict.rests_on_trades(issue.dates))


class BusyStranger(FeedCheck):
    name = CheckName.BUSY_STRANGER
    title = "Busy name that belongs to nobody"
    advice = (
        f"If it is a market maker's account, {_ADD_ALIAS}. If it is someone else's, an aliases row that names its"
        " real owner settles the point."
    )
    doubts_passes = True

    LEAST_ROWS_A_DAY = 100
    LEAST_PERCENT = 5

    def find(self, data: RunData) -> Iterator[DataIssue]:
        reference, rows = data.rules.reference, pl.col("rows")
        owned = [*reference.market_makers, *(each.market_maker for each in reference.aliases)]
        senders = data.facts.names.filter(pl.col("kind").is_in(["quotes", "orders"]), column="market_maker")
        daily = senders.group_by("name", "date").agg(rows.sum(), pl.col("kind").min())
        is_busy = (rows >= self.LEAST_ROWS_A_DAY) & (100 * rows >= self.LEAST_PERCENT * rows.sum().over("date"))
        busy = daily.filter(is_busy, ~pl.col("name").is_in(owned))
        for name, dates, count, kind in (
            busy.group_by("name").agg(DATES, rows.sum(), pl.col("kind").min()).sort("name").rows()
        ):
            yield DataIssue(self.name, name, kind, tuple(dates), count)

    def found(self, issue: DataIssue, zone: str) -> str:
        return (
            f"'{issue.subject}' is neither a market maker nor an alias, but sent {rows_of(issue)} of {issue.kind} on"
            f" {dates_of(issue)}."
        )

    def suspect_time(self, issue: DataIssue, verdict: Verdict) -> Iterable[tuple[date, int]]:
        """More orders can only help a firm's quoting."""
        return super().suspect_time(issue, verdict) if verdict.found.verdict == "fail" else ()

    def always_casts_doubt(self, issue: DataIssue, verdict: Verdict) -> bool:
        """Were the name the firm's, its trades would be too, and those can fail a test of the firm's activity."""
        firm = verdict.firm
        tests = [test for test in verdict.found.assessment.tests if test.name == "activity" and test.outcome == "pass"]
        if verdict.found.verdict != "pass" or not tests:
            return False
        traded = firm.volume_by_product(firm.in_window(firm.facts.activity).filter(party=issue.subject))
        more = Tally(sum(traded.get(product, 0) for product in firm.products), 0, sum(traded.values()))
        return (tests[0].tally + more).against(tests[0].threshold) == "fail"


class UnknownContract(FeedCheck):
    name = CheckName.UNKNOWN_CONTRACT
    title = "Unknown contract"
    advice = "Load it in contracts, or correct the spelling. Until then these rows count nowhere."

    def find(self, data: RunData) -> Iterator[DataIssue]:
        return _in_ticks(self.name, data, "contract", data.rules.reference.contracts)

    def found(self, issue: DataIssue, zone: str) -> str:
        return (
            f"'{issue.subject}' is not among the contracts, but is in {rows_of(issue)} of {issue.kind}, on"
            f" {dates_of(issue)}."
        )

    def suspect_time(self, issue: DataIssue, verdict: Verdict) -> Iterable[tuple[date, int]]:
        # A contract like no other may be anyone's, under another system's symbols.
        may_be_own = _nearest_is_own(issue.subject, _contracts(verdict.firm), if_none_is_near=True)
        return super().suspect_time(issue, verdict) if may_be_own else ()

    def always_casts_doubt(self, issue: DataIssue, verdict: Verdict) -> bool:
        return issue.kind == "trades" and verdict.rests_on_trades(issue.dates)


class UnknownName(Check):
    name = CheckName.UNKNOWN_NAME
    title = "Unknown name"
    advice = "Load it, or correct the spelling. Until then those rows have no effect."

    def find(self, data: RunData) -> Iterator[DataIssue]:
        reference, period = data.rules.reference, data.rules.period
        for firm, forms in reference.forms.items():
            chosen = designation(forms, period)
            if chosen and firm not in reference.market_makers:
                yield DataIssue(self.name, firm, "registrations")
            elif chosen and period.window(reference.market_makers[firm]):
                unknown = [product for product in chosen.products if product not in reference.products]
                yield from (DataIssue(self.name, product, "registrations", market_maker=firm) for product in unknown)
        conditions = _conditions_in_period(data)
        names = {each.product for each in conditions} - reference.products.keys()
        names |= {each.market_maker for each in conditions} - reference.market_makers.keys()
        names |= {each.contract for each in conditions} - reference.contracts.keys()
        yield from (DataIssue(self.name, name, "conditions") for name in sorted(filter(None, names)))

    def found(self, issue: DataIssue, zone: str) -> str:
        return f"'{issue.subject}' is in {issue.kind}, but is not a known product, contract or market maker."

    def always_casts_doubt(self, issue: DataIssue, verdict: Verdict) -> bool:
        if issue.kind == "conditions":
            return _may_be_meant_for(issue.subject, verdict.firm)
        return issue.market_maker == verdict.firm.market_maker and not verdict.firm.undertaking.programme


class UnknownEnrolment(Check):
    name = CheckName.UNKNOWN_ENROLMENT
    title = "Enrolment with an unknown name"
    advice = "Add the programme, load the firm or product, or correct the spelling. Until then it is not judged."
    doubts_passes = True

    def find(self, data: RunData) -> Iterator[DataIssue]:
        reference, rulebook, days = data.rules.reference, data.rules.rulebook, data.rules.period.dates
        programmes, unknown = {each.id for each in rulebook.programmes}, set[tuple[str, str, str]]()
        for each in reference.enrolments:
            if any(map(each.includes, days)):
                names = (
                    ("programme", programmes),
                    ("market_maker", reference.market_makers),
                    ("product", reference.products),
                )
                unknown |= {
                    (getattr(each, column), column, each.market_maker)
                    for column, known in names
                    if getattr(each, column) not in known
                }
        for name, column, firm in sorted(unknown):
            yield DataIssue(self.name, name, column, market_maker=firm if firm in reference.market_makers else None)
        for programme in rulebook.programmes:
            yield from (
                DataIssue(self.name, name, f"products.{programme.id}")
                for name in programme.products
                if name not in reference.products and any(map(programme.is_in_effect, days))
            )

    def found(self, issue: DataIssue, zone: str) -> str:
        if programme := issue.kind.partition(".")[2]:
            return f"The programme '{programme}' has terms for '{issue.subject}', which is not a known product."
        whose = f" of {issue.market_maker}" if issue.market_maker else ""
        return f"'{issue.subject}' is in the enrolments{whose}, but is not a known {issue.kind.replace('_', ' ')}."

    def always_casts_doubt(self, issue: DataIssue, verdict: Verdict) -> bool:
        """A product that is left out may be the pool that decides, and its terms may be meant for one of the firm's."""
        firm = verdict.firm
        if issue.kind == f"products.{firm.undertaking.programme}":
            return _nearest_is_own(
                issue.subject, {name: name in firm.products for name in firm.rules.reference.products}
            )
        return issue.kind == "product" and bool(firm.undertaking.programme) and issue.subject in firm.products


class UnknownUnderlying(Check):
    name = CheckName.UNKNOWN_UNDERLYING
    title = "Unknown underlying"
    advice = (
        "Correct the spelling, or put a product's name in the column 'product'. Until then those rows have no effect."
    )

    def find(self, data: RunData) -> Iterator[DataIssue]:
        """A list of halts names many securities that are not traded here, so only near misses are reported."""
        reference = data.rules.reference
        underlyings = {product.underlying for product in reference.product_rows}
        alike = set(map(snake_case, (*underlyings, *reference.products, *reference.contracts)))
        for name in sorted({each.underlying for each in _conditions_in_period(data) if each.underlying} - underlyings):
            if snake_case(name) in alike:
                yield DataIssue(self.name, name, "conditions")

    def found(self, issue: DataIssue, zone: str) -> str:
        return f"'{issue.subject}' is given as an underlying in {issue.kind}, but no product has that underlying."

    def always_casts_doubt(self, issue: DataIssue, verdict: Verdict) -> bool:
        return _may_be_meant_for(issue.subject, verdict.firm)


def _bare(name: str) -> str:
    """Without case, punctuation, or the zeros that a spreadsheet adds to a number or takes from it."""
    if number := re.fullmatch(r"0*(\d+)(?:\.0*)?", name.strip()):
        return number[1]
    return snake_case(name).replace("_", "")


def _in_ticks(check: CheckName, data: RunData, column: str, known: Collection[str]) -> Iterator[DataIssue]:
    strangers = data.facts.names.filter(
        ~pl.col("name").is_in(list(known)), pl.col("kind") != "carried_orders", column=column
    )
    totals = strangers.group_by("name", "kind").agg(DATES, pl.col("rows").sum()).sort("name", "kind")
    for name, kind, dates, rows in totals.rows():
        yield DataIssue(check, name, kind, tuple(dates), rows)


def _conditions_in_period(data: RunData) -> list[Condition]:
    days = data.rules.period.days
    conditions = data.rules.reference.conditions
    return [each for each in conditions if each.start_ns < days[-1].end_ns and each.end_ns > days[0].start_ns]


def _firms(firm: FirmFacts) -> dict[str, bool]:
    reference = firm.rules.reference
    own_aliases = {each.alias: True for each in reference.aliases if each.market_maker == firm.market_maker}
    return {name: name == firm.market_maker for name in reference.market_makers} | own_aliases


def _contracts(firm: FirmFacts) -> dict[str, bool]:
    return {name: each.product in firm.products for name, each in firm.rules.reference.contracts.items()}


def _may_be_meant_for(subject: str, firm: FirmFacts) -> bool:
    """A condition can name a firm, a product, an underlying or a contract."""
    is_own = _firms(firm)
    for product in sorted(firm.rules.reference.products.values(), key=lambda each: each.product in firm.products):
        is_own |= dict.fromkeys((product.product, product.underlying), product.product in firm.products)
    return _nearest_is_own(subject, is_own | _contracts(firm))


def _nearest_is_own(subject: str, is_own: Mapping[str, bool], *, if_none_is_near: bool = False) -> bool:
    spellings = {_bare(name): is_own[name] for name in sorted(is_own, key=is_own.__getitem__)}
    nearest = get_close_matches(_bare(subject), spellings, n=1)
    return spellings[nearest[0]] if nearest else if_none_is_near
