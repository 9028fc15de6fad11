"""Every module, command and public function, from the installed wheel.

`.ci/smoke` copies this file and `data/` out of the checkout, so that nothing here can come from the source tree.
"""

import importlib
import inspect
import os
import pkgutil
import shlex
import socket
import subprocess
import sys
import time
import urllib.request
from datetime import datetime
from pathlib import Path
from zoneinfo import ZoneInfo

import pytest
import typer

import surveillance
from surveillance.cli import app

PROGRAM = Path(sys.executable).with_name("surveillance")
DATA = Path(os.environ["SAMPLE_DATA"])
PASSWORD = "a long enough password"

# In order, on the demo's store. Its first case is ANVIL's.
TOUR = """
demo --out .
init --config surveillance.toml
loads
quality
runs
status
sql "select count(*) from quotes"
explain ANVIL BIRCH-MAR25 2025-02-06T10:15:00
episodes 2025Q1 ANVIL --out anvil.csv
statement 2025Q1 ANVIL --out anvil.pdf
refer 2025Q1 ANVIL --out anvil.zip
verify anvil.zip
register
users add reviewer --role analyst
users add head --role supervisor
users change reviewer --enable
users list
cases list
cases show 1
cases templates
cases assign 1 reviewer
cases note 1 "Asked for its logs"
cases complaint 1 "A customer found no offer"
cases letter 1 inquiry --out inquiry.pdf
cases response 1 "It blames a pricing fault"
cases attach 1 anvil.csv --description "Its episodes"
cases allege 1 "Its quotes were too wide"
cases close 1 warning_letter --reason "A first failure"
cases reopen 1 --reason "New records" --user head
cases rescind 1 --reason "A fault of ours" --user head
cases propose 1 --analysis "It failed" --recommendation "Refer it" --user reviewer
cases return 1 --reason "Say more" --user head
cases propose 1 --analysis "It failed all quarter" --recommendation "Refer it" --user reviewer
cases approve 1 --user head
cases pack 1 --out case.zip
cases decision 1 "Registration revoked" --on {today}
cases open 2025Q1 ANVIL --violation sizes --reason "Small quotes"
discipline add ANVIL warning_letter "For 2024Q2" --on 2024-08-01
discipline withdraw {last_entry} --reason "Another firm's"
record firm NEWT --name Newt --registered-on 2025-06-02 --member --federal-registration sec_dealer --keeps-records \
  --reason Admitted
record form NEWT ACORN --filed-on 2025-06-02 --category 1 --reason Received
record alias NEWT NEWT2 --first-date 2025-06-02 --reason "A new session"
record enrolment NEWT {programme} ACORN --first-date 2025-06-02 --reason Signed
record revocation NEWT --on 2025-07-01 --reason Resigned
record condition outage 2025-02-11T09:13 2025-02-11T09:14 --reason "A restart"
load {data}/sample/underlying_prices.csv
withdraw {last_load} --reason "Another exchange's"
run 2025Q1
diff
schedule --once
backup copy
margin {data}/margin/positions.csv --baskets {data}/margin/baskets.csv --date 2025-01-02
margin-calls {data}/margin --rulebook cfe
portfolio-margin {data}/portfolio
""".strip().splitlines()
EXIT_STATUS = {"status": 1}  # No data has come since the demo's quarter.
SERVICES = ["serve"]

