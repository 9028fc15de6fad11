"""Real helper processes, called however little there is to measure."""

import os
import signal
import subprocess
import sys
import threading
import time
from contextlib import ExitStack, suppress
from unittest.mock import Mock

import psutil
import pytest

import surveillance
from surveillance.config.operations import Performance
from surveillance.measure import day, helper, ticks, workers
from surveillance.store.locks import holding
from tests.reference.results import differences, reference_results
from tests.support.exchange import DAYS, HOUR, WHOLE_DAY, Exchange, time_in_states
from tests.support.random_programmes import random_exchange_with_programmes

pytestmark = pytest.mark.usefixtures("no_pdfs")


@pytest.fixture
def started(monkeypatch):
    """The helpers' processes. Each is ready before the first batch is."""
    found, expect = [], workers.Workers.expect

    def expect_and_wait(self, count):
        threads, children = set(threading.enumerate()), psutil.Process().children()
        expect(self, count)
        found.extend(each for each in psutil.Process().children() if each not in children)
        for thread in set(threading.enumerate()) - threads:
            thread.join()

    monkeypatch.setattr(workers, "TICKS_WORTH_A_HELPER", 0)
    monkeypatch.setattr(workers.Workers, "expect", expect_and_wait)
    monkeypatch.setattr(Performance, "workers", 2)
    return found


@pytest.fixture
def measured_here(monkeypatch):
    """One batch at a time, so that a fit helper gets them all. Lists those that none took."""
    found, measure, turn, one_at_a_time = [], day.measure_batch, workers.Workers.turn, 1 << 60
    monkeypatch.setattr(workers.Workers, "turn", lambda self, _: turn(self, one_at_a_time))
    monkeypatch.setattr(day, "measure_batch", lambda data, names: found.append(names) or measure(data, names))
    return found


@pytest.fixture
def exchange(tmp_path):
    exchange = Exchange(tmp_path)
    exchange.product("A")
    exchange.market_maker("MM", ["A"])
    for each in DAYS[:3]:
        exchange.quote("MM", "A1", "50.00", "50.10", at="09:00", on=each)
    exchange.load()
    return exchange


