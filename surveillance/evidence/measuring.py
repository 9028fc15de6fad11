"""Measures a run's days."""

import os
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

from surveillance.measure.day import measure_day
from surveillance.measure.facts import Facts
from surveillance.measure.plan import DayPlan
from surveillance.progress import Progress, silent


@dataclass(frozen=True)
class Measurer:
    progress: Progress = silent

    def __call__(self, root: Path, plans: Sequence[DayPlan]) -> Iterator[Facts]:
        for done, plan in enumerate(plans):
            self.progress("Measuring days", done, len(plans))
            yield measure_day(root, plan, os.cpu_count() or 1)
        self.progress("Measuring days", len(plans), len(plans))
