"""Whether a sealed run's data has changed since, in a way that could change what it found."""

import hashlib
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property

from surveillance.errors import SurveillanceError
from surveillance.files import replace_file
from surveillance.runs.request import RunRequest
from surveillance.runs.sealed import SealedRun
from surveillance.store.folder import Store
from surveillance.store.ledger import Load, LoadsByTime, bearing_on, readings_of, standing_loads
from surveillance.store.log import Entry
from surveillance.version import VERSION


@dataclass(frozen=True)
class Staleness:
    store: Store
    log: list[Entry]

    def is_stale(self, run: SealedRun) -> bool:
        if run.number not in self._answers:
            self._answers[run.number] = self._differs(run, self._loads_now(run))
        return self._answers[run.number]

    @cached_property
    def _answers(self) -> dict[int, bool]:
        return {}

    def warning(self, run: SealedRun) -> str:
        if run.superseded_by:
            return f"Run {run.number} is superseded by run {run.superseded_by}."
        if self.is_stale(run):
            return f"The data has changed since run {run.number}, and a new run may find otherwise."
        return ""

    def undated_changes(self, run: SealedRun) -> list[Load]:
        """Undated reference data that has been loaded or withdrawn since. It is seldom meant for a closed quarter."""
        used, now = ({load.load_id: load for load in loads} for loads in (run.loads, self._loads_now(run)))
        changed = ((used | now)[number] for number in sorted(used.keys() ^ now.keys()))
        return [load for load in changed if load.has_undated_reference]

    def dated_rerun(self, run: SealedRun) -> RunRequest | None:
        """The run again, with its undated reference data as it was, if anything else has changed it."""
        undated = {load.load_id for load in self.undated_changes(run)}
        loads = [
            *(load for load in self._loads_now(run) if load.load_id not in undated),
            *(load for load in run.loads if load.load_id in undated),
        ]
        loads.sort(key=lambda load: load.load_id)
        return replace(run.request, loads=tuple(loads)) if self._differs(run, loads) else None

    @cached_property
    def _standing(self) -> dict[int, Load]:
        return {load.load_id: load for load in standing_loads(self.log)}

    @cached_property
    def _by_time(self) -> LoadsByTime:
        return LoadsByTime(self._standing.values())

    def _loads_now(self, run: SealedRun) -> list[Load]:
        """A load that the run lists stays listed, since older runs list some that do not bear on them."""
        used = set(run.event.load_ids)
        bearing = bearing_on(
            self._by_time.near(run.quarter), run.quarter, run.date_line, run.as_of if run.provisional else None
        )
        listed = sorted(used | {load.load_id for load in bearing})
        return [self._standing[number] for number in listed if number in self._standing]

    def _differs(self, run: SealedRun, loads: Sequence[Load]) -> bool:
        """Comparing takes as long as planning two runs, so the answer is kept until the loads change."""
        used = tuple(load.load_id for load in loads), readings_of(loads)
        if used == (run.event.load_ids, run.event.readings):
            return False
        key = hashlib.sha256(repr((VERSION, run.entry.hash, used)).encode()).hexdigest()
        kept = self.store.cache / "comparisons" / f"{run.number}-{key}"
        with suppress(OSError, KeyError):
            return {b"differs": True, b"same": False}[kept.read_bytes()]
        try:
            again = replace(run.request, loads=tuple(loads)).inputs(self.store, self.log)
            differs = again.under(run.record.method).fingerprint != run.inputs.fingerprint
        except SurveillanceError:  # Running again will say what is wrong with the new data.
            return True
        with suppress(OSError):
            replace_file(kept, b"differs" if differs else b"same", durable=False)
        return differs
