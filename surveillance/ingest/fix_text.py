"""Tells FIX text from a table's. A logon may hold a password, so such text is never quoted."""

import re
from collections.abc import Iterator

from surveillance.ingest.lines import Block
from surveillance.ingest.problems import InputError, refusal
from surveillance.ingest.sources import Source
from surveillance.text import marked_encoding

BEGINS = b"8=FIX"
FROM_ITS_BEGINNING = r"(?s)8=FIX.*"
_LOGON = re.compile(rb"35=(?:A|BE)\W|(?:554|925|96)=")
_SENDING_TIME = re.compile(r"(?:[^0-9]|001|x01)52=([0-9]{8}-[0-9:.]{8,18})")


def opening_text(source: Source) -> str:
    return source.head.decode(marked_encoding(source.head) or "latin-1", errors="ignore")


def first_sending_time(source: Source) -> str | None:
    """As FIX writes it, which sorts as the time does."""
    text = opening_text(source)
    found = _SENDING_TIME.search(text) if BEGINS.decode() in text else None
    return found[1] if found else None


def without_fix(label: str, text: Iterator[Block], *, only_logons: bool) -> Iterator[Block]:
    """`only_logons` is for a pack: its rows entered a store long ago, and a note among them may speak of FIX."""
    for block in text:
        if b"=" in block.data and BEGINS in block.data and (not only_logons or _LOGON.search(block.data)):
            raise not_a_table(label, block.first_line + block.data.count(b"\n", 0, block.data.index(BEGINS)))
        yield block


def not_a_table(label: str, line: int | None) -> InputError:
    cause = (
        "there is FIX text here, which may hold a password, so the file is not read as a table. "
        "Load the FIX messages as a log of their own, and any table without them."
    )
    return refusal(label, cause, line)