CALLS = {
    "init": lambda: surveillance.init(DATA / "surveillance.toml").is_dir(),
    "load": lambda: {each.outcome for each in surveillance.load(DATA / "sample")} == {"loaded"},
    "loads": lambda: len(surveillance.loads()) == len(list((DATA / "sample").iterdir())),
    "quality": lambda: isinstance(surveillance.quality(), list),
    "run": lambda: surveillance.run("2025Q1", as_of="2025-01-03").report.is_file(),
    "runs": lambda: [each.run for each in surveillance.runs()] == [1],
    "sql": lambda: surveillance.sql("select count(*) as firms from market_makers") == [{"firms": 4}],
    "explain": lambda: surveillance.explain("WALRUS", rfq="R3").lines,
    "episodes": lambda: surveillance.episodes("2025Q1", "WALRUS", "walrus.csv") > 0,
    "statement": lambda: surveillance.statement("2025Q1", "WALRUS", "walrus.pdf").read_bytes().startswith(b"%PDF"),
    "refer": lambda: surveillance.refer("2025Q1", "WALRUS", "walrus.zip", draft=True).draft,
    "verify": lambda: surveillance.verify("walrus.zip").ok,
    "diff": lambda: surveillance.diff(1, 1) == [],
    "withdraw": lambda: surveillance.withdraw(1, "A trial") or surveillance.loads()[0]["withdrawn_because"],
    "status": lambda: "quotes" in surveillance.status()["coverage"],
    "demo": lambda: surveillance.demo("demo").report.is_file(),
    "customer_margin": lambda: surveillance.customer_margin(
        DATA / "margin/positions.csv", "2025-01-02", baskets=DATA / "margin/baskets.csv"
    )["accounts"],
    "margin_calls": lambda: surveillance.margin_calls(DATA / "margin", rulebook="cfe")["accounts"],
    "portfolio_margin": lambda: surveillance.portfolio_margin(DATA / "portfolio")["accounts"],
}


@pytest.fixture(autouse=True)
def _in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("SURVEILLANCE_STORE", raising=False)


def every_command(group, path=()):
    for name, each in group.commands.items():
        yield from every_command(each, (*path, name)) if hasattr(each, "commands") else [" ".join((*path, name))]


def test_the_package_is_the_installed_one_and_every_module_imports():
    assert Path(surveillance.__file__).is_relative_to(sys.prefix)
    for module in pkgutil.walk_packages(surveillance.__path__, "surveillance."):
        if module.name != "surveillance.__main__":
            importlib.import_module(module.name)


def test_no_command_or_public_function_is_left_out():
    commands = list(every_command(typer.main.get_command(app)))
    assert [name for name in commands if not any(f"{line} ".startswith(f"{name} ") for line in TOUR + SERVICES)] == []
    assert {name for name in surveillance.__all__ if inspect.isfunction(getattr(surveillance, name))} == set(CALLS)


def test_every_command_does_its_job():
    looked_up = {
        "last_entry": "select max(entry) as found from log",
        "last_load": "select max(load_id) as found from loads",
        "programme": "select min(programme) as found from enrolments",
    }
    for line in TOUR:
        values = {
            name: surveillance.sql(query)[0]["found"] for name, query in looked_up.items() if f"{{{name}}}" in line
        }
        words = [
            word.format(data=DATA, today=datetime.now(ZoneInfo("America/Chicago")).date(), **values)
            for word in shlex.split(line)
        ]
        done = subprocess.run(
            [PROGRAM, *words], input=f"{PASSWORD}\n" * 2, capture_output=True, text=True, start_new_session=True
        )
        assert (done.returncode, "Traceback" in done.stderr) == (EXIT_STATUS.get(line, 0), False), (line, done.stderr)


def test_the_console_serves_its_page():
    surveillance.init(DATA / "surveillance.toml")
    add = [PROGRAM, "users", "add", "head", "--role", "supervisor"]
    subprocess.run(add, input=f"{PASSWORD}\n" * 2, text=True, start_new_session=True, check=True)
    with socket.create_server(("127.0.0.1", 0)) as free:
        port = free.getsockname()[1]
    direct, page = urllib.request.build_opener(urllib.request.ProxyHandler({})), b""
    with subprocess.Popen([PROGRAM, "serve", "--port", str(port)]) as server:
        try:
            for _ in range(600):
                try:
                    page = direct.open(f"http://127.0.0.1:{port}/").read()
                    break
                except OSError:
                    time.sleep(0.2)
        finally:
            server.terminate()
    assert b"Sign in" in page


def test_every_public_function_does_its_job():
    for name, call in CALLS.items():
        assert call(), name
