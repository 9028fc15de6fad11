"""Turns a letter's template into a page. An exchange replaces one by keeping its own in the store."""

import hashlib
import re
from collections.abc import Mapping
from pathlib import Path

from surveillance.cases.letter_template import AS_TEXT, TemplateMistakeError, fill_in, fill_in_apart
from surveillance.config.toml_file import read_text
from surveillance.errors import SurveillanceError
from surveillance.files import replace_file
from surveillance.report.html import template_text
from surveillance.wording.document import Blanks, Block, Bullets, Page, Paragraph, Section

LETTERS = {"inquiry": "Inquiry", "warning": "Warning letter", "no_action": "No-action letter", "cover": "Cover letter"}
OWN_TEMPLATES = "letters"
_LONGEST_HEADING = 1_000
_RELEASED = frozenset(
    {
        "db61bbf6495fd7183ab861dc012e2c208959cebc3a7780eceadb5b07330fb9c1",
        "4bc14e7b2d775c68f79e998069ba3b5d0e6256178087d8dfdf2d3e0e1285c392",
        "55062a35acbedaaa80e34192d2eb6ddb45617246b2c4858db6b752566901a8eb",
        "3b8178771c33fbc5872ddc23ac854bd4910563441d777b1d6e474a7c278c74bb",
        "2004de28a7073d42625bb130c64422b298dbe039876256521e72f00448319ad8",
    }
)
"""The SHA-256 of earlier templates. A copy that nobody edited is not the exchange's own wording."""


def copy_templates(root: Path) -> Path:
    """Gives the store a copy of each that it has not made its own, to be edited."""
    for letter in LETTERS:
        if _own_template(root, letter) is None:
            replace_file(root / OWN_TEMPLATES / f"{letter}.txt", template_text(f"letters/{letter}.txt").encode())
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
    if any(len(each) > _LONGEST_HEADING for each in (_plain(title), *(heading for heading, _ in sections))):
        raise SurveillanceError(
            f"{root / OWN_TEMPLATES / letter}.txt: a title or heading has at most {_LONGEST_HEADING:,} characters."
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


def uses(root: Path, letter: str, value: str) -> bool:
    """Whether the letter's template names that value."""
    template = _own_template(root, letter) or template_text(f"letters/{letter}.txt")
    return any(re.search(rf"\b{value}\b", tag) for tag in re.findall(r"\{[{%][^{}]*", template))


def _own_template(root: Path, letter: str) -> str | None:
    if not (path := root / OWN_TEMPLATES / f"{letter}.txt").exists():
        return None
    text = read_text(path)
    return None if hashlib.sha256(text.encode()).hexdigest() in _RELEASED else text


def _filled_in(root: Path, letter: str, values: Mapping[str, object]) -> str:
    if (own := _own_template(root, letter)) is None:
        return fill_in(template_text(f"letters/{letter}.txt"), values)
    try:
        return fill_in_apart(own, values)
    except TemplateMistakeError as mistake:
        raise SurveillanceError(f"{root / OWN_TEMPLATES / letter}.txt: {mistake}") from None


def _plain(text: str) -> str:
    return " ".join(text.replace(AS_TEXT, "").split())
