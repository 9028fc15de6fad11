"""What staff record by hand. Each record is a one-row file, and enters the ledger like any other."""

import csv
from dataclasses import asdict
from datetime import date
from typing import Any

from surveillance.config.read_options import ReadOptions
from surveillance.errors import SurveillanceError, UsageError, suggestion
from surveillance.ingest.loading import LoadOptions, load_file
from surveillance.ingest.problems import InputError
from surveillance.store.folder import Store
from surveillance.store.ledger import standing_loads
from surveillance.store.reference import NAMES, read_reference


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
    return _load(store, actor, "conditions", row | {"note": reason}, reason)


def record_revocation(store: Store, actor: str, market_maker: str, on: date, reason: str) -> int:
    firms = read_reference(store.root, standing_loads(store.log()), NAMES).on(on).market_makers
    if market_maker not in firms:
        raise SurveillanceError(f"'{market_maker}' is not a registered market maker.{suggestion(market_maker, firms)}")
    if (revoked_on := firms[market_maker].revoked_on) and revoked_on < on:
        raise SurveillanceError(
            f"{market_maker} is already revoked from {revoked_on}, and a later date would reinstate it. "
            "If that date is wrong, withdraw or replace the load that gave it: see 'surveillance loads'."
        )
    row = {
        name: value for name, value in asdict(firms[market_maker]).items() if name not in ("effective_from", "history")
    }
    return _load(store, actor, "market_makers", row | {"revoked_on": on, "revocation_only": True}, reason)


def _load(store: Store, actor: str, kind: str, row: dict[str, Any], reason: str) -> int:
    if not reason.strip():
        raise UsageError("Give a reason.")
    with store.draft() as folder:
        path = folder / f"{kind}_recorded_by_staff_{folder.name[:8]}.csv"
        with path.open("w", encoding="utf-8", newline="") as file:
            csv.writer(file).writerows([row.keys(), row.values()])
        try:
            loaded = load_file(
                store, path, ReadOptions(kind=kind), LoadOptions(add=True, reason=reason.strip(), actor=actor)
            )
        except InputError as error:
            raise SurveillanceError(
                " ".join(f"{(each.column or 'row').capitalize()}: {each.cause}" for each in error.problems)
            ) from None
    if loaded.outcome != "loaded" or loaded.load_id is None:
        raise SurveillanceError(f"Exactly that is already on record, as load {loaded.load_id}.")
    return loaded.load_id
