"""What Categories 1 and 2 share: each product qualifies or not, within the spread limit, and enough of them must."""

from abc import abstractmethod
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from fractions import Fraction
from typing import Any

import polars as pl

from surveillance.obligations import episodes, proportion_words, spread_limit
from surveillance.obligations.category import Category
from surveillance.obligations.context import Context
from surveillance.obligations.figure import Figure
from surveillance.obligations.findings import (
    Assessment,
    DayFinding,
    Episode,
    Headroom,
    Matter,
    Moment,
    ObligationFindings,
    ProductFinding,
    Sensitivity,
    SizeFindings,
    Test,
)
from surveillance.obligations.obligation import Reason
from surveillance.obligations.proportion import Proportion
from surveillance.obligations.undertaking import FirmFacts
from surveillance.rulebook.hours import TradingDay
from surveillance.tally import Tally
from surveillance.wording import tables
from surveillance.wording.document import (
    Block,
    CalendarDay,
    Cell,
    Column,
    LegendEntry,
    Paragraph,
    Section,
    Table,
    number,
    row,
)
from surveillance.wording.figures import (
    count_cell,
    counted,
    duration,
    listing,
    percent_range,
    range_cell,
    share_of,
    stated_percent,
)
from surveillance.wording.vocabulary import REACHES, VOLUME_BASES, WORST_FIRST, met

PRODUCTS_KEY = "The upright line is the threshold; hatching is unknown. Those that fell short come first."


