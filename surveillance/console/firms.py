"""The pages and forms for firms, their forms, their enrolments and their aliases."""

import hashlib
import threading
from collections.abc import Mapping
from datetime import date

from fastapi import APIRouter, HTTPException, Response

from surveillance.cases.firms import record_alias, record_enrolment, record_firm, record_form, role_to_change
from surveillance.console.guards import Analyst, Viewer, Visit
from surveillance.console.layout import Field, FormBlock, Links, Panel, address, as_shown, go_to, paged, render
from surveillance.errors import SurveillanceError, UsageError
from surveillance.store.reference import Form, MarketMaker, Reference
from surveillance.wording.document import Block, Cell, Column, Paragraph, Table, row
from surveillance.wording.figures import listing, long_date

routes = APIRouter()

_YES_OR_NO = {"yes": "Yes", "no": "No"}
_FEDERAL = {"floor_trader": "Floor trader", "floor_broker": "Floor broker", "sec_dealer": "SEC dealer", "none": "None"}
_STANDING = ("name", "registered_on", "member", "federal_registration", "keeps_records")
_RECORD_SEEN = "_record_seen"
_ONE_AT_A_TIME = threading.Lock()
"""Held from the look at a firm's record until the change is made, so that two people cannot both find it unchanged."""


@routes.get("/firms")
def firms_page(visit: Viewer, page: int = 1) -> Response:
    reference = visit.console.reference()
    shown, pages = paged(visit, len(reference.market_makers), page)
    rulebook, rows = visit.console.store.rulebook, []
    for name, firm in list(reference.market_makers.items())[shown]:
        cells = row(
            Cell(firm.name, name, link=address("/registration", firm=name)),
            _date(firm.registered_on),
            _date(firm.revoked_on),
        )
        if rulebook.categories:
            form = reference.forms.get(name, [None])[-1]
            cells += row(
                Cell(f"Category {form.category}", f"Filed {long_date(form.filed_on)}") if form else "None",
                listing(form.products) if form else "",
            )
        if rulebook.programmes:
            cells += row(
                listing(sorted({each.programme for each in reference.enrolments if each.market_maker == name}))
            )
        rows.append(cells)
    columns = [Column("Firm", 1), Column("Registered"), Column("Revoked")]
    if rulebook.categories:
        columns += [Column("Latest form"), Column("Products", 1)]
    if rulebook.programmes:
        columns.append(Column("Programmes, past or present", 1))
    panels = [Panel("", [Table(columns, rows), pages] if rows else [pages])]
    if visit.account.may("analyst"):
        fields = [
            Field("market_maker", "Identifier, as in the ticks"),
            *_standing_fields(visit, None),
            _reason("registered"),
        ]
        panels.append(Panel("Register a firm", [FormBlock("/firms", "Register the firm", fields)]))
    return render(visit, "Firms", panels)


@routes.get("/registration")
def registration_page(visit: Viewer, firm: str, recorded: int | None = None) -> Response:
    reference = visit.console.reference()
    found = _find(reference, firm)
    rulebook = visit.console.store.rulebook
    panels = [
        _standing(visit, reference, found),
        *([_forms(visit, reference, firm)] if rulebook.categories else []),
        *([_enrolments(visit, reference, firm)] if rulebook.programmes else []),
        _aliases(visit, reference, firm),
    ]
    if recorded:
        done = Paragraph(f"Recorded as load {recorded}. Run the quarter again to see its effect.", "alert")
        links = Links([("Run a quarter", "/quarters"), (f"Withdraw load {recorded}", address("/load", load=recorded))])
        panels.insert(0, Panel("", [done, links]))
    return render(
        visit, found.name, panels, subtitle=firm, trail=[("Firms", "/firms")], here=address("/registration", firm=firm)
    )


@routes.post("/firms")
def register(visit: Analyst) -> Response:
    with _ONE_AT_A_TIME:
        if (firm := visit.form["market_maker"].strip()) in visit.console.reference().market_makers:
            raise SurveillanceError(f"{firm} is registered already. Change it on its own page.")
        return _record_standing(visit, firm)


@routes.post("/registration/standing")
def change_standing(visit: Analyst, firm: str) -> Response:
    _find(visit.console.reference(), firm)
    if not visit.account.may(role := role_to_change(visit.console.store, firm)):
        raise HTTPException(403, f"Changing a firm that has been revoked needs the role of {role}.")
    with _ONE_AT_A_TIME:
        _refuse_if_stale(visit, _entries(visit.console.reference(), firm), "standing")
        return _record_standing(visit, firm)


@routes.post("/registration/form")
def enter_form(visit: Analyst, firm: str) -> Response:
    form = visit.form
    with _ONE_AT_A_TIME:
        _refuse_if_stale(visit, visit.console.reference().forms.get(firm, []), "forms")
        load_id = record_form(
            visit.console.store,
            visit.account.name,
            firm,
            form["reason"],
            filed_on=form.day("filed_on"),
            category=form["category"],
            products=form.ticked("products"),
            withheld=form.ticked("withheld"),
            assignment=form["assignment"],
            tax_election=bool(form["tax_election"]),
            from_quarter=form["from_quarter"],
        )
    return go_to("/registration", firm=firm, recorded=load_id)


