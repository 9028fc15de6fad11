"""Keeps the same rows from being loaded twice unnoticed."""

from pathlib import Path

import polars as pl

from surveillance.ingest.problems import refusal
from surveillance.messages import either
from surveillance.store.kinds import FIX_MESSAGES, KINDS
from surveillance.store.ledger import Load, Part

_SELECTING = ("set", "where", "sheet", "listed_on", "partition")


def loaded_before(new: Load, loads: list[Load]) -> Load | None:
    """The same bytes, read with the same options or, once they have been read, to the same rows."""

    def rows(load: Load) -> list[str]:
        return sorted(part.sha256 for part in load.parts)

    same_bytes = (
        load
        for load in loads
        if load.sha256 == new.sha256 and load.options.get("partition") == new.options.get("partition")
    )
    return next(
        (load for load in same_bytes if load.options == new.options or (new.parts and rows(load) == rows(new))), None
    )


def note_on_namesakes(
    new: Load, label: str, loads: list[Load], could_count_twice: bool, add: bool, *, root: Path, draft: Path
) -> tuple[str, ...]:
    """Refuses what looks like a new version of a loaded file, unless its rows supersede the old by their keys.

    The parts of `loads` are under `root`, and those of `new` in `draft`.
    """
    namesakes = [
        load
        for load in loads
        if (load.file == new.file or load.sha256 == new.sha256)
        and all(load.options.get(name) == new.options.get(name) for name in _SELECTING)
        and (load.rows_by_kind.keys() & new.rows_by_kind.keys() or (load.holds_a_log and new.holds_a_log))
    ]
    for earlier in reversed(namesakes):
        is_same_file = earlier.origin == new.origin or earlier.sha256 == new.sha256
        repeats = any(_may_repeat(ours, theirs, root, draft) for ours in new.parts for theirs in earlier.parts)
        if repeats and (is_same_file or could_count_twice) and not add:
            how = "the same file, read differently" if earlier.sha256 == new.sha256 else "a different file of this name"
            raise refusal(
                label,
                f"load {earlier.load_id} is {how}, and their rows overlap. To correct that load, "
                + either(
                    f"use --replace {earlier.load_id} --reason TEXT. If these rows come on top of it, use --add.",
                    f"choose load {earlier.load_id} in “Replaces”, and give a reason. If these rows come on top of it, "
                    "tick “Add on top of a file of the same name”.",
                ),
            )
    if not namesakes:
        return ()
    number = namesakes[-1].load_id
    return (f"Load {number} is an earlier file of this name. Its rows still stand, except where these supersede them.",)


def _may_repeat(ours: Part, theirs: Part, root: Path, draft: Path) -> bool:
    if ours.kind != theirs.kind or ours.kind not in (*KINDS, FIX_MESSAGES.name) or (ours.read_on and theirs.read_on):
        return False
    if ours.kind == "conditions":
        return _periods_overlap(draft / ours.name, root / theirs.path)
    if ours.first_ns is None or ours.last_ns is None:
        return False
    return theirs.overlaps(ours.first_ns, ours.last_ns + 1)


def _periods_overlap(one: Path, other: Path) -> bool:
    """Whether two files of conditions share any time between their first starts and last ends."""
    span = pl.col("start").min().dt.epoch("ns"), pl.col("end").max().dt.epoch("ns")
    spans = pl.concat(pl.read_parquet(path, glob=False).select(span) for path in (one, other))
    shared = (pl.col("start").max() < pl.col("end").min()) | (pl.col("start").n_unique() == 1)
    return bool(spans.select(shared).item())
