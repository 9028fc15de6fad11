"""Pages that need nothing but themselves: no script, and nothing fetched."""

import base64
from functools import cache
from itertools import groupby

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
    styles = Markup(template_text("report.css"))
    return templates().get_template("page.html").render(page=page, contents=_contents(page), styles=styles).encode()


def _contents(page: Page) -> list[tuple[str, list[tuple[str, str]]]]:
    """Each link's title and label. Sections that share a heading, as a programme's month does, give it only once."""
    groups = []
    for heading, sections in groupby(page.sections, lambda each: each.title.rpartition(": ")[0]):
        titles = [each.title for each in sections]
        shared = f"{heading}:" if heading and len(titles) > 1 else ""
        groups.append((shared, [(title, title.removeprefix(shared).strip()) for title in titles]))
    return groups