@routes.post("/registration/enrolment")
def enter_enrolment(visit: Analyst, firm: str) -> Response:
    form = visit.form
    load_id = record_enrolment(
        visit.console.store,
        visit.account.name,
        firm,
        form["reason"],
        programme=form["programme"],
        products=form.ticked("products"),
        first=form.day_if_given("first"),
        last=form.day_if_given("last"),
    )
    return go_to("/registration", firm=firm, recorded=load_id)


@routes.post("/registration/alias")
def enter_alias(visit: Analyst, firm: str) -> Response:
    form = visit.form
    first, last = form.day_if_given("first"), form.day_if_given("last")
    load_id = record_alias(
        visit.console.store, visit.account.name, firm, form["reason"], alias=form["alias"], first=first, last=last
    )
    return go_to("/registration", firm=firm, recorded=load_id)


def _record_standing(visit: Visit, firm: str) -> Response:
    """Only what was changed is passed on, since the rest may not be what stood on the date of the change."""
    form = visit.form
    changed = {name: form[name] for name in _STANDING if not form.is_as_shown(name) and name in form}
    if form[_RECORD_SEEN] and not changed:
        raise UsageError("No field was changed. To give an entry another date, withdraw its load and enter it again.")
    load_id = record_firm(
        visit.console.store,
        visit.account.name,
        firm,
        form["reason"],
        name=changed.get("name"),
        registered_on=None if form.is_as_shown("registered_on") else form.day("registered_on"),
        member={"yes": True, "no": False}.get(changed.get("member", "")),
        federal_registration=changed.get("federal_registration"),
        keeps_records={"yes": True, "no": False}.get(changed.get("keeps_records", "")),
        effective_from=form.day_if_given("effective_from"),
    )
    return go_to("/registration", firm=firm, recorded=load_id)


def _entries(reference: Reference, firm: str) -> list[MarketMaker]:
    return [each for each in reference.firm_rows if each.market_maker == firm]


def _seen(record: object) -> dict[str, str]:
    """A hidden field that says what was on record when a form was filled in from it."""
    return {_RECORD_SEEN: hashlib.sha256(ascii(record).encode()).hexdigest()}


def _refuse_if_stale(visit: Visit, record: object, what: str) -> None:
    if visit.form[_RECORD_SEEN] not in ("", _seen(record)[_RECORD_SEEN]):
        raise SurveillanceError(
            f"The firm's {what} changed after you opened this page, so nothing was recorded. "
            "Check what is on record, above, and send this again if it is still right."
        )


def _find(reference: Reference, firm: str) -> MarketMaker:
    if firm not in reference.market_makers:
        raise SurveillanceError(f"'{firm}' is not a registered market maker.")
    return reference.market_makers[firm]


def _date(day: date | None, otherwise: str = "") -> str:
    return long_date(day) if day else otherwise


def _reason(done: str) -> Field:
    return Field("reason", f"Why it is {done}", "long")


def _choice(name: str, label: str, choices: Mapping[str, str], value: object) -> Field:
    text = ("yes" if value else "no") if isinstance(value, bool) else str(value or "")
    return Field(name, label, "choice", text, choices, prompt="Choose")


def _standing_fields(visit: Visit, firm: MarketMaker | None) -> list[Field]:
    fields = [
        Field("name", "Name", value=firm.name if firm else ""),
        Field("registered_on", "Registered on", "date", str(firm.registered_on) if firm else ""),
    ]
    if not visit.console.store.rulebook.categories:
        return fields
    return [
        *fields,
        _choice("member", "A member", _YES_OR_NO, firm and firm.member),
        _choice("federal_registration", "Federal registration", _FEDERAL, firm and firm.federal_registration),
        _choice("keeps_records", "Keeps records", _YES_OR_NO, firm and firm.keeps_records),
    ]


def _conditions(firm: MarketMaker) -> list[str]:
    """Blank for what was loaded under no rulebook, and not given."""
    words = {True: "Yes", False: "No", None: ""}
    return [words[firm.member], _FEDERAL.get(firm.federal_registration or "", ""), words[firm.keeps_records]]


def _standing(visit: Visit, reference: Reference, firm: MarketMaker) -> Panel:
    has_conditions = bool(visit.console.store.rulebook.categories)
    rows = [
        row(
            _date(each.effective_from, "Every date"),
            each.name,
            _date(each.registered_on),
            _date(each.revoked_on),
            *(_conditions(each) if has_conditions else ()),
        )
        for each in _entries(reference, firm.market_maker)
    ]
    labels = ("Registered", "Revoked", *(("Member", "Federal registration", "Keeps records") if has_conditions else ()))
    blocks: list[Block | FormBlock] = [Table([Column("In effect from"), Column("Name", 1), *map(Column, labels)], rows)]
    if visit.account.may("analyst"):
        hint = (
            "Only the fields that you change are recorded. "
            "Leave this blank only to correct the latest entry, on every date that it covers."
        )
        dated = Field("effective_from", "With effect from", "date", required=False, hint=hint)
        action = address("/registration/standing", firm=firm.market_maker)
        fields = _standing_fields(visit, firm)
        hidden = as_shown(fields) | _seen(_entries(reference, firm.market_maker))
        blocks.append(FormBlock(action, "Record the change", [*fields, dated, _reason("changed")], hidden))
    return Panel("Standing", blocks)


