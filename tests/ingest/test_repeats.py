"""A daily file that keeps its path."""

import pytest

import surveillance


def load_halt(store, write, start, end):
    return surveillance.load(write("conditions.csv", f"start,end,kind\n{start},{end},halt\n"), store=store)[0]


def test_conditions_repeat_an_earlier_load_only_if_their_times_overlap(store, write):
    load_halt(store, write, "2025-01-02T10:00", "2025-01-02T11:00")
    assert load_halt(store, write, "2025-01-03T10:00", "2025-01-03T11:00").rows == {"conditions": 1}
    with pytest.raises(surveillance.LoadError, match="--replace 1"):
        load_halt(store, write, "2025-01-02T10:00", "2025-01-02T10:30")
