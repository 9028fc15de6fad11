"""Finds the values of FIX's password and raw data fields in text. Prose such as `87/96=0.906` is no field."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from surveillance.ingest.fix_text import BEGINS

MASK = b"***"

_TAG = re.compile(rb"(?:554|925|96|91|1402|1404)=")
_PASSWORDS = (b"554=", b"925=")
_USUAL = rb"(?:\x01|\^A|[|^;]|\\u0001|\\x01|\\001|#001|<SOH>|&lt;SOH&gt;|_x0001_|&#1;|\xe2\x90\x81)"
_DECLARED = re.compile(rb"8=FIXT?\.[0-9]\.[0-9](?:(.{1,16}?)(?:9|35)=|([^0-9])[1-9][0-9]*=)", re.DOTALL)
_GAP = rb"(?:[ \t]*\r?\n[> \t]*)?"
"""A mail program may break a line after a separator, and quote the next."""
_AFTER_A_FIELD = re.compile(rb"(?:\A|[\s\"'(>]|%s)[0-9]+=[^\r\n]*(%s)%s\Z" % (_USUAL, _USUAL, _GAP))
_BEFORE_A_FIELD = re.compile(rb"[^\s=]{1,200}?(%s)[0-9]+=" % _USUAL)
_END_OF_LINE = re.compile(rb"[\r\n]|\Z")
_NEARBY = 256
_LONGEST_MESSAGE = 1 << 16


class Secret(NamedTuple):
    start: int
    end: int
    has_clear_end: bool
    """If not, it is taken to run to the end of its line, where other words may be."""


def secrets_in(data: bytes) -> Iterator[Secret]:
    """In order. A value that is empty, or masked already, is left out."""
    at = 0
    while tag := _TAG.search(data, at):
        at = tag.end()
        before = data[max(0, tag.start() - 3) : tag.start()]
        if before[-1:].isdigit() and before not in (b"001", b"x01"):
            continue  # The end of a longer tag.
        if separator := _separator(data, tag):
            secret = _value(data, tag, re.escape(separator))
            at = secret.end
            if data[secret.start : secret.end] not in (b"", MASK):
                yield secret


def _separator(data: bytes, tag: re.Match[bytes]) -> bytes | None:
    """Of the message, or the part of one, in which the tag starts a field. None if it starts no field."""
    before = data[max(0, tag.start() - _NEARBY) : tag.start()]
    begins = data.rfind(BEGINS, max(0, tag.start() - _LONGEST_MESSAGE), tag.start())
    if begins >= 0 and (declared := _DECLARED.match(data, begins)):
        separator = declared[1] or declared[2]
        escaped = re.escape(separator)
        has_ended = re.compile(rb"%s10=[0-9]{3}|\n\s*\n" % escaped).search(data, begins, tag.start())
        if not has_ended and re.search(rb"%s ?%s\Z" % (escaped, _GAP), before):
            return separator
        if not has_ended and tag[0] in _PASSWORDS and re.compile(rb"\S*?%s[0-9]+=" % escaped).match(data, tag.end()):
            return separator  # The separator before it is damaged.
    found = _AFTER_A_FIELD.search(before)
    if not found and re.search(rb"(?:\A|[\s\"']|%s)\Z" % _USUAL, before):
        found = _BEFORE_A_FIELD.match(data, tag.end())
    return found[1] if found else None


def _value(data: bytes, tag: re.Match[bytes], separator: bytes) -> Secret:
    """A value may hold the separator, so it ends only where another field starts or the message stops."""
    start = tag.end()
    next_field = rb"%s ?%s[0-9]+=" % (separator, _GAP)
    stop = rb"%s(?![^\s\"'<])(?![^=\r\n]*%s)" % (separator, next_field)
    endings = [
        rb"[^\r\n]*?(?=%s|%s)" % (next_field, stop),
        rb"\S*\r?\n[> \t]*[^\s=]*?(?=%s)" % next_field,  # A line was broken within it.
        rb"[^\s\"<]*(?=[\r\n]|\Z)",
    ]
    before = data[max(0, tag.start() - _NEARBY) : tag.start()]
    stated = re.search(rb"(?:95|90|1401|1403)=([0-9]{1,6})%s%s\Z" % (separator, _GAP), before)
    if stated and not re.compile(re.escape(MASK) + separator).match(data, start):
        length = int(stated[1])
        endings[:0] = [
            rb"(?s:(?>%s|.){%d})(?=%s)" % (separator, length, next_field),  # A logger may have widened separators.
            rb"(?s:.{%d})(?=%s)" % (length, next_field),
            rb"(?:(?!8=FIX)[^\r\n])*?(?=%s10=[0-9]{3})" % separator,  # The length is wrong.
        ]
    for ending in endings:
        if value := re.compile(ending).match(data, start):
            return Secret(start, value.end(), True)
    line_end = _END_OF_LINE.search(data, start)
    assert line_end
    return Secret(start, line_end.start(), False)
