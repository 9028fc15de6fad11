"""Registers firms, and keeps their forms, enrolments and aliases."""

from collections.abc import Iterator, Mapping, Sequence
from datetime import date

from surveillance.cases.determinations import is_revocation
from surveillance.cases.entries import enter
from surveillance.errors import SurveillanceError, UsageError, suggestion
from surveillance.store.folder import Store
from surveillance.store.ledger import standing_loads
from surveillance.store.reference import MarketMaker, Reference
from surveillance.store.reference_reading import NAMES, read_reference

_CARRIED = ("name", "member", "federal_registration", "keeps_records")


def role_to_change(store: Store, market_maker: str) -> str:
    """A new date of registration would end a revocation, which only a supervisor records."""
    rows = _reference(store).firm_rows
    return "supervisor" if any(row.market_maker == market_maker and row.revoked_on for row in rows) else "analyst"


def record_firm(
    store: Store,
    actor: str,
    market_maker: str,
    reason: str,
    *,
    name: str | None = None,
    registered_on: date | None = None,
    member: bool | None = None,
    federal_registration: str | None = None,
    keeps_records: bool | None = None,
    effective_from: date | None = None,
) -> int:
    """What is not given stays as it stood. With no `effective_from`, it corrects the firm's latest entry."""
    # Copied into an ordinary row, staff's revocation would outlast its own withdrawal.
    loads = [load for load in standing_loads(store.log()) if not is_revocation(load)]
    market_maker = market_maker.strip()
    reference = read_reference(store.root, loads, NAMES)
    before = reference.on(effective_from or date.max).market_makers.get(market_maker)
    given = {
        "name": name,
        "registered_on": registered_on,
        "member": member,
        "federal_registration": federal_registration,
        "keeps_records": keeps_records,
    }
    row = {key: getattr(before, key, None) if value is None else value for key, value in given.items()}
    needed = row.keys() if store.rulebook.categories else ("name", "registered_on")
    if missing := [key.replace("_", " ") for key in needed if row[key] is None]:
        raise UsageError(f"'{market_maker}' is a new firm, so these are needed too: {', '.join(missing)}.")
    revoked_on = None
    if before is None:
        effective_from = effective_from or registered_on  # So that it changes no earlier quarter.
    else:
        if before.revoked_on and (registered_on or before.registered_on) < before.revoked_on:
            revoked_on = before.revoked_on
        if not effective_from and registered_on and registered_on < before.registered_on == before.effective_from:
            raise SurveillanceError(
                f"Its entry takes effect only on {before.effective_from}. To register it from an earlier date, "
                "withdraw the load that gave that entry, and register it again."
            )
        effective_from = effective_from or before.effective_from
    dates = {"revoked_on": revoked_on, "effective_from": effective_from}
    rows = [{"market_maker": market_maker} | row | dates]
    if before and effective_from:
        own = (each for each in reference.firm_rows if each.market_maker == market_maker)
        later = [each for each in own if (each.effective_from or date.min) > effective_from]
        rows += _carried_forward({key: row[key] for key in _CARRIED}, before, later, columns=list(rows[0]))
    return enter(store, actor, "market_makers", rows, reason)


def _carried_forward(
    values: Mapping[str, object], before: MarketMaker, later: Sequence[MarketMaker], columns: Sequence[str]
) -> Iterator[dict[str, object]]:
    """The later entries, with the change. One that only copied the old value would otherwise undo it."""
    changed = {key: value for key, value in values.items() if value != getattr(before, key)}
    for entry in later:
        kept = [key for key in columns if getattr(entry, key) == getattr(before, key)]
        changed = {key: value for key, value in changed.items() if key in kept}
        # An entry that changed nothing was made to say that these values hold from its date.
        if not changed or set(columns) - set(kept) <= {"effective_from"}:
            return
        yield {key: getattr(entry, key) for key in columns} | changed
        before = entry


