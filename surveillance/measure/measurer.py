"""Gets each day's facts: from the cache if nothing that bears on the day has changed, else here or on a cluster."""

from collections.abc import Generator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, suppress
from dataclasses import dataclass, field, replace
from pathlib import Path

import polars as pl

from surveillance.compiler import must_compile
from surveillance.measure.day_cache import DayCache
from surveillance.measure.facts import Facts
from surveillance.measure.plan import DayPlan
from surveillance.measure.workers import Workers
from surveillance.progress import COMPILING, Progress, silent
from surveillance.store.folder import Store
from surveillance.store.kinds import LINE

_CARRIED_LOAD = 0
"""No load has this number. With it, a line is a place among the day's carried orders."""


@dataclass
class Measurer:
    progress: Progress = silent
    workers: Workers = field(default_factory=Workers)
    cache: DayCache = field(default_factory=DayCache)
    cluster: str | None = None
    days_measured: int = 0

    @staticmethod
    def of(
        store: Store, progress: Progress = silent, cluster: str | None = None, workers: Workers | None = None
    ) -> "Measurer":
        return Measurer(
            progress, workers or Workers(store.settings.performance), DayCache(store.cache / "days"), cluster
        )

    def measure(self, root: Path, plans: Sequence[DayPlan]) -> list[Facts]:
        found = {plan.day.date: facts for plan in plans if (facts := self._recall(plan)) is not None}
        due = [_without_carried_sources(plan) for plan in plans if plan.day.date not in found]
        self.days_measured = len(due)
        is_first = due and self.cluster is None and must_compile("loops")
        self.progress(COMPILING if is_first else "Measuring days", 0, len(due))
        with closing(self._fresh(root, due)) as fresh:
            for done, (plan, facts) in enumerate(fresh, 1):
                found[plan.day.date] = facts
                self.cache.keep(plan.day.date, plan.fingerprint, facts.tables())
                self.progress("Measuring days", done, len(due))
        return [_with_carried_sources(found[plan.day.date], plan) for plan in plans]

    def _fresh(self, root: Path, plans: Sequence[DayPlan]) -> Generator[tuple[DayPlan, Facts]]:
        if self.cluster is None:
            return _measure_here(root, plans, self.workers)
        from surveillance.measure.cluster import measure_on_cluster

        return measure_on_cluster(self.cluster, root, plans, self.workers.performance)

    def _recall(self, plan: DayPlan) -> Facts | None:
        with suppress(TypeError):  # A damaged file may have lost a table's name.
            return Facts(**tables) if (tables := self.cache.recall(plan.day.date, plan.fingerprint)) else None
        return None


def _measure_here(root: Path, plans: Sequence[DayPlan], workers: Workers) -> Generator[tuple[DayPlan, Facts]]:
    """Two days overlap, so that the cores stay busy while one is opened or summed up."""
    if plans:
        workers.expect(sum(plan.ticks for plan in plans))  # First, so that helpers start while numba is imported here.
        from surveillance.measure.day import measure_day

        with ThreadPoolExecutor(min(2, workers.count)) as pool:
            try:
                yield from zip(plans, pool.map(lambda plan: measure_day(root, plan, workers), plans), strict=True)
            except BaseException:  # Such as Ctrl-C. The pool waits for its threads, and one may wait on a hung helper.
                workers.dismiss_helpers()
                raise


def _without_carried_sources(plan: DayPlan) -> DayPlan:
    """So that a day's facts still serve when an earlier file is replaced, and the same orders come from new lines."""
    if plan.carried.is_empty():
        return plan
    places = {"load_id": pl.lit(_CARRIED_LOAD, pl.Int64), LINE: pl.int_range(pl.len())}
    return replace(plan, carried=plan.carried.with_columns(**places))


def _with_carried_sources(facts: Facts, plan: DayPlan) -> Facts:
    if plan.carried.is_empty():
        return facts
    sources = {}
    for row in ("quote", "bid", "ask"):
        place = pl.when(pl.col(f"{row}_load") == _CARRIED_LOAD).then(f"{row}_line")
        for name, column in ((f"{row}_load", "load_id"), (f"{row}_line", LINE)):
            sources[name] = pl.coalesce(pl.lit(plan.carried[column]).gather(place), name)
    return replace(facts, episodes=facts.episodes.with_columns(**sources))
