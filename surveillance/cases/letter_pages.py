"""Turns a letter's template into a page. An exchange replaces one by keeping its own in the store."""

import re
from collections.abc import Mapping
from pathlib import Path

from jinja2 import StrictUndefined, TemplateError
from jinja2.sandbox import SandboxedEnvironment

from surveillance.config.toml_file import read_text
from surveillance.errors import SurveillanceError
from surveillance.files import replace_file
from surveillance.report.html import template_text
from surveillance.wording.document import Blanks, Block, Bullets, Page, Paragraph, Section

LETTERS = {"inquiry": "Inquiry", "warning": "Warning letter", "no_action": "No-action letter", "cover": "Cover letter"}
OWN_TEMPLATES = "letters"
_AS_TEXT = "\x00"
"""Goes before each value, so that one which starts like a heading or a bullet stays text."""


def copy_templates(root: Path) -> Path:
    """Gives the store a copy of each that it lacks, to be edited."""
    for letter in LETTERS:
        if not (path := root / OWN_TEMPLATES / f"{letter}.txt").exists():
            replace_file(path, template_text(f"letters/{letter}.txt").encode())
    return root / OWN_TEMPLATES


def letter_page(root: Path, letter: str, values: Mapping[str, object], banner: str) -> Page:
    title, _, body = _filled_in(root, letter, values).strip().partition("\n")
    sections: list[tuple[str, list[Block]]] = []
    for paragraph in filter(None, map(str.strip, re.split(r"\n\s*\n", body))):
        if paragraph.startswith("# "):
            heading, _, paragraph = paragraph.partition("\n")
            sections.append((_plain(heading.removeprefix("# ")), []))
        elif not sections:
            sections.append((f"To {values['firm']}", []))
        if paragraph.startswith("- "):
            sections[-1][1].append(Bullets([_plain(item) for item in re.split(r"(?m)^- ", paragraph)[1:]]))
        elif _plain(paragraph):
            sections[-1][1].append(Paragraph(_plain(paragraph)))
    if not sections:
        raise SurveillanceError(
            f"{root / OWN_TEMPLATES / letter}.txt needs a title on its first line, and then some text."
        )
    sections[-1][1].append(Blanks([f"For {values['exchange']}", "Date"]))
    return Page(
        file_name=f"{letter}.pdf",
        masthead=str(values["exchange"]),
        title=_plain(title),
        subtitle=f"{values['date']}. Confidential.",
        sections=[Section(heading, blocks) for heading, blocks in sections],
        footer=f"Case {values['case']}",
        banner=banner,
    )


def _filled_in(root: Path, letter: str, values: Mapping[str, object]) -> str:
    own = root / OWN_TEMPLATES / f"{letter}.txt"
    environment = SandboxedEnvironment(
        undefined=StrictUndefined, trim_blocks=True, finalize=lambda value: _AS_TEXT + " ".join(str(value).split())
    )
    try:
        text = read_text(own) if own.exists() else template_text(f"letters/{letter}.txt")
        return environment.from_string(text).render(values)
    except TemplateError as error:
        line = f", line {number}" if (number := getattr(error, "lineno", None)) else ""
        raise SurveillanceError(f"{own}{line}: {error.message}. A letter can use: {', '.join(values)}.") from None


def _plain(text: str) -> str:
    return " ".join(text.replace(_AS_TEXT, "").split())
