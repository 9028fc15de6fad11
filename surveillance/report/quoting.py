"""The sections that show how a market maker quoted: time, products, months, responses, volume and sizes."""

from fractions import Fraction

from surveillance.measure.facts import RESPONSE_BANDS
from surveillance.obligations.findings import Assessment, ContractFinding, FirmFindings
from surveillance.report.context import Context
from surveillance.report.heat_map import heat_map
from surveillance.report.reasons import deciding, response_time, spread_limit
from surveillance.tally import Tally
from surveillance.wording.document import (
    Block,
    Cell,
    Column,
    Histogram,
    HistogramBar,
    Paragraph,
    Section,
    Table,
    Tone,
    number,
    row,
)
from surveillance.wording.figures import count_cell, duration, instant, percent, range_cell, share_cell, stated_percent
from surveillance.wording.vocabulary import CAUSES, CONDITIONS, VOLUME_BASES, met

_PRINTED_ROWS = 30
_SHORTFALLS = ("too_wide", "no_quote", "one_sided", "crossed")
_POOLED = {1: "A briefly listed month is pooled", 2: "No request: takes the pooled rate"}
_WORST_FIRST = {"fail": 0, "inconclusive": 1, "pass": 2, None: 3}


def calendar_section(context: Context, firm: FirmFindings, elected: Assessment) -> Section:
    explanation = {
        1: "Each day shows the percentage of obligated time with a compliant quote, over all its contracts.",
        2: "Each day shows the percentage of requests answered, over all its products.",
        3: "Each day shows the products in which it was present for long enough, and the number needed.",
    }[elected.category] + " The test is on the whole period, not on any one day." * (elected.category != 3)
    return Section("Day by day", [Paragraph(explanation), heat_map(context, firm.firm.market_maker, elected)])


def time_section(context: Context, firm: FirmFindings, elected: Assessment) -> Section:
    if elected.category == 3:
        total = sum(firm.presence.values(), Tally())
        times = {"At or near the best": total.met, "Not near the best": total.missed, "Unknown": total.unknown}
        explanation = "Unexcused trading hours, added over its products."
    else:
        times = {CAUSES[state]: firm.total_time(f"{state}_ns") for state in ("compliant", *_SHORTFALLS, "unknown")}
        explanation = (
            "Unexcused trading hours, added over its contracts. A compliant quote is two-sided and no wider than"
            f" {spread_limit(context)}."
        )
        explanation += " Category 2 asks for no quote between requests, so this is background only." * (
            elected.category == 2
        )
    whole = sum(times.values())
    thresholds = {CAUSES["compliant"]: elected.required} if elected.category == 1 else {}
    rows = [
        row(name, share_cell(Tally(ns, 0, whole), thresholds.get(name)), duration(ns)) for name, ns in times.items()
    ]
    table = Table([Column("State"), Column("Share of obligated time", 1), number("Time")], rows, "Time")
    return Section("Where the obligated time went", [Paragraph(explanation), table])


def products_section(context: Context, firm: FirmFindings, elected: Assessment) -> Section:
    if elected.category == 3:
        return Section("Presence in each product", [_presence_table(context, firm)])
    threshold = stated_percent(elected.required)
    explanation = {
        1: f"A product qualifies if each of its months is compliant for {threshold} of its obligated time.",
        2: f"A product qualifies if {threshold} of its requests, all months pooled, are answered.",
    }[elected.category] + " The upright line is the threshold; hatching is unknown. Those that fell short come first."
    blocks: list[Block] = [Paragraph(explanation), _products_table(context, firm, elected, "Products")]
    if elected.contracts:
        blocks.append(_months_table(firm, elected) if elected.category == 1 else _request_months_table(elected))
    return Section("Products and months", blocks)


