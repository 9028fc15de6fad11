"""Turns a letter's template into a page. An exchange replaces one by keeping its own in the store."""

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


def _filled_in(root: Path, letter: str, values: Mapping[str, object]) -> str:
    own = root / OWN_TEMPLATES / f"{letter}.txt"
    if not own.exists():
        return fill_in(template_text(f"letters/{letter}.txt"), values)
    try:
        return fill_in_apart(read_text(own), values)
    except TemplateMistakeError as mistake:
        raise SurveillanceError(f"{own}: {mistake}") from None


def _plain(text: str) -> str:
    return " ".join(text.replace(AS_TEXT, "").split())
