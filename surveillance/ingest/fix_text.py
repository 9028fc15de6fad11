"""Tells FIX text from a table's. A logon may hold a password, so such text is never quoted."""

import re

from surveillance.ingest.problems import InputError, refusal
from surveillance.ingest.sources import Source
from surveillance.text import marked_encoding

BEGINS = b"8=FIX"
FROM_ITS_BEGINNING = r"(?s)8=FIX.*"
_SENDING_TIME = re.compile(r"(?:[^0-9]|001|x01)52=([0-9]{8}-[0-9:.]{8,18})")


def opening_text(source: Source) -> str:
    return source.head.decode(marked_encoding(source.head) or "latin-1", errors="ignore")


def first_sending_time(source: Source) -> str | None:
    """As FIX writes it, which sorts as the time does."""
    text = opening_text(source)
    found = _SENDING_TIME.search(text) if BEGINS.decode() in text else None
    return found[1] if found else None


def not_a_table(label: str, line: int | None) -> InputError:
    cause = (
        "there is FIX text here, which may hold a password, so the file is not read as a table. "
        "Load the FIX messages as a log of their own, and any table without them."
    )
    return refusal(label, cause, line)
