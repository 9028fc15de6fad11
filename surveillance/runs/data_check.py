"""The data-quality checks on their own, with no run sealed."""

from datetime import UTC, date, datetime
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
from surveillance.units import to_ns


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
    inputs, now_ns = RunInputs.current(store, log, period, as_of), to_ns(datetime.now(UTC))
    covered = inputs.rules.period
    # As in a run, a day under way is left out. A quarter that has not begun holds a rehearsal's data.
    if covered.days[0].start_ns <= now_ns < covered.days[-1].close_ns:
        inputs = RunInputs.current(store, log, period, covered.last_closed(now_ns))
    findings = inputs.assess(Measurer.of(store, progress))
    return [issue_record(issue, store.settings.timezone) for issue in findings.data_issues]
