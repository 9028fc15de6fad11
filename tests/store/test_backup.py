import shutil
import subprocess
import sys

import pytest

import surveillance
from surveillance.store.backup import back_up
from surveillance.store.folder import Store

TRADES = "ts,contract,price,quantity\n2025-01-06T09:00:00,ACORN-MAR25,50,{}\n"


def test_files_that_the_scheduler_takes_during_a_backup_are_not_lost(sample_store, tmp_path, monkeypatch):
    arrivals, copy = sample_store / "inbox" / "work", shutil.copy2
    arrivals.mkdir(parents=True)
    for quantity in (7001, 7002):
        (arrivals / f"trades_{quantity}.csv").write_text(TRADES.format(quantity))

    def copy_as_they_are_taken(source, target):
        if source.parent == arrivals and arrivals.exists():
            surveillance.load(arrivals, store=sample_store)
            arrivals.rename(sample_store / "originals")
        return copy(source, target)

    monkeypatch.setattr(shutil, "copy2", copy_as_they_are_taken)
    back_up(Store(sample_store), tmp_path / "copy")
    assert surveillance.verify(store=tmp_path / "copy").ok
    query = "select quantity from trades where quantity > 7000 order by quantity"
    assert surveillance.sql(query, store=tmp_path / "copy") == [{"quantity": 7001}, {"quantity": 7002}]


KILLED_BACKUP = """
import os, shutil, sys
from pathlib import Path
from surveillance.store.backup import back_up
from surveillance.store.folder import Store

copy = shutil.copy2
shutil.copy2 = lambda source, target: os._exit(9) if source.suffix == ".parquet" else copy(source, target)
back_up(Store(sys.argv[1]), Path(sys.argv[2]))
"""


def test_a_killed_backup_can_be_repeated_unless_other_files_have_joined_it(sample_store, tmp_path):
    target = tmp_path / "copy"
    assert subprocess.run([sys.executable, "-c", KILLED_BACKUP, sample_store, target]).returncode == 9
    with pytest.raises(surveillance.SurveillanceError, match="no store"):
        Store(target)
    (target / "my notes.txt").write_text("Mine")
    with pytest.raises(surveillance.SurveillanceError, match="new or empty"):
        back_up(Store(sample_store), target)
    (target / "my notes.txt").unlink()
    back_up(Store(sample_store), target)
    assert surveillance.verify(store=target).ok
    assert surveillance.sql("from quotes", store=target) == surveillance.sql("from quotes", store=sample_store)


def test_a_finished_backup_is_never_overwritten(sample_store, tmp_path):
    back_up(Store(sample_store), tmp_path / "copy")
    (tmp_path / "copy" / "log.pending").mkdir()
    with pytest.raises(surveillance.SurveillanceError, match="new or empty"):
        back_up(Store(sample_store), tmp_path / "copy")
