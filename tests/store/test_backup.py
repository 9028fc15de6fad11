import shutil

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
