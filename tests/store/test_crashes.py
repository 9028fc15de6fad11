"""Real processes that are killed, run out of disk, or meet each other."""

import gzip
import os
import random
import resource
import shutil
import signal
import subprocess
import sys
import time
from datetime import date

import duckdb
import pytest

import surveillance
from surveillance.store.folder import Store
from surveillance.store.locks import BusyError
from tests.support import fix
from tests.support.commands import COMMAND, command, command_in_a_process
from tests.support.console import store_with_a_failure
from tests.support.internals import log_length

pytestmark = pytest.mark.usefixtures("no_pdfs", "real_connections")

ROWS = 20_000
DIES_AT = """
import os, signal, sys
from surveillance.cli import main
from surveillance.store import folder, parts

owner, name = sys.argv.pop(1).rsplit(".", 1)
original = getattr(eval(owner), name)

def then_die(*arguments, **options):
    original(*arguments, **options)
    os.kill(os.getpid(), signal.SIGKILL)

setattr(eval(owner), name, then_die)
main()
"""


@pytest.fixture
def files(write):
    def quotes(day):
        noise = random.Random(day)
        rows = (f"2025-01-{day:02}T10:00:00.{noise.randrange(10**9):09},MM,A1,50,1,51,1\n" for _ in range(ROWS))
        return "ts,market_maker,contract,bid,bid_size,ask,ask_size\n" + "".join(rows)

    return [write(f"in/quotes_{day}.csv", quotes(day)) for day in (2, 3, 6)]


def files_wholly_in(store):
    assert surveillance.verify(store=store).problems == ()
    whole, part = divmod(surveillance.sql("select count(*) as n from quotes", store=store)[0]["n"], ROWS)
    assert (whole, part) == (len(surveillance.loads(store=store)), 0)
    return whole


@pytest.mark.parametrize(
    ("step", "survives"),
    [
        ("parts.PartWriter._write", 0),
        ("folder.Transaction.keep", 0),
        ("folder.Transaction.append", 0),
        ("folder.replace_file", 1),
    ],
)
def test_a_kill_after_each_step_of_a_load_leaves_the_file_in_or_out(store, files, step, survives):
    assert files_wholly_in(store) == 0
    killed = subprocess.run([sys.executable, "-c", DIES_AT, step, "load", files[0], "--store", store])
    assert (killed.returncode, files_wholly_in(store)) == (-signal.SIGKILL, survives)
    surveillance.load(files, store=store)
    assert files_wholly_in(store) == 3
    assert not any(path.is_dir() for path in (store / "work").iterdir())


@pytest.mark.parametrize("step", ["folder.Transaction.keep", "folder.Transaction.append"])
def test_a_kill_while_sealing_leaves_no_run(sample_store, step):
    store = sample_store
    killed = subprocess.run(
        [sys.executable, "-c", DIES_AT, step, "run", "2025Q1", "--as-of", "2025-01-02", "--store", store]
    )
    assert (killed.returncode, surveillance.runs(store=store)) == (-signal.SIGKILL, [])
    assert surveillance.run("2025Q1", store=store, as_of=date(2025, 1, 2)).run == 1
    assert surveillance.verify(store=store).ok


@pytest.mark.parametrize("step", ["folder.Transaction.keep", "folder.Transaction.append"])
@pytest.mark.parametrize(
    "words",
    [("attach", "1", __file__, "--description", "A reply"), ("close", "1", "warning_letter", "--reason", "Wide")],
)
def test_a_kill_while_keeping_a_file_with_a_case_leaves_the_case_as_it_was(tmp_path, words, step):
    store = store_with_a_failure(tmp_path)
    entries = log_length(store)
    killed = subprocess.run([sys.executable, "-c", DIES_AT, step, "cases", *words, "--store", store])
    assert (killed.returncode, log_length(store)) == (-signal.SIGKILL, entries)
    assert command("cases", *words, "--store", store).returncode == 0
    assert surveillance.verify(store=store).ok


def test_a_kill_after_the_result_views_are_made_leaves_them_as_they_were(sample_store):
    run = ("run", "2025Q1", "--as-of", "2025-01-02", "--store", sample_store)
    killed = subprocess.run([sys.executable, "-c", DIES_AT, "folder.show_sealed", *run])
    assert killed.returncode == -signal.SIGKILL
    assert surveillance.sql("select * from daily_quoting", store=sample_store) == []


