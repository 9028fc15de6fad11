"""Gathers the signs in all of a file's unused columns, and then refuses the file or has it mark verdicts."""

from dataclasses import dataclass, field, replace
from threading import Lock
from typing import NamedTuple

import polars as pl

from surveillance.config.read_options import option
from surveillance.ingest.fix_text import FROM_ITS_BEGINNING
from surveillance.ingest.problems import InputError, Notes, Problem
from surveillance.ingest.tables import Table
from surveillance.ingest.unread.column import Batch, Sign, UnreadColumn
from surveillance.ingest.unread.signs import signs_in
from surveillance.ingest.unread.statuses import Statuses
from surveillance.store.events import LoadDoubt
from surveillance.store.kinds import LINE

_SHOWN = 5
_ROWS_OF_TIES = 1000
_NO_VERDICT_RESTS_ON = ("positions", "baskets")


class _Suspect(NamedTuple):
    kind: str
    column: str
    sign: Sign
    """Without its rows."""


@dataclass
class UnreadColumns:
    """For one file, since a column may vary only between its sheets or members."""

    notes: Notes
    _labels: dict[str, int] = field(default_factory=dict)
    _evidence: dict[_Suspect, list[pl.DataFrame]] = field(default_factory=dict)
    _refuted: set[_Suspect] = field(default_factory=set)
    _applied: dict[str, int] = field(default_factory=dict)
    _lock: Lock = field(default_factory=Lock)

    def read(self, table: Table, batch: Batch) -> pl.DataFrame:
        """The rows, after any status of certain meaning. It may be called in any thread."""
        rows = batch.rows
        if not rows.height or batch.kind in _NO_VERDICT_RESTS_ON:
            return rows
        unused = (
            UnreadColumn(batch, index)
            for index, name in enumerate(table.header)
            if index not in batch.layout.places.values() and name in batch.layout.unused
        )
        columns = [(column, Statuses.of(column)) for column in unused if column.text.count()]
        for _, statuses in columns:
            if statuses:
                rows, counts = statuses.applied(rows)
                with self._lock:
                    self._applied |= {what: self._applied.get(what, 0) + count for what, count in counts.items()}
        if batch.kind == "trades" and rows is not batch.rows:
            # A trade that one column has voided leaves no question about what another says of it.
            standing = rows.filter(~pl.col("busted").fill_null(False))[LINE].implode()
            batch = replace(batch, rows=batch.rows.with_columns(busted=~pl.col(LINE).is_in(standing)))
        for column, statuses in columns:
            now = column if column.batch is batch else UnreadColumn(batch, column.index)
            for sign in replace(statuses, column=now).signs() if statuses else signs_in(now):
                self._keep(table, now, sign)
        return rows

    def _keep(self, table: Table, column: UnreadColumn, sign: Sign) -> None:
        """A few rows for each value and each set of rows among which it must vary."""
        suspect = _Suspect(column.batch.kind, column.name, replace(sign, rows=None, is_refuted=False))
        if sign.is_refuted:
            self._refuted.add(suspect)
            return
        if sign.varying_in is None and sign.rows is not None and not sign.rows.any():
            return
        among = sign.varying_in or ()
        rows = column.batch.rows.select(
            LINE,
            group=pl.struct(among).hash() if among else pl.lit(0, pl.UInt64),
            value=pl.lit(column.text),
            shows=pl.lit(True if sign.rows is None else sign.rows.fill_null(False)),
        )
        if "ts" in among:
            # There may be as many instants as rows, so they are compared within the batch.
            rows = rows.filter(pl.col("group").is_duplicated()).filter(pl.col("value").n_unique().over("group") > 1)
            rows = rows.head(_ROWS_OF_TIES)
        elif not among and not rows["shows"].any():
            # All that is needed of these is whether the column varies.
            rows = rows[[0, rows["value"].ne_missing(rows["value"][0]).arg_max() or 0]]
        rows = rows.unique(["group", "value", "shows"], keep="first", maintain_order=True)
        rows = rows.filter(pl.int_range(pl.len()).over("group", "shows") <= _SHOWN)
        with self._lock:
            number = self._labels.setdefault(table.label, len(self._labels))
            self._evidence.setdefault(suspect, []).append(rows.with_columns(table=number))

    def finish(self) -> None:
        for what in sorted(self._applied):
            self.notes.count(what, self._applied[what])
        problems, settled, labels = list[Problem](), set[tuple[str, str]](), list(self._labels)
        for suspect in sorted(self._evidence, key=lambda each: (not each.sign.refuses, *each[:2], each.sign.seems)):
            (kind, name, sign), shown = suspect, _showing(suspect.sign, pl.concat(self._evidence[suspect]))
            if not shown.height or suspect in self._refuted or (kind, name) in settled:
                continue
            settled.add((kind, name))
            label, lines = labels[shown["table"][0]], shown.filter(pl.col("table") == shown["table"][0])[LINE]
            values = shown["value"].unique(maintain_order=True).head(3).str.replace(FROM_ITS_BEGINNING, "(FIX text)")
            examples = ", ".join("a blank" if each is None else f"'{' '.join(each[:40].split())}'" for each in values)
            cause = f"is not used, but {sign.seems} It holds {examples}."
            remedy = f"{sign.remedy} If it has no bearing, use {option('ignore', name)}.".lstrip()
            if sign.refuses:
                problems.append(Problem(label, lines[0], name, f"this column {cause} {remedy}"))
            else:
                member = f" of {label[label.rfind('(') + 1 : -1]}" if label.endswith(")") else ""
                cause = f"The column {name[:200]}{member} {cause}"
                self.notes.doubt(LoadDoubt(cause=cause, remedy=remedy, kind=kind, lines=tuple(lines.head(_SHOWN))))
        if problems:
            raise InputError(problems)


def _showing(sign: Sign, evidence: pl.DataFrame) -> pl.DataFrame:
    evidence = evidence.sort("table", LINE)
    if sign.varying_in is not None:
        evidence = evidence.filter(pl.col("value").n_unique().over("group") > 1)
    evidence = evidence.filter("shows").unique(["group", "value"], keep="first", maintain_order=True)
    return evidence.sort(pl.int_range(pl.len()).min().over("group"), maintain_order=True)
