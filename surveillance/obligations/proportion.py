"""The meaningful proportion of volume, which Categories 1 and 2 share."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import timedelta
from decimal import Decimal
from fractions import Fraction
from typing import NamedTuple

import polars as pl

from surveillance.config.settings import VolumeBase
from surveillance.obligations.findings import ProductFinding, Sensitivity, Test
from surveillance.obligations.undertaking import FirmFacts
from surveillance.tally import Outcome, Tally, all_of, outcome


class ProportionTests(NamedTuple):
    products: Test
    volume: Test

    @property
    def verdict(self) -> Outcome:
        return all_of(test.outcome for test in self if test.outcome != "not_applicable")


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
    def of(firm: FirmFacts) -> "Proportion":
        rules = firm.rules
        first_day = rules.settings.first_day + timedelta(days=int(rules.number("volume_from_day")))
        applies = firm.window[-1] >= first_day
        trades = firm.in_window(firm.facts.volume)
        volumes = firm.volume_by_product(trades.filter(pl.col("date") >= first_day) if applies else trades)
        every_product = rules.settings.interpretation.every_product
        return Proportion(
            applies, volumes, firm.products, rules.number("volume_share"), rules.volume_base, every_product
        )

    def volume_of(self, product: str) -> int:
        return self.volumes.get(product, 0)

    def base(self) -> int:
        return sum(map(self.volume_of, self.volumes if self.volume_base == "exchange" else self.designated))

    def judge(self, products: Sequence[ProductFinding], threshold: Fraction) -> ProportionTests:
        sure = [product for product in products if product.against(threshold) == "pass"]
        possible = [product for product in products if product.against(threshold) != "fail"]
        count = Tally(len(sure), len(possible) - len(sure), len(products))
        needed = len(products) if self.every_product else 1
        enough = outcome(len(sure) >= needed, len(possible) >= needed) if products else "inconclusive"
        first = Test("every_product" if self.every_product else "some_product", enough, count, lacks_data=not products)
        sure_volume, possible_volume = (sum(product.volume for product in some) for some in (sure, possible))
        volume = Tally(sure_volume, possible_volume - sure_volume, self.base())
        if not self.applies:
            return ProportionTests(first, Test("volume", "not_applicable", volume, self.required))
        share = volume.against(self.required) if volume.total and products else "inconclusive"
        return ProportionTests(first, Test("volume", share, volume, self.required, lacks_data=not volume.total))

    def sensitivity(self, products: Sequence[ProductFinding], threshold: Fraction) -> Sensitivity:
        other_base: VolumeBase = "designated" if self.volume_base == "exchange" else "exchange"
        on_other_base = replace(self, volume_base=other_base).judge(products, threshold)
        on_other_count = replace(self, every_product=not self.every_product).judge(products, threshold)
        return Sensitivity(other_base, on_other_base.volume.tally, on_other_base.verdict, on_other_count.verdict)

    def deciding_product(self, headroom: Mapping[str, int]) -> str:
        """The tightest of the roomiest products that together would pass, at the volumes so far."""
        volume, roomiest = 0, sorted(headroom, key=lambda product: -headroom[product])
        if not self.every_product:
            for product in roomiest:
                volume += self.volume_of(product)
                if not self.applies or volume >= self.required * self.base():
                    return product
        return roomiest[-1]
