"""The table of excused periods and data gaps."""

from collections.abc import Sequence

from surveillance.cases.periods import reach_of, scope_of
from surveillance.console.guards import Visit
from surveillance.console.layout import address
from surveillance.store.reference import Condition
from surveillance.wording.document import Cell, Column, Table, row
from surveillance.wording.figures import counted, instant
from surveillance.wording.vocabulary import CONDITIONS


def periods_table(visit: Visit, periods: Sequence[tuple[int, Condition]]) -> Table:
    store, reference, rows = visit.console.store, visit.console.reference(), []
    for load_id, period in periods:
        start, end = (instant(each, store.settings.timezone) for each in (period.start_ns, period.end_ns))
        reach = reach_of(store, reference, period)
        rows.append(
            row(
                Cell(CONDITIONS[period.kind], period.note or ""),
                Cell(start, f"to {end}"),
                Cell(scope_of(period), f"{counted(len(reach.firms), 'firm')} affected" if reach else ""),
                reach.trading_time if reach else "Not in the calendar",
                Cell(f"Load {load_id}", period.determined_by or "", link=address("/load", load=load_id)),
            )
        )
    columns = [
        Column("Kind", 2),
        Column("From", 2),
        Column("Scope", 1),
        Column("Trading hours", 1),
        Column("Source", 1),
    ]
    return Table(columns, rows)
