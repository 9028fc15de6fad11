"""Who is excluded from customer margin on a given day, and between which dates."""

from dataclasses import dataclass
from datetime import date
from typing import cast

from surveillance.errors import SurveillanceError, UsageError
from surveillance.obligations import exclusion
from surveillance.obligations.designation import designation
from surveillance.obligations.findings import Exclusion, Verdict
from surveillance.obligations.period import Period
from surveillance.rulebook.hours import trading_days
from surveillance.rulebook.quarters import YEARS, Quarter
from surveillance.runs.sealed import sealed_runs
from surveillance.store.folder import Store
from surveillance.store.ledger import standing_loads
from surveillance.store.log import Entry
from surveillance.store.reference_reading import NAMES, read_reference

FOR_CLEARING_FIRMS = ("market_maker", "name", "excluded", "effective_from", "revoked_from", "as_of")
"""They are not told who is at risk: an investigation is confidential, and changes no margin until it revokes."""


@dataclass(frozen=True)
class Registered:
    market_maker: str
    name: str
    status: Exclusion
    effective_from: date | None
    revoked_from: date | None
    as_of: date
    judged_in: str | None

    @property
    def excluded(self) -> bool:
        return self.status != "not_excluded"


def register(store: Store, log: list[Entry], day: date) -> list[Registered]:
    """The reference data as it stands, so that a revocation shows at once, with each firm's latest final verdict."""
    if not store.rulebook.categories:
        raise SurveillanceError("There is no such register here: this exchange judges only its own programmes.")
    if day.year not in YEARS:
        raise UsageError(f"{day} is out of range. Give a date from {YEARS[0]} to {YEARS[-1]}.")
    reference, quarter = read_reference(store.root, standing_loads(log, NAMES), NAMES).on(day), Quarter.of(day)
    days = trading_days(store.settings, reference.hours, quarter.first_day, quarter.last_day, store.cache)
    finals = [
        run for run in sealed_runs(store.root, log) if run.is_final and not run.superseded_by and run.as_of <= day
    ]
    judged_in: dict[str, str] = {}
    latest: dict[str, Verdict] = {}
    for run in sorted(finals, key=lambda run: run.quarter):
        for name, sealed_verdict in run.event.verdicts.items():
            if sealed_verdict != "not_designated":
                judged_in[name] = str(run.quarter)
                latest[name] = cast(Verdict, sealed_verdict)
    found = []
    for name, firm in reference.market_makers.items():
        forms = reference.forms.get(name, [])
        is_designated = max(firm.registered_on, firm.effective_from or date.min) <= day and designation(
            forms, Period(quarter, tuple(days), day)
        )
        verdict: Verdict = latest.get(name, "inconclusive") if is_designated else "not_designated"
        standing = exclusion.standing(firm, day, verdict)
        effective_from = None
        if all(holds for condition, holds in standing.items() if condition != "not_revoked"):
            first = forms[0]
            effective_from = max(firm.registered_on, first.filed_on)
            if first.from_quarter:
                effective_from = max(effective_from, Quarter.parse(first.from_quarter).first_day)
        found.append(
            Registered(
                name,
                firm.name,
                exclusion.status(standing, verdict),
                effective_from,
                firm.revoked_on,
                day,
                judged_in.get(name),
            )
        )
    return found
