"""The pages that show cases, their files, and disciplinary history."""

from collections.abc import Sequence

from fastapi import APIRouter, HTTPException, Response
from fastapi.responses import FileResponse

from surveillance.cases.case_files import checked_path
from surveillance.cases.cautions import cautions
from surveillance.cases.history import OUTCOMES, VIOLATIONS, Case, all_cases, find_case
from surveillance.console.case_steps import (
    FOR_STAFF,
    approval_forms,
    case_forms,
    casework,
    discipline_form,
    missing_pack_forms,
)
from surveillance.console.guards import Viewer, Visit
from surveillance.console.layout import Field, FormBlock, Links, Panel, address, paged, render
from surveillance.evidence.issued_packs import IssuedPack, issued_packs
from surveillance.obligations.findings import FirmFindings
from surveillance.report.context import ReportContext
from surveillance.report.other_categories import other_categories_blocks
from surveillance.report.programmes import heading
from surveillance.report.verdicts import tests_table, verdict_cell, verdict_sentence
from surveillance.rulebook.quarters import Quarter
from surveillance.runs.sealed import SealedRun, furthest_run
from surveillance.store.events import (
    AllegationStated,
    CaseAssigned,
    CaseClosed,
    CaseFile,
    CaseFlagged,
    CaseNoted,
    CaseOpened,
    CaseReopened,
    CaseStep,
    CommitteeDecided,
    ComplaintRecorded,
    Downloaded,
    FileAttached,
    FirmResponded,
    LetterWritten,
    OutcomeRescinded,
    ReferralApproved,
    ReferralProposed,
    ReferralReturned,
)
from surveillance.store.log import Entry, Logged, entries_of
from surveillance.units import to_ns
from surveillance.wording.document import Block, Bullets, Cards, Cell, Column, Paragraph, Table, row
from surveillance.wording.figures import instant, long_date

routes = APIRouter()

_STATES = {"open": "Open", "awaiting_approval": "Awaiting approval", "closed": "Closed"}
_STEPS: dict[type[CaseStep], str] = {
    CaseOpened: "Opened",
    CaseAssigned: "Assigned",
    CaseNoted: "Note",
    FirmResponded: "The firm's response",
    CaseFlagged: "Flagged",
    ReferralProposed: "Referral proposed",
    ReferralReturned: "Sent back",
    ReferralApproved: "Referral approved",
    CaseClosed: "Closed",
    CaseReopened: "Reopened",
    OutcomeRescinded: "Rescinded",
    AllegationStated: "Allegation",
    ComplaintRecorded: "Complaint",
    CommitteeDecided: "The committee's decision",
    FileAttached: "Attachment",
    LetterWritten: "Letter",
}


@routes.get("/cases")
def cases_page(visit: Viewer, state: str = "", find: str = "", page: int = 1) -> Response:
    cases = [
        case
        for case in reversed(all_cases(visit.console.log()).values())
        if state in ("", case.state)
        and find.lower() in f"{case.market_maker} {case.quarter} {case.period} {case.assignee or ''}".lower()
    ]
    shown, pages = paged(visit, len(cases), page)
    filters = [
        Field("state", "State", "choice", state, {"": "All"} | _STATES),
        Field("find", "Firm, quarter or assignee", value=find, required=False),
    ]
    blocks = FormBlock("/cases", "Filter", filters, method="get"), cases_table(visit, cases[shown]), pages
    return render(visit, "Cases", [Panel("", blocks)], subtitle="To open one, go to a market maker's page.")


