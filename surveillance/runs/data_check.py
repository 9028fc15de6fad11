"""The data-quality checks on their own, with no run sealed."""

from datetime import date
from typing import Any

from surveillance.errors import SurveillanceError
from surveillance.measure.measurer import Measurer
from surveillance.progress import Progress
from surveillance.report.results import issue_record
from surveillance.rulebook.hours import ONE_DAY, DateLine
from surveillance.rulebook.quarters import Quarter
from surveillance.runs.inputs import RunInputs
from surveillance.store.folder import Store
from surveillance.store.ledger import standing_loads, tick_dates


def check_quality(store: Store, quarter: str | None, as_of: date | None, progress: Progress) -> list[dict[str, Any]]:
    log = store.log()
    if quarter is not None:
        period = Quarter.parse(quarter)
    else:
        dates = tick_dates(standing_loads(log), DateLine.of(store.settings))
        as_of = as_of or max({day for day in dates if day <= date.today() + ONE_DAY} or dates, default=None)
        if as_of is None:
            raise SurveillanceError("The store holds no ticks yet, so there is nothing to check.")
        period = Quarter.of(as_of)
    findings = RunInputs.current(store, log, period, as_of).assess(Measurer.of(store, progress))
    return [issue_record(issue, store.settings.timezone) for issue in findings.data_issues]
