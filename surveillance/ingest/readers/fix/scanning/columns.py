"""Lays fields out as a table: a row for each message, and for each entry of a MassQuote or its acknowledgement."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from surveillance.compiler import compiled, inlined
from surveillance.ingest.readers.fix.scanning.framing import (
    LINE_FEED,
    MISCOUNTED,
    SPACE,
    ZERO,
    Bytes,
    Fields,
    Ints,
    Messages,
    Places,
    is_digit,
)

ABSENT, UNREADABLE, FAR_FUTURE = -1, -2, -3
CELL_SEPARATOR, FIELD_SEPARATOR = 1, 2

_MASS_QUOTE, _ACKNOWLEDGEMENT, _DASH, _COLON, _DOT, _UTC = b"ib-:.Z"
_TYPE, _SETS, _SET, _ENTRIES, _ENTRY, _PARTY, _ROLE = 35, 296, 302, 295, 299, 448, 452
_DEALER_ROLES = (66, 35, 1)  # Market maker, liquidity provider, executing firm: the first that is given.
_SECOND = 1_000_000_000
_DAYS_BEFORE_MONTH = np.array([0, 31, 59, 90, 120, 151, 181, 212, 243, 273, 304, 334, 365])


class Layout(NamedTuple):
    column_of_tag: Places
    is_of_message: NDArray[np.bool_]
    """For each column, whether its tag belongs to the whole message even if it comes after a group."""
    dealer_column: int


@inlined
def _whole_number(data: Bytes, start: int, end: int) -> int:
    number = 0 if start < end <= start + 18 else UNREADABLE
    for at in range(start, end):
        number = 10 * number + data[at] - ZERO if number >= 0 and is_digit(data[at]) else UNREADABLE
    return number


@compiled
def tabulate(data: Bytes, fields: Fields, messages: Messages, layout: Layout) -> tuple[Places, Places, Places]:
    """Each row's fields by column, its message, and its number among the entries: 0 for the message's own row.

    An entry takes from its set, and a set from its message, whatever it does not give itself.
    """
    tags, starts, ends = fields
    column_of_tag, is_of_message, dealer_column = layout
    first_fields, width = messages.first_field, len(is_of_message)
    room = len(messages.line) + np.sum((tags == _SET) | (tags == _ENTRY))
    cells = np.full((room, width), ABSENT, np.int32)
    owners, entries = np.empty(room, np.int32), np.zeros(room, np.int32)
    of_set = np.empty(width, np.int32)
    rows = 0
    for message in range(len(messages.line)):
        head = row = rows
        rows += 1
        kind, party, best_role = 0, ABSENT, len(_DEALER_ROLES)
        sets_left = entries_left = ABSENT
        is_in_set = is_miscounted = False
        for index in range(first_fields[message], first_fields[message + 1]):
            tag = tags[index]
            has_groups = kind in (_MASS_QUOTE, _ACKNOWLEDGEMENT)
            if tag == _TYPE and not kind:
                kind = data[starts[index]] if ends[index] == starts[index] + 1 else ABSENT
            elif tag == _PARTY:
                party = index
            elif tag == _ROLE:
                role = _whole_number(data, starts[index], ends[index])
                for rank in range(best_role):
                    if role == _DEALER_ROLES[rank]:
                        cells[head, dealer_column], best_role = party, rank
            elif has_groups and tag == _SETS:
                sets_left = _whole_number(data, starts[index], ends[index])
            elif has_groups and tag == _ENTRIES:
                entries_left = _whole_number(data, starts[index], ends[index])
            elif has_groups and tag == _SET:
                is_miscounted |= sets_left == 0 or entries_left > 0
                sets_left, entries_left = sets_left - 1, ABSENT
                row, rows, is_in_set = rows, rows + 1, True
                of_set[:] = ABSENT
            elif has_groups and tag == _ENTRY:
                is_miscounted |= entries_left == 0
                entries_left -= 1
                if row == head:
                    of_set[:] = ABSENT
                if not is_in_set:  # A set's first entry takes over the set's row.
                    row, rows = rows, rows + 1
                    cells[row] = of_set
                is_in_set = False
            column = column_of_tag[tag] if tag < len(column_of_tag) else ABSENT
            if column == ABSENT:
                continue
            if row == head or is_of_message[column]:
                if cells[head, column] == ABSENT:
                    cells[head, column] = index
            else:
                cells[row, column] = index
                if is_in_set:
                    of_set[column] = index
        owners[head] = message
        for row in range(head + 1, rows):
            owners[row], entries[row] = message, row - head
            for column in range(width):
                if cells[row, column] == ABSENT:
                    cells[row, column] = cells[head, column]
        if kind == _MASS_QUOTE and (is_miscounted or sets_left > 0 or entries_left > 0):
            messages.fault[message], rows = MISCOUNTED, head + 1
    return cells[:rows], owners[:rows], entries[:rows]


@inlined
def _copy(data: Bytes, start: int, end: int, text: Bytes, size: int) -> int:
    for at in range(start, end):
        text[size + at - start] = max(data[at], SPACE)
    return size + end - start


@compiled
def as_text(data: Bytes, fields: Fields, cells: Places, columns: Ints) -> Bytes:
    """Some columns, as delimited text. Control characters become spaces."""
    _, starts, ends = fields
    size = len(cells) * (len(columns) + 1)
    for row in range(len(cells)):
        for column in columns:
            if cells[row, column] != ABSENT:
                size += ends[cells[row, column]] - starts[cells[row, column]]
    text, size = np.empty(size, np.uint8), 0
    for row in range(len(cells)):
        for column in columns:
            index = cells[row, column]
            if index != ABSENT:
                size = _copy(data, starts[index], ends[index], text, size)
            text[size] = CELL_SEPARATOR
            size += 1
        text[size] = LINE_FEED
        size += 1
    return text[:size]


@compiled
def whole_messages(data: Bytes, fields: Fields, messages: Messages, wanted: Places) -> Bytes:
    """A line of `tag=value` pieces for each message that is wanted."""
    tags, starts, ends = fields
    text, size = np.empty(len(data) + len(wanted), np.uint8), 0
    for message in wanted:
        for index in range(messages.first_field[message], messages.first_field[message + 1]):
            digits, rest = 1, tags[index] // 10
            while rest:
                digits, rest = digits + 1, rest // 10
            size = _copy(data, starts[index] - 1 - digits, ends[index], text, size)
            text[size] = FIELD_SEPARATOR
            size += 1
        text[size] = LINE_FEED
        size += 1
    return text[:size]


@compiled
def as_numbers(data: Bytes, fields: Fields, cells: Places, column: int) -> Ints:
    _, starts, ends = fields
    numbers = np.full(len(cells), ABSENT, np.int64)
    for row in range(len(cells)):
        if cells[row, column] != ABSENT:
            numbers[row] = _whole_number(data, starts[cells[row, column]], ends[cells[row, column]])
    return numbers


@compiled
def as_instants(data: Bytes, fields: Fields, cells: Places, column: int) -> Ints:
    """From YYYYMMDD-HH:MM:SS in UTC, with any fraction. Digits beyond the nanosecond are dropped."""
    _, starts, ends = fields
    instants = np.full(len(cells), ABSENT, np.int64)
    for row in range(len(cells)):
        if cells[row, column] == ABSENT:
            continue
        instants[row] = UNREADABLE
        at, end = starts[cells[row, column]], ends[cells[row, column]]
        end -= data[end - 1] == _UTC
        if end - at < 17 or data[at + 8] != _DASH or data[at + 11] != _COLON or data[at + 14] != _COLON:
            continue
        day_number, hour = _whole_number(data, at, at + 8), _whole_number(data, at + 9, at + 11)
        minute, second = _whole_number(data, at + 12, at + 14), _whole_number(data, at + 15, at + 17)
        fraction = 0
        if end > at + 17:
            fraction = _whole_number(data, at + 18, end) if data[at + 17] == _DOT else UNREADABLE
            digits = end - at - 18
            fraction = fraction * 10 ** max(9 - digits, 0) // 10 ** max(digits - 9, 0)
        year, month, day = day_number // 10_000, day_number // 100 % 100, day_number % 100
        if not (year >= 1970 and 1 <= month <= 12 and 0 <= hour < 24 and 0 <= minute < 60 and 0 <= second <= 60):
            continue
        is_leap = year % 4 == 0
        days_in_month = _DAYS_BEFORE_MONTH[month] - _DAYS_BEFORE_MONTH[month - 1] + (is_leap and month == 2)
        if year >= 2100:
            instants[row] = FAR_FUTURE
        elif fraction >= 0 and 1 <= day <= days_in_month:
            days = 365 * (year - 1970) + (year - 1969) // 4 + _DAYS_BEFORE_MONTH[month - 1] + (is_leap and month > 2)
            instants[row] = ((((days + day - 1) * 24 + hour) * 60 + minute) * 60 + second) * _SECOND + fraction
    return instants
