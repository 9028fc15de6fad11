"""The meaningful proportion of volume, which Categories 1 and 2 share."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from decimal import Decimal
from fractions import Fraction
from typing import NamedTuple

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
    designated: tuple[str, ...]
    required: Decimal
    volume_base: VolumeBase
    every_product: bool

    @staticmethod
    def of(firm: FirmFacts) -> "Proportion":
        rules, every_product = firm.rules, firm.rules.settings.interpretation.every_product
        return Proportion(
            *firm.volume_tested, firm.products, rules.number("volume_share"), rules.volume_base, every_product
        )

    def volume_of(self, product: str) -> int:
        return self.volumes.get(product, 0)

    def base(self) -> int:
        return sum(map(self.volume_of, self.volumes if self.volume_base == "exchange" else self.designated))

    def judge(self, products: Sequence[ProductFinding], threshold: Fraction) -> ProportionTests:
        outcomes = [(product, product.against(threshold)) for product in products]
        sure = [product for product, found in outcomes if found == "pass"]
        possible = [product for product, found in outcomes if found != "fail"]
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
