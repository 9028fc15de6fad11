"""The tables that a run seals for SQL, each as a Parquet file of its name. `queries/results/` says what they hold."""

Columns = dict[str, str]
"""SQL types, by name."""


def _of(type_: str, names: str) -> Columns:
    return dict.fromkeys(names.split(), type_)


MILLIONTHS = "decimal(22, 3)"
"""A price. Runs before format 3 sealed whole millionths, so with the same unit one view reads them all."""

_QUOTED = _of(MILLIONTHS, "bid ask primary_bid primary_ask") | _of("bigint", "quote_load quote_line")
_DAY = _of("date", "date")
_TRADED = _of("hugeint", "quantity volume")
_PROGRAMME_PERIOD = _of("varchar", "programme market_maker period")

SEALED_TABLES: dict[str, Columns] = {
    "verdicts": _of("varchar", "market_maker")
    | _of("bigint", "category")
    | _of("varchar", "verdict margin_exclusion tax_60_40 assignment")
    | _of("boolean", "tax_election")
    | _of("date", "first_day last_day"),
    "designated_products": _of("varchar", "market_maker product") | _of("boolean", "is_live"),
    "thresholds": _of("varchar", "continuous_share response_share volume_share volume_base volume_unit")
    | _of("date", "volume_from")
    | _of("boolean", "every_product")
    | _of("bigint", "short_listing_days few_products")
    | _of("varchar", "limited_share activity_share limited_days_share unlimited_days_share few_products_days_share"),
    "covered_days": _DAY
    | _of("boolean", "is_dark has_requests names_parties")
    | _of("varchar", "hours_share unlimited_products_share")
    | _of("bigint", "limited_products"),
    "daily_quoting": _DAY
    | _of("varchar", "market_maker product contract")
    | _of("bigint", "obligated_ns excused_ns unknown_ns no_quote_ns one_sided_ns crossed_ns too_wide_ns compliant_ns")
    | _of("bigint", "least_size sized_compliant_ns sized_unknown_ns too_small_ns"),
    "daily_rfqs": _DAY
    | _of("varchar", "market_maker product contract")
    | _of("bigint", "rfqs answered unknown sized_answered sized_unknown"),
    "daily_presence": _DAY
    | _of("varchar", "market_maker product")
    | _of("bigint", "obligated_ns present_ns unseen_ns excused_in_doubt_ns alone_ns"),
    "daily_volume": _DAY | _of("varchar", "product contract") | _of("boolean", "is_listed") | _TRADED,
    "daily_activity": _DAY | _of("varchar", "market_maker product contract") | _TRADED,
    "worst_episodes": _of("varchar", "market_maker")
    | _of("bigint", "place")
    | _DAY
    | _of("varchar", "product contract cause rfq_id")
    | _of("bigint", "start_ns end_ns late_ns")
    | _QUOTED,
    "programme_verdicts": _PROGRAMME_PERIOD
    | _of("varchar", "verdict")
    | _of("boolean", "complete")
    | _of("bigint", "spans_counted spans_met spans_unknown")
    | _of("date", "first_day last_day"),
    "programme_thresholds": _of("varchar", "programme name share pool judged_over pools_share")
    | _of("bigint", "pools_count")
    | _of("varchar", "days_share"),
    "daily_programme_quoting": _DAY
    | _PROGRAMME_PERIOD
    | _of("varchar", "product contract")
    | _of("bigint", "obligated_ns excused_ns unknown_ns no_quote_ns one_sided_ns crossed_ns")
    | _of("bigint", "too_small_ns unequal_ns too_wide_ns compliant_ns"),
    "programme_episodes": _PROGRAMME_PERIOD
    | _of("bigint", "place")
    | _DAY
    | _of("varchar", "product contract cause")
    | _of("bigint", "start_ns end_ns")
    | _QUOTED,
}


def table_file(name: str) -> str:
    return f"{name}.parquet"
