"""Finds each message and its fields, whatever the separator and the line's prefix.

The values of logons, passwords, free text and data fields are never given out, so nothing later can show them.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from surveillance.compiler import compiled, inlined

Bytes = NDArray[np.uint8]
Places = NDArray[np.int32]
Ints = NDArray[np.int64]

SOUND, CUT_SHORT, OLD_VERSION, NO_BEGINNING, NO_SEPARATOR, MISCOUNTED = range(6)
"""What is wrong with a message."""
UNCHECKED, WRONG_CHECKSUM, WRONG_LENGTH = -1, 1, 2

LINE_FEED, RETURN, SPACE, EQUALS, ZERO, NINE = b"\n\r =09"
_BLANK, _TEXT, _FRAGMENT, _MESSAGE = range(4)
_EIGHT, _FIVE, _THREE, _DOT, _TWO, _FOUR, _LESS, _SLASH, _A, _B, _E, _N, _T = b"853.24</ABEnT"
_BEGINS = np.frombuffer(b"8=FIX", np.uint8)
_TYPE = np.frombuffer(b"35=", np.uint8)
_LENGTH = np.frombuffer(b"9=", np.uint8)
_LONGEST_SEPARATOR = 8
_LONGEST_TAG = 6
_BODY_LENGTH, _CHECKSUM, _MESSAGE_TYPE, _FREE_TEXT, _WRAPPED = 9, 10, 35, 58, 213
_HASH_FACTOR = 1_099_511_628_211

_PLAIN, _ENVELOPE, _HIDDEN, _DATA_LENGTH, _DATA = range(5)
_ROLES = np.zeros(2_200, np.uint8)
_ROLES[[9, 34, 43, 52, 97, 122, 369]] = _ENVELOPE
_ROLES[[_FREE_TEXT, 553, 554, 925]] = _HIDDEN
_LENGTH_TAGS = [90, 95, 212, *range(348, 366, 2), 445, 618, 621, 1184, 1277, 1280, 1282, 1397, 1401, 1403, 1468, 2111]
_ROLES[[93, *_LENGTH_TAGS]] = _DATA_LENGTH
_ROLES[[89, *(tag + 1 for tag in _LENGTH_TAGS)]] = _DATA
_OF_A_LOGON = (34, 35, 49, 52, 56, 108, 141)


class Fields(NamedTuple):
    tag: Places
    start: Places
    end: Places


class Messages(NamedTuple):
    first_field: Places
    """With one more at the end, so that message `i` has fields `first_field[i]` to `first_field[i + 1]`."""
    line: Ints
    fault: Places
    body_hash: Ints
    """Of the fields that sending it again would not change."""
    misframed: Places
    """Any of WRONG_CHECKSUM and WRONG_LENGTH. UNCHECKED if a logger may have masked or re-encoded some of it."""


class Position(NamedTuple):
    offset: int
    line: int
    line_holds: int
    other_lines: int
    """How many lines so far held text but no message."""


START = Position(0, 1, _BLANK, 0)


@inlined
def _has(data: Bytes, at: int, text: Bytes) -> bool:
    if at + len(text) > len(data):
        return False
    same = 0
    while same < len(text) and data[at + same] == text[same]:
        same += 1
    return same == len(text)


@inlined
def is_digit(byte: int) -> bool:
    return ZERO <= byte <= NINE


@inlined
def _repeats(data: Bytes, at: int, separator: int, width: int) -> bool:
    if at + width > len(data):
        return False
    same = 0
    while same < width and data[at + same] == data[separator + same]:
        same += 1
    return same == width


@inlined
def _starts_field(data: Bytes, at: int) -> bool:
    end = at
    while end < len(data) and is_digit(data[end]):
        end += 1
    return at < end < len(data) and end - at <= _LONGEST_TAG and data[end] == EQUALS


@compiled
def _opening(data: Bytes, at: int) -> tuple[int, int, int]:
    """Where the separator after `8=FIX.4.4` is, how wide it is (0 if there is none), and the message's fault."""
    version = at + len(_BEGINS)
    if version < len(data) and data[version] == _T:
        version += 1
    separator = version + 4
    if separator >= len(data) or data[version] != _DOT:
        return at + 1, 0, CUT_SHORT
    fault = OLD_VERSION if data[version + 1] == _FOUR and data[version + 3] < _TWO else SOUND
    for width in range(1, _LONGEST_SEPARATOR + 1):
        if separator + width >= len(data) or data[separator + width - 1] == LINE_FEED:
            return separator, 0, CUT_SHORT
        if _has(data, separator + width, _LENGTH) or _has(data, separator + width, _TYPE):
            return separator, width, fault
        if width == 1 and _starts_field(data, separator + 1) and data[separator + 1] != ZERO:
            return separator, width, fault
    return separator, 0, NO_SEPARATOR