@routes.get("/case")
def case_page(visit: Viewer, case: int) -> Response:
    """It shows the figures of the quarter's latest run, which is the one that a decision would rest on."""
    log, work = visit.console.log(), casework(visit)
    found = find_case(log, case)
    first = visit.console.run(found.run).about(found.focus)
    run = visit.console.run(furthest_run(visit.console.root, log, Quarter.parse(found.quarter)).number).about(
        found.focus
    )
    run = run if found.market_maker in run.findings.firms else first
    firm, context = run.findings.firms[found.market_maker], run.context()
    cards = [
        ("State", _state(found)),
        (f"Verdict in run {run.number}", verdict_cell(context, firm)),
        ("Assigned to", Cell(found.assignee or "Nobody")),
    ]
    if not found.closing:
        cards.append(("Must end by", Cell(long_date(work.deadline(found)))))
    alerts = [Paragraph(text, "alert") for text in work.warnings(found, visit.console.staleness())]
    links = Links(
        [
            (f"The findings in run {each}", address("/firm", run=each, firm=found.market_maker))
            for each in sorted({first.number, run.number})
        ]
    )
    figures = _figures(context, firm, cautions(found, run))
    panels = [Panel("", [Cards(cards), *alerts, *missing_pack_forms(visit, found), links])]
    if found.proposal and not found.closing:
        proposal = found.proposal.event
        written = [Paragraph("Analysis and conclusions:", "note"), *_paragraphs(proposal.analysis)]
        written += [Paragraph("Recommendation:", "note"), *_paragraphs(proposal.text)]
        panels.append(Panel("Approval", [*figures, *written, *approval_forms(visit, found)]))
    else:
        panels.append(Panel("The figures", figures))
    packs = [_pack_link(pack, context.zone) for pack in reversed(found.packs)]
    panels += [
        Panel("Record", [_record(found, context.zone), *packs]),
        Panel("Disciplinary history", _history(visit, found.market_maker)),
        *(case_forms(visit, found) if visit.account.may("analyst") else []),
    ]
    subtitle = f"{found.market_maker}, {found.period}. {VIOLATIONS[found.violation]}."
    return render(visit, f"Case {case}: {firm.firm.name}", panels, subtitle=subtitle, trail=[("Cases", "/cases")])


@routes.get("/case/file")
def case_file(visit: Viewer, entry: int) -> Response:
    """Always as a download, so that a browser never runs what somebody attached."""
    log = visit.console.log()
    logged = next((each for each in entries_of(log, CaseFile) if each.entry.number == entry), None)
    if logged is None:
        raise HTTPException(404, "There is no such file.")
    kept = logged.event
    fate = _fate(find_case(log, kept.case), logged.entry, kept)
    path = checked_path(visit.console.root, kept)
    visit.console.store.record(Downloaded(what=f"case {kept.case}: {kept.name}"), visit.account.name)
    return FileResponse(
        path, filename=f"{fate}-{kept.name}" if fate else kept.name, media_type="application/octet-stream"
    )


@routes.get("/discipline")
def discipline_page(visit: Viewer, firm: str) -> Response:
    blocks: list[Block | FormBlock] = []
    for each in casework(visit).history(visit.console.log(), firm):
        blocks.append(Paragraph(each.description))
        if each.case is None and visit.account.may("supervisor"):
            action = address("/discipline/withdraw", firm=firm, entry=each.entry)
            blocks.append(FormBlock(action, "Withdraw this record", [Field("reason", "Why it is wrong")]))
    panels = [Panel("", blocks or [Paragraph("There is none on record.")])]
    if visit.account.may("analyst"):
        panels.append(Panel("Discipline from before this store", [discipline_form(visit, firm)]))
    return render(visit, f"Disciplinary history of {firm}", panels, trail=[("Cases", "/cases")])


def cases_table(visit: Visit, cases: Sequence[Case]) -> Table:
    staleness = visit.console.staleness()
    rows = [
        row(
            Cell(f"Case {case.number}", link=address("/case", case=case.number)),
            case.market_maker,
            case.period,
            VIOLATIONS[case.violation],
            _state(case),
            case.assignee or "",
            " ".join(casework(visit).warnings(case, staleness)),
        )
        for case in cases
    ]
    return Table(
        [*map(Column, ("Case", "Market maker", "Period", "Violation", "State", "Assigned to")), Column("Warnings", 1)],
        rows,
    )


