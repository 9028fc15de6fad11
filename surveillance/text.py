"""Tells how text was saved, and how people spell names."""

import codecs
import re

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
WESTERN_CODE_PAGE = "cp1252"


def marked_encoding(head: bytes) -> str | None:
    """The encoding that a file's first bytes show, if they show one."""
    for mark, encoding in _MARKS:
        if head.startswith(mark):
            return encoding
    sample = head[:64]
    even, odd = sample[0::2].count(0), sample[1::2].count(0)
    if len(sample) >= 4 and min(even, odd) == 0 and 3 * max(even, odd) > len(sample):
        return "utf-16-le" if odd else "utf-16-be"
    return None


def looks_western(data: bytes) -> bool:
    """Western text has an accent here and there; other code pages give runs of high bytes, or rare signs."""
    holds_some_utf8 = not data.decode(errors="ignore").isascii()
    return not holds_some_utf8 and not re.search(rb"[\x80-\xff]{3}|[\x81-\x84\x86-\x90\x98\x9a\x9b\x9d-\x9f]", data)


def snake_case(name: str) -> str:
    """`Bid Size`, `bid-size` and ` BID_SIZE ` all give `bid_size`."""
    return re.sub(r"[\W_]+", "_", name.casefold()).strip("_")


FORMULA_START = r"^[=+\-@\t\r]"


def spreadsheet_safe(text: str) -> str:
    """A spreadsheet runs a CSV cell that starts like a formula, unless an apostrophe comes first."""
    return f"'{text}" if re.match(FORMULA_START, text) else text
