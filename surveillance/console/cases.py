"""The pages and forms for cases."""

from collections.abc import Sequence

from fastapi import APIRouter, Response

from surveillance.cases.casework import Casework
from surveillance.cases.history import OUTCOMES, VIOLATIONS, Case, all_cases, find_case, sanctions
from surveillance.console.accounts import accounts
from surveillance.console.guards import Analyst, Supervisor, Viewer, Visit
from surveillance.console.layout import Field, FormBlock, Links, Panel, address, go_to, paged, render
from surveillance.errors import SurveillanceError
from surveillance.evidence.referral_pack import make_pack
from surveillance.obligations.findings import FirmFindings
from surveillance.progress import Progress
from surveillance.report.verdicts import verdict_cell, verdict_sentence
from surveillance.rulebook.quarters import Quarter
from surveillance.runs.sealed import SealedRun, furthest_run
from surveillance.store.events import (
    CaseAssigned,
    CaseClosed,
    CaseFlagged,
    CaseNoted,
    CaseOpened,
    CaseStep,
    FirmResponded,
    PackIssued,
    ReferralApproved,
    ReferralProposed,
    ReferralReturned,
)
from surveillance.store.log import events_of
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
}


@routes.get("/cases")
def cases_page(visit: Viewer, state: str = "", find: str = "", page: int = 1) -> Response:
    cases = [
        case
        for case in reversed(all_cases(visit.console.log()).values())
        if state in ("", case.state)
        and find.lower() in f"{case.market_maker} {case.quarter} {case.assignee or ''}".lower()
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
    log, work = visit.console.log(), _work(visit)
    found = find_case(log, case)
    run = visit.console.run(found.run)
    firm, context = run.findings.firms[found.market_maker], run.context()
    cards = [
        ("State", _state(found)),
        (f"Verdict in run {run.number}", verdict_cell(context, firm)),
        ("Assigned to", Cell(found.assignee or "Nobody")),
    ]
    if not found.closing:
        cards.append(("Must end by", Cell(long_date(work.deadline(found)))))
    alerts = [Paragraph(text, "alert") for text in work.warnings(found, visit.console.staleness())]
    latest = furthest_run(visit.console.root, log, Quarter.parse(found.quarter)).number
    findings = Links(
        [
            (f"The findings in run {each}", address("/firm", run=each, firm=found.market_maker))
            for each in sorted({run.number, latest})
        ]
    )
    steps = [
        row(
            Cell(instant(to_ns(each.entry.at), context.zone), each.entry.actor),
            _step_name(each.event),
            _step_text(each.event),
        )
        for each in found.events
    ]
    packs = [_pack_link(pack) for pack in events_of(log, PackIssued) if pack.case == case]
    panels = [
        Panel("", [Cards(cards), *alerts, Paragraph(verdict_sentence(context, firm), "lead"), findings]),
        Panel("Record", [Table([Column("When and who"), Column("Step"), Column("Text", 1)], steps), *packs]),
        Panel("Disciplinary history", [_history(visit, found.market_maker)]),
        *(_forms(visit, found) if visit.account.may("analyst") else []),
    ]
    subtitle = f"{found.market_maker}, {found.quarter}. {VIOLATIONS[found.violation]}."
    return render(visit, f"Case {case}: {firm.firm.name}", panels, subtitle=subtitle, trail=[("Cases", "/cases")])


@routes.post("/cases")
def open_case(visit: Analyst, run: int, firm: str) -> Response:
    return go_to(
        "/case", case=_work(visit).open(visit.console.run(run), firm, visit.form["violation"], visit.form["reason"])
    )


@routes.post("/case/assign")
def assign(visit: Analyst, case: int) -> Response:
    if visit.form["to"] not in _assignees(visit):
        raise SurveillanceError("Choose an analyst or a supervisor.")
    _work(visit).assign(case, visit.form["to"])
    return go_to("/case", case=case)


@routes.post("/case/note")
def note(visit: Analyst, case: int) -> Response:
    _work(visit).note(case, visit.form["text"])
    return go_to("/case", case=case)


@routes.post("/case/response")
def record_response(visit: Analyst, case: int) -> Response:
    _work(visit).record_response(case, visit.form["text"])
    return go_to("/case", case=case)


@routes.post("/case/close")
def close(visit: Analyst, case: int) -> Response:
    _work(visit).close(case, visit.form["outcome"], visit.form["reason"])
    return go_to("/case", case=case)


@routes.post("/case/propose")
def propose(visit: Analyst, case: int) -> Response:
    _work(visit).propose_referral(case, visit.form["analysis"], visit.form["recommendation"])
    return go_to("/case", case=case)


@routes.post("/case/return")
def send_back(visit: Supervisor, case: int) -> Response:
    _work(visit).send_back(case, visit.form["reason"])
    return go_to("/case", case=case)


@routes.post("/case/approve")
def approve(visit: Supervisor, case: int, proposal: int) -> Response:
    _work(visit).approve(case, proposal)
    return case_pack(visit, case)


@routes.post("/case/pack")
def case_pack(visit: Analyst, case: int) -> Response:
    def make(progress: Progress) -> str:
        Casework(visit.console.background_store, visit.account.name).make_pack(case, progress)
        return address("/case", case=case)

    visit.console.start(f"Referral pack for case {case}", visit.account.name, make)
    return go_to("/work")


@routes.post("/drafts")
def draft_pack(visit: Analyst, run: int, firm: str) -> Response:
    sealed = visit.console.run(run)

    def make(progress: Progress) -> str:
        make_pack(visit.console.background_store, sealed, firm, draft=True, actor=visit.account.name, progress=progress)
        return address("/firm", run=run, firm=firm) + "#cases_and_packs"

    visit.console.start(f"Draft pack for {firm}, run {run}", visit.account.name, make)
    return go_to("/work")


def cases_table(visit: Visit, cases: Sequence[Case]) -> Table:
    staleness = visit.console.staleness()
    rows = [
        row(
            Cell(f"Case {case.number}", link=address("/case", case=case.number)),
            case.market_maker,
            case.quarter,
            VIOLATIONS[case.violation],
            _state(case),
            case.assignee or "",
            " ".join(_work(visit).warnings(case, staleness)),
        )
        for case in cases
    ]
    return Table(
        [*map(Column, ("Case", "Market maker", "Quarter", "Violation", "State", "Assigned to")), Column("Warnings", 1)],
        rows,
    )


def firm_panel(visit: Visit, run: SealedRun, firm: FirmFindings) -> Panel:
    name = firm.firm.market_maker
    cases = [case for case in all_cases(visit.console.log()).values() if case.market_maker == name]
    blocks: list[Block | FormBlock | Links] = []
    if cases:
        blocks.append(cases_table(visit, cases))
    blocks.append(_history(visit, name))
    for pack in events_of(visit.console.log(), PackIssued):
        if pack.run == run.number and pack.market_maker == name:
            blocks.append(_pack_link(pack))
    if visit.account.may("analyst"):
        fields = [
            Field("violation", "Suspected violation", "choice", choices=VIOLATIONS),
            Field("reason", "Why it is opened", "long"),
        ]
        blocks.append(FormBlock(address("/cases", run=run.number, firm=name), "Open a case", fields))
        if firm.elected:
            blocks.append(FormBlock(address("/drafts", run=run.number, firm=name), "Make a draft pack"))
    return Panel("Cases and packs", blocks)


def _work(visit: Visit) -> Casework:
    return Casework(visit.console.store, visit.account.name)


def _state(case: Case) -> Cell:
    return Cell(_STATES[case.state], OUTCOMES[case.outcome] if case.outcome else "")


def _assignees(visit: Visit) -> dict[str, str]:
    return {
        name: name
        for name, account in accounts(visit.console.store).items()
        if account.may("analyst") and not account.disabled
    }


def _history(visit: Visit, market_maker: str) -> Block:
    earlier = [_work(visit).describe(case) for case in sanctions(visit.console.log(), market_maker)]
    return Bullets(earlier) if earlier else Paragraph("No case against this firm has led to a sanction.")


def _step_name(step: CaseStep) -> str:
    name = _STEPS[type(step)]
    return f"{name}: {OUTCOMES[step.outcome].lower()}" if isinstance(step, CaseClosed) else name


def _step_text(step: CaseStep) -> Cell:
    return Cell(step.text, f"Analysis: {step.analysis}" if isinstance(step, ReferralProposed) else "")


def _pack_link(pack: PackIssued) -> Links:
    label = f"Download the {'draft' if pack.draft else 'referral'} pack"
    return Links([(label, address("/pack", sha256=pack.sha256))], f"SHA-256: {pack.sha256}")


def _forms(visit: Visit, case: Case) -> list[Panel]:
    def form(step: str, button: str, *fields: Field, **more: object) -> FormBlock:
        return FormBlock(address(f"/case/{step}", case=case.number, **more), button, fields)

    notes = form("note", "Add the note", Field("text", "Note", "long"))
    if case.outcome == "referral":
        return [Panel("Work on the case", [notes, form("pack", "Make the pack again")])]
    if case.closing:
        return [Panel("Work on the case", [notes])]
    assignment = form("assign", "Assign", Field("to", "Assign to", "choice", case.assignee or "", _assignees(visit)))
    panels = [
        Panel(
            "Work on the case",
            [assignment, notes, form("response", "Record the response", Field("text", "The firm's response", "long"))],
        )
    ]
    if case.proposal and visit.account.may("supervisor") and case.proposal.entry.actor != visit.account.name:
        approval = form("approve", "Approve the referral", proposal=case.proposal.entry.number)
        panels.append(
            Panel("Approval", [approval, form("return", "Send it back", Field("reason", "Why it goes back", "long"))])
        )
    elif case.proposal:
        panels.append(Panel("Approval", [Paragraph("The referral awaits a supervisor who did not propose it.")]))
    outcomes = {name: label for name, label in OUTCOMES.items() if name != "referral"}
    referral = form(
        "propose",
        "Propose a referral",
        Field("analysis", "Analysis and conclusions", "long"),
        Field("recommendation", "Recommendation", "long"),
    )
    closing = form(
        "close",
        "Close the case",
        Field("outcome", "Outcome", "choice", choices=outcomes),
        Field("reason", "Reason", "long"),
    )
    return [*panels, Panel("Decide", [referral, closing])]
