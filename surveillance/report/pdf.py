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


def _plain(value: object) -> object:
    if isinstance(value, str):
        return _UNPRINTABLE.sub(_code_point, value)
    if isinstance(value, Table) and value.printed_rows and len(value.rows) > value.printed_rows:
        shown = _plain(replace(value, rows=value.rows[: value.printed_rows]))
        assert isinstance(shown, dict)
        return shown | {"omitted": f"{len(value.rows) - value.printed_rows:,} more rows are in the HTML version."}
    if is_dataclass(value):
        unprinted = "data" if isinstance(value, Calendar | Histogram) else None
        return {field.name: _plain(getattr(value, field.name)) for field in fields(value) if field.name != unprinted}
    if hasattr(value, "_asdict"):
        return {name: _plain(each) for name, each in value._asdict().items() if name not in ("value", "link")}
    return [_plain(each) for each in value] if isinstance(value, list | tuple) else value
