import json

import pytest

from tests.support.commands import command
from tests.support.paths import SAMPLE


@pytest.mark.usefixtures("no_pdfs")
def test_the_quick_start_works_and_a_breach_can_set_the_exit_status(tmp_path):
    here = {"cwd": tmp_path, "env": {"SURVEILLANCE_STORE": "elsewhere"}}
    assert command("init", "--config", SAMPLE / "surveillance.toml", **here).returncode == 0
    assert "products.csv: loaded 2 rows of products" in command("load", SAMPLE / "sample", **here).stdout
    done = command("run", "2025Q1", "--as-of", "2025-01-03", "--out", "report", "--fail-on-breach", **here)
    assert done.returncode == 3
    assert "40.0% answered (needs 75%)" in done.stdout
    assert done.stdout.splitlines()[-1] == f"Report: {tmp_path / 'report' / 'index.html'}"
    assert (
        json.loads((tmp_path / "report" / "results.json").read_text())["market_makers"]["WALRUS"]["verdict"] == "fail"
    )
    (listed,) = json.loads(command("runs", "--format", "json", **here).stdout)
    assert (listed["run"], listed["quarter"], listed["provisional"]) == (1, "2025Q1", True)
    assert (tmp_path / "elsewhere" / "surveillance.duckdb").exists()


@pytest.mark.parametrize(
    ("form", "printed"),
    [("json", '[\n {\n  "n": 2,\n  "t": "=1"\n }\n]\n'), ("csv", "n,t\n2,'=1\n"), ("table", "n  t\n─────\n2  =1\n")],
)
def test_sql_prints_each_format(sample_store, form, printed):
    done = command("sql", "select count(*) as n, '=1' as t from products", "--format", form, "--store", sample_store)
    assert done.stdout == printed


@pytest.mark.parametrize(
    ("arguments", "status", "message"),
    [
        (["run", "spring"], 2, "Write it as 2025Q1"),
        (["run", "2025Q1", "--as-of", "soon"], 2, "is not a date"),
        (["load", "x.csv", "--map", "bid"], 2, "NAME=VALUE"),
        (["load", "x.csv", "--kind", "quote"], 2, "Did you mean 'quotes'"),
        (["load", "x.csv", "--timezone", "America/Chicgo"], 2, "Did you mean 'America/Chicago'"),
        (["load", "x.csv"], 1, "no such file"),
        (["sql", "from nothing"], 1, "The query failed"),
        (["init", "--config", "x.toml"], 1, "cannot be read"),
    ],
)
def test_a_mistake_gets_a_message_on_standard_error_and_its_exit_status(store, arguments, status, message):
    done = command(*arguments, "--store", store)
    assert (done.returncode, done.stdout) == (status, "")
    assert message in done.stderr
