"""The tables that a run seals for SQL."""

from pathlib import Path

from surveillance.measure.facts import Facts
from surveillance.report.findings import Findings
from surveillance.runs.inputs import RunInputs


def write_daily_facts(inputs: RunInputs, facts: Facts, findings: Findings, folder: Path) -> None:
    facts.time.write_parquet(folder / "daily_quoting.parquet")
