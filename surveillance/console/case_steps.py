"""The forms by which staff work on a case, and what each does."""

from dataclasses import replace
from typing import Annotated

from fastapi import APIRouter, Depends, Response

from surveillance.cases.case_files import LARGEST_ATTACHMENT
from surveillance.cases.casework import Casework
from surveillance.cases.discipline import EARLIER_OUTCOMES, record_discipline, withdraw_discipline
from surveillance.cases.history import OUTCOMES, VIOLATIONS, Case, find_case
from surveillance.cases.letter_pages import LETTERS
from surveillance.cases.letters import OUTCOME_TOLD
from surveillance.console.accounts import accounts
from surveillance.console.guards import Analyst, Supervisor, Visit
from surveillance.console.layout import Field, FormBlock, Panel, address, confirmation, go_to
from surveillance.console.uploads import Upload, receiving
from surveillance.dates import as_date
from surveillance.errors import SurveillanceError
from surveillance.evidence.referral_pack import make_pack
from surveillance.obligations.findings import Focus
from surveillance.progress import Progress
from surveillance.runs.sealed import SealedRun
from surveillance.wording.document import Paragraph

routes = APIRouter()

_CLOSINGS = {
    "no_action": "The case will close, and nothing will enter the disciplinary history of {firm}.",
    "warning_letter": "A warning letter will be written, and will enter the disciplinary history of {firm}.",
}


@routes.post("/cases")
def open_case(visit: Analyst, run: int, firm: str) -> Response:
    return go_to(
        "/case", case=casework(visit).open(_chosen(visit, run), firm, visit.form["violation"], visit.form["reason"])
    )


@routes.post("/case/assign")
def assign(visit: Analyst, case: int) -> Response:
    if visit.form["to"] not in _assignees(visit):
        raise SurveillanceError("Choose an analyst or a supervisor.")
    casework(visit).assign(case, visit.form["to"])
    return go_to("/case", case=case)


@routes.post("/case/note")
def note(visit: Analyst, case: int) -> Response:
    casework(visit).note(case, visit.form["text"])
    return go_to("/case", case=case)


@routes.post("/case/response")
def record_response(visit: Analyst, case: int) -> Response:
    casework(visit).record_response(case, visit.form["text"])
    return go_to("/case", case=case)


@routes.post("/case/close")
def close(visit: Analyst, case: int) -> Response:
    outcome, reason = visit.form["outcome"], visit.form["reason"]
    if outcome not in _CLOSINGS:
        raise SurveillanceError("Choose an outcome.")
    firm = find_case(visit.console.log(), case).market_maker
    blocks = [Paragraph(_CLOSINGS[outcome].format(firm=firm), "lead"), Paragraph(f"Your reason: {reason}")]
    if asking := confirmation(visit, f"Close case {case}?", blocks, f"Close it: {OUTCOMES[outcome].lower()}"):
        return asking
    casework(visit).close(case, outcome, reason)
    return go_to("/case", case=case)


@routes.post("/case/propose")
def propose(visit: Analyst, case: int) -> Response:
    casework(visit).propose_referral(case, visit.form["analysis"], visit.form["recommendation"])
    return go_to("/case", case=case)


@routes.post("/case/return")
def send_back(visit: Supervisor, case: int) -> Response:
    casework(visit).send_back(case, visit.form["reason"])
    return go_to("/case", case=case)


@routes.post("/case/approve")
def approve(visit: Supervisor, case: int, proposal: int) -> Response:
    casework(visit).approve(case, proposal)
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
    sealed = _chosen(visit, run)

    def make(progress: Progress) -> str:
        make_pack(visit.console.background_store, sealed, firm, draft=True, actor=visit.account.name, progress=progress)
        return address("/firm", run=run, firm=firm) + "#cases_and_packs"

    visit.console.start(f"Draft pack for {firm}, run {run}", visit.account.name, make)
    return go_to("/work")


@routes.post("/case/complaint")
def record_complaint(visit: Analyst, case: int) -> Response:
    casework(visit).record_complaint(case, visit.form["text"])
    return go_to("/case", case=case)


@routes.post("/case/attach")
def attach(upload: Annotated[Upload, Depends(receiving(LARGEST_ATTACHMENT))], case: int) -> Response:
    for file in upload.files:
        casework(upload.visit).attach(case, file, file.name, upload.visit.form["description"])
    return go_to("/case", case=case)


@routes.post("/case/letter")
def write_letter(visit: Analyst, case: int) -> Response:
    casework(visit).letter(case, visit.form["letter"])
    return go_to("/case", case=case)