def responses_section(context: Context, firm: FirmFindings, elected: Assessment) -> Section:
    total = sum((product.tally for product in elected.products), Tally())
    allowed = context.values("response_seconds")

    def limit(band: int) -> str:
        if len(allowed) > 1:
            return f"{100 * band // RESPONSE_BANDS}%"
        return f"{(allowed[0] * band / RESPONSE_BANDS).normalize():f}"

    counts: list[tuple[str, int, Tone]] = [("At once", firm.response_bands[0], "good")]
    for band, answers in enumerate(firm.response_bands[1:], 1):
        counts.append((f"{limit(band - 1)}\u2013{limit(band)}", answers, "good" if band <= RESPONSE_BANDS else "bad"))
    counts.append(("Longer", total.missed - sum(firm.response_bands[RESPONSE_BANDS + 1 :]), "bad"))
    counts.append(("Unknown", total.unknown, "doubt"))
    tallest = max(1, *(count for _, count, _ in counts))
    bars = [
        HistogramBar(
            label, f"{count:,}", 1000 * count // tallest, tone, response_time(context) * (index == RESPONSE_BANDS + 1)
        )
        for index, (label, count, tone) in enumerate(counts)
    ]
    axis = (
        f"{'Seconds' if len(allowed) == 1 else 'Part of the time allowed,'} from the request to the first compliant"
        " quote"
    )
    data = Table(
        [Column(axis, 1), number("Requests")],
        [row(label, count_cell(count)) for label, count, _ in counts],
        "Response times",
    )
    explanation = (
        f"Of {total.total:,} requests that counted, {total.met:,} were answered in time and {total.missed:,} were not. "
        "'At once' means that a compliant quote was already standing; 'Longer' includes never."
    )
    return Section("Response times", [Paragraph(explanation), Histogram(bars, axis, data)])


def volume_section(context: Context, firm: FirmFindings, elected: Assessment) -> Section:
    test, other = elected.test("volume"), firm.sensitivity
    assert other is not None and test.required is not None
    rows = [
        row(
            Cell(VOLUME_BASES[base].capitalize(), use),
            share_cell(tally, test.required) if tally.total else "No trades",
            count_cell(tally.met),
            count_cell(tally.total),
            met(
                "not_applicable"
                if test.outcome == "not_applicable"
                else tally.against(test.required)
                if tally.total
                else "inconclusive"
            ),
        )
        for base, tally, use in (
            (context.volume_base, test.tally, "In force"),
            (other.other_volume_base, other.other_volume, "For comparison"),
        )
    ]
    share = f"Share against {stated_percent(test.required)}"
    columns = [Column("Base", 1), Column(share, 1), number("Qualifying"), number("Base volume"), Column("Result")]
    return Section("Share of volume", [Table(columns, rows, "Volume")])


def sizes_section(context: Context, firm: FirmFindings, sized: Assessment) -> Section:
    conclusion = {
        "pass": "The exchange's size conditions were met.",
        "fail": "The exchange's size conditions were not met.",
        "inconclusive": "The data cannot show whether the exchange's size conditions were met.",
    }[sized.verdict]
    too_small = firm.total_time("too_small_ns")
    small = f"Its quotes were too small for {duration(too_small)} in all." if too_small else "No quote was too small."
    explanation = (
        f"The elected category is judged again ({context.rulebook.clauses['sizes']}): every product must qualify, and "
        f"a quote below the required size does not count. {small} This says nothing of whether a tax treatment applies."
    )
    table = _products_table(context, firm, sized, "60-40 sizes", with_sizes=True)
    return Section(
        "60/40 sizes",
        [Paragraph(f"{conclusion} {deciding(context, sized).sentence}"), Paragraph(explanation, "note"), table],
    )


