"""The count of rows with which sqlcmd, psql and the like close their output."""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from functools import partial

import polars as pl

from surveillance.ingest.lines import Block
from surveillance.ingest.problems import Notes, refusal
from surveillance.ingest.tables import Batch

_TAIL_BYTES = 2_000
_COUNT = re.compile(
    rb"^(?:\+[-+]+\n)? *(?:\((?P<bracketed>\d+) (?:rows?|row\(s\))(?: affected)?\)"
    rb"|(?P<bare>\d+) (?:rows?|record\(s\)) (?:selected\.|in set.*))"
    rb"[,;|\s]*(?:Completion time: .*\s*)?\Z",
    re.MULTILINE,
)


@dataclass
class RowCounter:
    label: str
    parse: Callable[[Block], pl.DataFrame]
    notes: Notes
    _unparsed: dict[int, Block] = field(default_factory=dict)
    _rows: dict[int, int] = field(default_factory=dict)
    """Both are by a block's first line."""

    def batches(self, blocks: Iterator[Block]) -> Iterator[Batch]:
        for block in blocks:
            count = _COUNT.search(block.data, max(0, len(block.data) - _TAIL_BYTES))
            body = block
            if count:
                lines = block.lines - count[0].count(b"\n")
                body = replace(block, data=block.data[: count.start()], lines=lines, ends_abruptly=False)
            if body.lines and not body.data.isspace():
                self._unparsed[body.first_line] = body
                yield partial(self._counted, body)
            if count:
                self._check(int(count["bracketed"] or count["bare"]), body.first_line + body.lines)

    def _counted(self, block: Block) -> pl.DataFrame:
        frame = self.parse(block)
        self._rows[block.first_line] = frame.height
        self._unparsed.pop(block.first_line, None)
        return frame

    def _check(self, stated: int, line: int) -> None:
        # The last few blocks may still be waiting for a thread.
        for block in self._unparsed.copy().values():
            self._counted(block)
        found = sum(self._rows.copy().values())
        if found != stated:
            raise refusal(
                self.label, f"this line counts {stated:,} rows, but there are {found:,}. Export it again.", line
            )
        self.notes.add(f"Its closing count of rows, {stated:,}, is right.")