@routes.post("/case/decision")
def record_decision(visit: Analyst, case: int) -> Response:
    casework(visit).record_decision(case, as_date(visit.form["on"], "The date"), visit.form["text"])
    return go_to("/case", case=case)


@routes.post("/case/reopen")
def reopen(visit: Supervisor, case: int) -> Response:
    casework(visit).reopen(case, visit.form["reason"])
    return go_to("/case", case=case)


@routes.post("/discipline")
def add_discipline(visit: Analyst, firm: str) -> Response:
    form, on = visit.form, as_date(visit.form["on"], "The date")
    record_discipline(
        visit.console.store, visit.account.name, firm, on, form["outcome"], form["violation"], form["text"]
    )
    return go_to("/discipline", firm=firm)


@routes.post("/discipline/withdraw")
def take_back_discipline(visit: Supervisor, firm: str, entry: int) -> Response:
    withdraw_discipline(visit.console.store, visit.account.name, entry, visit.form["reason"])
    return go_to("/discipline", firm=firm)


def casework(visit: Visit) -> Casework:
    return Casework(visit.console.store, visit.account.name)


def case_forms(visit: Visit, case: Case) -> list[Panel]:
    letters = {name: label for name, label in LETTERS.items() if not case.closing or OUTCOME_TOLD[name] == case.outcome}
    files = Field("files", "Files", "files", largest=LARGEST_ATTACHMENT)
    forms = [
        _form(case, "note", "Add the note", Field("text", "Note", "long")),
        _form(case, "attach", "Attach", Field("description", "What the files are"), files),
        _form(
            case, "letter", "Write the letter", Field("letter", "Letter", "choice", choices=letters, prompt="Choose")
        ),
    ]
    if case.outcome == "referral":
        decision = Field("text", "The committee's decision", "long"), Field("on", "Decided on", "date")
        forms += [_form(case, "pack", "Make the pack again"), _form(case, "decision", "Record the decision", *decision)]
    if case.closing:
        if visit.account.may("supervisor"):
            reason = Field("reason", "Why it is reopened", "long", hint="Its deadline stays as it was.")
            forms.append(_form(case, "reopen", "Reopen the case", reason))
        return [Panel("Work on the case", forms)]
    forms = [
        _form(case, "assign", "Assign", Field("to", "Assign to", "choice", case.assignee or "", _assignees(visit))),
        *forms,
        _form(case, "response", "Record the response", Field("text", "The firm's response", "long")),
        _form(case, "complaint", "Record the complaint", Field("text", "Summary of a complaint", "long")),
    ]
    reasons = Field("analysis", "Analysis and conclusions", "long"), Field("recommendation", "Recommendation", "long")
    outcome = Field(
        "outcome", "Outcome", "choice", choices={name: OUTCOMES[name] for name in _CLOSINGS}, prompt="Choose"
    )
    closing = replace(
        _form(case, "close", "Close the case", outcome, Field("reason", "Reason", "long")), asks_first=True
    )
    return [
        Panel("Work on the case", forms),
        Panel("Decide", [_form(case, "propose", "Propose a referral", *reasons), closing]),
    ]


def approval_forms(visit: Visit, case: Case) -> list[FormBlock | Paragraph]:
    assert case.proposal
    if not visit.account.may("supervisor") or case.proposal.entry.actor == visit.account.name:
        return [Paragraph("The referral awaits a supervisor who did not propose it.", "note")]
    return [
        _form(case, "approve", "Approve the referral", proposal=case.proposal.entry.number),
        _form(case, "return", "Send it back", Field("reason", "Why it goes back", "long")),
    ]


def discipline_form(visit: Visit, market_maker: str) -> FormBlock:
    has_categories = visit.console.store.rulebook.categories
    violations = {key: text for key, text in VIOLATIONS.items() if has_categories or key not in ("sizes", "standing")}
    fields = [
        Field("outcome", "Outcome", "choice", choices=EARLIER_OUTCOMES, prompt="Choose"),
        Field("violation", "Violation", "choice", choices=violations),
        Field("on", "Given on", "date"),
        Field("text", "What happened", "long"),
    ]
    return FormBlock(address("/discipline", firm=market_maker), "Add to the history", fields)


def _form(case: Case, step: str, button: str, *fields: Field, **more: object) -> FormBlock:
    return FormBlock(address(f"/case/{step}", case=case.number, **more), button, fields)


def _assignees(visit: Visit) -> dict[str, str]:
    return {
        name: name
        for name, account in accounts(visit.console.store).items()
        if account.may("analyst") and not account.disabled
    }


def _chosen(visit: Visit, run: int) -> SealedRun:
    programme, _, period = visit.form.get("finding", "").partition(" ")
    return visit.console.run(run).about(Focus(programme, period) if programme else None)
