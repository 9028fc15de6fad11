"""A real Dask scheduler and real worker processes, on loopback."""

import shutil
import subprocess
import sys
from contextlib import ExitStack, contextmanager
from datetime import date

import pytest
from distributed import Client, LocalCluster

import surveillance
from surveillance.measure import cluster as on_cluster
from tests.support.exchange import DAYS, HOUR, WHOLE_DAY, Exchange, time_in_states

pytestmark = pytest.mark.usefixtures("no_pdfs")


@contextmanager
def empty_cluster():
    options = {
        "host": "127.0.0.1",
        "protocol": "tcp",
        "dashboard_address": "127.0.0.1:0",
        "scheduler_kwargs": {"dashboard": False},
    }
    with LocalCluster(n_workers=0, **options) as cluster:
        yield cluster.scheduler_address


@pytest.fixture
def scheduler():
    with empty_cluster() as address:
        yield address


@contextmanager
def workers(address, count, first=""):
    arguments = [
        address,
        "--host",
        "127.0.0.1",
        "--dashboard-address",
        "127.0.0.1:0",
        "--no-dashboard",
        "--no-nanny",
        "--nthreads",
        "1",
    ]
    script = f"{first}\nfrom distributed.cli.dask_worker import main; main()"
    with ExitStack() as stack:
        started = [
            stack.enter_context(subprocess.Popen([sys.executable, "-c", script, *arguments], stderr=subprocess.DEVNULL))
            for _ in range(count)
        ]
        for process in started:
            stack.callback(process.kill)
        with Client(address, set_as_default=False) as client:
            client.wait_for_workers(count, timeout=120)
        yield started


def test_a_cluster_gives_identical_findings_though_a_worker_is_killed_midway(scheduler, demo, tmp_path):
    store, as_of = shutil.copytree(demo / "store", tmp_path / "store"), date(2025, 1, 17)
    here = surveillance.run("2025Q1", store=store, as_of=as_of)
    shutil.rmtree(store / "cache" / "days")
    with workers(scheduler, 2) as started:

        def progress(task, done, total):
            if done == 3:
                started[0].kill()

        run = surveillance.run("2025Q1", store=store, as_of=as_of, cluster=scheduler, progress=progress)
        assert (started[0].poll(), started[1].poll(), run.days_measured) == (-9, None, 11)
    assert (run.folder / "findings.json").read_bytes() == (here.folder / "findings.json").read_bytes()


def test_a_cluster_is_sent_the_orders_carried_into_each_day(scheduler, tmp_path):
    exchange = Exchange(tmp_path)
    exchange.product("A")
    exchange.market_maker("MM", ["A"])
    exchange.feed_complete(DAYS[:3])
    exchange.order("MM", "A1", "B", "buy", "50.00", on="2024-12-31", time_in_force="gtc")
    exchange.order("MM", "A1", "S", "sell", "50.10", time_in_force="gtc")
    exchange.cancel("MM", "A1", "S", at="09:30", on=DAYS[2])
    exchange.load()
    with workers(scheduler, 1):
        run = surveillance.run("2025Q1", store=exchange.store, as_of=DAYS[2], cluster=scheduler)
    times = time_in_states(run.results["market_makers"]["MM"])
    assert times == {"compliant": 2 * WHOLE_DAY + HOUR, "one_sided": WHOLE_DAY - HOUR}


@pytest.mark.parametrize(
    ("first", "message"),
    [
        (
            "import surveillance.version as version; version.VERSION = '0.0.1'",
            r"Worker tcp://127.0.0.1:\d+ has a different version .*0\.0\.1",
        ),
        ("import sys; sys.modules['surveillance'] = None", "lacks this software"),
        (
            "import pathlib; pathlib.Path.is_file = lambda path: path.suffix != '.duckdb' and path.exists()",
            "cannot see the store",
        ),
    ],
)
def test_an_unfit_worker_is_a_clear_error(scheduler, sample_store, first, message):
    with workers(scheduler, 1, first), pytest.raises(surveillance.SurveillanceError, match=message):
        surveillance.run("2025Q1", store=sample_store, cluster=scheduler)
    assert surveillance.runs(store=sample_store) == []


def test_no_worker_or_no_scheduler_is_a_clear_error(sample_store, monkeypatch):
    monkeypatch.setattr(on_cluster, "WORKER_WAIT_SECONDS", 1)
    monkeypatch.setattr(on_cluster, "CONNECT_SECONDS", 1)
    with empty_cluster() as address, pytest.raises(surveillance.SurveillanceError, match="no worker"):
        surveillance.run("2025Q1", store=sample_store, cluster=address)
    with pytest.raises(surveillance.SurveillanceError, match="No Dask scheduler answers"):
        surveillance.run("2025Q1", store=sample_store, cluster=address)
