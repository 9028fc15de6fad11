"""The excused periods and data gaps on record, and how far one reaches."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date

from surveillance.errors import SurveillanceError
from surveillance.rulebook.hours import DateLine, trading_days
from surveillance.store.folder import Store
from surveillance.store.ledger import Load
from surveillance.store.reference import Condition, Reference
from surveillance.store.statements import scratch_database, statement
from surveillance.store.views import show_loads
from surveillance.wording.figures import counted, duration, instant, listing
from surveillance.wording.vocabulary import CONDITIONS


@dataclass(frozen=True)
class Reach:
    days: Sequence[date]
    trading_ns: int
    firms: Sequence[str]
    """Those registered on one of its days, with a form or an enrolment in something that it covers."""

    @property
    def trading_time(self) -> str:
        return f"{duration(self.trading_ns)} on {counted(len(self.days), 'trading day')}" if self.days else "None"


def periods_in(store: Store, loads: Sequence[Load]) -> list[tuple[int, Condition]]:
    """Each with the number of its load."""
    with scratch_database() as database:
        show_loads(database, store.root, loads, ["conditions"])
        rows = database.execute(statement("internal/reference/loaded_conditions")).fetchall()
    return [(load_id, Condition(*rest)) for load_id, *rest in rows]


def scope_of(period: Condition) -> str:
    parts = [
        f"{label} {name}"
        for label, name in (
            ("product", period.product),
            ("underlying", period.underlying),
            ("contract", period.contract),
        )
        if name
    ]
    if not parts and not period.market_maker:
        return "The whole exchange"
    return f"{period.market_maker or 'Every firm'}, in {' and '.join(parts) or 'every product'}"


def reach_of(store: Store, reference: Reference, period: Condition) -> Reach | None:
    """None if the calendar does not give the hours of its dates."""
    first, last = map(DateLine.of(store.settings).date_of, (period.start_ns, period.end_ns))
    try:
        days = trading_days(store.settings, reference.hours, first, last, store.cache)
    except SurveillanceError:
        return None

    def within(start_ns: int, end_ns: int) -> int:
        return max(0, min(end_ns, period.end_ns) - max(start_ns, period.start_ns))

    lengths = {day.date: within(day.open_ns, day.close_ns) for day in days}
    dates = [day for day, length in lengths.items() if length]
    contract = reference.contracts.get(period.contract or "")
    products = [each for each in reference.products.values() if not contract or contract.product == each.product]
    firms = []
    for name, firm in reference.market_makers.items():
        named = {product for form in reference.forms.get(name, ()) for product in form.products}
        enrolments = (each for each in reference.enrolments if each.market_maker == name)
        named |= {each.product for each in enrolments if any(map(each.includes, dates))}
        is_covered = any(each.product in named and period.covers(name, each, period.contract) for each in products)
        if is_covered and any(map(firm.is_registered, dates)):
            firms.append(name)
    return Reach(dates, sum(lengths.values()), firms)


def preview(store: Store, reference: Reference, period: Condition) -> tuple[dict[str, str], list[str]]:
    """What it would cover, by heading, and the reasons to look twice."""
    zone, reach = store.settings.timezone, reach_of(store, reference, period)
    effect = "excuses the time" if period.excuses else "makes the time unknown"
    facts = {
        "Kind": f"{CONDITIONS[period.kind]}, which {effect}",
        "From": instant(period.start_ns, zone),
        "To": instant(period.end_ns, zone),
        "Scope": scope_of(period),
    }
    warnings = []
    if not (period.product or period.contract or period.market_maker):
        warnings.append("It covers every firm, in every product.")
    if reach is None:
        return facts, [*warnings, "The calendar does not give the trading hours of all those dates. Check them."]
    if len(reach.days) > 1:
        warnings.append(f"It covers {len(reach.days):,} trading days. Check its dates.")
    elif not reach.days:
        warnings.append("It covers no trading hours. Check its dates.")
    return facts | {"Trading hours": reach.trading_time, "Firms affected": listing(reach.firms, 40) or "None"}, warnings
