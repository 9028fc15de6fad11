"""Works out which day, contract and data a question to `explain` is about."""

import re
from datetime import UTC, date, datetime
from zoneinfo import ZoneInfo

from surveillance.errors import SurveillanceError, UsageError
from surveillance.explain.explanation import explain_instant, explain_request
from surveillance.ingest.parsing.instants import one_instant
from surveillance.obligations.findings import Focus
from surveillance.obligations.judging import undertakings
from surveillance.returned import Explanation
from surveillance.rulebook.hours import DateLine
from surveillance.rulebook.quarters import Quarter
from surveillance.runs.choosing import known_programme
from surveillance.runs.inputs import RunInputs
from surveillance.runs.sealed import SealedRun, find_run
from surveillance.store.folder import Store
from surveillance.store.ledger import standing_loads
from surveillance.store.statements import scratch_database, statement
from surveillance.store.views import show_loads
from surveillance.units import SECOND, from_ns, to_ns
from surveillance.wording.figures import calendar_date, instant, listing


def answer(
    store: Store,
    market_maker: str,
    contract: str | None,
    at: str | None,
    rfq: str | None,
    on: date | None,
    run: int | None,
    programme: str | None = None,
) -> Explanation:
    sealed = None if run is None else find_run(store, number=run)
    settings = sealed.record.settings if sealed else store.settings

    def inputs(day: date) -> RunInputs:
        found = sealed.inputs if sealed else RunInputs.current(store, store.log(), Quarter.of(day), None)
        return found.about(_focus(found, market_maker, programme))

    if rfq is not None and at is None:
        contract, day = _find_request(store, sealed, DateLine.of(settings), rfq, contract, on)
        return explain_request(inputs(day), market_maker, contract, day, rfq)
    if contract is None or at is None or rfq is not None:
        raise UsageError("Give a contract and an instant, or else --rfq.")
    at_ns = typed_instant(at, settings.timezone)
    if not sealed and at_ns > to_ns(datetime.now(UTC)):
        raise SurveillanceError(f"{instant(at_ns, settings.timezone)} has not come yet, so nothing is known of it.")
    day = DateLine.of(settings).date_of(at_ns)
    return explain_instant(inputs(day), market_maker, contract, day, at_ns)


def typed_instant(text: str, zone: str) -> int:
    """Takes a time as pages print it, too. The exchange's own abbreviation settles an hour that the clocks repeat."""
    named = re.fullmatch(r"(.+)\s([A-Z][A-Za-z]{2,4})", text.strip())
    if not named or named[2].upper() in ("UTC", "GMT"):
        return one_instant(text, zone)
    wall_ns = one_instant(f"{named[1]} UTC", zone)
    wall = from_ns(wall_ns, "UTC").replace(tzinfo=ZoneInfo(zone))
    for fold in (0, 1):
        ns = to_ns(wall.replace(fold=fold)) + wall_ns % SECOND
        if instant(ns, zone) == instant(wall_ns, "UTC").replace("UTC", named[2]):
            return ns
    raise UsageError(f"'{text}' is not a time on the exchange's clock, in {zone}. Give its UTC offset instead.")


def _focus(inputs: RunInputs, market_maker: str, programme: str | None) -> Focus | None:
    """With none named, a firm that elected no category is explained under its programme."""
    if programme is not None:
        return Focus(known_programme(inputs.rules.rulebook, programme))
    own = list(dict.fromkeys(each.programme for each in undertakings(inputs.rules, market_maker)))
    if not own or "" in own:
        return None
    if len(own) > 1:
        raise UsageError(f"{market_maker} is in several programmes. Choose one with --programme: {listing(own, 20)}.")
    return Focus(own[0])


def _find_request(
    store: Store, sealed: SealedRun | None, date_line: DateLine, rfq: str, contract: str | None, on: date | None
) -> tuple[str, date]:
    with scratch_database() as database:
        show_loads(database, store.root, sealed.loads if sealed else standing_loads(store.log()), ["rfqs"])
        rows = database.execute(statement("internal/find_request"), [rfq]).fetchall()
    dated = [(name, date_line.date_of(ns), ns) for name, ns in rows if contract in (None, name)]
    found = sorted(
        {(name, day) for name, day, _ in dated if on in (None, day)}
        or {(name, day) for name, day, ns in dated if on == calendar_date(ns, date_line.zone)}
    )
    if not found:
        raise SurveillanceError(f"No such request '{rfq}' is loaded.")
    if len(found) > 1:
        which = listing([f"{name} on {day}" for name, day in found], 5)
        raise SurveillanceError(
            f"Several requests are called '{rfq}': {which}. Give the contract, and the trading date with --on."
        )
    return found[0]
