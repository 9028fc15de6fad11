"""What staff enter by hand is written as a small file, and enters the ledger like any other."""

import csv
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

from surveillance.config.read_options import ReadOptions
from surveillance.errors import SurveillanceError, UsageError
from surveillance.ingest.loading import LoadOptions, load_file
from surveillance.ingest.problems import InputError
from surveillance.messages import both
from surveillance.store.folder import Store
from surveillance.store.ledger import parts_of, standing_loads

Rows = Sequence[Mapping[str, object]]


@contextmanager
def as_file(store: Store, name: str, rows: Rows) -> Iterator[Path]:
    """A refusal names only the column, since whoever typed the rows never saw a file."""
    with store.draft() as folder:
        path = folder / f"{name}_{folder.name[:8]}.csv"
        with path.open("w", encoding="utf-8", newline="") as file:
            csv.writer(file).writerows([rows[0].keys(), *(row.values() for row in rows)])
        try:
            yield path
        except InputError as error:
            causes = (f"{(each.column or 'row').capitalize()}: {both(each.cause)}" for each in error.problems)
            raise SurveillanceError(" ".join(dict.fromkeys(causes))) from None


def enter(store: Store, actor: str, kind: str, rows: Rows, reason: str, *, is_determination: bool = False) -> int:
    """Gives the number of the load."""
    if not reason.strip():
        raise UsageError("Give a reason.")
    reading = ReadOptions(kind=kind)
    loading = LoadOptions(add=True, reason=reason.strip(), actor=actor, uses_feeds=False)
    with as_file(store, f"{kind}_{'recorded' if is_determination else 'entered'}_by_staff", rows) as path:
        loaded = load_file(store, path, reading, loading)
        is_repeat = loaded.outcome == "already_loaded" and not is_determination
        if is_repeat and parts_of(standing_loads(store.log()), kind)[-1].load_id != loaded.load_id:
            # A later load may have superseded it, and going back to what was said before must take effect.
            loaded = load_file(store, path, reading, replace(loading, replaces=loaded.load_id))
    if loaded.outcome != "loaded" or loaded.load_id is None:
        raise SurveillanceError(f"Exactly that is already on record, as load {loaded.load_id}.")
    return loaded.load_id
