"""JSON Lines: one object a line. Numbers are kept as written, and never pass through a float."""

import json
import re
from collections.abc import Iterator
from dataclasses import dataclass

import polars as pl

from surveillance.ingest.lines import Block
from surveillance.ingest.problems import refusal
from surveillance.ingest.readers.reader import Reader
from surveillance.ingest.sources import Source
from surveillance.ingest.tables import FAULT, Table, check_width, numbered, place, ready
from surveillance.store.kinds import LINE
from surveillance.text import marked_encoding

_MOST_SHAPES = 8
_MOST_KEYS_IN_BULK = 100
_PLAIN_TEXT = r'"[^",\\\x00-\x1f]*"'
_PLAIN_VALUE = rf"(?:{_PLAIN_TEXT}|-?(?:0|[1-9][0-9]*)(?:\.[0-9]+)?(?:[eE][-+]?[0-9]+)?|null|true|false)"
_MEMBER = re.compile(rf"(?P<lead>\{{? *(?P<key>{_PLAIN_TEXT}) *: *){_PLAIN_VALUE}")


@dataclass(frozen=True)
class _Line:
    values: dict[str, object]
    fault: str | None = None


def read_json_lines(source: Source, blocks: Iterator[Block]) -> Iterator[Table]:
    """A table for each block, since a key may first appear on any line."""
    places: dict[str, str] = {}
    for block in blocks:
        lines = numbered(pl.read_lines(b"\n" + block.data, name="text").slice(1), block.first_line)
        lines = lines.with_columns(pl.col("text").str.strip_chars(" \t")).filter(pl.col("text") != "")
        if not lines.height:
            continue
        frames = list(_frames(source, lines, places))
        rows = frames[0] if len(frames) == 1 else pl.concat(frames, how="diagonal").sort(LINE)
        if not places:
            raise refusal(source.label, rows[FAULT][0] or "the objects are empty.", rows[LINE][0])
        cells = (pl.col(name) if name in rows else pl.lit(None, pl.String).alias(name) for name in places.values())
        frame = rows.select(*cells, pl.col(f"^({LINE}|{FAULT})$"))
        yield Table(source.label, source.name, list(places), None, iter([ready(frame)]), delimiter=",")


def _frames(source: Source, lines: pl.DataFrame, places: dict[str, str]) -> Iterator[pl.DataFrame]:
    """Lines of one plain shape are cut up in bulk, and the rest are parsed one by one. New keys join `places`."""
    others = []
    for _ in range(_MOST_SHAPES):
        if not lines.height:
            break
        leads = _shape(lines["text"][0])
        if leads is None:
            others.append(lines.head(1))
            lines = lines.slice(1)
            continue
        pattern = ",".join(pl.escape_regex(lead) + _PLAIN_VALUE for lead in leads.values())
        fits = lines["text"].str.contains(rf"^{pattern}\}}$")
        for name in leads:
            places.setdefault(name, place(len(places)))
        yield _in_bulk(lines.filter(fits), {places[name]: lead for name, lead in leads.items()})
        lines = lines.filter(~fits)
    rest = pl.concat([*others, lines])
    if rest.height:
        yield _one_by_one(source, rest, places)


def _shape(line: str) -> dict[str, str] | None:
    """For each key, the text that leads up to its value. None unless all its keys and values are plain."""
    members = [_MEMBER.fullmatch(each) for each in line.removesuffix("}").split(",")]
    leads = {member["key"].strip('"'): member["lead"] for member in members if member}
    if not len(leads) == len(members) <= _MOST_KEYS_IN_BULK or _parse(line).fault:
        return None
    return leads


def _in_bulk(lines: pl.DataFrame, leads: dict[str, str]) -> pl.DataFrame:
    members = lines["text"].str.strip_suffix("}").str.split_exact(",", len(leads) - 1).struct.unnest()
    members.columns = list(leads)
    values = members.select(pl.col(name).str.strip_prefix(lead) for name, lead in leads.items())
    unquoted = (pl.when(pl.col(name) != "null").then(pl.col(name).str.strip_chars('"')) for name in leads)
    return values.select(*unquoted, lines[LINE])


def _one_by_one(source: Source, lines: pl.DataFrame, places: dict[str, str]) -> pl.DataFrame:
    rows = [_parse(line) for line in lines["text"]]
    for name in dict.fromkeys(name for row in rows for name in row.values):
        places.setdefault(name, place(len(places)))
    check_width(source.label, len(places), lines[LINE][0])
    cells = (pl.Series(at, [_text(row.values.get(name)) for row in rows], pl.String) for name, at in places.items())
    return pl.DataFrame([*cells, lines[LINE], pl.Series(FAULT, [row.fault for row in rows], pl.String)])


def _parse(line: str) -> _Line:
    try:
        values = json.loads(line, parse_float=str, parse_int=str, parse_constant=str, object_pairs_hook=_distinct)
    except (ValueError, RecursionError) as error:
        cause = getattr(error, "msg", error)
        return _Line({}, f"the line is not one whole JSON object ({cause}). The file may be cut short.")
    if not isinstance(values, dict):
        return _Line({}, "the line is not a JSON object.")
    return _Line(values)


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


class JsonLines(Reader):
    def is_mine(self, source: Source) -> bool:
        return self._opening(source).startswith(("{", "[{"))

    def read(self, source: Source) -> Iterator[Table]:
        if self._opening(source).startswith("["):
            raise refusal(source.label, "it is one JSON list. Write one object a line (JSON Lines).", 1)
        return read_json_lines(source, self.reading.text_of(source))

    def _opening(self, source: Source) -> str:
        """Without its spaces and byte order marks."""
        encoding = marked_encoding(source.head) or self.reading.options.encoding or "utf-8"
        text = source.head.decode(encoding, errors="ignore")
        return "".join(text.replace("\ufeff", "").split(maxsplit=2)[:2])
