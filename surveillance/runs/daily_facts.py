"""Writes the tables that a run seals for SQL."""

import io
from collections.abc import Iterable
from datetime import date, timedelta
from decimal import Decimal
from pathlib import Path

import polars as pl

from surveillance.measure.facts import Facts
from surveillance.obligations.findings import FirmFindings
from surveillance.obligations.period import RulesInForce
from surveillance.report.findings import Findings
from surveillance.runs.inputs import RunInputs
from surveillance.runs.programme_tables import Row, episode_columns, episode_rows, fraction, threshold_row, verdict_rows
from surveillance.store.sealed_tables import MILLIONTHS, SEALED_TABLES, table_file

_CONTRACT_DAY = ["date", "contract"]
_TYPES: dict[str, pl.DataType] = {
    "varchar": pl.String(),
    "bigint": pl.Int64(),
    "hugeint": pl.Decimal(38, 0),  # Parquet has no integer so wide.
    MILLIONTHS: pl.Decimal(22, 3),
    "boolean": pl.Boolean(),
    "date": pl.Date(),
}


def write_daily_facts(inputs: RunInputs, facts: Facts, findings: Findings, folder: Path) -> None:
    rules, firms = inputs.rules, [firm for firm in findings.firms.values() if firm.standing]
    verdicts = _table("verdicts", map(_verdict, firms))
    sized = pl.col("market_maker").is_in([firm.firm.market_maker for firm in firms if firm.sizes])

    def in_windows(table: pl.DataFrame) -> pl.DataFrame:
        return table.join(verdicts, on="market_maker").filter(pl.col("date").is_between("first_day", "last_day"))

    def only_if_sized(table: pl.DataFrame, *columns: str) -> pl.DataFrame:
        return table.with_columns(pl.when(sized).then(pl.col(column)).alias(column) for column in columns)

    time = in_windows(facts.time.filter(programme="")).with_columns(
        sized_unknown_ns=pl.col("compliant_ns")
        + pl.col("unknown_ns")
        - pl.col("too_small_ns")
        - pl.col("sized_compliant_ns"),
    )
    contracts = _contract_days(rules)
    futures = contracts.filter(is_security_future=True)
    periods = _table("programme_verdicts", verdict_rows(findings))
    tables = {
        "verdicts": verdicts,
        "designated_products": _designated_products(firms, time),
        "thresholds": _table("thresholds", [_thresholds(rules)]),
        "covered_days": _covered_days(rules, facts, contracts.filter(is_security_future=False)),
        "daily_quoting": only_if_sized(time, "least_size", "sized_compliant_ns", "sized_unknown_ns", "too_small_ns"),
        "daily_rfqs": only_if_sized(in_windows(facts.requests), "sized_answered", "sized_unknown"),
        "daily_presence": in_windows(facts.presence),
        "daily_volume": _with_volume(_listed_or_traded(futures, facts.volume)),
        "daily_activity": _with_volume(
            in_windows(facts.activity.rename({"party": "market_maker"})).join(futures, on=_CONTRACT_DAY)
        ),
        "worst_episodes": _table("worst_episodes", (row for firm in firms for row in _episodes(firm))),
        "programme_verdicts": periods,
        "programme_thresholds": _table("programme_thresholds", map(threshold_row, rules.rulebook.programmes)),
        "daily_programme_quoting": facts.time.join(periods, on=["programme", "market_maker"]).filter(
            pl.col("date").is_between("first_day", "last_day")
        ),
        "programme_episodes": _table("programme_episodes", episode_rows(findings)),
    }
    for name, table in tables.items():
        schema = _schema(name)
        # Written through memory, so that a full disk is a plain OSError.
        data = io.BytesIO()
        table.select(list(schema)).cast(schema).sort(list(schema)).write_parquet(data)
        (folder / table_file(name)).write_bytes(data.getbuffer())


def _schema(name: str) -> pl.Schema:
    return pl.Schema({column: _TYPES[type_] for column, type_ in SEALED_TABLES[name].items()})


def _table(name: str, rows: Iterable[Row]) -> pl.DataFrame:
    schema = _schema(name)
    return pl.DataFrame([[row[column] for column in schema] for row in rows], schema, orient="row")


def _verdict(firm: FirmFindings) -> Row:
    return {
        "market_maker": firm.firm.market_maker,
        "category": firm.designation.category if firm.designation else None,
        "verdict": firm.verdict,
        "margin_exclusion": firm.margin_exclusion,
        "tax_60_40": firm.tax_60_40,
        "assignment": firm.elected.assessment.assignment if firm.elected else None,
        "tax_election": firm.designation.tax_election if firm.designation else None,
        "first_day": firm.first_day,
        "last_day": firm.last_day,
    }


