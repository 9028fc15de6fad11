"""Gets each day's facts: from the cache if nothing that bears on the day has changed, else here or on a cluster."""

import hashlib
import zipfile
from collections.abc import Generator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, suppress
from dataclasses import dataclass, field
from pathlib import Path

import polars as pl

from surveillance.config.operations import Performance
from surveillance.files import replace_file
from surveillance.measure.day import measure_day
from surveillance.measure.facts import Facts
from surveillance.measure.plan import DayPlan
from surveillance.measure.saved_facts import code_mark, from_bytes, to_bytes
from surveillance.measure.worker_budget import worker_budget
from surveillance.progress import Progress, silent
from surveillance.store.folder import Store

_VERSIONS_KEPT = 3


@dataclass
class Measurer:
    progress: Progress = silent
    performance: Performance = field(default_factory=Performance)
    cache: Path | None = None
    cluster: str | None = None
    days_measured: int = 0

    @staticmethod
    def of(store: Store, progress: Progress = silent, cluster: str | None = None) -> "Measurer":
        return Measurer(progress, store.settings.performance, store.cache / "days", cluster)

    def measure(self, root: Path, plans: Sequence[DayPlan]) -> list[Facts]:
        found = {plan.day.date: facts for plan in plans if (facts := self._recall(plan)) is not None}
        due = [plan for plan in plans if plan.day.date not in found]
        self.days_measured = len(due)
        self.progress("Measuring days", 0, len(due))
        with closing(self._fresh(root, due)) as fresh:
            for done, (plan, facts) in enumerate(fresh, 1):
                found[plan.day.date] = facts
                self._keep(plan, facts)
                self.progress("Measuring days", done, len(due))
        return [found[plan.day.date] for plan in plans]

    def _fresh(self, root: Path, plans: Sequence[DayPlan]) -> Generator[tuple[DayPlan, Facts]]:
        if self.cluster is None:
            return _measure_here(root, plans, self.performance)
        from surveillance.measure.cluster import measure_on_cluster

        return measure_on_cluster(self.cluster, root, plans, self.performance)

    def _recall(self, plan: DayPlan) -> Facts | None:
        try:
            return from_bytes(_file(self.cache, plan).read_bytes()) if self.cache else None
        except (OSError, KeyError, ValueError, NotImplementedError, zipfile.BadZipFile, pl.exceptions.PolarsError):
            return None

    def _keep(self, plan: DayPlan, facts: Facts) -> None:
        if self.cache:
            with suppress(OSError):  # Without a cache the next run is only slower.
                replace_file(_file(self.cache, plan), to_bytes(facts), durable=False)
                for stale in sorted(self.cache.glob(f"{plan.day.date}-*"), key=lambda path: path.stat().st_mtime_ns)[
                    :-_VERSIONS_KEPT
                ]:
                    stale.unlink()


def _measure_here(root: Path, plans: Sequence[DayPlan], performance: Performance) -> Generator[tuple[DayPlan, Facts]]:
    """Two days overlap, so that the cores stay busy while one is opened or summed up."""
    ticks = sum(part.rows for plan in plans for part in plan.parts)
    with worker_budget(ticks, performance) as budget, ThreadPoolExecutor(min(2, budget.workers)) as pool:
        yield from zip(plans, pool.map(lambda plan: measure_day(root, plan, budget), plans), strict=True)


def _file(cache: Path, plan: DayPlan) -> Path:
    return cache / f"{plan.day.date}-{hashlib.sha256((code_mark() + plan.fingerprint).encode()).hexdigest()}"
