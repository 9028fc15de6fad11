"""A firm's episodes as CSV, alone or in its pack. Either may be sent to it, so no other firm is named."""

from collections.abc import Iterator
from typing import IO

import polars as pl

from surveillance.evidence.anonymity import Anonymiser
from surveillance.explain.episode_list import episode_frames, for_export
from surveillance.explain.inspection import undertaking_of
from surveillance.progress import Progress, silent
from surveillance.report.csv_export import write_csv
from surveillance.runs.sealed import SealedRun


def export_episodes(run: SealedRun, market_maker: str, file: IO[bytes], progress: Progress = silent) -> int:
    undertaking_of(run.inputs, market_maker)  # Says why, if it is unknown or owed nothing.
    frames = anonymous_episodes(run, Anonymiser(run.inputs, market_maker), progress)
    return write_csv((frame.rename({"category": "programme"}) if run.focus else frame for frame in frames), file)


def anonymous_episodes(run: SealedRun, anonymiser: Anonymiser, progress: Progress = silent) -> Iterator[pl.DataFrame]:
    files = {load.load_id: load.file for load in anonymiser.loads(run.loads)}
    for frame in episode_frames(run.inputs, anonymiser.market_maker, progress):
        yield for_export(anonymiser.request_ids(frame, "rfq_load", "rfq_line"), run.record.settings.timezone, files)