@compiled
def _end_of_data(data: Bytes, start: int, length: int, separator: int, width: int) -> int:
    """Or -1 if the stated length does not reach to a separator. A logger may have widened those within it."""
    end = start
    for _ in range(min(length, len(data) - start)):
        end += width if _repeats(data, end, separator, width) else 1
    if _repeats(data, end, separator, width):
        return end
    return start + length if _repeats(data, start + length, separator, width) else -1


@compiled
def _line_ends(data: Bytes, start: int, end: int) -> int:
    return int(np.sum(data[start:end] == LINE_FEED))


@compiled
def _misframed(data: Bytes, begins: int, body: int, trailer: int, separator: int, width: int, count: int) -> int:
    """FIX counts each separator as one byte of value 1. There are `count` of them, and `body` follows the second."""
    total = high_bits = stated_length = stated_checksum = 0
    for at in range(begins, trailer):
        total += data[at]
        high_bits |= data[at]
    if high_bits > 127 or body == 0:
        return UNCHECKED
    total += count
    for at in range(separator, separator + width):
        total -= count * data[at]
    for at in range(separator + width + len(_LENGTH), min(body - width, separator + width + 12)):
        stated_length = 10 * stated_length + data[at] - ZERO
    for at in range(trailer + 3, trailer + 6):
        stated_checksum = 10 * stated_checksum + data[at] - ZERO
    length = trailer - body - (count - 2) * (width - 1)
    return WRONG_CHECKSUM * (total % 256 != stated_checksum) + WRONG_LENGTH * (length != stated_length)


@compiled
def _keep_envelope(data: Bytes, fields: Fields, first: int, count: int) -> tuple[int, int]:
    """The number of fields, and their hash. A tag that comes again may be part of a password, so it goes too."""
    kept, body_hash = first, 0
    for index in range(first, count):
        is_wanted = fields.tag[index] in _OF_A_LOGON
        for earlier in range(first, kept):
            is_wanted &= fields.tag[earlier] != fields.tag[index]
        if is_wanted:
            for at in range(fields.start[index], fields.end[index]):
                body_hash = (body_hash ^ data[at]) * _HASH_FACTOR
            fields.tag[kept], fields.start[kept] = fields.tag[index], fields.start[index]
            fields.end[kept] = fields.end[index]
            kept += 1
    return kept, body_hash


