"""PDF/A through Typst. The pages reach the template as JSON, so users' text is never read as markup."""

import json
import re
from collections.abc import Sequence
from dataclasses import fields, is_dataclass, replace
from datetime import datetime

import typst

from surveillance.report.html import template_text
from surveillance.wording.document import Calendar, Histogram, Page, Table

# No font draws these, and PDF/A forbids drawing nothing.
_UNPRINTABLE = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f\ue000-\uf8ff\ufeff\ufffe\uffff]")
# PDF/A allows 32,767 bytes in a heading or a picture's description, and Typst fails on a word of twice that. Loading
# refuses such text, but an older store may hold it.
_LONGEST = 2_000
_ENDLESS_WORD = re.compile(rf"(?<!\S)\S{{{_LONGEST + 1},}}")
_LABELS = ("title", "masthead", "banner", "footer", "description", "in_words")


def render_pdf(pages: Sequence[Page], made_at: datetime) -> bytes:
    content = _plain(pages)
    text = json.dumps(content, ensure_ascii=False)
    try:
        return _compile(text, made_at, system_fonts=False)
    except typst.TypstError:
        pass  # Some name needs a script that Typst's own fonts lack.
    try:
        return _compile(text, made_at, system_fonts=True)
    except typst.TypstError:
        return _compile(re.sub(r"[^\x00-\u017f\u2010-\u2026✕]", _code_point, text), made_at, system_fonts=False)


def _compile(content: str, made_at: datetime, *, system_fonts: bool) -> bytes:
    return typst.compile(
        template_text("report.typ").encode(),
        format="pdf",
        sys_inputs={"pages": content, "made": made_at.date().isoformat()},
        ignore_system_fonts=not system_fonts,
        pdf_standards="a-2b",
    )


def _code_point(found: re.Match[str]) -> str:
    return f"[U+{ord(found[0]):04X}]"


def _cut(text: str) -> str:
    more = len(text) - _LONGEST
    return f"{text[:_LONGEST]} [{more:,} more characters are not printed]" if more > 0 else text


def _plain(value: object, name: str = "") -> object:
    if isinstance(value, str):
        if len(value) > _LONGEST and name != "svg":
            value = _cut(value) if name in _LABELS else _ENDLESS_WORD.sub(lambda word: _cut(word[0]), value)
        return _UNPRINTABLE.sub(_code_point, value)
    if isinstance(value, Table) and value.printed_rows and len(value.rows) > value.printed_rows:
        shown = _plain(replace(value, rows=value.rows[: value.printed_rows]))
        assert isinstance(shown, dict)
        return shown | {"omitted": f"{len(value.rows) - value.printed_rows:,} more rows are in the HTML version."}
    if is_dataclass(value):
        unprinted = "data" if isinstance(value, Calendar | Histogram) else None
        return {
            each.name: _plain(getattr(value, each.name), each.name) for each in fields(value) if each.name != unprinted
        }
    if hasattr(value, "_asdict"):
        return {key: _plain(each, key) for key, each in value._asdict().items() if key not in ("value", "link")}
    return [_plain(each) for each in value] if isinstance(value, list | tuple) else value
