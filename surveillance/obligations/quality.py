"""Signs that the data is incomplete or misread. None changes a verdict."""

from collections.abc import Iterator, Sequence
from datetime import date

import polars as pl

from surveillance.measure.facts import Facts
from surveillance.obligations.designation import designation
from surveillance.obligations.findings import DataIssue
from surveillance.obligations.period import RulesInForce
from surveillance.rulebook.hours import DateLine
from surveillance.store.kinds import NO_RESUMPTION
from surveillance.store.ledger import Load
from surveillance.text import snake_case
from surveillance.units import to_micros

WRONG_SCALE = 5
"""A price is suspect at this many times the underlying's, or this fraction of it."""

_DAYS = pl.col("date").unique().sort()


def concerns(rules: RulesInForce, facts: Facts, loads: Sequence[Load]) -> Iterator[DataIssue]:
    dark = facts.totals.filter(name="dark", value=1)["date"].sort()
    if len(dark):
        yield DataIssue("dark_days", dates=tuple(dark))
    time = facts.time.filter(
        pl.sum_horizontal("no_quote_ns", "one_sided_ns", "crossed_ns", "too_wide_ns", "compliant_ns", "unknown_ns")
        > pl.col("unseen_ns")
    )
    underlyings = {name: product.underlying for name, product in rules.reference.products.items()}
    time = time.with_columns(
        underlying=pl.col("product").replace_strict(underlyings, default=None, return_dtype=pl.String)
    )
    categories = {
        name: chosen.category
        for name, forms in rules.reference.forms.items()
        if (chosen := designation(forms, rules.period))
    }
    time = time.with_columns(
        category=pl.col("market_maker").replace_strict(categories, default=None, return_dtype=pl.Int64)
    )
    yield from _silent_firms(time, facts)
    yield from _signs(facts, {load.load_id: load.file for load in loads})
    yield from _missing_feeds(rules, time, facts, set(dark))
    yield from _wrong_scales(rules, time, facts)
    yield from _unknown_in_ticks(rules, facts)
    yield from _unknown_in_reference(rules)
    yield from _open_halts(rules, time)
    yield from _loads(rules, loads)


def _silent_firms(time: pl.DataFrame, facts: Facts) -> Iterator[DataIssue]:
    """A Category 2 firm need not quote on a day without requests."""
    keys = ["market_maker", "date"]
    owing = pl.concat(
        [time.filter(pl.col("category") != 2).select(keys), facts.requests.join(time, on=keys, how="semi").select(keys)]
    )
    heard = facts.names.filter(kind="quotes", column="market_maker").select("date", market_maker="name")
    for firm, dates in (
        owing.join(heard, on=keys, how="anti").group_by("market_maker").agg(_DAYS).sort("market_maker").rows()
    ):
        yield DataIssue("silent_firm", firm, "quotes", tuple(dates), market_maker=firm)


def _signs(facts: Facts, files: dict[int, str]) -> Iterator[DataIssue]:
    is_stretch = pl.col("check") == "silent_stretch"
    stretches = (
        facts.signs.filter(is_stretch)
        .group_by("kind", "subject")
        .agg("date", "start_ns", "end_ns", pl.col("amount").sum())
    )
    for kind, firm, dates, starts, ends, amount in stretches.sort("kind", "subject").rows():
        yield DataIssue(
            "silent_stretch", firm, kind, tuple(dates), amount, tuple(zip(starts, ends, strict=True)), firm or None
        )
    totals = facts.signs.filter(~is_stretch).group_by("check", "kind", "subject").agg(_DAYS, pl.col("amount").sum())
    for check, kind, subject, dates, amount in totals.sort("check", "kind", "subject").rows():
        if check == "outside_hours":
            yield DataIssue(check, subject, kind, tuple(dates), amount, market_maker=subject or None)
        else:
            both = " and ".join(f"{files[int(load)]} (load {load})" for load in subject.split())
            yield DataIssue(check, both, kind, tuple(dates), amount)


