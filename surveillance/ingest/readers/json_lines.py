"""JSON Lines: one object a line. Numbers are kept as written, and never pass through a float."""

import json
from collections.abc import Iterator
from typing import NamedTuple

from surveillance.ingest.lines import Block
from surveillance.ingest.problems import refusal
from surveillance.ingest.sources import Source
from surveillance.ingest.tables import Table, check_width, ready, text_frame


class _Line(NamedTuple):
    number: int
    values: dict[str, object]
    fault: str | None = None


def read_json_lines(source: Source, blocks: Iterator[Block]) -> Iterator[Table]:
    """A table for each block, since a key may first appear on any line."""
    header: dict[str, None] = {}
    for block in blocks:
        rows = [
            _parse(number, line)
            for number, line in enumerate(block.data.split(b"\n"), block.first_line)
            if line.strip()
        ]
        header |= dict.fromkeys(key for row in rows for key in row.values)
        check_width(source.label, len(header), block.first_line)
        if rows and not header:
            raise refusal(source.label, rows[0].fault or "the objects are empty.", rows[0].number)
        cells = [[_text(row.values.get(key)) for key in header] for row in rows]
        frame = text_frame(cells, len(header), [row.number for row in rows], [row.fault for row in rows])
        if rows:
            yield Table(source.label, source.name, list(header), None, iter([ready(frame)]), delimiter=",")


def _parse(number: int, line: bytes) -> _Line:
    try:
        values = json.loads(line, parse_float=str, parse_int=str, parse_constant=str, object_pairs_hook=_distinct)
    except (ValueError, RecursionError) as error:
        cause = getattr(error, "msg", error)
        return _Line(number, {}, f"the line is not one whole JSON object ({cause}). The file may be cut short.")
    if not isinstance(values, dict):
        return _Line(number, {}, "the line is not a JSON object.")
    return _Line(number, values)


def _distinct(pairs: list[tuple[str, object]]) -> dict[str, object]:
    if len(values := dict(pairs)) < len(pairs):
        raise ValueError("a key appears twice")
    return {_encodable(key): value for key, value in values.items()}


def _encodable(text: str) -> str:
    return text if text.isascii() else text.encode(errors="backslashreplace").decode()


def _text(value: object) -> str | None:
    if isinstance(value, list) and all(isinstance(each, str) for each in value):
        value = ";".join(value)
    return None if value is None else _encodable(value) if isinstance(value, str) else json.dumps(value)
