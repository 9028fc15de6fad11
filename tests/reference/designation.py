"""What a market maker's forms commit it to for the quarter."""

from typing import NamedTuple


class Designation(NamedTuple):
    products: list[str]
    category: int
    assignment: str | None
    tax_election: bool


def designation_of(records, market_maker):
    forms = [
        rows
        for filed_on, rows in sorted(records.forms[market_maker].items())
        if filed_on <= records.as_of and (rows[0].from_quarter or "") <= records.quarter
    ]
    if not forms:
        return None
    forms = forms[:1] + [rows for rows in forms[1:] if rows[0].filed_on < records.last_day]
    products = sorted({row.product for row in forms[-1] if not row.withheld})
    if not products:
        return None
    filed_by_the_start = [rows for rows in forms if rows[0].filed_on <= records.first_day]
    election = (filed_by_the_start[-1] if filed_by_the_start else forms[0])[0]
    assignment = forms[-1][0].assignment or election.assignment
    return Designation(products, election.category, assignment, bool(election.tax_election))
