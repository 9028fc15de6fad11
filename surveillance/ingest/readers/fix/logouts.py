"""What the end of a session does to whatever it had standing."""

from dataclasses import dataclass

from surveillance.ingest.problems import refusal
from surveillance.ingest.readers.fix.changes import Reach, SessionEnd
from surveillance.ingest.readers.fix.messages import Place
from surveillance.ingest.readers.fix.sessions.sides import Sides
from surveillance.ingest.store_lookup import StoreLookup
from surveillance.messages import either


@dataclass(frozen=True)
class Logouts:
    sides: Sides
    lookup: StoreLookup

    def reach(self, end: SessionEnd, place: Place) -> Reach:
        """Ask only where the session has something standing."""
        day, cancels = self.lookup.trading_day(end.at_ns), self.sides.option(end.session, "cancel_on_logout")
        if cancels is False or day is None or day.close_ns <= end.at_ns:
            return Reach.NO
        if end.how == "perhaps" or (end.how == "logon" and not cancels):
            return Reach.PERHAPS
        if cancels:
            return Reach.YES
        cause = (
            "the session logs out before the close with a quote or order standing, and venues differ on whether "
            "that removes it. Say which"
            + either(
                " (cancel_on_logout): --cancel-on-logout or --no-cancel-on-logout.",
                ": Yes or No in “Cancel on logout”.",
            )
        )
        raise refusal(place.log, cause, place.line)
