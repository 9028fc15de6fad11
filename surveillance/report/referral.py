"""The investigation report in a referral pack, in the parts that 17 CFR 38.158 lists."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from datetime import datetime

from surveillance.obligations.findings import Episode, FirmFindings
from surveillance.report import other_categories
from surveillance.report.context import ReportContext
from surveillance.report.data_quality import files_section
from surveillance.report.episodes import episode_caption
from surveillance.report.firm_page import detail_sections, finding_section
from surveillance.report.glossary import glossary_section
from surveillance.report.method import method_sections, programme_method_sections
from surveillance.report.programmes import heading, terms_sections
from surveillance.store.events import Disclosable
from surveillance.units import to_ns
from surveillance.wording.document import Blanks, Block, Bullets, Chart, Column, Page, Paragraph, Section, Table, row
from surveillance.wording.figures import instant, period_name
from surveillance.wording.redaction import REDACTED
from surveillance.wording.vocabulary import met, result

_FOR_STAFF = "To be completed by staff."


@dataclass(frozen=True)
class StaffWork:
    """What people have added in a case. The firm may inspect the pack (17 CFR 38.707), so it is all `Disclosable`."""

    case: int
    approved: bool
    matter: Disclosable
    response: Disclosable
    analysis: Disclosable
    recommendation: Disclosable
    sign_off: Disclosable
    history: tuple[Disclosable, ...]
    complaint: Disclosable
    attachments: tuple[Disclosable, ...]
    earlier_packs: tuple[Disclosable, ...]
    """Their hashes."""

    def edited(self, edit: Callable[[str], str]) -> "StaffWork":
        def edited(text: Disclosable) -> Disclosable:
            return Disclosable(edit(text))

        return replace(
            self,
            matter=edited(self.matter),
            response=edited(self.response),
            analysis=edited(self.analysis),
            recommendation=edited(self.recommendation),
            history=tuple(map(edited, self.history)),
            complaint=edited(self.complaint),
            attachments=tuple(map(edited, self.attachments)),
        )


@dataclass(frozen=True)
class Dossier:
    firm: FirmFindings
    banner: str
    warnings: tuple[str, ...]
    made_at: datetime
    staff: StaffWork | None = None
    charts: Mapping[Episode, str] = field(default_factory=dict)
    earlier: Mapping[str, FirmFindings] = field(default_factory=dict)


def referral_page(context: ReportContext, dossier: Dossier) -> Page:
    firm, staff, quarter = dossier.firm, dossier.staff, context.findings.quarter
    assert firm.elected
    obligation, opened = context.obligation(firm.elected), _why_opened(context, firm)
    reading = (
        f"The last annex is a glossary. {REDACTED} marks each place where another firm's name or identifier was"
        " removed, in staff's words as well as in notes and file names."
    )
    sections = [
        Section(
            "1. Why the investigation was opened",
            [Paragraph(opened), *_written(staff.matter if staff else "", ""), Paragraph(reading, "note")],
        ),
        Section(
            "2. Summary of any complaint",
            _written(staff.complaint if staff else "", "None is on record."),
        ),
        Section(
            "3. The facts",
            [*(Paragraph(each, "alert") for each in dossier.warnings), *finding_section(context, firm).blocks],
        ),
        *terms_sections(context, obligation),
        *(
            [Section(other_categories.TITLE, other_categories.other_categories_blocks(context, firm))]
            if firm.designation
            else []
        ),
        _charts(context, dossier),
        _earlier_quarters(context, dossier),
    ]
    if staff and staff.earlier_packs:
        replaced = Paragraph("This pack replaces every earlier one in the case. Their SHA-256 hashes are:", "alert")
        sections.insert(0, Section("Earlier packs", [replaced, Bullets(staff.earlier_packs)]))
    if staff:
        sections.append(Section("The firm's response", _written(staff.response, "None is on record.")))
    if staff and staff.attachments:
        kept = Paragraph("These files are kept with the case. They are not in this pack, as they may name other firms.")
        sections.append(Section("Attachments", [kept, Bullets(staff.attachments)]))
    sections += [
        Section("4. Staff's analysis and conclusions", _written(staff.analysis if staff else "", _FOR_STAFF)),
        Section(
            "5. Recommendation",
            [
                *_written(staff.recommendation if staff else "", _FOR_STAFF),
                *_written(staff.sign_off if staff else "", ""),
                Blanks(["Prepared by", "Approved by", "Date"]),
            ],
        ),
    ]
    where_all = "All of them are in episodes.csv."
    annexes = [
        *detail_sections(context, firm, where_all, for_staff=False),
        files_section(context.loads),
        *(method_sections(context) if firm.designation else programme_method_sections(context)),
        glossary_section(context, firm),
    ]
    scope = f"{quarter}, under {context.rulebook.name}." if firm.designation else f"{heading(context, firm.elected)}."
    parts = " In the parts that 17 CFR 38.158 lists." if context.rulebook.categories else ""
    stage = f"Case {staff.case}." if staff else "Prepared for staff to complete."
    return Page(
        "report.html",
        context.settings.exchange,
        f"Investigation report: {firm.firm.name}",
        f"{scope}{parts} {stage} "
        f"Made {instant(to_ns(dossier.made_at), context.zone)}. README.txt says how to recompute it.",
        sections
        + [replace(section, title=f"Annex {number}. {section.title}") for number, section in enumerate(annexes, 1)],
        context.footer,
        dossier.banner,
    )


def _why_opened(context: ReportContext, firm: FirmFindings) -> str:
    assert firm.elected
    obligation, clauses = context.obligation(firm.elected), context.rulebook.clauses
    tested = f"The exchange's automated surveillance tested {firm.firm.name} ({firm.firm.market_maker})"
    outcome = (
        f"The result was: {result(firm.verdict).text.lower()}. That is a measurement, not a finding of a violation."
    )
    if not firm.designation:
        return f"{tested} against {obligation.duty(firm.elected)}. Source: {obligation.subject}. {outcome}"
    return (
        f"{tested} for {context.findings.quarter} against {obligation.title} of {clauses['exclusion']}, which the firm"
        f" had elected. {outcome} A market maker that does not comply with the exchange's rules is subject to"
        f" discipline, which may revoke its registration ({clauses['discipline']})."
    )


def _written(text: str, otherwise: str) -> list[Block]:
    paragraphs: list[Block] = [Paragraph(line) for line in text.splitlines() if line.strip()]
    return [Paragraph(otherwise, "note")] if otherwise and not paragraphs else paragraphs


def _charts(context: ReportContext, dossier: Dossier) -> Section:
    blocks: list[Block] = [Chart(svg, _caption(context, each)) for each, svg in dossier.charts.items()]
    assert dossier.firm.elected
    if not dossier.firm.elected.worst:
        blocks = [Paragraph("There were no episodes.")]
    elif not blocks:
        blocks = [Paragraph("It had no quote to draw around any of its worst episodes. The annexes list them.")]
    return Section("The worst episodes, against the limit", blocks)


def _caption(context: ReportContext, episode: Episode) -> str:
    return f"{episode_caption(context, episode)} A break in its line means no quote to measure."


def _earlier_quarters(context: ReportContext, dossier: Dossier) -> Section:
    rows = [
        row(
            quarter,
            str(firm.designation.category) if firm.designation else "",
            result(firm.verdict),
            result(firm.margin_exclusion),
            met(firm.tax_60_40),
        )
        for quarter, firm in dossier.earlier.items()
    ]
    columns = [Column(label, 1) for label in ("Quarter", "Category", "Verdict", "Margin exclusion", "60/40 sizes")]
    blocks: list[Block] = [
        Table(columns, rows) if rows else Paragraph("The store holds no final run of an earlier quarter for this firm.")
    ]
    if context.focus:
        rows = [row(period_name(period), result(firm.verdict)) for period, firm in dossier.earlier.items()]
        none = Paragraph("The store holds no earlier verdict on this firm under this programme.")
        blocks = [Table([Column("Period", 1), Column("Verdict", 1)], rows) if rows else none]
    if dossier.staff:
        history = dossier.staff.history
        blocks += (
            [Paragraph("Disciplinary history:"), Bullets(history)]
            if history
            else [Paragraph("The store records no earlier case that led to a sanction.")]
        )
    return Section("Earlier periods" if context.focus else "Earlier quarters", blocks)
