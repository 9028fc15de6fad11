"""Recording what the exchange has determined."""

from fastapi import APIRouter, Response

from surveillance.cases.determinations import preview_condition, record_condition, record_revocation
from surveillance.cases.periods import periods_in, scope_of
from surveillance.console.guards import Analyst, Supervisor, Viewer
from surveillance.console.layout import Field, FormBlock, Links, Panel, address, confirmation, go_to, paged, render
from surveillance.console.periods import periods_table
from surveillance.store.ledger import standing_loads
from surveillance.wording.document import Block, Column, Paragraph, Table, row
from surveillance.wording.figures import long_date
from surveillance.wording.vocabulary import CONDITIONS

routes = APIRouter()


@routes.get("/records")
def records_page(visit: Viewer, find: str = "", recorded: int | None = None, page: int = 1) -> Response:
    store, reference = visit.console.store, visit.console.reference()
    firms, products = ({name: name for name in known} for known in (reference.market_makers, reference.products))
    panels = []
    if recorded:
        done = Paragraph(f"Recorded as load {recorded}. Run the quarter again to see its effect.", "alert")
        links = Links([("Run a quarter", "/quarters"), (f"Withdraw load {recorded}", address("/load", load=recorded))])
        panels.append(Panel("", [done, links]))
    if visit.account.may("analyst"):
        fields = [
            Field("kind", "Kind", "choice", choices=CONDITIONS, prompt="Choose"),
            Field("start", "From, such as 2025-02-06 09:30"),
            Field("end", "To"),
            Field("product", "Product", "choice", choices={"": "All"} | products),
            Field("contract", "Only this contract", required=False),
            Field("market_maker", "Market maker", "choice", choices={"": "All"} | firms),
            Field("reason", "Reason", "long", hint="It goes into referral packs, which a firm may read."),
        ]
        zone = f"Times are in {store.settings.timezone}. A data gap makes the time unknown; any other kind excuses it."
        form = FormBlock("/records/condition", "Preview the period", fields, asks_first=True)
        panels.append(Panel("An excused period or a data gap", [Paragraph(zone, "note"), form]))
    if visit.account.may("supervisor"):
        fields = [
            Field("market_maker", "Market maker to revoke", "choice", choices=firms, prompt="Choose"),
            Field("on", "With effect from", "date"),
            Field("reason", "Reason", "long"),
        ]
        form = FormBlock("/records/revocation", "Record the revocation", fields, asks_first=True)
        panels.append(Panel("A revocation", [form]))
    periods = [
        (load_id, each)
        for load_id, each in periods_in(store, standing_loads(visit.console.log()))
        if find.lower() in f"{CONDITIONS[each.kind]} {scope_of(each)} {each.determined_by} {each.note}".lower()
    ]
    shown, pages = paged(visit, len(periods), page)
    search = FormBlock("/records", "Filter", [Field("find", "Containing", value=find, required=False)], method="get")
    withdrawal = Paragraph("To withdraw a period, open its load.", "note")
    panels.append(Panel("Periods on record", [search, periods_table(visit, periods[shown]), pages, withdrawal]))
    return render(visit, "Records", panels, here=address("/records", find=find))


@routes.post("/records/condition")
def condition(visit: Analyst) -> Response:
    store, form = visit.console.store, visit.form
    given = [form[name] for name in ("kind", "start", "end", "product", "market_maker", "reason", "contract")]
    if form["_ask"]:
        facts, warnings = preview_condition(store, visit.account.name, *given)
        table = Table([Column("The period"), Column("", 1)], [row(*each) for each in facts.items()])
        blocks: list[Block] = [*(Paragraph(each, "alert") for each in warnings), table]
        if asking := confirmation(visit, "Record this period?", blocks, "Yes, record it"):
            return asking
    return go_to("/records", recorded=record_condition(store, visit.account.name, *given))


@routes.post("/records/revocation")
def revocation(visit: Supervisor) -> Response:
    firm, day = visit.form["market_maker"], visit.form.day("on")
    effect = Paragraph(f"{firm} will not be a registered market maker from {long_date(day)}.", "lead")
    if asking := confirmation(visit, "Record this revocation?", [effect], "Yes, record it"):
        return asking
    load_id = record_revocation(visit.console.store, visit.account.name, firm, day, visit.form["reason"])
    return go_to("/records", recorded=load_id)