def test_a_kill_while_loading_a_fix_log_leaves_neither_its_rows_nor_its_session(sample_store, write):
    log = write("session.log", fix.quote("14:30:00", 51, sender="NEWCOMER").replace("|", "\x01"))
    loads = len(surveillance.loads(store=sample_store))
    killed = subprocess.run(
        [sys.executable, "-c", DIES_AT, "folder.Transaction.keep", "load", log, "--store", sample_store]
    )
    assert (killed.returncode, len(surveillance.loads(store=sample_store))) == (-signal.SIGKILL, loads)
    surveillance.load(log, store=sample_store)
    assert surveillance.sql("select ask from quotes where market_maker = 'NEWCOMER'", store=sample_store) == [
        {"ask": 51}
    ]
    assert surveillance.verify(store=sample_store).ok


def test_kills_at_random_moments_never_leave_part_of_a_file(store, files):
    moments = random.Random(1)
    for _ in range(5):
        process = subprocess.Popen([*COMMAND, "load", *files, "--store", store], stdout=subprocess.DEVNULL)
        time.sleep(moments.uniform(0.4, 1.1))
        process.kill()
        process.wait()
        files_wholly_in(store)
    surveillance.load(files, store=store)
    assert files_wholly_in(store) == 3


@pytest.mark.parametrize("largest_file", [0, 4_000, 200_000])
def test_a_disk_that_fills_gives_a_message_and_a_sound_store(store, files, largest_file):
    def limit():
        resource.setrlimit(resource.RLIMIT_FSIZE, (largest_file, largest_file))

    done = command_in_a_process(
        "load", *files, "--store", store, preexec_fn=limit, env=os.environ | {"PYTHONDONTWRITEBYTECODE": "1"}
    )
    assert (done.returncode == 0) == (files_wholly_in(store) == 3)
    surveillance.load(files, store=store)
    assert files_wholly_in(store) == 3


def test_commands_at_once_take_turns_and_load_each_file_once(store, files):
    racing = [
        subprocess.Popen([*COMMAND, "load", *order, "--store", store], stdout=subprocess.DEVNULL)
        for order in (files, files[::-1], files)
    ]
    assert [process.wait() for process in racing] == [0, 0, 0]
    assert files_wholly_in(store) == 3


@pytest.mark.parametrize(
    ("hold", "says"),
    [
        (
            "from surveillance.store.folder import Store; held = Store(sys.argv[1]).transaction(); held.__enter__()",
            "held by",
        ),
        ("import duckdb; held = duckdb.connect(sys.argv[1] + '/surveillance.duckdb')", "Another program"),
    ],
)
def test_a_command_that_cannot_get_its_turn_says_who_has_it(store, hold, says):
    script = f"import sys; {hold}; print(flush=True); input()"
    with subprocess.Popen(
        [sys.executable, "-c", script, store], stdin=subprocess.PIPE, stdout=subprocess.PIPE
    ) as holder:
        holder.stdout.readline()
        with pytest.raises(BusyError, match=rf"(?s){says}.*{holder.pid}"), Store(store).transaction(wait_seconds=0.2):
            pass
        holder.kill()


def test_a_backup_restores_and_does_not_depend_on_the_original(sealed_store, tmp_path):
    assert command("backup", tmp_path / "copy", "--store", sealed_store).returncode == 0
    shutil.rmtree(sealed_store)
    restored = shutil.move(tmp_path / "copy", tmp_path / "restored")
    assert surveillance.verify(store=restored, recompute=True).ok
    with duckdb.connect(restored / "surveillance.duckdb", read_only=True) as database:
        assert database.execute("select count(*) from products").fetchone() == (2,)


def test_a_file_that_unpacks_without_end_is_refused_in_little_memory(store, write):
    bomb = write(
        "quotes.csv.gz",
        gzip.compress(b"ts,market_maker,contract,bid,bid_size,ask,ask_size\n") + gzip.compress(b"\n" * (32 << 20)) * 72,
    )
    # A process inherits its parent's peak memory, so a small one stands between the test runner and the command.
    script = (
        "import resource, subprocess, sys;"
        " done = subprocess.run([sys.executable, '-m', 'surveillance', *sys.argv[1:]]);"
        " print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss); sys.exit(done.returncode)"
    )
    done = subprocess.run(
        [sys.executable, "-c", script, "load", bomb, "--store", store], capture_output=True, text=True
    )
    assert (done.returncode, "over 500 times its size" in done.stderr) == (1, True)
    assert int(done.stdout) * (1 if sys.platform == "darwin" else 1024) < 1 << 30
