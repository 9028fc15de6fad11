"""Columns lined up with spaces, as sqlcmd and Db2 print them. The rule under the header gives their widths."""

import re
from dataclasses import dataclass

import polars as pl

from surveillance.ingest.lines import Block
from surveillance.ingest.tables import FAULT, numbered, place
from surveillance.store.kinds import LINE

_RULE = re.compile(r" *-+(?: +-+)+ *")
_OUT_OF_LINE = "its values do not line up with the dashes under the header. Export it with commas between them."


@dataclass(frozen=True)
class Alignment:
    spans: list[tuple[int, int]]

    @classmethod
    def of(cls, rule: str) -> "Alignment | None":
        return cls([dashes.span() for dashes in re.finditer("-+", rule)]) if _RULE.fullmatch(rule) else None

    def cells(self, line: str) -> list[str]:
        return [line[start:end].strip() for start, end in self.spans]

    def parse(self, block: Block) -> pl.DataFrame:
        text = pl.col("text").str
        lines = numbered(pl.read_lines(b"\n" + block.data, name="text").slice(1), block.first_line)
        spills = pl.any_horizontal(text.slice(end, 1).str.strip_chars() != "" for _start, end in self.spans)
        cells = (text.slice(start, end - start).str.strip_chars().replace("", None) for start, end in self.spans)
        return lines.filter(text.strip_chars() != "").select(
            *(cell.alias(place(index)) for index, cell in enumerate(cells)),
            LINE,
            pl.when(spills).then(pl.lit(_OUT_OF_LINE)).alias(FAULT),
        )
