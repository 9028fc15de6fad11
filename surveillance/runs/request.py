"""What a run is asked to cover, and the inputs that follow from it."""

from dataclasses import dataclass
from datetime import date

from surveillance.rulebook.quarters import Quarter
from surveillance.runs.inputs import RunInputs
from surveillance.runs.record import RunRecord
from surveillance.store.folder import Store
from surveillance.store.ledger import Load
from surveillance.store.log import Entry


@dataclass(frozen=True)
class RunRequest:
    quarter: Quarter
    as_of: date | None = None
    held_open: bool = False
    rules_of: RunRecord | None = None
    """The record of an earlier run, whose settings and rulebook are to apply."""
    rehearsal: bool = False
    loads: tuple[Load, ...] | None = None
    """In place of those that now stand."""

    def inputs(self, store: Store, log: list[Entry]) -> RunInputs:
        under = (self.rules_of.settings, self.rules_of.rulebook) if self.rules_of else None
        return RunInputs.current(
            store, log, self.quarter, self.as_of, held_open=self.held_open, under=under, loads=self.loads
        )