@compiled
def scan(data: Bytes, since: Position, limit: int) -> tuple[Fields, Messages, Position]:
    """The messages that start before `limit`. The data must end with a line feed, or reach well past the limit."""
    size = len(data)
    tags, starts, ends = (
        np.empty(size // 3 + 1, np.int32),
        np.empty(size // 3 + 1, np.int32),
        np.empty(size // 3 + 1, np.int32),
    )
    room = size // 4 + 2
    first_fields, lines = np.empty(room, np.int32), np.empty(room, np.int64)
    faults, hashes, misframed = np.empty(room, np.int32), np.empty(room, np.int64), np.empty(room, np.int32)
    at, line, line_holds, other_lines = 0, since.line, since.line_holds, since.other_lines
    field_count = count = 0
    is_wrapped = False
    while at < limit:
        byte = data[at]
        if byte == LINE_FEED or (byte == RETURN and at + 1 < size and data[at + 1] > RETURN):
            if line_holds == _FRAGMENT:
                first_fields[count], lines[count], faults[count], hashes[count] = field_count, line, NO_BEGINNING, 0
                misframed[count] = UNCHECKED
                count += 1
            other_lines += line_holds == _TEXT
            at, line, line_holds = at + 1, line + 1, _BLANK
            continue
        if byte != _EIGHT or not _has(data, at, _BEGINS):
            if line_holds != _MESSAGE and byte == _THREE and _has(data, at, _TYPE):
                line_holds = _FRAGMENT
            elif line_holds == _BLANK and byte > SPACE:
                line_holds = _TEXT
            at += 1
            continue

        separator, width, fault = _opening(data, at)
        if width == 0 and at > 0 and data[at - 1] == _FIVE:  # Free text that names a version.
            at += 1
            continue
        first_fields[count], lines[count] = field_count, line
        body_hash, data_length, type_start, type_end = 0, -1, 0, 0
        is_whole = wraps = False
        begins, body, separators, may_be_altered, misframed[count] = at, 0, 1, is_wrapped, UNCHECKED
        at, line_holds = separator + width, _MESSAGE
        while width and _starts_field(data, at):
            tag, start = 0, at
            while data[start] != EQUALS:
                tag, start = 10 * tag + data[start] - ZERO, start + 1
            start += 1
            if tag == 8:
                break
            if tag == _CHECKSUM:
                is_whole = start + 2 < size and is_digit(data[start]) and is_digit(data[start + 2])
                if is_whole and not may_be_altered:
                    misframed[count] = _misframed(data, begins, body, at, separator, width, separators)
                at = start + 3 if is_whole else start
                break
            role = _ROLES[tag] if tag < len(_ROLES) else _PLAIN
            if tag == _WRAPPED and type_end == type_start + 1 and data[type_start] == _N:
                inner = start
                while inner < min(size, start + 40) and not _has(data, inner, _BEGINS):
                    inner += 1
                if _has(data, inner, _BEGINS):
                    at, wraps = inner, True
                    break
            end = _end_of_data(data, start, data_length, separator, width) if role == _DATA and data_length >= 0 else -1
            has_more = end >= 0
            if has_more:
                line += _line_ends(data, start, end)
            else:
                # A separator that no tag follows is part of the value.
                end, last_separator = start, -1
                while end < size and data[end] != LINE_FEED and data[end] != RETURN:
                    if data[end] == data[separator] and _repeats(data, end, separator, width):
                        has_more, last_separator = _starts_field(data, end + width), end
                        if has_more:
                            break
                    elif data[end] == _EIGHT and role != _HIDDEN and role != _DATA and _has(data, end, _BEGINS):
                        break
                    elif is_wrapped and data[end] == _LESS and end + 1 < size and data[end + 1] == _SLASH:
                        is_whole = True
                        break
                    end += 1
                at = end
                if not has_more and last_separator >= 0:
                    end = last_separator
            data_length, separators = -1, separators + 1
            may_be_altered |= role > _ENVELOPE
            if tag == _BODY_LENGTH and separators == 2:
                body = end + width
            if role == _DATA_LENGTH and end - start < 9:
                data_length = 0
                for index in range(start, end):
                    data_length = 10 * data_length + data[index] - ZERO
            elif role <= _ENVELOPE and end > start:
                tags[field_count], starts[field_count], ends[field_count] = tag, start, end
                field_count += 1
                if tag == _MESSAGE_TYPE and not type_end:
                    type_start, type_end = start, end
                if role == _PLAIN:
                    body_hash = (body_hash ^ tag) * _HASH_FACTOR
                    for index in range(start, end):
                        body_hash = (body_hash ^ data[index]) * _HASH_FACTOR
            if not has_more:
                break
            at = end + width

        is_wrapped = wraps
        is_logon = type_end > 0 and data[type_start] == _A and type_end == type_start + 1
        is_logon |= type_end == type_start + 2 and data[type_start] == _B and data[type_start + 1] == _E
        if is_logon:
            field_count, body_hash = _keep_envelope(data, Fields(tags, starts, ends), first_fields[count], field_count)
        elif fault == SOUND and not (is_whole and type_end):
            fault = CUT_SHORT
        if wraps or fault != SOUND:
            field_count = first_fields[count]
        if not wraps:
            faults[count], hashes[count] = fault, body_hash
            count += 1
    first_fields[count] = field_count
    return (
        Fields(tags[:field_count], starts[:field_count], ends[:field_count]),
        Messages(first_fields[: count + 1], lines[:count], faults[:count], hashes[:count], misframed[:count]),
        Position(at, line, line_holds, other_lines),
    )
