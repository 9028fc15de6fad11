"""The meaningful proportion of volume, which Categories 1 and 2 share."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import timedelta
from decimal import Decimal
from fractions import Fraction

import polars as pl

from surveillance.config.settings import VolumeBase
from surveillance.obligations.findings import ProductFinding, Test
from surveillance.obligations.period import FirmFacts
from surveillance.tally import Outcome, Tally, all_of, outcome


@dataclass(frozen=True)
class Proportion:
    applies: bool
    volumes: dict[str, int]
    """By product: from the day on which the test applies or, if it never does, over the whole window."""
    designated: tuple[str, ...]
    required: Decimal
    volume_base: VolumeBase
    every_product: bool

    @staticmethod
    def of(record: FirmFacts) -> "Proportion":
        rules = record.rules
        first_day = rules.settings.trading_began + timedelta(days=int(rules.number("volume_from_day")))
        applies = record.window[-1] >= first_day
        trades = record.in_window(record.facts.volume)
        volumes = record.by_product(trades.filter(pl.col("date") >= first_day) if applies else trades)
        every_product = rules.settings.interpretation.every_product
        return Proportion(
            applies, volumes, record.products, rules.number("volume_share"), rules.volume_base, every_product
        )

    def volume_of(self, product: str) -> int:
        return self.volumes.get(product, 0)

    def base(self) -> int:
        return sum(map(self.volume_of, self.volumes if self.volume_base == "exchange" else self.designated))

    def judge(self, products: Sequence[ProductFinding], threshold: Fraction) -> tuple[Outcome, tuple[Test, ...]]:
        sure = [product for product in products if product.at_least >= threshold]
        possible = [product for product in products if product.at_most >= threshold]
        count = Tally(len(sure), len(possible) - len(sure), len(products))
        needed = len(products) if self.every_product else 1
        enough = outcome(len(sure) >= needed, len(possible) >= needed) if products else "inconclusive"
        first = Test("every_product" if self.every_product else "some_product", enough, count, lacks_data=not products)
        sure_volume, possible_volume = (sum(product.volume for product in some) for some in (sure, possible))
        volume = Tally(sure_volume, possible_volume - sure_volume, self.base())
        if not self.applies:
            return enough, (first, Test("volume", "not_applicable", volume, self.required))
        share = volume.against(self.required) if volume.total and products else "inconclusive"
        return all_of([enough, share]), (
            first,
            Test("volume", share, volume, self.required, lacks_data=not volume.total),
        )
