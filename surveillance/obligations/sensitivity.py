"""What a Category 1 or 2 verdict would be under the exchange's other choices."""

from bisect import bisect_left
from dataclasses import replace
from fractions import Fraction

from surveillance.config.settings import VolumeBase
from surveillance.obligations.findings import Assessment, Sensitivity
from surveillance.obligations.proportion import Proportion
from surveillance.tally import Outcome


def sensitivity(assessment: Assessment, proportion: Proportion) -> Sensitivity:
    products, threshold = assessment.products, Fraction(assessment.required)
    other_base: VolumeBase = "designated" if proportion.volume_base == "exchange" else "exchange"
    other_verdict, (_, other_volume) = replace(proportion, volume_base=other_base).judge(products, threshold)
    found = Sensitivity(
        other_base,
        other_volume.tally,
        other_verdict,
        replace(proportion, every_product=not proportion.every_product).judge(products, threshold)[0],
    )
    if assessment.category != 1:
        return found
    # The verdict only worsens as the threshold rises, and only where some product stops qualifying.
    turning_points = sorted({Fraction(1), *(share for each in products for share in (each.at_least, each.at_most))})

    def highest_giving(*verdicts: Outcome) -> Fraction | None:
        count = bisect_left(
            turning_points, True, key=lambda share: proportion.judge(products, share)[0] not in verdicts
        )
        return turning_points[count - 1] if count else None

    return replace(found, passes_up_to=highest_giving("pass"), fails_above=highest_giving("pass", "inconclusive"))