def _missing_feeds(rules: RulesInForce, time: pl.DataFrame, facts: Facts, dark: set[date]) -> Iterator[DataIssue]:
    heard = facts.names.filter(kind="primary_quotes").select("date", underlying="name")
    lacking = time.filter(pl.col("category") != 3).join(heard, on=["underlying", "date"], how="anti")
    yield from _alike("missing_primary", lacking)
    yield from _alike("missing_closes", time.filter(pl.col("least_size") > 0, size_is_certain=0))
    needed = {"trades": not time.is_empty(), "rfqs": (time["category"] == 2).any()}
    for kind in filter(needed.get, needed):
        rows = dict(facts.names.filter(kind=kind).group_by("date").agg(pl.col("rows").sum()).rows())
        if missing := tuple(day for day in rules.period.dates if day not in rows and day not in dark):
            yield DataIssue(f"missing_{kind}", kind=kind, dates=missing, amount=sum(rows.values()) // max(len(rows), 1))


def _alike(check: str, rows: pl.DataFrame) -> Iterator[DataIssue]:
    """One concern for all the underlyings that lack the same days."""
    by_dates: dict[tuple[date, ...], list[str]] = {}
    for underlying, dates in rows.group_by("underlying").agg(_DAYS).sort("underlying").rows():
        by_dates.setdefault(tuple(dates), []).append(underlying)
    for dates, names in by_dates.items():
        yield DataIssue(check, ", ".join(names[:8]) + f" and {len(names) - 8} more" * (len(names) > 8), dates=dates)


def _wrong_scales(rules: RulesInForce, time: pl.DataFrame, facts: Facts) -> Iterator[DataIssue]:
    means = [
        (name, month, to_micros(total) // count) for (name, month), (total, count) in rules.reference.closes.items()
    ]
    closes = pl.DataFrame(means, {"underlying": pl.String, "month": pl.Date, "close": pl.Int64}, orient="row").sort(
        "month"
    )
    priced = time.sort("date").join_asof(
        closes, left_on="date", right_on="month", by="underlying", check_sortedness=False
    )
    primary = pl.when(pl.col("sample_primary") > 0).then("sample_primary")
    priced = priced.with_columns(level=pl.coalesce(primary, "close"))
    trades = facts.trade_prices.join(priced.unique(["contract", "date"]), on=["contract", "date"])
    for kind, rows, firm, low, high, level in (
        ("quotes", priced, pl.col("market_maker"), "sample_bid", "sample_ask", "level"),
        ("primary_quotes", priced, pl.lit(""), "sample_primary", "sample_primary", "close"),
        ("trades", trades, pl.lit(""), "price", "price", "level"),
    ):
        is_off = (pl.col(low) > WRONG_SCALE * pl.col(level)) | (WRONG_SCALE * pl.col(high) < pl.col(level))
        judged = rows.filter(pl.col(low) > 0, pl.col(high) > 0, pl.col(level) > 0).with_columns(
            firm=firm, is_off=is_off
        )
        off = (
            judged.group_by("firm", "underlying", "date")
            .agg(mostly=2 * pl.col("is_off").sum() > pl.len())
            .filter("mostly")
        )
        for name, dates, names in (
            off.group_by("firm").agg(_DAYS, pl.col("underlying").unique().sort()).sort("firm").rows()
        ):
            yield DataIssue("wrong_scale", ", ".join(names[:8]), kind, tuple(dates), market_maker=name or None)


def _unknown_in_ticks(rules: RulesInForce, facts: Facts) -> Iterator[DataIssue]:
    reference = rules.reference
    for column, known in (("market_maker", reference.market_makers), ("contract", reference.contracts)):
        strangers = facts.names.filter(pl.col("column") == column, ~pl.col("name").is_in(list(known)))
        totals = strangers.group_by("name", "kind").agg(_DAYS, pl.col("rows").sum()).sort("name", "kind")
        for name, kind, dates, rows in totals.rows():
            yield DataIssue(f"unknown_{column}", name, kind, tuple(dates), rows)


def _unknown_in_reference(rules: RulesInForce) -> Iterator[DataIssue]:
    reference, days = rules.reference, rules.period.days
    for firm, forms in reference.forms.items():
        chosen = designation(forms, rules.period)
        if chosen and firm not in reference.market_makers:
            yield DataIssue("unknown_name", firm, "registrations")
        elif chosen and rules.period.window(reference.market_makers[firm]):
            unknown = [product for product in chosen.products if product not in reference.products]
            yield from (DataIssue("unknown_name", product, "registrations", market_maker=firm) for product in unknown)
    current = [
        each for each in reference.conditions if each.start_ns < days[-1].end_ns and each.end_ns > days[0].start_ns
    ]
    names = {each.product for each in current} - reference.products.keys()
    names |= {each.market_maker for each in current} - reference.market_makers.keys()
    yield from (DataIssue("unknown_name", name, "conditions") for name in sorted(filter(None, names)))
    # A list of halts names many securities that are not traded here, so only near misses are reported.
    underlyings = {product.underlying for product in reference.products.values()}
    alike = set(map(snake_case, (*underlyings, *reference.products, *reference.contracts)))
    for name in sorted({each.underlying for each in current if each.underlying} - underlyings):
        if snake_case(name) in alike:
            yield DataIssue("unknown_underlying", name, "conditions")


def _open_halts(rules: RulesInForce, time: pl.DataFrame) -> Iterator[DataIssue]:
    days, watched = rules.period.days, {*time["underlying"].unique(), *time["product"].unique()}
    for each in rules.reference.conditions:
        name = each.product or each.underlying
        if (
            (each.note or "").startswith(NO_RESUMPTION)
            and name in watched
            and days[0].start_ns <= each.start_ns < days[-1].end_ns
        ):
            later = tuple(day.date for day in days if day.open_ns >= each.end_ns)
            yield DataIssue("no_resumption", name or "", "conditions", later, periods=((each.start_ns, each.end_ns),))


def _loads(rules: RulesInForce, loads: Sequence[Load]) -> Iterator[DataIssue]:
    period, date_line, strays = rules.period, DateLine.of(rules.settings), dict[date, int]()
    for load in loads:
        dated = [(date_line.date_of(part.first_ns), part.rows) for part in load.parts if part.first_ns is not None]
        covered = [(day, rows) for day, rows in dated if period.quarter.first_day <= day <= period.as_of]
        if load.rejected and (covered or not dated):
            yield DataIssue("skipped_rows", f"{load.file} (load {load.load_id})", amount=load.rejected)
        for day, rows in covered:
            if day not in period.dates:
                strays[day] = strays.get(day, 0) + rows
    if strays:
        yield DataIssue("closed_days", dates=tuple(sorted(strays)), amount=sum(strays.values()))
