"""The PDF's first page, for a director who reads no other. Its lists are cut short, so that it stays one page."""

from collections import Counter
from collections.abc import Sequence

from surveillance.obligations.findings import FirmFindings
from surveillance.report.context import ReportContext
from surveillance.report.programmes import each_period, heading
from surveillance.report.trend_section import DEFINITIONS, short_name, who_to_watch
from surveillance.report.trends import Trend
from surveillance.report.verdicts import deciding_figure, verdict_cell
from surveillance.wording.document import Block, Bullets, Cards, Cell, Column, Paragraph, Section, Table, row
from surveillance.wording.figures import counted, listing
from surveillance.wording.vocabulary import STANDING, result

_FIRMS_SHOWN = 6
_URGENCY = ("fail", "inconclusive", "not_designated", "pass")


def front_page(context: ReportContext, trends: Sequence[Trend]) -> list[Section]:
    firms = list(context.findings.firms.values())
    if not firms:
        return []
    if not context.rulebook.categories:
        return _of_programmes(context, trends)
    verdicts = Counter[str](firm.verdict for firm in firms)
    cards = [
        (result(name).text, Cell(str(verdicts[name]), tone=result(name).tone if verdicts[name] else "plain"))
        for name in ("pass", *_URGENCY[:-1])
    ]
    return [
        Section("In brief", [Paragraph(_outcome(context, verdicts), "lead"), Cards(cards), *_exceptions(context)]),
        Section("What it means", [Bullets(_meaning(context, trends)), Paragraph(DEFINITIONS, "small")]),
    ]


def _of_programmes(context: ReportContext, trends: Sequence[Trend]) -> list[Section]:
    every = [each for firm in context.findings.firms.values() for each in each_period(context, firm)]
    verdicts = Counter[str](firm.verdict for _, firm in every)
    cards = [(result(name).text, Cell(str(verdicts[name]))) for name in ("pass", "fail", "inconclusive")]
    short = sorted((each for each in every if each[1].verdict != "pass"), key=lambda each: each[1].verdict)
    rows = [
        row(short_name(firm), heading(own, firm.elected), verdict_cell(own, firm), deciding_figure(own, firm))
        for own, firm in short[:_FIRMS_SHOWN]
        if firm.elected
    ]
    lead = (
        "Market makers are bound by the exchange's own programmes, and get a verdict for each month or quarter. Of"
        f" {counted(len(every), 'verdict')} in {context.findings.quarter}, {verdicts['fail'] or 'none'} fell short."
    )
    blocks: list[Block] = [Paragraph(lead, "lead"), Cards(cards)]
    if rows:
        blocks.append(
            Table([Column("Market maker", 3), Column("Programme", 4), Column("Verdict"), Column("Why", 4)], rows)
        )
    if more := len(short) - len(rows):
        blocks.append(Paragraph(f"And {more} more, on the next page.", "small"))
    points = ["Inconclusive means that missing data could decide it either way. It is not a failure."]
    if any(firm.outlook for _, firm in every):
        points.append("A verdict on a period that has not ended is only a warning.")
    meaning: list[Block] = [Bullets([*points, who_to_watch(trends)]), Paragraph(DEFINITIONS, "small")]
    return [Section("In brief", blocks), Section("What it means", meaning)]


def _outcome(context: ReportContext, verdicts: Counter[str]) -> str:
    so_far = "so far " if context.findings.provisional else ""
    undecided = f" The data cannot decide for {verdicts['inconclusive']}." if verdicts["inconclusive"] else ""
    return (
        "A registered market maker's own trading in security futures is excluded from customer margin. In return, it"
        f" must make markets each quarter. Of {counted(verdicts.total(), 'market maker')}, {verdicts['pass'] or 'none'}"
        f" met that obligation {so_far}in {context.findings.quarter}, and {verdicts['fail'] or 'none'} fell short."
        f"{undecided}"
    )


def _exceptions(context: ReportContext) -> list[Block]:
    firms = [firm for firm in context.findings.firms.values() if firm.margin_exclusion != "excluded"]
    firms.sort(key=lambda firm: _URGENCY.index(firm.verdict))
    rows = [
        row(short_name(firm), verdict_cell(context, firm), result(firm.margin_exclusion), _why(context, firm))
        for firm in firms[:_FIRMS_SHOWN]
    ]
    columns = [Column("Market maker", 3), Column("Verdict"), Column("Margin exclusion"), Column("Why", 4)]
    blocks: list[Block] = [Table(columns, rows)] if rows else []
    if more := len(firms) - len(rows):
        blocks.append(Paragraph(f"And {more} more, under 'Who needs attention'.", "small"))
    return blocks


def _why(context: ReportContext, firm: FirmFindings) -> Cell:
    if firm.elected is None:
        return Cell(deciding_figure(context, firm))
    if firm.verdict != "pass":
        obligation = context.obligation(firm.elected)
        return Cell(f"{obligation.title}: {obligation.subject}", deciding_figure(context, firm))
    unmet = [STANDING[name].lower() for name, holds in firm.standing.items() if not holds]
    return Cell(f"Conditions not met: {listing(unmet)}")


def _meaning(context: ReportContext, trends: Sequence[Trend]) -> list[str]:
    findings, points = context.findings, []
    firms = findings.firms.values()
    if findings.provisional or context.rehearsal:
        points.append("These are not the quarter's results, and nobody can be referred for discipline on them.")
    elif any(firm.verdict == "fail" for firm in firms):
        points.append(
            "A failure puts the exclusion at risk, but does not end it. Staff review each one and may refer it for"
            " discipline, which may revoke the registration."
        )
    if any(firm.margin_exclusion == "not_excluded" for firm in firms):
        points.append("A firm that is not excluded lacks a condition of the exclusion, so customer margin applies.")
    if any(firm.verdict == "inconclusive" for firm in firms):
        points.append("Inconclusive means that missing data could decide it either way. It is not a failure.")
    if doubted := sum(bool(findings.doubts_about(firm)) for firm in firms):
        points.append(f"{counted(doubted, 'verdict')} may rest on a gap in the data, which staff should settle first.")
    if programmes := [each for firm in firms for each in firm.programmes]:
        failed = sum(each.verdict == "fail" for each in programmes)
        points.append(
            f"Failures under the exchange's own programmes, which do not bear on margin: {failed} of"
            f" {counted(len(programmes), 'verdict')}."
        )
    return [*points, who_to_watch(trends)]
