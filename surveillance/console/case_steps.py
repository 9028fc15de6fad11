"""The forms by which staff work on a case, and what each does."""

from dataclasses import replace
from typing import Annotated

from fastapi import APIRouter, Depends, Response

from surveillance.cases.case_files import LARGEST_ATTACHMENT
from surveillance.cases.casework import Casework
from surveillance.cases.discipline import EARLIER_OUTCOMES, record_discipline, withdraw_discipline
from surveillance.cases.history import OUTCOMES, VIOLATIONS, Case, find_case
from surveillance.cases.letter_pages import LETTERS
from surveillance.cases.letters import DAYS_TO_REPLY, OUTCOME_TOLD
from surveillance.console.accounts import accounts
from surveillance.console.guards import Analyst, Supervisor, Visit
from surveillance.console.layout import Field, FormBlock, Panel, address, confirmation, go_to
from surveillance.console.uploads import Upload, receiving
from surveillance.dates import as_date
from surveillance.errors import SurveillanceError
from surveillance.evidence.referral_pack import make_pack
from surveillance.messages import both
from surveillance.obligations.findings import Focus
from surveillance.progress import Progress
from surveillance.runs.sealed import SealedRun
from surveillance.units import to_ns
from surveillance.wording.document import Paragraph
from surveillance.wording.figures import instant

routes = APIRouter()

_CLOSINGS = {
    "no_action": "The case will close, and nothing will enter the disciplinary history of {firm}.",
    "warning_letter": "A warning letter will be written, and will enter the disciplinary history of {firm}.",
}
FOR_STAFF = "For staff alone."
_IN_THE_PACK = "It goes into a referral pack, which the firm may read."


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


@routes.post("/case/allegation")
def state_allegation(visit: Analyst, case: int) -> Response:
    casework(visit).state_allegation(case, visit.form["text"])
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
    log, work = visit.console.log(), casework(visit)
    found = find_case(log, case)
    work.check_closing(found, outcome, log)
    blocks = [
        Paragraph(_CLOSINGS[outcome].format(firm=found.market_maker), "lead"),
        *(Paragraph(each, "alert") for each in work.closing_warnings(found, outcome, log)),
        Paragraph(f"Your reason: {reason}"),
    ]
    if asking := confirmation(visit, f"Close case {case}?", blocks, f"Close it: {OUTCOMES[outcome].lower()}"):
        return asking
    work.close(case, outcome, reason, visit.form["contact"])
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
    for done, file in enumerate(upload.files):
        try:
            casework(upload.visit).attach(case, file, file.name, upload.visit.form["description"])
        except SurveillanceError as error:
            if not done:
                raise
            kept = ", ".join(each.name for each in upload.files[:done])
            raise SurveillanceError(f"{both(error)} Only these were attached: {kept}.") from None
    return go_to("/case", case=case)


@routes.post("/case/letter")
def write_letter(visit: Analyst, case: int) -> Response:
    casework(visit).letter(case, visit.form["letter"], visit.form.day_if_given("reply_by"), visit.form["contact"])
    return go_to("/case", case=case)


@routes.post("/case/decision")
def record_decision(visit: Analyst, case: int) -> Response:
    casework(visit).record_decision(case, as_date(visit.form["on"], "The date"), visit.form["text"])
    return go_to("/case", case=case)


@routes.post("/case/reopen")
def reopen(visit: Supervisor, case: int) -> Response:
    casework(visit).reopen(case, visit.form["reason"])
    return go_to("/case", case=case)


