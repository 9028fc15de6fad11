"""What became of the files given to `load`."""

from dataclasses import dataclass
from pathlib import Path
from typing import Literal

from surveillance.errors import SurveillanceError
from surveillance.messages import both


@dataclass(frozen=True)
class Loaded:
    """What became of one file."""

    file: Path
    outcome: Literal["loaded", "already_loaded", "checked"]
    load_id: int | None
    rows: dict[str, int]
    rejected: int
    notes: tuple[str, ...]


class LoadError(SurveillanceError):
    """Some files were refused, and nothing of those was stored. `loaded` holds the others."""

    def __init__(self, refusals: list[SurveillanceError], loaded: list[Loaded]) -> None:
        self.loaded = loaded
        files = "this file" if len(refusals) == 1 else f"these {len(refusals)} files"
        super().__init__("\n".join([*map(both, refusals), f"Nothing was loaded from {files}."]))
