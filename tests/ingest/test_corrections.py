from datetime import date

import pytest

import surveillance

pytestmark = pytest.mark.usefixtures("no_pdfs")

TRADE = "ts,contract,price,quantity\n2025-01-0{}T10:00:00,ACORN-MAR25,50,{}\n"


def volume(store):
    return surveillance.run("2025Q1", store=store, as_of=date(2025, 1, 3)).results["market_makers"]["LANTERN"][
        "volume"
    ]["base"]


def test_a_changed_file_is_refused_until_it_replaces_the_old_and_the_old_run_still_reproduces(sample_store, write):
    (first,) = surveillance.load(write("trades_late.csv", TRADE.format(2, 1)), store=sample_store)
    assert volume(sample_store) == 101
    changed = write("trades_late.csv", TRADE.format(2, 20))
    with pytest.raises(surveillance.LoadError, match=f"--replace {first.load_id} --reason"):
        surveillance.load(changed, store=sample_store)
    with pytest.raises(surveillance.UsageError, match="--reason"):
        surveillance.load(changed, store=sample_store, replace=first.load_id)
    surveillance.load(changed, store=sample_store, replace=first.load_id, reason="Wrong size")
    assert volume(sample_store) == 120
    assert [each["withdrawn_because"] for each in surveillance.loads(store=sample_store)[-2:]] == [
        "Replaced by load 14: Wrong size",
        None,
    ]
    assert surveillance.verify(store=sample_store, recompute=True).ok


def test_a_refused_replacement_withdraws_nothing(sample_store, write):
    with pytest.raises(surveillance.LoadError):
        surveillance.load(write("trades.csv", TRADE.format(2, "x")), store=sample_store, replace=1, reason="Why not")
    assert not any(each["withdrawn_because"] for each in surveillance.loads(store=sample_store))


def test_a_withdrawn_load_leaves_the_views_and_can_be_loaded_again(store, write):
    path = write("trades.csv", TRADE.format(2, 1))
    surveillance.load(path, store=store)
    surveillance.withdraw(1, "Wrong zone", store=store)
    assert surveillance.sql("from trades", store=store) == []
    with pytest.raises(surveillance.SurveillanceError, match="already withdrawn"):
        surveillance.withdraw(1, "Again", store=store)
    assert surveillance.load(path, store=store)[0].load_id == 2


def test_a_daily_file_may_keep_its_name_and_says_that_the_old_one_stands(store, write):
    surveillance.load(write("trades.csv", TRADE.format(2, 1)), store=store)
    (second,) = surveillance.load(write("trades.csv", TRADE.format(3, 1)), store=store)
    assert "Load 1 is an earlier file of this name" in second.notes[0]


def test_the_same_bytes_are_not_added_twice_through_other_options(store, write):
    path = write("trades.csv", TRADE.format(2, 1) + "2025-01-02T14:00:00,ACORN-MAR25,50,1\n")
    surveillance.load(path, store=store)
    assert surveillance.load(path, store=store, kind="trades")[0].outcome == "already_loaded"
    with pytest.raises(surveillance.LoadError, match="the same file, read differently"):
        surveillance.load(path, store=store, timezone="America/New_York")
    assert surveillance.load(path, store=store, timezone="America/New_York", add=True)[0].outcome == "loaded"