def _designated_products(firms: Iterable[FirmFindings], time: pl.DataFrame) -> pl.DataFrame:
    live = set(time.filter(pl.col("obligated_ns") > 0).select("market_maker", "product").unique().rows())
    pairs = [(firm.firm.market_maker, each) for firm in firms if firm.designation for each in firm.designation.products]
    return _table(
        "designated_products",
        ({"market_maker": name, "product": product, "is_live": (name, product) in live} for name, product in pairs),
    )


def _episodes(firm: FirmFindings) -> Iterable[Row]:
    for place, episode in enumerate(firm.elected.worst if firm.elected else (), 1):
        yield {"market_maker": firm.firm.market_maker, "place": place} | episode_columns(episode)


def _thresholds(rules: RulesInForce) -> Row:
    """As of the last day. A run is refused if one that it tests has had another value in the quarter."""
    choices, day = rules.settings.interpretation, rules.period.dates[-1]
    volume_from_day = _count(rules, "volume_from_day", day)
    return {
        "continuous_share": fraction(choices.continuous_share),
        "response_share": _share(rules, "response_share", day),
        "volume_share": _share(rules, "volume_share", day),
        "volume_base": rules.volume_base,
        "volume_unit": choices.volume_unit,
        "volume_from": None if volume_from_day is None else rules.settings.first_day + timedelta(volume_from_day),
        "every_product": choices.every_product,
        "short_listing_days": _count(rules, "short_listing_days", day),
        "few_products": _count(rules, "category_3_few_products", day),
        "limited_share": _share(rules, "category_3_limited_share", day),
        "activity_share": _share(rules, "category_3_activity_share", day),
        "limited_days_share": _share(rules, "category_3_limited_days", day),
        "unlimited_days_share": _share(rules, "category_3_unlimited_days", day),
        "few_products_days_share": _share(rules, "category_3_few_products_days", day),
    }


def _covered_days(rules: RulesInForce, facts: Facts, other_contracts: pl.DataFrame) -> pl.DataFrame:
    dark, with_requests = facts.dark_days, set(facts.names.filter(kind="rfqs")["date"])
    with_parties = set(facts.activity.join(other_contracts, on=_CONTRACT_DAY, how="anti")["date"].unique())
    rows = (
        {
            "date": day,
            "is_dark": day in dark,
            "has_requests": day in with_requests,
            "names_parties": day in with_parties,
            "hours_share": _share(rules, "category_3_hours_share", day),
            "unlimited_products_share": _share(rules, "category_3_unlimited_products", day),
            "limited_products": _count(rules, "category_3_limited_products", day),
        }
        for day in rules.period.dates
    )
    return _table("covered_days", rows)


def _number(rules: RulesInForce, name: str, day: date) -> Decimal | None:
    """A rulebook need not give the numbers of a category that nobody elected."""
    is_given = any(value.effective <= day for value in rules.rulebook.numbers.get(name, ()))
    return rules.rulebook.on(name, day) if is_given else None


def _share(rules: RulesInForce, name: str, day: date) -> str | None:
    number = _number(rules, name, day)
    return None if number is None else fraction(number)


def _count(rules: RulesInForce, name: str, day: date) -> int | None:
    number = _number(rules, name, day)
    return None if number is None else int(number)


def _contract_days(rules: RulesInForce) -> pl.DataFrame:
    """Each contract on each covered day, as its product then stood, with the volume that one of it counts for."""
    reference, in_shares = rules.reference, rules.settings.interpretation.volume_unit == "shares"
    listings = pl.DataFrame(
        [
            (each.contract, each.product, each.first_trade_date, each.last_trade_date or date.max)
            for each in reference.contracts.values()
        ],
        {"contract": pl.String, "product": pl.String, "first": pl.Date, "last": pl.Date},
        orient="row",
    )
    product_days = pl.DataFrame(
        [
            (day, name, product.is_security_future, product.multiplier if in_shares else 1)
            for day in rules.period.dates
            for name, product in reference.on(day).products.items()
        ],
        {"date": pl.Date, "product": pl.String, "is_security_future": pl.Boolean, "weight": pl.Int128},
        orient="row",
    )
    return listings.join(product_days, on="product").with_columns(is_listed=pl.col("date").is_between("first", "last"))


def _listed_or_traded(futures: pl.DataFrame, traded: pl.DataFrame) -> pl.DataFrame:
    return (
        futures.join(traded, on=_CONTRACT_DAY, how="left")
        .with_columns(pl.col("quantity").fill_null(0))
        .filter(pl.col("is_listed") | (pl.col("quantity") > 0))
    )


def _with_volume(traded: pl.DataFrame) -> pl.DataFrame:
    return traded.with_columns(volume=pl.col("quantity") * pl.col("weight"))
