"""Which products, category and elections a market maker's forms give it for a quarter."""

from collections.abc import Sequence
from datetime import date

from surveillance.obligations.findings import Designation
from surveillance.obligations.period import Period
from surveillance.store.reference import Form


def last_day_to_revise(period: Period) -> date | None:
    """A revision counts if it is filed before the quarter's last trading day."""
    return period.all_days[-2].date if len(period.all_days) > 1 else None


def designation(forms: Sequence[Form], period: Period) -> Designation | None:
    """`forms` are oldest first."""
    first_day, last_day = period.all_days[0].date, period.all_days[-1].date
    filed = [
        form for form in forms if form.filed_on <= period.as_of and (form.from_quarter or "") <= str(period.quarter)
    ]
    counting = filed[:1] + [form for form in filed[1:] if form.filed_on < last_day]
    if not counting:
        return None
    latest = counting[-1]
    election = next((form for form in reversed(counting) if form.filed_on <= first_day), counting[0])
    products = tuple(product for product in latest.products if product not in latest.withheld)
    if not products:
        return None
    return Designation(
        category=election.category,
        assignment=latest.assignment or election.assignment,
        tax_election=election.tax_election,
        products=products,
        withheld=tuple(latest.withheld),
        products_filed_on=latest.filed_on,
        election_filed_on=election.filed_on,
    )
