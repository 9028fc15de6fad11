"""What the public functions return. Importing these is quick."""

import hashlib
import json
from dataclasses import dataclass, field
from datetime import date, datetime
from pathlib import Path
from typing import Any

from surveillance.errors import SurveillanceError
from surveillance.messages import VERIFY_AND_RESTORE


@dataclass(frozen=True)
class Run:
    """A sealed run."""

    run: int
    quarter: str
    as_of: date
    provisional: bool
    sealed_at: datetime
    supersedes: int | None
    superseded_by: int | None
    folder: Path
    days_measured: int
    """The other days were as an earlier run had measured them."""
    rehearsal: bool = False
    data_changed: bool = False
    """Whether it is not superseded, though its data has changed since."""
    _results_sha256: str | None = field(default=None, repr=False, compare=False)

    @property
    def report(self) -> Path:
        return self.folder / "index.html"

    @property
    def results(self) -> dict[str, Any]:
        """The content of `results.json`."""
        path = self.folder / "results.json"
        data = path.read_bytes()
        if self._results_sha256 not in (None, hashlib.sha256(data).hexdigest()):
            raise SurveillanceError(f"{path} has been altered. {VERIFY_AND_RESTORE}")
        found: dict[str, Any] = json.loads(data)
        return found


@dataclass(frozen=True)
class Explanation:
    state: str
    lines: tuple[str, ...]


@dataclass(frozen=True)
class Change:
    subject: str
    """A market maker, or one of `programme`, `period`, `load`, `settings`, `rulebook` and `software`."""
    item: str
    before: Any
    after: Any


@dataclass(frozen=True)
class Pack:
    path: Path
    sha256: str
    run: int
    draft: bool
    warnings: tuple[str, ...]


@dataclass(frozen=True)
class Verification:
    problems: tuple[str, ...]
    checked: tuple[str, ...] = ()
    """What was found to be in order."""

    @property
    def ok(self) -> bool:
        return not self.problems
