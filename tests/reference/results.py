"""Puts the clauses together into the documented keys of results.json."""

from tests.reference.continuous import judge_continuous_quoting
from tests.reference.designation import designation_of
from tests.reference.near_best import judge_near_best
from tests.reference.programmes import judge_programme
from tests.reference.proportion import judge_proportion
from tests.reference.records import Records
from tests.reference.requests import judge_requests
from tests.reference.states import ProductDay

MARGIN_EXCLUSION = {"pass": "excluded", "fail": "at_risk", "inconclusive": "undetermined"}


def reference_results(folder, config, quarter, as_of=None):
    records = Records(folder, config, quarter, as_of)
    findings = {}
    for market_maker, row in records.market_makers.items():
        if records.settings.has_categories and (window := records.window(market_maker)):
            finding = _judge(records, market_maker, window)
            findings[market_maker] = finding | {"margin_exclusion": _margin_exclusion(records, row, finding["verdict"])}
    programmes = {each["id"]: judge_programme(records, each) for each in records.settings.programmes}
    return {
        "quarter": quarter,
        "provisional": records.as_of < records.last_day,
        "trading_days": len(records.days),
        "dark_days": [str(day) for day in records.dark_days],
        "market_makers": findings,
    } | ({"programmes": {name: firms for name, firms in programmes.items() if firms}} if programmes else {})


def differences(expected, actual, where="results"):
    """Every expected key must have the same value. Further figures are allowed, but not further identifiers."""
    if isinstance(expected, dict) and isinstance(actual, dict):
        is_above_a_period = where.startswith("results.programmes") and where.count(".") <= 3
        if is_above_a_period or where.rpartition(".")[2] in ("market_makers", "contracts", "products"):
            yield from (f"{where}.{key}: not expected" for key in actual.keys() - expected.keys())
        for key, value in expected.items():
            yield from differences(value, actual.get(key, "<missing>"), f"{where}.{key}")
    elif expected != actual or type(expected) is not type(actual):
        yield f"{where}: expected {expected!r}, got {actual!r}"


def _judge(records, market_maker, window):
    designation = designation_of(records, market_maker)
    if designation is None:
        return {"verdict": "not_designated", "tax_60_40": "not_elected"}
    product_days = {
        product: [ProductDay(records, market_maker, product, day) for day in window] for product in designation.products
    }
    finding = {"category": designation.category, "designated_products": designation.products}
    if designation.category == 3:
        finding |= judge_near_best(records, market_maker, window, designation, product_days)
    else:
        finding |= _judge_quoting(records, window, designation, product_days, sized=False)

    if not designation.tax_election:
        tax = "not_elected"
    elif designation.category == 3:
        tax = "ineligible"
    else:
        tax = _judge_quoting(records, window, designation, product_days, sized=True)["verdict"]
    return finding | {"tax_60_40": tax}


def _judge_quoting(records, window, designation, product_days, *, sized):
    live_products = [product for product, days in product_days.items() if any(day.has_obligated_time() for day in days)]
    judge_products = judge_continuous_quoting if designation.category == 1 else judge_requests
    qualifies, figures = judge_products(records, product_days, live_products, sized=sized)
    every_product = sized or records.settings.every_product
    return figures | judge_proportion(records, window, designation.products, qualifies, every_product=every_product)


def _margin_exclusion(records, row, verdict):
    revoked = row.revoked_on is not None and row.revoked_on <= records.days[-1]
    in_good_standing = row.member and row.federal_registration != "none" and row.keeps_records and not revoked
    return MARGIN_EXCLUSION[verdict] if in_good_standing and verdict != "not_designated" else "not_excluded"
