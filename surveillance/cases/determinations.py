"""What the exchange determines: excused periods, data gaps and revocations."""

from dataclasses import asdict
from datetime import date

import polars as pl

from surveillance.cases.entries import as_file, enter
from surveillance.cases.periods import preview
from surveillance.config.read_options import ReadOptions
from surveillance.errors import SurveillanceError, UsageError, suggestion
from surveillance.ingest.file_reader import FileReader
from surveillance.ingest.store_lookup import StoreLookup
from surveillance.ingest.store_rules import StoreRules
from surveillance.messages import SEE_LOADS
from surveillance.store.folder import Store
from surveillance.store.kinds import KINDS
from surveillance.store.ledger import Load, standing_loads
from surveillance.store.reference import Condition
from surveillance.store.reference_reading import NAMES, read_reference


def record_condition(
    store: Store,
    actor: str,
    kind: str,
    start: str,
    end: str,
    product: str,
    market_maker: str,
    reason: str,
    contract: str = "",
) -> int:
    """A blank product, contract or market maker means all."""
    row = _condition_row(store, actor, kind, start, end, product, market_maker, reason, contract)
    return enter(store, actor, "conditions", [row], reason, is_determination=True)


def preview_condition(store: Store, actor: str, *given: str) -> tuple[dict[str, str], list[str]]:
    """What `record_condition` would cover with the same arguments, and any warnings. Nothing is recorded."""
    lookup = StoreLookup(store, standing_loads(store.log()))
    reader = FileReader(KINDS, ReadOptions(kind="conditions"), lookup.date_line, StoreRules(lookup), lookup)
    with as_file(store, "conditions", [_condition_row(store, actor, *given)]) as path:
        rows = pl.concat([checked.rows for checked in reader.read(path)])
    if rows.is_empty():
        raise UsageError("Give the period's kind, its start and its end.")
    named = ("kind", "product", "underlying", "market_maker", "determined_by", "note", "contract")
    period = Condition(*rows.select(pl.col("start", "end").cast(pl.Int64), *named).row(0))
    return preview(store, lookup.reference, period)


def _condition_row(
    store: Store,
    actor: str,
    kind: str,
    start: str,
    end: str,
    product: str,
    market_maker: str,
    reason: str,
    contract: str,
) -> dict[str, str]:
    if not reason.strip():
        raise UsageError("Give a reason.")
    reference = read_reference(store.root, standing_loads(store.log()), NAMES)
    for name, known in (
        (product, reference.products),
        (contract, reference.contracts),
        (market_maker, reference.market_makers),
    ):
        if name and name not in known:
            raise SurveillanceError(f"'{name}' is not known.{suggestion(name, known)}")
    if product and contract and reference.contracts[contract].product != product:
        raise SurveillanceError(f"{contract} is not a contract of {product}, so the condition would cover nothing.")
    row = {
        "start": start,
        "end": end,
        "kind": kind,
        "product": product,
        "market_maker": market_maker,
        "determined_by": actor,
    }
    if contract:  # Left out otherwise, so that a record made before there was such a column is known as a repeat.
        row["contract"] = contract
    return row | {"note": reason}


def record_revocation(store: Store, actor: str, market_maker: str, on: date, reason: str) -> int:
    firms = read_reference(store.root, standing_loads(store.log()), NAMES).on(on).market_makers
    if market_maker not in firms:
        raise SurveillanceError(f"'{market_maker}' is not a registered market maker.{suggestion(market_maker, firms)}")
    if (revoked_on := firms[market_maker].revoked_on) and revoked_on < on:
        raise SurveillanceError(
            f"{market_maker} is already revoked from {revoked_on}, and a later date would reinstate it. "
            f"If that date is wrong, withdraw or replace the load that gave it. {SEE_LOADS}"
        )
    row = {
        name: value for name, value in asdict(firms[market_maker]).items() if name not in ("effective_from", "history")
    }
    row |= {"revoked_on": on, "revocation_only": True}
    return enter(store, actor, "market_makers", [row], reason, is_determination=True)


def is_revocation(load: Load) -> bool:
    return load.file.startswith("market_makers_recorded_by_staff_")