def excused_section(context: Context, firm: FirmFindings) -> Section:
    excused = firm.total_time("excused_ns")
    blocks: list[Block] = [Paragraph("None of its trading hours were excused.")]
    if excused:
        two_sided, compliant = (
            percent(Fraction(firm.total_time(f"excused_{name}_ns"), excused)) for name in ("two_sided", "compliant")
        )
        blocks = [
            Paragraph(
                f"{duration(excused)} were excused, added over its contracts. It showed a two-sided quote for"
                f" {two_sided} of that time, and one within the spread limit for {compliant}. Whether that was its best"
                " effort is for staff to judge."
            )
        ]
    rows = [
        row(
            Cell(CONDITIONS[each.kind], each.note or ""),
            instant(each.start_ns, context.zone),
            instant(each.end_ns, context.zone),
            ", ".join(filter(None, (each.product, each.underlying, each.market_maker))) or "Whole exchange",
            each.determined_by or "",
        )
        for each in firm.conditions
    ]
    columns = [Column("Kind", 3), Column("From", 2), Column("To", 2), Column("Covers", 1), Column("Determined by", 2)]
    return Section(
        "Excused periods and data gaps", blocks + [Table(columns, rows, "Conditions", _PRINTED_ROWS)] * bool(rows)
    )


def _products_table(
    context: Context, firm: FirmFindings, assessment: Assessment, sheet: str, with_sizes: bool = False
) -> Table:
    sizes: dict[str, set[int]] = {}
    for month in assessment.contracts:
        sizes.setdefault(month.product, set()).update(firm.sizes.get(month.contract, ()))
    rows = []
    for each in sorted(assessment.products, key=lambda each: _WORST_FIRST[each.outcome]):
        share = (
            range_cell(each.at_least, each.at_most, assessment.required)
            if each.at_least >= 0
            else Cell("No requests loaded")
        )
        name = Cell(
            each.product,
            _POOLED[assessment.category] * each.pooled,
            link=context.drill_link(firm.firm.market_maker, each.product),
        )
        last = (
            Cell(", ".join(map(str, sorted(sizes.get(each.product, ()), reverse=True))))
            if with_sizes
            else count_cell(each.volume)
        )
        rows.append(row(name, share, met(each.outcome), last))
    measure = "Compliant time, weakest month" if assessment.category == 1 else "Requests answered"
    columns = [
        Column("Product"),
        Column(measure, 1),
        Column("Result"),
        number("Sizes required" if with_sizes else "Volume"),
    ]
    return Table(columns, rows, f"{sheet}, Category {assessment.category}", _PRINTED_ROWS)


def _months_table(firm: FirmFindings, elected: Assessment) -> Table:
    def cells(month: ContractFinding) -> list[Cell]:
        time = firm.time[month.contract]
        cause = max(_SHORTFALLS, key=lambda state: time[f"{state}_ns"])
        return row(
            month.contract,
            share_cell(month.tally, elected.required),
            met(month.outcome, "Pooled with other months" * month.pooled),
            duration(month.tally.total),
            duration(month.tally.missed),
            CAUSES[cause] * bool(month.tally.missed),
        )

    rows = [cells(month) for month in sorted(elected.contracts, key=lambda month: _WORST_FIRST[month.outcome])]
    columns = [
        Column("Month"),
        Column("Compliant time", 1),
        Column("Result"),
        number("Obligated"),
        number("Shortfall"),
        Column("Main cause"),
    ]
    return Table(columns, rows, "Months, Category 1", _PRINTED_ROWS)


def _request_months_table(elected: Assessment) -> Table:
    rows = [
        row(
            month.contract,
            share_cell(month.tally, elected.required),
            *map(count_cell, (month.tally.total, month.tally.met, month.tally.unknown)),
        )
        for month in sorted(elected.contracts, key=lambda month: month.tally.against(elected.required) != "fail")
    ]
    columns = [
        Column("Month"),
        Column("Requests answered", 1),
        number("Requests"),
        number("Answered"),
        number("Unknown"),
    ]
    return Table(columns, rows, "Months, Category 2", _PRINTED_ROWS)


def _presence_table(context: Context, firm: FirmFindings) -> Table:
    rows = [
        row(
            Cell(product, link=context.drill_link(firm.firm.market_maker, product)),
            share_cell(time),
            duration(time.total),
        )
        for product, time in firm.presence.items()
    ]
    return Table(
        [Column("Product"), Column("Time at or near the best", 1), number("Obligated")], rows, "Presence", _PRINTED_ROWS
    )