def assert_measured_rightly(exchange, **options):
    run = surveillance.run("2025Q1", store=exchange.store, as_of=DAYS[2], **options)
    assert time_in_states(run.results["market_makers"]["MM"]) == {
        "no_quote": 3 * HOUR // 2,
        "compliant": 3 * (WHOLE_DAY - HOUR // 2),
    }


@pytest.mark.parametrize("seed", range(2))
def test_a_helper_agrees_with_the_reference_and_ends_with_the_run(tmp_path, started, measured_here, seed):
    exchange = random_exchange_with_programmes(tmp_path, seed, with_categories=True)
    expected = reference_results(exchange.inputs, exchange.config, exchange.quarter, exchange.as_of)
    assert list(differences(expected, exchange.seal(exchange.quarter, as_of=exchange.as_of))) == []
    assert measured_here == []
    assert [each.is_running() for each in started] == [False]


def test_the_batches_of_a_killed_helper_are_measured_here(exchange, started, measured_here):
    def kill(_task, done, total):
        if total and not done:
            started[0].kill()

    assert_measured_rightly(exchange, progress=kill)
    assert measured_here == [["AU"]] * 3


def test_the_batches_of_a_hung_helper_are_measured_here(exchange, started, measured_here, monkeypatch):
    measure = helper.Helper.measure
    monkeypatch.setattr(helper, "PATIENCE_SECONDS", 0.1)
    monkeypatch.setattr(helper.Helper, "measure", lambda *asked: started[0].suspend() or measure(*asked))
    assert_measured_rightly(exchange)
    assert measured_here == [["AU"]] * 3


@pytest.mark.usefixtures("measured_here")
def test_ctrl_c_ends_a_run_that_waits_on_a_hung_helper(exchange, started, monkeypatch, request):
    measure = helper.Helper.measure
    before = signal.signal(signal.SIGINT, signal.default_int_handler)  # A job in the background ignores it.
    request.addfinalizer(lambda: signal.signal(signal.SIGINT, before))

    def hang_and_interrupt(*asked):
        started[0].suspend()
        signal.pthread_kill(threading.main_thread().ident, signal.SIGINT)
        return measure(*asked)

    monkeypatch.setattr(helper, "PATIENCE_SECONDS", 3600)
    monkeypatch.setattr(helper.Helper, "measure", hang_and_interrupt)
    with pytest.raises(KeyboardInterrupt):
        surveillance.run("2025Q1", store=exchange.store, as_of=DAYS[0])
    assert (started[0].is_running(), surveillance.runs(store=exchange.store)) == (False, [])


def test_a_second_run_says_whom_it_waits_for(exchange):
    said = []
    with ExitStack() as first:
        first.enter_context(holding(exchange.store / "run.lock", "The turn to run", 0))
        assert_measured_rightly(exchange, progress=lambda task, *_: said.append(task) or first.close())
    assert said[0].startswith("Waiting for '")
    assert f"process {os.getpid()}" in said[0]


def test_a_helper_of_another_build_is_given_nothing(exchange, started, measured_here, monkeypatch):
    monkeypatch.setattr(helper, "code_mark", lambda: "older")
    assert_measured_rightly(exchange)
    assert (len(started), len(measured_here)) == (1, 3)


def test_a_run_needs_no_helper_to_start(exchange, started, monkeypatch, tmp_path):
    monkeypatch.setattr(sys, "executable", str(tmp_path / "gone"))
    assert_measured_rightly(exchange)
    assert started == []


@pytest.mark.usefixtures("started", "measured_here")
def test_a_file_that_a_helper_cannot_read_is_named(exchange):
    path = min(exchange.store.glob("loads/*/quotes/*.parquet"))
    data = path.read_bytes()
    footer = len(data) - 8 - int.from_bytes(data[-8:-4], "little")
    path.write_bytes(data[:4] + b"\xff" * (footer - 4) + data[footer:])
    with pytest.raises(surveillance.SurveillanceError, match=f"{path.name} is missing or damaged"):
        surveillance.run("2025Q1", store=exchange.store, as_of=DAYS[2])
    assert surveillance.runs(store=exchange.store) == []


def test_a_helper_ends_when_its_caller_is_killed():
    script = "from surveillance.measure.helper import Helper; own = Helper(); print(own.is_fit(), flush=True); input()"
    with subprocess.Popen([sys.executable, "-c", script], stdin=subprocess.PIPE, stdout=subprocess.PIPE) as caller:
        assert caller.stdout.readline().strip() == b"True"
        (orphan,) = psutil.Process(caller.pid).children()
        caller.kill()
    deadline = time.monotonic() + 60
    with suppress(psutil.NoSuchProcess):
        while orphan.status() != psutil.STATUS_ZOMBIE:  # A container may have nobody to reap it.
            assert time.monotonic() < deadline
            time.sleep(0.02)


@pytest.mark.parametrize("seed", range(2))
def test_files_read_in_many_pieces_agree_with_the_reference(tmp_path, monkeypatch, seed):
    monkeypatch.setattr(ticks, "_GAP_WORTH_SKIPPING", -1)
    exchange = random_exchange_with_programmes(tmp_path, seed, with_categories=True)
    expected = reference_results(exchange.inputs, exchange.config, exchange.quarter, exchange.as_of)
    assert list(differences(expected, exchange.run(exchange.quarter, as_of=exchange.as_of))) == []


def test_small_batches_do_not_pass_a_large_one_that_is_waiting(monkeypatch):
    monkeypatch.setattr(Performance, "workers", 3)
    shared, order = workers.Workers(), []

    def take_turn(name, count):
        with shared.turn(count):
            order.append(name)

    large, small = (threading.Thread(target=take_turn, args=each) for each in (("large", 1 << 60), ("small", 1)))
    with shared.turn(1):
        large.start()
        while not shared._head_of_the_queue.locked():
            time.sleep(0.001)
        small.start()
        small.join(0.1)
    large.join()
    small.join()
    assert order == ["large", "small"]


@pytest.mark.parametrize(
    ("cores", "memory", "helpers"), [(1, "8GiB", 0), (2, "1GiB", 0), (4, "2GiB", 1), (3, "8GiB", 2)]
)
def test_there_is_a_process_for_each_core_and_gib_at_most(monkeypatch, cores, memory, helpers):
    called = []
    monkeypatch.setattr(Performance, "workers", cores)
    monkeypatch.setattr(workers, "Helper", lambda: called.append(1) or Mock(is_fit=lambda: False))
    shared = workers.Workers(Performance(memory=memory))
    shared.expect(7_999_999)
    assert called == []
    shared.expect(8_000_000)
    shared.expect(8_000_000)
    assert len(called) == helpers
