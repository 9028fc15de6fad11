"""What Categories 1 and 2 share: each product qualifies or not, within the spread limit, and enough of them must."""

from abc import abstractmethod
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from fractions import Fraction
from typing import Any

import polars as pl

from surveillance.obligations import proportion_words, shortfall_words, spread_limit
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
    Shortfall,
    SizeFindings,
    Test,
)
from surveillance.obligations.obligation import Alternative, Reason
from surveillance.obligations.proportion import Proportion
from surveillance.obligations.undertaking import FirmFacts, Tallies, sums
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
    owes_best_efforts = True
    benchmark = "Primary quote"

    test_title: str
    clause: str
    spread_clause: str
    whole: str
    """What its tallies are shares of."""
    met_as: str
    """What a share of the tally is: "compliant" or "answered"."""
    product_label: str
    """Heads the column of each product's deciding share."""
    pooling_note: str
    pooling_sentence: str

    @abstractmethod
    def tallies(self, firm: FirmFacts, *, sized: bool = False) -> Tallies: ...

    @abstractmethod
    def causes(self) -> Mapping[str, pl.Expr | str]:
        """The columns of its tallies' table that add up to what was missed."""

    @abstractmethod
    def forgiving(self, firm: FirmFacts) -> FirmFacts:
        """As if every quote that it gave had met the spread clause."""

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
    def performance(self, assessment: Assessment, product: ProductFinding, share: str) -> str:
        """What the firm did in one product."""

    @abstractmethod
    def spread_sentence(self, context: Context, shortfall: Shortfall) -> str:
        """Opens a failure that rests on the spread clause."""

    def standard(self, threshold: str) -> tuple[str, str]:
        """The threshold and whose it is: for a sentence, and for a figure."""
        return f"the {threshold} that the rule requires", f"needs {threshold}"

    def assess(self, firm: FirmFacts) -> Assessment:
        proportion = Proportion.of(firm)
        assessment = self.judge_products(firm, proportion, sized=False)
        if not _fell_short(assessment):
            return assessment
        forgiven = self.judge_products(self.forgiving(firm), proportion, sized=False)
        return replace(assessment, shortfall=self._shortfall(firm, assessment, forgiven))

    def _shortfall(self, firm: FirmFacts, assessment: Assessment, forgiven: Assessment) -> Shortfall:
        short = {each.product: each.tally for each in assessment.products if each.outcome == "fail"}
        tally, columns = sum(short.values(), Tally()), self.causes()
        rows = [own for product, *own in sums(self.tallies(firm).table, "product", **columns) if product in short]
        causes = {cause: sum(own[place] for own in rows) for place, cause in enumerate(columns)}
        if assessment.sized:
            causes["too_small"] = tally.missed - sum(causes.values())
        return Shortfall(tally, causes, forgiven.verdict)

    def assess_sizes(self, firm: FirmFacts) -> SizeFindings:
        proportion = replace(Proportion.of(firm), every_product=True)
        assessment = self.judge_products(firm, proportion, sized=True)
        if _fell_short(assessment):
            at_any_size = self.judge_products(firm, proportion, sized=False)
            assessment = replace(assessment, shortfall=self._shortfall(firm, assessment, at_any_size))
        sizes = firm.time.group_by("contract").agg(pl.col("least_size").unique().sort()).sort("contract")
        return SizeFindings(assessment, {contract: tuple(own) for contract, own in sizes.rows()})

    def headroom(self, firm: FirmFacts, assessment: Assessment, ahead: Sequence[TradingDay]) -> Headroom:
        by_product, proportion = self.headroom_by_product(firm, assessment, ahead), Proportion.of(firm)
        listed_later = {
            each.product
            for each in firm.rules.reference.contracts.values()
            if each.first_trade_date > firm.rules.period.as_of and any(each.is_listed(day.date) for day in ahead)
        }
        untried = listed_later.intersection(firm.products) - by_product.keys()
        held = Tally(sum(map(proportion.volume_of, firm.products)), 0, proportion.base())
        if proportion.applies and held.against(proportion.required) == "fail":
            # A product that is yet to be listed may bring the volume that is lacking.
            return Headroom(None, out_of_reach=not untried, obstacle=Matter("too_little_volume", held))
        if not by_product:
            return Headroom(None)
        if proportion.every_product:
            out_of_reach = min(by_product.values()) < 0
        else:
            out_of_reach = max(by_product.values()) < 0 and not untried
        deciding = proportion.deciding_product(by_product)
        return Headroom(by_product[deciding], deciding, by_product, out_of_reach)

    def in_short_product(self, assessment: Assessment) -> pl.Expr:
        return pl.col("product").is_in([each.product for each in assessment.products if each.outcome == "fail"])

    def matters(self, firm: FirmFacts, assessment: Assessment) -> Iterator[Matter]:
        short = sorted((each for each in assessment.products if each.outcome == "fail"), key=lambda each: each.at_most)
        if short:
            names = tuple(each.product for each in short)
            count = Tally(len(short), 0, len(assessment.products))
            yield Matter("products_short", count, names, bears_on_verdict=assessment.verdict != "pass")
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
        reasons = [
            self._products_reason(context, assessment, products),
            proportion_words.volume_reason(context, products, volume),
        ]
        if assessment.verdict == "fail" and assessment.shortfall:
            first = 0 if products.outcome == "fail" else 1
            sentence = f"{self._cause(context, assessment, assessment.shortfall)} {reasons[first].sentence}"
            reasons[first] = replace(reasons[first], sentence=sentence.strip())
        return reasons

    def _cause(self, context: Context, assessment: Assessment, shortfall: Shortfall) -> str:
        causes = shortfall_words.causes_sentence(assessment, shortfall, self.whole)
        if assessment.sized:
            return f"{shortfall_words.size_sentence(shortfall)} {causes}"
        if shortfall_words.rests_on_the_spread_clause(assessment):
            return f"{self.spread_sentence(context, shortfall)} {causes}"
        return causes

    def _clause(self, context: Context, assessment: Assessment) -> str:
        """The test applies both clauses. A failure that only one of them explains is cited to that one."""
        clauses, shortfall = context.rulebook.clauses, assessment.shortfall
        if assessment.sized:
            return clauses["sizes"]
        if assessment.verdict == "fail" and shortfall:
            if shortfall_words.rests_on_the_spread_clause(assessment):
                return clauses[self.spread_clause]
            # A request that looks unanswered may have had a very late answer, which is a matter for the spread clause.
            if not shortfall_words.counts_against(assessment, "too_wide", "late", "unanswered"):
                return clauses[self.clause]
        return f"{clauses[self.clause]} and {clauses[self.spread_clause]}"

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
        if matter.name == "too_little_volume":
            needed = stated_percent(context.values("volume_share")[0])
            return (
                f"The products on its form hold {share} of {base} so far, and the rule requires {needed}"
                f" ({context.rulebook.clauses['proportion']}). At that share it cannot pass on this form, however well"
                " it quotes."
            )
        return f"The qualifying products had {share} of {base}: too little, once that test applies."

    def alternatives(self, context: Context, found: ObligationFindings) -> list[Alternative]:
        assert found.sensitivity
        return proportion_words.alternatives(context, found.sensitivity)

    def terms(self, context: Context) -> dict[str, str]:
        return spread_limit.terms(context) | {
            "Qualifying product": "One in which the firm quoted, or answered requests, well enough for the category.",
            "Meaningful proportion": "The share of trading volume that the qualifying products must have between them.",
        }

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
        explanation = (
            f"The elected category is judged again ({context.rulebook.clauses['sizes']}): every product must qualify,"
            " and a quote below the required size does not count. This says nothing of whether a tax treatment applies."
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
        elif not telling.lacks_data and not any(each.tally.total for each in assessment.products):
            sentence = "No request counted for it, so it missed none. That is read as qualifying."
            figure = "No request counted"
        elif telling.lacks_data:
            sentence = "No request that it had to answer was loaded for this period, so its answers cannot be judged."
            figure = "No requests loaded"
        else:
            share = percent_range(telling.at_least, telling.at_most, assessment.required)
            standard, needs = self.standard(threshold)
            figure = f"{telling.product}: {share} {self.met_as} ({needs})"
            sentence = (
                f"{proportion_words.count_sentence(test)} In {proportion_words.which_product(test)}{telling.product},"
                f" {self.performance(assessment, telling, share)}. That {REACHES[telling.outcome]} {standard}."
            )
            if telling.pooled:
                sentence += f" {self.pooling_sentence}"
            if telling.presumed:
                sentence += f" It takes in {counted(telling.presumed, 'unknown request')} presumed for dark days."
        if test.name == "every_product" and not assessment.sized:
            sentence += " That every product must qualify is the exchange's setting (every_product), not the rule's."
        sentence = " ".join([sentence, *self.settings_applied(context)])
        required = f"{scope}: {self.requirement(context, threshold)}"
        return Reason(
            self.test_title, self._clause(context, assessment), required, measured, test.outcome, sentence, figure
        )

    def settings_applied(self, context: Context) -> list[str]:
        """A sentence for each setting that makes its test stricter than the rule's words."""
        return []


def _fell_short(assessment: Assessment) -> bool:
    return assessment.verdict != "pass" and any(each.outcome == "fail" for each in assessment.products)