def _forms(visit: Visit, reference: Reference, firm: str) -> Panel:
    forms = reference.forms.get(firm, [])
    rows = [
        row(
            Cell(long_date(each.filed_on), f"From {each.from_quarter}" if each.from_quarter else ""),
            Cell(str(each.category), each.assignment or ""),
            "Yes" if each.tax_election else "No",
            ", ".join(each.products),
            ", ".join(each.withheld),
        )
        for each in forms
    ]
    columns = [*map(Column, ("Filed", "Category", "60/40 election")), Column("Products", 1), Column("Withheld", 1)]
    blocks: list[Block | FormBlock] = [
        Table(columns, rows) if rows else Paragraph("It has filed no form, so it is not designated in any product.")
    ]
    if visit.account.may("analyst") and reference.products:
        fields = _form_fields(visit, reference, forms[-1] if forms else None)
        blocks.append(FormBlock(address("/registration/form", firm=firm), "Record the form", fields, _seen(forms)))
    elif visit.account.may("analyst"):
        blocks.append(Paragraph("Load the products first, under Data."))
    return Panel("Forms", blocks)


def _form_fields(visit: Visit, reference: Reference, latest: Form | None) -> list[Field]:
    products = {name: name for name in reference.products}
    categories = {str(each): f"Category {each}" for each in visit.console.store.rulebook.categories}
    assignments = {"": "None", "limited": "Limited", "unlimited": "Unlimited"}
    named, withheld = (latest.products, latest.withheld) if latest else ([], [])
    return [
        Field("filed_on", "Filed on", "date", hint="An earlier form's date corrects that form."),
        _choice("category", "Category", categories, latest and latest.category),
        Field("assignment", "Assignment, in Category 3", "choice", (latest and latest.assignment) or "", assignments),
        Field("from_quarter", "Not before the quarter", required=False, hint="If it names one, such as 2025Q2."),
        Field("tax_election", "It elects 60/40 treatment", "tick", "yes" if latest and latest.tax_election else ""),
        Field("products", "Every product on the form", "several", choices=products, ticked=named),
        Field("withheld", "Withheld", "several", choices=products, ticked=withheld, fold="Products that are withheld"),
        _reason("entered"),
    ]


def _enrolments(visit: Visit, reference: Reference, firm: str) -> Panel:
    rows = [
        row(each.programme, each.product, _date(each.first_date), _date(each.last_date, "Not ended"))
        for each in reference.enrolments
        if each.market_maker == firm
    ]
    table = Table([Column("Programme", 1), Column("Product", 1), Column("First date"), Column("Last date")], rows)
    blocks: list[Block | FormBlock] = [table if rows else Paragraph("It is enrolled in no programme.")]
    if visit.account.may("analyst") and reference.products:
        programmes = {each.id: f"{each.name} ({each.id})" for each in visit.console.store.rulebook.programmes}
        hint = "To end an enrolment, give it again with only this date."
        fields = [
            _choice("programme", "Programme", programmes, None),
            Field("products", "Products", "several", choices={name: name for name in reference.products}),
            Field("first", "Enrolled from", "date", required=False),
            Field("last", "Enrolled until", "date", required=False, hint=hint),
            _reason("enrolled"),
        ]
        blocks.append(FormBlock(address("/registration/enrolment", firm=firm), "Record the enrolment", fields))
    elif visit.account.may("analyst"):
        blocks.append(Paragraph("Load the products first, under Data."))
    return Panel("Enrolments", blocks)


def _aliases(visit: Visit, reference: Reference, firm: str) -> Panel:
    rows = [
        row(each.alias, _date(each.first_date, "Always"), _date(each.last_date, "Not ended"))
        for each in reference.aliases
        if each.market_maker == firm
    ]
    table = Table([Column("Alias", 1), Column("First date"), Column("Last date")], rows)
    blocks: list[Block | FormBlock] = [table if rows else Paragraph("Its ticks are known only by its identifier.")]
    if visit.account.may("analyst"):
        fields = [
            Field("alias", "Account, session or badge", hint="Never a customer's."),
            Field("first", "First date", "date", required=False),
            Field(
                "last", "Last date", "date", required=False, hint="To end an alias, give it again with only this date."
            ),
            _reason("recorded"),
        ]
        blocks.append(FormBlock(address("/registration/alias", firm=firm), "Record the alias", fields))
    return Panel("Aliases", blocks)
