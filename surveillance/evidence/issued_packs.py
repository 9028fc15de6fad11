"""Every pack on record, and whether it still stands."""

from dataclasses import dataclass, replace
from typing import Literal

from surveillance.store.events import CaseReopened, PackIssued
from surveillance.store.log import Entry, entries_of
from surveillance.units import to_ns
from surveillance.wording.figures import instant

_NOT_TO_BE_USED = {
    "withdrawn": " It was withdrawn when the case was reopened.",
    "replaced": " A later pack replaces it.",
}


@dataclass(frozen=True)
class IssuedPack:
    entry: Entry
    event: PackIssued
    state: Literal["draft", "referral", "replaced", "withdrawn"]

    def description(self, zone: str) -> str:
        case = f" for case {self.event.case}" if self.event.case else ""
        made = f"Made{case} by {self.entry.actor}, {instant(to_ns(self.entry.at), zone)}, from run {self.event.run}."
        return made + _NOT_TO_BE_USED.get(self.state, "")


def issued_packs(log: list[Entry]) -> list[IssuedPack]:
    """Oldest first. A case has at most one whose state is `referral`."""
    packs: list[IssuedPack] = []
    for logged in entries_of(log, PackIssued, CaseReopened):
        event = logged.event
        assert isinstance(event, PackIssued | CaseReopened)
        for index, earlier in enumerate(packs):
            if event.case and earlier.event.case == event.case and earlier.state != "withdrawn":
                packs[index] = replace(earlier, state="replaced" if isinstance(event, PackIssued) else "withdrawn")
        if isinstance(event, PackIssued):
            packs.append(IssuedPack(logged.entry, event, "draft" if event.draft else "referral"))
    return packs
