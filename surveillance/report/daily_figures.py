"""Each day's figures as numbers, for the workbook. The pages have them as calendars."""

from surveillance.obligations.findings import DayFinding, ObligationFindings
from surveillance.obligations.obligation import TIME, Obligation
from surveillance.wording.document import Cell, Column, Table, row
from surveillance.wording.figures import count_cell, date_cell, duration, rounded
from surveillance.wording.vocabulary import met

_COLUMNS = ("Market maker", "Day", "Met", "Unknown", "Out of", "Needed", "Share", "Share, at most", "Result")


def daily_figures(obligation: Obligation, found: ObligationFindings) -> Table:
    threshold = obligation.tally_threshold(found.assessment)

    def cells(day: DayFinding) -> list[Cell]:
        tally = day.tally
        amounts = [
            duration(each) if obligation.headroom_unit == TIME or day.pools else count_cell(each)
            for each in (tally.met, tally.unknown, tally.total)
        ]
        needed = Cell("", value=threshold if day.needed is None or day.pools else day.needed)
        shares = [
            Cell("", value=rounded(each, threshold, 4) if tally.total else None)
            for each in (tally.at_least, tally.at_most)
        ]
        return row(found.market_maker, date_cell(day.date), *amounts, needed, *shares, met(day.outcome))

    rows = list(map(cells, found.assessment.days))
    return Table(list(map(Column, _COLUMNS)), rows, f"Daily figures, {obligation.title}")
