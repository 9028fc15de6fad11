"""A time with no offset was read in the zone of its day's settings, so that zone cannot change afterwards."""

from collections.abc import Iterable

from surveillance.errors import SurveillanceError
from surveillance.store.ledger import Load


def refuse_another_zone(loads: Iterable[Load], zone: str, if_unrecorded: str | None = None) -> None:
    """Loads of format 1 did not record their zone."""
    for load in loads:
        used = load.timezone or if_unrecorded or zone
        if used != zone and any(part.first_ns is not None or part.kind == "conditions" for part in load.parts):
            raise SurveillanceError(
                f"Load {load.load_id} ({load.file}) was read in {used} time, so the timezone cannot be {zone}. "
                "Set it back, or withdraw every file with times in it and load them again."
            )