def firm_panel(visit: Visit, run: SealedRun, firm: FirmFindings) -> Panel:
    name = firm.firm.market_maker
    cases = [case for case in all_cases(visit.console.log()).values() if case.market_maker == name]
    blocks: list[Block | FormBlock | Links] = []
    if cases:
        blocks.append(cases_table(visit, cases))
    blocks += _history(visit, name)
    for pack in reversed(issued_packs(visit.console.log())):
        if pack.event.run == run.number and pack.event.market_maker == name:
            blocks.append(_pack_link(pack, visit.console.store.settings.timezone))
    if visit.account.may("analyst"):
        findings = {" ".join(each.focus): heading(run.context(), each) for each in firm.programmes}
        about = (
            [
                Field(
                    "finding",
                    "About",
                    "choice",
                    choices=({"": "Its category"} if firm.standing else {}) | findings,
                    required=False,
                )
            ]
            if findings
            else []
        )
        violations = VIOLATIONS if firm.standing else {key: VIOLATIONS[key] for key in ("obligation", "other")}
        fields = [
            *about,
            Field("violation", "Suspected violation", "choice", choices=violations),
            Field("reason", "Why it is opened", "long", hint=FOR_STAFF),
        ]
        blocks.append(FormBlock(address("/cases", run=run.number, firm=name), "Open a case", fields))
        if firm.elected or findings:
            blocks.append(FormBlock(address("/drafts", run=run.number, firm=name), "Make a draft pack", about))
    return Panel("Cases and packs", blocks)


def _state(case: Case) -> Cell:
    return Cell(_STATES[case.state], OUTCOMES[case.outcome] if case.outcome else "")


def _figures(context: ReportContext, firm: FirmFindings, to_settle: list[str]) -> list[Block]:
    blocks: list[Block] = [Paragraph(verdict_sentence(context, firm), "lead")]
    blocks += [Paragraph(each, "alert") for each in to_settle]
    if firm.elected:
        blocks.append(tests_table(context, firm.elected))
    return [*blocks, *other_categories_blocks(context, firm)]


def _paragraphs(text: str) -> list[Paragraph]:
    return [Paragraph(line) for line in text.splitlines() if line.strip()]


def _record(case: Case, zone: str) -> Table:
    rows = [
        row(
            Cell(instant(to_ns(each.entry.at), zone), each.entry.actor),
            _step_name(each.event),
            _step_text(case, each, zone),
        )
        for each in case.events
    ]
    return Table([Column("When and who"), Column("Step"), Column("Text", 1)], rows)


def _history(visit: Visit, market_maker: str) -> list[Block | Links]:
    earlier = [each.description for each in casework(visit).history(visit.console.log(), market_maker)]
    more = Links([("Discipline from before this store", address("/discipline", firm=market_maker))])
    return [Bullets(earlier) if earlier else Paragraph("No warning or sanction is on record for this firm."), more]


def _step_name(step: CaseStep) -> str:
    name = _STEPS[type(step)]
    return f"{name}: {OUTCOMES[step.outcome].lower()}" if isinstance(step, CaseClosed) else name


def _fate(case: Case, entry: Entry, kept: CaseFile) -> str:
    return case.fate_of(Logged(entry, kept)) if isinstance(kept, LetterWritten) else ""


def _step_text(case: Case, logged: Logged[CaseStep], zone: str) -> Cell:
    step = logged.event
    if isinstance(step, CaseFile):
        name = f"{step.name} ({fate})" if (fate := _fate(case, logged.entry, step)) else step.name
        return Cell(name, f"{step.text} SHA-256: {step.sha256}", link=address("/case/file", entry=logged.entry.number))
    if isinstance(step, OutcomeRescinded):
        ending = next(each for each in case.sanctions if each.entry.number == step.entry)
        return Cell(step.text, f"{OUTCOMES[ending.event.outcome]} of {instant(to_ns(ending.entry.at), zone)}")
    if isinstance(step, CommitteeDecided):
        return Cell(step.text, f"Decided on {long_date(step.decided_on)}")
    return Cell(step.text, f"Analysis: {step.analysis}" if isinstance(step, ReferralProposed) else "")


def _pack_link(pack: IssuedPack, zone: str) -> Links:
    link = f"Download the {pack.state} pack", address("/pack", sha256=pack.event.sha256)
    return Links([link], f"{pack.description(zone)} SHA-256: {pack.event.sha256}")