def record_form(
    store: Store,
    actor: str,
    market_maker: str,
    reason: str,
    *,
    filed_on: date,
    category: str,
    products: Sequence[str],
    withheld: Sequence[str] = (),
    assignment: str = "",
    tax_election: bool = False,
    from_quarter: str = "",
) -> int:
    """The whole form. It takes the place of any that the firm filed on the same date."""
    if not store.rulebook.categories:
        raise SurveillanceError("This exchange judges only its own programmes, so it takes no form. Enrol the firm.")
    reference = _reference(store, market_maker)
    if not products:
        raise UsageError("A form needs at least one product.")
    _refuse_unknown(reference, [*products, *withheld])
    form = {
        "market_maker": market_maker,
        "filed_on": filed_on,
        "category": category,
        "assignment": assignment,
        "tax_election": tax_election,
        "from_quarter": from_quarter,
    }
    rows = [form | {"product": each, "withheld": each in withheld} for each in sorted({*products, *withheld})]
    return enter(store, actor, "registrations", rows, reason)


def record_alias(
    store: Store, actor: str, market_maker: str, reason: str, *, alias: str, first: date | None, last: date | None
) -> int:
    """With no `first`, an alias that the firm has keeps its first date, so that `last` ends it."""
    alias = alias.strip()
    known = [each for each in _reference(store, market_maker).aliases if each.alias == alias]
    own, firsts = [each for each in known if each.market_maker == market_maker], [first]
    if first is None and own:
        # It may be on record twice, and ending only one entry would leave it in force.
        running = [each for each in own if last and last < (each.last_date or date.max)]
        firsts = [each.first_date for each in running or own[-1:]]
        if last and (latest := firsts[-1]) and last < latest:
            raise SurveillanceError(
                f"{alias} has an entry from {latest}, which cannot end before it begins. Withdraw that entry's load."
            )
    elif first and all(each.first_date != first for each in own):
        for each in own:
            if (each.first_date or date.min) <= first and (last or date.max) <= (each.last_date or date.max):
                raise SurveillanceError(f"{alias} is an alias of {market_maker} on those dates already.")
    for each in known:
        # The same key would take the alias from its owner without a word.
        if each.market_maker != market_maker and each.first_date in firsts:
            raise SurveillanceError(
                f"{alias} belongs to {each.market_maker}. End it there, and give it a later first date here."
            )
    rows = [{"alias": alias, "market_maker": market_maker, "first_date": day, "last_date": last} for day in firsts]
    return enter(store, actor, "aliases", rows, reason)


def record_enrolment(
    store: Store,
    actor: str,
    market_maker: str,
    reason: str,
    *,
    programme: str,
    products: Sequence[str],
    first: date | None,
    last: date | None,
) -> int:
    """With no `first`, the firm's latest enrolment in each product keeps its first date, so that `last` ends it."""
    reference, known = _reference(store, market_maker), [each.id for each in store.rulebook.programmes]
    if programme not in known:
        raise SurveillanceError(f"'{programme}' is not one of the exchange's programmes.{suggestion(programme, known)}")
    if not products:
        raise UsageError("An enrolment needs at least one product.")
    if first is None and last is None:
        raise UsageError("Give a first date to enrol it, or a last date to end its enrolment.")
    _refuse_unknown(reference, products)
    key, rows = {"market_maker": market_maker, "programme": programme}, list[dict[str, object]]()
    own = [each for each in reference.enrolments if (each.market_maker, each.programme) == (market_maker, programme)]
    for product in sorted(set(products)):
        earlier = [each for each in own if each.product == product]
        began = first or max((each.first_date for each in earlier), default=None)
        if began is None:
            raise UsageError(f"{market_maker} is not enrolled in {programme} for {product}, so give a first date.")
        for each in earlier:
            # Of two that overlap, ending one would leave the duty running.
            if (
                each.first_date != began
                and each.first_date <= (last or date.max)
                and began <= (each.last_date or date.max)
            ):
                raise SurveillanceError(
                    f"That overlaps its enrolment for {product} from {each.first_date}. End that one first, or give"
                    " that first date to correct it."
                )
        rows.append(key | {"product": product, "first_date": began, "last_date": last})
    return enter(store, actor, "enrolments", rows, reason)


def _refuse_unknown(reference: Reference, products: Sequence[str]) -> None:
    for product in products:
        if product not in reference.products:
            raise SurveillanceError(f"'{product}' is not a product.{suggestion(product, reference.products)}")


def _reference(store: Store, having: str | None = None) -> Reference:
    reference = read_reference(store.root, standing_loads(store.log()), (*NAMES, "enrolments"))
    if having is not None and having not in (firms := reference.market_makers):
        raise SurveillanceError(f"'{having}' is not a registered market maker.{suggestion(having, firms)}")
    return reference
