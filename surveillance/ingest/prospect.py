"""The store as it would be with a load that has been read, but has not entered the log."""

import shutil
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path

from surveillance.store.folder import Store
from surveillance.store.ledger import Load, Part
from surveillance.store.reference import Reference
from surveillance.store.reference_reading import NAMES, read_reference

_AFTER_EVERY_LOAD = 10**9


@dataclass(frozen=True)
class _DraftPart(Part):
    folder: str = ""

    @property
    def path(self) -> str:
        return f"{self.folder}/{self.name}"


@dataclass(frozen=True)
class Prospect:
    store: Store
    new: Load
    draft: Path
    """Where the parts of `new` are."""
    others: list[Load]
    replaced: Load | None

    @cached_property
    def parts(self) -> list[Part]:
        """Those of the new load, with paths from the store's root, as any other's are."""
        return [self._in(self.draft, part) for part in self.new.parts]

    @cached_property
    def reference(self) -> Reference:
        """Who and what there would be."""
        with self.store.draft() as scratch:
            # The views take a load's number from the name of its folder.
            folder, parts = scratch / str(_AFTER_EVERY_LOAD), [part for part in self.new.parts if part.kind in NAMES]
            for part in parts:
                (folder / part.name).parent.mkdir(parents=True, exist_ok=True)
                shutil.copyfile(self.draft / part.name, folder / part.name)
            copy = replace(self.new, parts=tuple(self._in(folder, part) for part in parts))
            return read_reference(self.store.root, [*self.others, copy], NAMES)

    def _in(self, folder: Path, part: Part) -> Part:
        values = vars(replace(part, load_id=_AFTER_EVERY_LOAD))
        return _DraftPart(**values, folder=folder.relative_to(self.store.root).as_posix())
