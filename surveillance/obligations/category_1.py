"""Category 1: continuous two-sided quotes, in every delivery month."""

from fractions import Fraction
from itertools import groupby

import polars as pl

from surveillance.obligations.findings import Assessment, ContractFinding, DayFinding, ProductFinding
from surveillance.obligations.period import FirmFacts, sums
from surveillance.obligations.proportion import Proportion
from surveillance.tally import Tally, outcome


def assess(record: FirmFacts, proportion: Proportion, *, sized: bool = False) -> Assessment:
    required = record.rules.settings.interpretation.continuous_share
    threshold, short = Fraction(required), record.rules.number("short_listing_days")
    met, possible = pl.col("compliant_ns"), pl.col("compliant_ns") + pl.col("unknown_ns")
    if sized:
        met, possible = pl.col("sized_compliant_ns"), possible - pl.col("too_small_ns")
    tally = {"met": met, "unknown": possible - met, "total": pl.col("obligated_ns")}
    contracts, products = [], []
    for product, rows in groupby(sums(record.time, "product", "contract", days=pl.lit(1), **tally), lambda row: row[0]):
        months = [(contract, days < short, Tally(*counts)) for _, contract, days, *counts in rows]
        pooled = sum((own for _, _, own in months), Tally())
        at_least, at_most = Fraction(1), Fraction(1)
        for contract, is_short, own in months:
            least = max(own.at_least, pooled.at_least) if is_short else own.at_least
            most = max(own.at_most, pooled.at_most) if is_short else own.at_most
            result = outcome(least >= threshold, most >= threshold)
            contracts.append(
                ContractFinding(contract, product, own, result, is_short and result != own.against(required))
            )
            at_least, at_most = min(at_least, least), min(at_most, most)
        if pooled.total:
            lifted = at_least > min(own.at_least for _, _, own in months)
            result = outcome(at_least >= threshold, at_most >= threshold)
            products.append(
                ProductFinding(product, pooled, at_least, at_most, result, proportion.volume_of(product), lifted)
            )
    days = [(day, Tally(*counts)) for day, *counts in sums(record.time, "date", **tally)]
    verdict, tests = proportion.judge(products, threshold)
    calendar = tuple(DayFinding(day, own, own.against(required) if own.total else None) for day, own in days)
    return Assessment(1, verdict, tests, required, tuple(products), tuple(contracts), calendar, sized=sized)
