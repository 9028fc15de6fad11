"""The scheduler as a process, on the real clock. The sample's quarter ended long ago."""

import json
import shutil
import subprocess

import pytest

import surveillance
from tests.support.commands import COMMAND, command, command_in_a_process
from tests.support.paths import SAMPLE


def settle_quickly(store):
    with (store / "surveillance.toml").open("a") as settings:
        settings.write("[schedule]\nsettle_seconds = 1\ncheck_seconds = 1\n")


def test_once_loads_the_inbox_and_runs_an_ended_quarter_once(store):
    settle_quickly(store)
    shutil.copytree(SAMPLE / "sample", store / "inbox", dirs_exist_ok=True)
    assert [command_in_a_process("schedule", "--once", "--store", store).returncode for _ in range(2)] == [0, 0]
    assert [(run.quarter, run.provisional) for run in surveillance.runs(store=store)] == [("2025Q1", False)]
    done = command("status", "--format", "json", "--store", store)
    found = json.loads(done.stdout)
    assert (done.returncode, found["ok"], found["scheduler_running"]) == (1, False, False)  # Nothing has come since.
    assert found["coverage"]["quotes"] == {"days": 2, "first": "2025-01-02", "last": "2025-01-03"}
    assert found["last_jobs"]["quarterly"]["message"] == "Sealed as run 1."
    assert "Data is late" in command("status", "--store", store).stdout


@pytest.mark.usefixtures("real_connections")
def test_the_service_works_beside_other_commands_and_stops_cleanly_in_mid_run(demo, tmp_path):
    store = shutil.copytree(demo / "store", tmp_path / "busy", ignore=shutil.ignore_patterns("cache"))
    settle_quickly(store)
    with subprocess.Popen([*COMMAND, "schedule", "--store", store], stderr=subprocess.PIPE, text=True) as service:
        try:
            events = map(json.loads, service.stderr)
            next(event for event in events if event["event"] == "started")
            second = command_in_a_process("schedule", "--once", "--store", store)
            assert (second.returncode, f"process {service.pid}" in second.stderr) == (1, True)
            assert surveillance.status(store=store)["scheduler_running"]
            (store / "inbox" / "conditions_new.csv").write_text(
                "start,end,kind\n2025-01-02T09:00:00,2025-01-02T09:01:00,halt\n"
            )
            next(event for event in events if (event.get("job"), event.get("outcome")) == ("quarterly", "started"))
            service.terminate()
            rest = [(event["event"], event.get("outcome")) for event in events]
        finally:
            service.terminate()
    assert (service.returncode, rest) == (0, [("job", "stopped"), ("stopped", None)])
    assert surveillance.verify(store=store).ok
    assert surveillance.status(store=store)["due_now"] == ["quarterly 2025Q1"]
