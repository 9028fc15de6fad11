"""The meaningful proportion in words."""

from datetime import timedelta
from fractions import Fraction

from surveillance.config.settings import VolumeBase
from surveillance.obligations.context import Context
from surveillance.obligations.findings import Assessment, ObligationFindings, ProductFinding, Sensitivity, Test
from surveillance.obligations.obligation import Alternative, Reason
from surveillance.tally import Tally
from surveillance.wording.document import Cell, Column, Section, Table, number, row
from surveillance.wording.figures import count_cell, long_date, share_cell, share_of, stated_percent
from surveillance.wording.vocabulary import REACHES, VOLUME_BASES, met


def telling_product(assessment: Assessment, test: Test) -> ProductFinding | None:
    """The one on which the test turns: the weakest that was needed or counted, else the one that came closest."""
    alike = [product for product in assessment.products if product.outcome == test.outcome]

    def strength(product: ProductFinding) -> Fraction:
        return product.at_least if test.outcome == "pass" else product.at_most

    return (min if test.name == "every_product" or test.outcome == "pass" else max)(alike, key=strength, default=None)


def which_product(test: Test) -> str:
    """Introduces the telling product."""
    if test.outcome == "pass":
        return "the weakest of those, " if test.tally.met > 1 else ""
    if test.tally.total == 1:
        return ""
    return "the weakest product, " if test.name == "every_product" else "the best product, "


def count_sentence(test: Test) -> str:
    tally = test.tally
    if tally.total == 1:
        return {"pass": "Its one product qualified.", "fail": "Its one product did not qualify."}.get(
            test.outcome, "Missing data leaves open whether its one product qualified."
        )
    open_ = f" for certain, and missing data leaves {tally.unknown} open" if tally.unknown else ""
    return f"{tally.met or 'None'} of its {tally.total} products qualified{open_}."


def volume_reason(context: Context, products: Test, test: Test) -> Reason:
    threshold, base, tally = stated_percent(test.threshold), VOLUME_BASES[context.volume_base], test.tally
    share = share_of(tally, test.threshold)
    measured, figure = f"{share} ({tally.met:,} of {tally.total:,})", f"{share} of volume (needs {threshold})"
    if test.outcome == "not_applicable":
        first = context.settings.first_day + timedelta(days=int(context.values("volume_from_day")[0]))
        measured, sentence = "Not tested", f"This test applies only from {long_date(first)}."
    elif tally.total and products.tally.at_most == 0:
        sentence = f"It follows that no volume counts towards the required {threshold} of {base}."
    elif test.lacks_data:
        measured = figure = "No trades loaded"
        sentence = f"No trade makes up {base} for this period, so the share cannot be worked out."
    else:
        sentence = (
            f"The qualifying products had {share} of {base}, which {REACHES[test.outcome]} the {threshold} required."
        )
        if test.outcome == "fail" and products.tally.met == products.tally.total:
            sentence = f"Every product qualified, but its form names too little of the volume. {sentence}"
        if context.volume_base != context.rulebook.volume_base:
            own = VOLUME_BASES[context.rulebook.volume_base]
            sentence += f" That base is the exchange's setting (volume_base); the rule's words point to {own}."
        if context.settings.interpretation.volume_unit == "shares":
            sentence += " Counting volume in shares is the exchange's setting (volume_unit)."
    clause = context.rulebook.clauses["proportion"]
    return Reason("Meaningful proportion", clause, f"{threshold} of {base}", measured, test.outcome, sentence, figure)


def volume_section(context: Context, found: ObligationFindings) -> Section:
    test, other = found.assessment.test("volume"), found.sensitivity
    assert other is not None

    def cells(base: VolumeBase, tally: Tally, use: str) -> list[Cell]:
        outcome = tally.against(test.threshold) if tally.total else "inconclusive"
        return row(
            Cell(VOLUME_BASES[base].capitalize(), use),
            share_cell(tally, test.threshold) if tally.total else "No trades",
            count_cell(tally.met),
            count_cell(tally.total),
            met("not_applicable" if test.outcome == "not_applicable" else outcome),
        )

    rows = [
        cells(context.volume_base, test.tally, "In force"),
        cells(other.other_volume_base, other.other_volume, "For comparison"),
    ]
    share = f"Share against {stated_percent(test.threshold)}"
    columns = [Column("Base", 1), Column(share, 1), number("Qualifying"), number("Base volume"), Column("Result")]
    return Section("Share of volume", [Table(columns, rows, "Volume")])


def alternatives(context: Context, found: Sensitivity) -> list[Alternative]:
    every = context.settings.interpretation.every_product
    return [
        Alternative(
            "volume_base",
            f"Its share were taken of {VOLUME_BASES[found.other_volume_base]}",
            found.under_other_volume_base,
        ),
        Alternative(
            "every_product",
            "One qualifying product were enough" if every else "Every product had to qualify",
            found.under_other_every_product,
        ),
    ]
