"""Earlier quarters' deciding figures. Each run seals its own in a small file, so that its findings need not be read."""

from collections.abc import Sequence
from functools import cache
from pathlib import Path

from pydantic import TypeAdapter

from surveillance.report.trends import QUARTERS_SHOWN, PeriodFigure, period_figures
from surveillance.rulebook.quarters import Quarter
from surveillance.runs.sealed import FIGURES_FILE, FINDINGS_FILE, SealedRun, sealed_runs
from surveillance.store.log import Entry

_WORKED_OUT: dict[str, list[PeriodFigure]] = {}
"""For runs sealed without the file, by the hash of their findings."""


def earlier_figures(root: Path, log: list[Entry], quarter: Quarter) -> list[PeriodFigure]:
    """From the latest final run of each quarter that trends show before this one, oldest first."""
    first = quarter.shifted(1 - QUARTERS_SHOWN)
    latest = {run.quarter: run for run in sealed_runs(root, log) if run.is_final and first <= run.quarter < quarter}
    return [figure for each in sorted(latest) for figure in _figures_of(latest[each])]


def figures_to_json(figures: Sequence[PeriodFigure]) -> bytes:
    return _format().dump_json(list(figures))


def _figures_of(run: SealedRun) -> list[PeriodFigure]:
    if FIGURES_FILE in run.files:
        return _format().validate_json(run.read(FIGURES_FILE))
    digest = run.files[FINDINGS_FILE]
    if digest not in _WORKED_OUT:
        _WORKED_OUT[digest] = period_figures(run.context())
    return _WORKED_OUT[digest]


@cache
def _format() -> TypeAdapter[list[PeriodFigure]]:
    return TypeAdapter(list[PeriodFigure])
