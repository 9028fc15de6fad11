"""How far a verdict depends on the exchange's settings, and not on the rule."""

from surveillance.obligations.findings import ObligationFindings
from surveillance.obligations.obligation import Alternative
from surveillance.report.context import ReportContext
from surveillance.report.method import settings_sentence
from surveillance.wording.document import Block, Column, Paragraph, Section, Table, row
from surveillance.wording.vocabulary import result


def choices_section(context: ReportContext, found: ObligationFindings) -> Section:
    rows = [row(each.setting, each.supposing, result(each.verdict, each.figure)) for each in _all(context, found)]
    blocks: list[Block] = []
    if rows:
        columns = [Column("Setting"), Column("If", 1), Column("The verdict would be", 1)]
        blocks += [Paragraph("Each row changes one setting, and leaves the rest."), Table(columns, rows, "Sensitivity")]
    untried = (
        "outside_primary_hours is tried only where trading went on while the primary market was shut, and volume_unit"
        " only where the products' multipliers are loaded and differ."
    )
    if found.verdict != "fail":
        untried += " near_best and standing_quote_answers are tried only on a failure."
    blocks.append(Paragraph(f"The setting {untried}", "note"))
    return Section(
        "How far this depends on the exchange's choices", [*blocks, Paragraph(settings_sentence(context), "note")]
    )


def turning_sentence(context: ReportContext, found: ObligationFindings) -> str:
    """Of a failure: the settings under which it would not be one."""
    kinder = [each for each in _all(context, found) if each.verdict != "fail"]
    if found.verdict != "fail" or not kinder:
        return ""
    kindest = {each.setting: each for each in sorted(kinder, key=lambda each: each.verdict == "pass")}
    ways = [
        f"It would {'pass' if each.verdict == 'pass' else 'be inconclusive'} if"
        f" {each.supposing[0].lower()}{each.supposing[1:]} ({each.setting})."
        for each in kindest.values()
    ]
    return " ".join(["The exchange's own settings bear on this result.", *ways])


def _all(context: ReportContext, found: ObligationFindings) -> list[Alternative]:
    shared = [
        Alternative(each.setting, f"The setting were {each.value}", each.verdict) for each in found.under_other_settings
    ]
    return [*context.obligation(found).alternatives(context, found), *shared]
