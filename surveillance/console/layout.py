"""The blocks that only the console has, and the frame around each page."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from typing import Any, Literal
from urllib.parse import urlencode

from fastapi.responses import HTMLResponse, RedirectResponse

from surveillance.console.guards import Visit
from surveillance.report.context import ReportContext
from surveillance.report.html import templates
from surveillance.wording.document import Block, Chart, Section

ROWS_A_PAGE = 50

Trail = Sequence[tuple[str, str]]


def address(path: str, **values: object) -> str:
    """Identifiers go in the query, where any character can be carried."""
    query = urlencode({name: value for name, value in values.items() if value not in (None, "")})
    return f"{path}?{query}" if query else path


def go_to(path: str, **values: object) -> RedirectResponse:
    return RedirectResponse(address(path, **values), 303)


class LinkedContext(ReportContext):
    def firm_link(self, market_maker: str) -> str:
        return address("/firm", run=self.run, firm=market_maker)

    def drill_link(self, market_maker: str, product: str = "", day: date | None = None) -> str:
        return address("/day" if day else "/product", run=self.run, firm=market_maker, product=product, day=day)

    def episode_link(self, market_maker: str, contract: str, day: date, start_ns: int, end_ns: int) -> str:
        return address(
            "/episode", run=self.run, firm=market_maker, contract=contract, day=day, start=start_ns, end=end_ns
        )


@dataclass(frozen=True)
class Field:
    name: str
    label: str
    kind: Literal["text", "long", "password", "date", "choice"] = "text"
    value: str = ""
    choices: Mapping[str, str] = field(default_factory=dict)
    required: bool = True


@dataclass(frozen=True)
class FormBlock:
    action: str
    button: str
    fields: Sequence[Field] = ()
    hidden: Mapping[str, object] = field(default_factory=dict)
    method: Literal["get", "post"] = "post"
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
        "exchange": visit.console.store.settings.exchange,
    }
    return bare_page(title, sections, **who, **more)


def bare_page(title: str, sections: Sequence[Section | Panel], status: int = 200, **more: Any) -> HTMLResponse:
    blank = {
        "account": None,
        "csrf": "",
        "exchange": "Market-maker surveillance",
        "subtitle": "",
        "banner": "",
        "trail": (),
        "refresh": False,
    }
    return HTMLResponse(
        templates().get_template("console.html").render(blank | more, title=title, panels=sections), status
    )
