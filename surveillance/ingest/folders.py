"""Finds the files to load, and their order."""

import re
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

from surveillance.errors import SurveillanceError
from surveillance.ingest.fix_text import first_sending_time
from surveillance.ingest.part_order import in_time_order
from surveillance.ingest.problems import InputError
from surveillance.ingest.sources import is_clutter, sources
from surveillance.store.folder import DATABASE

_NOT_DATA = (".toml", ".md")
_LOOKED_UP = "products|contracts|listings|.*_ref_master_"


def files_under(paths: Iterable[Path]) -> list[Path]:
    """A folder's files in name order, since the order of loading breaks ties."""
    found = []
    for path in paths:
        if not path.exists():
            raise SurveillanceError(f"{path}: there is no such file or folder.")
        within = _data_files(path) if path.is_dir() else [path]
        if not within:
            raise SurveillanceError(f"{path}: the folder holds no file to load.")
        found += within
    return in_loading_order(found)


def in_loading_order(paths: list[Path]) -> list[Path]:
    """As given, but a feed's parts by time, what the industry formats refer to first, and FIX logs last."""
    paths = [paths[index] for index in in_time_order(paths, lambda index: sources(paths[index], lambda position: None))]
    return sorted(paths, key=lambda path: (_first_message(path), not re.match(_LOOKED_UP, path.name, re.IGNORECASE)))


def _first_message(path: Path) -> str:
    with suppress(InputError, OSError):
        for source in sources(path, lambda position: None):
            return first_sending_time(source) or ""
    return ""


def _data_files(folder: Path) -> list[Path]:
    if (folder / "_delta_log").is_dir():
        raise SurveillanceError(f"{folder}: a Delta table keeps files of deleted rows. Export it as plain Parquet.")
    found = []
    for path in sorted(folder.iterdir()):
        if is_clutter(path.name) or path.suffix.lower() in _NOT_DATA or (path / DATABASE).exists():
            continue
        found += _data_files(path) if path.is_dir() else [path]
    return found