@routes.post("/case/rescind")
def rescind(visit: Supervisor, case: int, entry: int) -> Response:
    casework(visit).rescind(case, visit.form["reason"], entry)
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
    files = Field("files", "Files", "files", largest=LARGEST_ATTACHMENT, hint="A referral pack lists their names.")
    hint = "Whom the firm replies to, and how. If none was ever given, whoever has the case."
    contact = Field("contact", "Contact", value=case.contact or "", required=False, hint=hint)
    hint = f"For an inquiry. If blank, in {DAYS_TO_REPLY} days."
    reply = [] if case.closing else [Field("reply_by", "Reply by", "date", required=False, hint=hint), contact]
    letter = Field("letter", "Letter", "choice", choices=letters, prompt="Choose")
    response = Field("text", "The firm's response", "long", hint=_IN_THE_PACK)
    forms = [
        _form(case, "note", "Add the note", Field("text", "Note", "long", hint=FOR_STAFF)),
        _form(case, "attach", "Attach", Field("description", "What the files are", hint=FOR_STAFF), files),
        _form(case, "letter", "Write the letter", letter, *reply),
        _form(case, "response", "Record the response", response),
    ]
    if case.outcome == "referral":
        decision = Field("text", "The committee's decision", "long", hint="It enters the firm's history.")
        forms += [_form(case, "pack", "Make the pack again")] if case.pack else []
        forms.append(_form(case, "decision", "Record the decision", decision, Field("on", "Decided on", "date")))
    if visit.account.may("supervisor"):
        forms += _undoing_forms(visit, case)
    if case.closing:
        return [Panel("Work on the case", forms)]
    complaint = Field("text", "Summary of a complaint", "long", hint=f"{_IN_THE_PACK} Name a source only in a note.")
    forms = [
        _form(case, "assign", "Assign", Field("to", "Assign to", "choice", case.assignee or "", _assignees(visit))),
        *forms,
        _form(case, "complaint", "Record the complaint", complaint),
    ]
    analysis = Field("analysis", "Analysis and conclusions", "long", hint=_IN_THE_PACK)
    recommendation = Field("recommendation", "Recommendation", "long", hint=_IN_THE_PACK)
    deciding: list[FormBlock | Paragraph] = [_form(case, "propose", "Propose a referral", analysis, recommendation)]
    if not case.proposal:
        allegation = Field("text", "The allegation", "long", hint="The firm reads it, in its letters and the pack.")
        forms.append(_form(case, "allegation", "State the allegation", allegation))
    if case.proposal and not casework(visit).proposal_has_lapsed(case, visit.console.log()):
        deciding.append(Paragraph("The case cannot be closed while its referral awaits approval.", "note"))
    else:
        outcome = Field(
            "outcome", "Outcome", "choice", choices={name: OUTCOMES[name] for name in _CLOSINGS}, prompt="Choose"
        )
        reason = Field("reason", "Reason", "long", hint=FOR_STAFF)
        closing = _form(
            case, "close", "Close the case", outcome, reason, replace(contact, label="Contact for a warning")
        )
        deciding.append(replace(closing, asks_first=True))
    return [Panel("Work on the case", forms), Panel("Decide", deciding)]


def _undoing_forms(visit: Visit, case: Case) -> list[FormBlock]:
    forms, zone = [], visit.console.store.settings.timezone
    for ending in case.rescindable:
        what = f"{OUTCOMES[ending.event.outcome].lower()} of {instant(to_ns(ending.entry.at), zone)}"
        reason = Field("reason", "Why it is rescinded", hint="It leaves the firm's disciplinary history for good.")
        forms.append(_form(case, "rescind", f"Rescind the {what}", reason, entry=ending.entry.number))
    if case.closing:
        hint = "Its deadline stays as it was, any pack is withdrawn, and a sanction stays on record until rescinded."
        forms.append(_form(case, "reopen", "Reopen the case", Field("reason", "Why it is reopened", "long", hint=hint)))
    return forms


def missing_pack_forms(visit: Visit, case: Case) -> list[FormBlock]:
    return [_form(case, "pack", "Make the pack")] if case.lacks_its_pack and visit.account.may("analyst") else []


def approval_forms(visit: Visit, case: Case) -> list[FormBlock | Paragraph]:
    assert case.proposal
    waiting = Paragraph("The referral awaits a supervisor who did not propose it.", "note")
    if not visit.account.may("supervisor"):
        return [waiting]
    approving = _form(case, "approve", "Approve the referral", proposal=case.proposal.entry.number)
    return [
        waiting if case.proposal.entry.actor == visit.account.name else approving,
        _form(case, "return", "Send it back", Field("reason", "Why it goes back", "long", hint=FOR_STAFF)),
    ]


def discipline_form(visit: Visit, market_maker: str) -> FormBlock:
    has_categories = visit.console.store.rulebook.categories
    violations = {key: text for key, text in VIOLATIONS.items() if has_categories or key not in ("sizes", "standing")}
    fields = [
        Field("outcome", "Outcome", "choice", choices=EARLIER_OUTCOMES, prompt="Choose"),
        Field("violation", "Violation", "choice", choices=violations),
        Field("on", "Given on", "date"),
        Field("text", "What happened", "long", hint=_IN_THE_PACK),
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
