"""The blocks that only the console has, and the frame around each page."""

import math
import re
import secrets
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from typing import Any, Literal
from urllib.parse import urlencode

from fastapi.responses import HTMLResponse, RedirectResponse

from surveillance.console.guards import SHOWN, Form, Visit
from surveillance.console.once import AT_THE_REFUSAL, MARK
from surveillance.console.rewording import with_console_wording
from surveillance.console.sessions import Unsent
from surveillance.report.context import ReportContext
from surveillance.report.html import templates
from surveillance.wording.document import Block, Chart, Paragraph, Section

ROWS_A_PAGE = 50

Trail = Sequence[tuple[str, str]]


def address(path: str, **values: object) -> str:
    """Identifiers go in the query, where any character can be carried."""
    query = urlencode({name: value for name, value in values.items() if value not in (None, "")})
    return f"{path}?{query}" if query else path


def go_to(path: str, **values: object) -> RedirectResponse:
    return RedirectResponse(address(path, **values), 303)


class LinkedContext(ReportContext):
    @property
    def chosen(self) -> dict[str, str]:
        """What an address must hold to keep to the same programme and period."""
        return self.focus._asdict() if self.focus else {}

    def firm_link(self, market_maker: str) -> str:
        return address("/firm", run=self.run, firm=market_maker)

    def drill_link(self, market_maker: str, product: str = "", day: date | None = None) -> str:
        return address(
            "/day" if day else "/product", run=self.run, firm=market_maker, product=product, day=day, **self.chosen
        )

    def episode_link(self, market_maker: str, contract: str, day: date, start_ns: int, end_ns: int) -> str:
        return address(
            "/episode",
            run=self.run,
            firm=market_maker,
            contract=contract,
            day=day,
            start=start_ns,
            end=end_ns,
            **self.chosen,
        )


@dataclass(frozen=True)
class Field:
    name: str
    label: str
    kind: Literal["text", "long", "password", "date", "choice", "tick", "several", "files"] = "text"
    value: str = ""
    choices: Mapping[str, str] = field(default_factory=dict)
    required: bool = True
    prompt: str = ""
    """For a choice that has no default, what it shows until one is made."""
    hint: str = ""
    ticked: Collection[str] = ()
    """Of `several` choices. A `tick` is ticked if it has a value."""
    largest: int = 0
    """The limit that its route sets on `files`, in bytes, so that the browser need not send them to learn it."""
    fold: str = ""
    """The heading under which it is folded away, until it has a value."""


def as_shown(fields: Sequence[Field]) -> dict[str, str]:
    """Hidden fields, by which a route can tell which of these were changed."""
    return {f"{SHOWN}{each.name}": each.value for each in fields}


@dataclass(frozen=True)
class FormBlock:
    action: str
    button: str
    fields: Sequence[Field] = ()
    hidden: Mapping[str, object] = field(default_factory=dict)
    method: Literal["get", "post"] = "post"
    asks_first: bool = False
    """Its route then answers with `confirmation`."""
    other_button: str = ""
    """A second button, which posts `_other` too."""
    minor_buttons: Mapping[str, str] = field(default_factory=dict)
    """Any between those two, each by the name that it posts."""
    is_minor: bool = False
    refusal: str = ""
    block: str = "form"


@dataclass(frozen=True)
class Links:
    items: Trail
    label: str = ""
    block: str = "links"


@dataclass(frozen=True)
class Zoom:
    """A chart on which a stretch can be dragged out."""

    chart: Chart
    address: str
    start_ns: int
    end_ns: int
    plot: tuple[float, float]
    block: str = "zoom"


@dataclass(frozen=True)
class Panel:
    title: str
    blocks: Sequence[Block | FormBlock | Links | Zoom]


