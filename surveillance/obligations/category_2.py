"""Category 2: answering requests for quotation."""

from fractions import Fraction

import polars as pl

from surveillance.obligations.findings import Assessment, ContractFinding, DayFinding, ProductFinding
from surveillance.obligations.period import FirmFacts, sums
from surveillance.obligations.proportion import Proportion
from surveillance.tally import Tally, outcome


def assess(record: FirmFacts, proportion: Proportion, *, sized: bool = False) -> Assessment:
    required = record.rules.number("response_share")
    threshold, requests = Fraction(required), record.own(record.facts.requests)
    prefix = "sized_" if sized else ""
    tally = {"met": f"{prefix}answered", "unknown": f"{prefix}unknown", "total": "rfqs"}
    by_product = {product: Tally(*counts) for product, *counts in sums(requests, "product", **tally)}
    overall = sum(by_product.values(), Tally())
    has_feed = not record.in_window(record.facts.names).filter(pl.col("kind") == "rfqs").is_empty()
    products = []
    for product in record.live_products:
        own = by_product.get(product, Tally())
        rate = own if own.total else overall
        at_least, at_most = (rate.at_least, rate.at_most) if has_feed else (Fraction(-1), Fraction(1))
        result = outcome(at_least >= threshold, at_most >= threshold)
        products.append(
            ProductFinding(product, own, at_least, at_most, result, proportion.volume_of(product), not own.total)
        )
    contracts = tuple(
        ContractFinding(contract, product, Tally(*counts), None)
        for product, contract, *counts in sums(requests, "product", "contract", **tally)
    )
    days = [(day, Tally(*counts)) for day, *counts in sums(requests, "date", **tally)]
    verdict, tests = proportion.judge(products, threshold)
    calendar = tuple(DayFinding(day, own, own.against(required)) for day, own in days)
    return Assessment(2, verdict, tests, required, tuple(products), contracts, calendar, sized=sized)
