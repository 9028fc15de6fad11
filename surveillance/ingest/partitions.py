"""Tables that are saved as a folder of files, some of whose columns are in folder names such as `date=2025-01-02`."""

import re
from itertools import takewhile
from pathlib import PurePath
from urllib.parse import unquote

_BLANK = "__HIVE_DEFAULT_PARTITION__"
_PIECE = re.compile(r"part[-_.]\d|data_\d|\d+(_\d+)?\.")


def partition_of(folder: PurePath) -> dict[str, str | None]:
    pairs = (name.partition("=") for name in reversed(_partition_folders(folder)))
    return {unquote(column): None if value == _BLANK else unquote(value) for column, _, value in pairs}


def table_name(folder: PurePath, file_name: str) -> str:
    """A piece such as `part-00000.parquet` goes by the name of its table's folder."""
    above = folder.parts[: len(folder.parts) - len(_partition_folders(folder))]
    return above[-1] if above and _PIECE.match(file_name) else file_name


def _partition_folders(folder: PurePath) -> list[str]:
    """Innermost first."""
    return list(takewhile(lambda name: re.match(r"[^=]+=", name), reversed(folder.parts)))