def paged(visit: Visit, count: int, page: int) -> tuple[slice, Links]:
    last = max(1, math.ceil(count / ROWS_A_PAGE))
    page = min(max(page, 1), last)
    rows = slice((page - 1) * ROWS_A_PAGE, min(page * ROWS_A_PAGE, count))
    steps = []
    if page > 1:
        steps += [("First", 1), ("Previous", page - 1)]
    if page < last:
        steps += [("Next", page + 1), ("Last", last)]
    links = [
        (label, address(visit.request.url.path, **dict(visit.request.query_params) | {"page": to}))
        for label, to in steps
    ]
    return rows, Links(links, f"{rows.start + 1:,} to {rows.stop:,} of {count:,}" if count else "None.")


def render(visit: Visit, title: str, sections: Sequence[Section | Panel], **more: Any) -> HTMLResponse:
    who: dict[str, Any] = {
        "account": visit.account,
        "csrf": visit.session.csrf,
        "once": secrets.token_urlsafe(12),
        "exchange": visit.console.store.settings.exchange,
        "here": visit.address if visit.request.method == "GET" else visit.form["_page"],
    }
    sections = [Panel(each.title, [with_console_wording(it) for it in each.blocks]) for each in sections]
    if (unsent := visit.session.unsent) and visit.request.method == "GET" and unsent.page == (who | more)["here"]:
        visit.session.unsent = None
        sections, who["unsent"] = _with_unsent(sections, unsent), True
    return bare_page(title, sections, **who | more)


def confirmation(visit: Visit, title: str, blocks: Sequence[Block], button: str) -> HTMLResponse | None:
    """The page that asks, or None if the form has been confirmed or does not ask first."""
    if not visit.form["_ask"]:
        return None
    again = {name: value for name, value in visit.form.items() if name not in ("csrf", "_page", "_ask", MARK)}
    back = Links([("Go back, and change nothing", hand_back(visit) or "/")])
    return render(
        visit, title, [Panel("", [*blocks, FormBlock(visit.address, button, hidden=again), back])], unsent=True
    )


def hand_back(visit: Visit, refusal: str = "") -> str | None:
    """Keeps what was typed for the page that the form came from, and gives that page's address, if it is known."""
    page = visit.form["_page"]
    if not re.fullmatch(r"/(?![/\\])[!-~]*", page):
        return None
    typed = {name: value for name, value in visit.form.items() if "password" not in name and name != "csrf"}
    visit.session.unsent = Unsent(page, visit.address, typed, refusal)
    return page + AT_THE_REFUSAL if refusal else page


def _with_unsent(sections: Sequence[Section | Panel], unsent: Unsent) -> list[Section | Panel]:
    def refilled(form: FormBlock) -> FormBlock:
        # A field that was left alone shows what is on record, which someone else may have changed.
        sent = Form(unsent.values)
        fields = [
            each if sent.is_as_shown(each.name) else replace(each, value=sent[each.name], ticked=sent.ticked(each.name))
            for each in form.fields
        ]
        return replace(form, fields=fields, refusal=unsent.refusal)

    for place, section in enumerate(sections):
        for index, block in enumerate(section.blocks):
            if isinstance(block, FormBlock) and (block.action, block.method) == (unsent.action, "post"):
                blocks = [*section.blocks[:index], refilled(block), *section.blocks[index + 1 :]]
                return [*sections[:place], Panel(section.title, blocks), *sections[place + 1 :]]
    if not unsent.refusal:
        return list(sections)
    # The form has gone, as when someone else has closed the case.
    typed = [Paragraph(f"You wrote: {value}") for name, value in unsent.values.items() if not name.startswith("_")]
    return [Panel("", [Paragraph(unsent.refusal, "alert"), *typed]), *sections]


def bare_page(title: str, sections: Sequence[Section | Panel], status: int = 200, **more: Any) -> HTMLResponse:
    blank = {
        "account": None,
        "csrf": "",
        "once": "",
        "exchange": "Market-maker surveillance",
        "subtitle": "",
        "banner": "",
        "trail": (),
        "refresh": False,
        "here": "",
        "unsent": False,
    }
    return HTMLResponse(
        templates().get_template("console.html").render(blank | more, title=title, panels=sections), status
    )
