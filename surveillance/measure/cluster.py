"""Sends days to Dask workers that see the store on a shared file system."""

import pickle
from collections.abc import Generator, Sequence
from pathlib import Path
from typing import Any

from surveillance.config.operations import Performance
from surveillance.errors import SurveillanceError
from surveillance.measure.code_mark import code_mark
from surveillance.measure.day_cache import from_bytes
from surveillance.measure.facts import Facts
from surveillance.measure.plan import DayPlan
from surveillance.store.folder import DATABASE
from surveillance.version import VERSION

CONNECT_SECONDS = 10
WORKER_WAIT_SECONDS = 60


def measure_on_cluster(
    address: str, root: Path, plans: Sequence[DayPlan], performance: Performance
) -> Generator[tuple[DayPlan, Facts]]:
    """If a worker dies, Dask gives its days to another."""
    try:
        import distributed
    except ImportError:
        raise SurveillanceError(
            "--cluster needs the 'cluster' extra. In the software's folder: pip install '.[cluster]'"
        ) from None
    dask: Any = distributed
    try:
        client = dask.Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise SurveillanceError(f"No Dask scheduler answers at {address}: {error}") from None
    task = _task(str(root), str(root / DATABASE), VERSION, code_mark())
    with client:
        try:
            _await_a_worker(client)
            for worker, objection in sorted(client.run(task, None).items()):
                if objection:
                    raise SurveillanceError(f"Worker {worker} {objection}")
            pending = {client.submit(task, pickle.dumps((plan, performance)), pure=False): plan for plan in plans}
            while pending:
                try:
                    with client.as_current():
                        finished = dask.wait(list(pending), timeout=2, return_when="FIRST_COMPLETED").done
                except TimeoutError:
                    _await_a_worker(client)
                    continue
                for future in finished:
                    plan, result = pending.pop(future), future.result()
                    if isinstance(result, str):
                        raise SurveillanceError(f"The worker that took {plan.day.date} {result}")
                    yield plan, Facts(**from_bytes(result))
        except (dask.KilledWorker, dask.client.FutureCancelledError, OSError) as error:
            raise SurveillanceError(f"The cluster could not finish: {error}. Days already measured are kept.") from None


def _await_a_worker(client: Any) -> None:
    from distributed.exceptions import WorkerStartTimeoutError

    try:
        client.wait_for_workers(1, timeout=WORKER_WAIT_SECONDS)
    except (TimeoutError, WorkerStartTimeoutError):
        raise SurveillanceError(
            f"The cluster has had no worker for {WORKER_WAIT_SECONDS} seconds. Days already measured are kept."
        ) from None


def _task(root: str, database: str, version: str, mark: str) -> Any:
    """A nested function travels as code, so even a worker with another version, or none, can say what is wrong."""

    def measure(job: bytes | None) -> bytes | str:
        import pickle
        from pathlib import Path

        try:
            from surveillance.errors import SurveillanceError
            from surveillance.measure.code_mark import code_mark
            from surveillance.measure.day import measure_day
            from surveillance.measure.day_cache import to_bytes
            from surveillance.measure.workers import Workers
            from surveillance.version import VERSION
        except ImportError as error:
            return f"lacks this software ({error}). Install version {version} there."
        if code_mark() != mark:
            return (
                f"has a different version of this software ({VERSION}, build {code_mark()[:8]}), not {version}, build"
                f" {mark[:8]}."
            )
        if not Path(database).is_file():
            return f"cannot see the store at {root}. Mount it at that same path on every worker."
        try:
            if job is None:
                return b""
            plan, performance = pickle.loads(job)
            workers = Workers(performance)
            workers.expect(plan.ticks)
            return to_bytes(measure_day(Path(root), plan, workers).tables())
        except SurveillanceError as error:
            return f"failed: {error}"

    return measure