class ProductCategory(Category):
    allows_60_40 = True
    benchmark = "Primary quote"

    test_title: str
    clause: str
    met_as: str
    """What a share of the tally is: "compliant" or "answered"."""
    product_label: str
    """Heads the column of each product's deciding share."""
    pooling_note: str
    pooling_sentence: str

    @abstractmethod
    def judge_products(self, firm: FirmFacts, proportion: Proportion, *, sized: bool) -> Assessment: ...

    @abstractmethod
    def headroom_by_product(
        self, firm: FirmFacts, assessment: Assessment, ahead: Sequence[TradingDay]
    ) -> dict[str, int]: ...

    @abstractmethod
    def requirement(self, context: Context, threshold: str) -> str:
        """What a product must do to qualify."""

    @abstractmethod
    def performance(self, share: str, at_size: str) -> str:
        """What the firm did in one product."""

    def assess(self, firm: FirmFacts) -> Assessment:
        return self.judge_products(firm, Proportion.of(firm), sized=False)

    def assess_sizes(self, firm: FirmFacts) -> SizeFindings:
        assessment = self.judge_products(firm, replace(Proportion.of(firm), every_product=True), sized=True)
        sizes = firm.time.group_by("contract").agg(pl.col("least_size").unique().sort()).sort("contract")
        return SizeFindings(assessment, {contract: tuple(own) for contract, own in sizes.rows()})

    def headroom(self, firm: FirmFacts, assessment: Assessment, ahead: Sequence[TradingDay]) -> Headroom:
        by_product, proportion = self.headroom_by_product(firm, assessment, ahead), Proportion.of(firm)
        if not by_product:
            return Headroom(None)
        listed_later = {
            each.product
            for each in firm.rules.reference.contracts.values()
            if each.first_trade_date > firm.rules.period.as_of and any(each.is_listed(day.date) for day in ahead)
        }
        untried = listed_later.intersection(firm.products) - by_product.keys()
        # Volume can still move, so only the products themselves can put a pass out of reach.
        if proportion.every_product:
            out_of_reach = min(by_product.values()) < 0
        else:
            out_of_reach = max(by_product.values()) < 0 and not untried
        deciding = proportion.deciding_product(by_product)
        return Headroom(by_product[deciding], deciding, by_product, out_of_reach)

    def worst_episodes(self, firm: FirmFacts, assessment: Assessment) -> tuple[Episode, ...]:
        short = [each.product for each in assessment.products if each.outcome == "fail"]
        return episodes.worst(firm, self.measurement, pl.col("product").is_in(short))

    def matters(self, firm: FirmFacts, assessment: Assessment) -> Iterator[Matter]:
        short = sorted((each for each in assessment.products if each.outcome == "fail"), key=lambda each: each.at_most)
        if short:
            names = tuple(each.product for each in short)
            yield Matter("products_short", Tally(len(short), 0, len(assessment.products)), names)
        volume = assessment.test("volume")
        if volume.outcome == "not_applicable" and volume.tally.against(volume.threshold) == "fail":
            yield Matter("early_volume", volume.tally)

    def sensitivity(self, firm: FirmFacts, assessment: Assessment) -> Sensitivity:
        return Proportion.of(firm).sensitivity(assessment.products, Fraction(assessment.required))

    def results(self, found: ObligationFindings) -> dict[str, Any]:
        test = found.assessment.test("volume")
        applies = test.outcome != "not_applicable"
        volume = test.tally if applies else Tally()
        return {
            "qualifying_products": [each.product for each in found.assessment.products if each.outcome == "pass"],
            "volume": {"applies": applies, "qualifying": volume.met, "base": volume.total},
        }

    def reasons(self, context: Context, assessment: Assessment) -> list[Reason]:
        products, volume = assessment.tests
        return [
            self._products_reason(context, assessment, products),
            proportion_words.volume_reason(context, products, volume),
        ]

    def deciding_figure(self, context: Context, assessment: Assessment) -> str:
        if assessment.verdict == "pass":
            return "; ".join(each.figure for each in self.reasons(context, assessment) if each.outcome == "pass")
        return super().deciding_figure(context, assessment)

    def figures(self, found: ObligationFindings) -> list[Figure]:
        products, volume = found.assessment.tests
        quoting = Figure(self.tally_label, Tally(), found.assessment.required)
        if (telling := proportion_words.telling_product(found.assessment, products)) and not telling.lacks_data:
            label, by_day = f"{self.tally_label} in {telling.product}", found.product_days.get(telling.product, {})
            quoting = Figure(label, Tally.between(telling.at_least, telling.at_most), quoting.required, by_day)
        return [quoting] if products.outcome == found.verdict else [Figure.of_test("Share of volume", volume), quoting]

    def calendar_day(self, assessment: Assessment, day: DayFinding) -> CalendarDay:
        return tables.shaded_by_share(day.date, day.tally, assessment.required)

    def calendar_legend(self, assessment: Assessment) -> list[LegendEntry]:
        return tables.share_legend(assessment.required)

    def benchmark_cell(self, context: Context, episode: Episode) -> Cell:
        return spread_limit.primary_cell(context, episode)

    def arithmetic(self, context: Context, moment: Moment) -> Iterable[str]:
        return spread_limit.arithmetic(context, moment)

    def matter_sentence(self, context: Context, matter: Matter) -> str:
        tally = matter.tally
        if matter.name == "products_short":
            products = counted(tally.total, "designated product")
            return f"{tally.met} of {products} fell short: {listing(matter.names, 5)}."
        share, base = share_of(tally, context.values("volume_share")[0]), VOLUME_BASES[context.volume_base]
        return f"The qualifying products had {share} of {base}: too little, once that test applies."

    def sensitivity_rows(self, context: Context, found: Sensitivity) -> list[list[Cell]]:
        return proportion_words.sensitivity_rows(context, found)

    def sensitivity_blocks(self, context: Context, found: ObligationFindings) -> list[Block]:
        assert found.sensitivity
        columns = [Column("Setting"), Column("If", 1), Column("The verdict would be")]
        return [Table(columns, self.sensitivity_rows(context, found.sensitivity), "Sensitivity")]

    def products_table(self, context: Context, found: ObligationFindings) -> Table:
        volumes = {each.product: count_cell(each.volume) for each in found.assessment.products}
        return self._table(context, found.market_maker, found.assessment, "Products", "Volume", volumes)

    def sizes_section(self, context: Context, found: ObligationFindings, sizes: SizeFindings) -> Section:
        sized = sizes.assessment
        conclusion = {
            "pass": "The exchange's size conditions were met.",
            "fail": "The exchange's size conditions were not met.",
            "inconclusive": "The data cannot show whether the exchange's size conditions were met.",
        }[sized.verdict]
        small = "No quote was too small."
        if too_small := found.total_time("too_small_ns"):
            small = f"Its quotes were too small for {duration(too_small)} in all."
        explanation = (
            f"The elected category is judged again ({context.rulebook.clauses['sizes']}): every product must qualify,"
            f" and a quote below the required size does not count. {small} This says nothing of whether a tax"
            " treatment applies."
        )
        required: dict[str, set[int]] = {each.product: set() for each in sized.products}
        for month in sized.contracts:
            required.setdefault(month.product, set()).update(sizes.required.get(month.contract, ()))
        cells = {product: Cell(", ".join(map(str, sorted(own, reverse=True)))) for product, own in required.items()}
        blocks: list[Block] = [
            Paragraph(f"{conclusion} {self.deciding(context, sized).sentence}"),
            Paragraph(explanation, "note"),
            self._table(context, found.market_maker, sized, "60-40 sizes", "Sizes required", cells),
        ]
        return Section("60/40 sizes", blocks)

    def _table(
        self, context: Context, firm: str, assessment: Assessment, sheet: str, last: str, cells: dict[str, Cell]
    ) -> Table:
        rows = [
            row(
                Cell(each.product, self._product_note(each), link=context.drill_link(firm, each.product)),
                "No requests loaded"
                if each.lacks_data
                else range_cell(each.at_least, each.at_most, assessment.required),
                met(each.outcome),
                cells[each.product],
            )
            for each in sorted(assessment.products, key=lambda each: WORST_FIRST.index(each.outcome))
        ]
        columns = [Column("Product"), Column(self.product_label, 1), Column("Result"), number(last)]
        return Table(columns, rows, f"{sheet}, {self.title}", tables.PRINTED_ROWS)

    def _product_note(self, product: ProductFinding) -> str:
        if product.presumed:
            return f"With {counted(product.presumed, 'unknown request')} presumed for dark days"
        return self.pooling_note if product.pooled else ""

    def _products_reason(self, context: Context, assessment: Assessment, test: Test) -> Reason:
        threshold, tally = stated_percent(assessment.required), test.tally
        scope = "Every product" if test.name == "every_product" else "At least one product"
        measured = f"{tally.met} of {counted(tally.total, 'product')}"
        if tally.unknown:
            measured += f", {tally.unknown} unknown"
        telling = proportion_words.telling_product(assessment, test)
        if telling is None:
            sentence, figure = "No designated product had any obligated time.", "No obligated time"
        elif telling.lacks_data:
            sentence = "No request that it had to answer was loaded for this period, so its answers cannot be judged."
            figure = "No requests loaded"
        else:
            share = percent_range(telling.at_least, telling.at_most, assessment.required)
            figure = f"{telling.product}: {share} {self.met_as} (needs {threshold})"
            did = self.performance(share, " at the required size" if assessment.sized else "")
            sentence = (
                f"{proportion_words.count_sentence(test)} In {proportion_words.which_product(test)}{telling.product},"
                f" {did}. That {REACHES[telling.outcome]} the {threshold} required."
            )
            if telling.pooled:
                sentence += f" {self.pooling_sentence}"
            if telling.presumed:
                sentence += f" It takes in {counted(telling.presumed, 'unknown request')} presumed for dark days."
        required, clause = f"{scope}: {self.requirement(context, threshold)}", context.rulebook.clauses[self.clause]
        return Reason(self.test_title, clause, required, measured, test.outcome, sentence, figure)
