"""Pages that need nothing but themselves: no script, and nothing fetched."""

import base64
from functools import cache

from jinja2 import Environment, FunctionLoader, StrictUndefined
from markupsafe import Markup

from surveillance.bundled import TEMPLATES
from surveillance.text import snake_case
from surveillance.wording.document import Page


def template_text(name: str) -> str:
    return (TEMPLATES / name).read_text(encoding="utf-8")


@cache
def templates() -> Environment:
    environment = Environment(
        loader=FunctionLoader(template_text),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters["anchor"] = snake_case
    environment.filters["tenths"] = lambda thousandths: f"{thousandths // 10}.{thousandths % 10}%"
    environment.filters["svg_address"] = lambda svg: (
        f"data:image/svg+xml;base64,{base64.b64encode(svg.encode()).decode()}"
    )
    return environment


def render_html(page: Page) -> bytes:
    return templates().get_template("page.html").render(page=page, styles=Markup(template_text("report.css"))).encode()
