"""The versions of the method of measurement. A run and a pack record theirs, and are recomputed under it."""

from enum import IntEnum

from surveillance.units import EARLIER_PRICE_DECIMALS, PRICE_DECIMALS


class Method(IntEnum):
    FIRST = 1
    SECOND = 2
    THIRD = 3

    @property
    def trade_ids_by_contract(self) -> bool:
        """The first took a trade's identifier to be unique on its date, so one that restarted erased another."""
        return self >= Method.SECOND

    @property
    def presumes_lost_requests(self) -> bool:
        """The first counted only the requests that were loaded, even where whole days were dark."""
        return self >= Method.SECOND

    @property
    def knows_books(self) -> bool:
        """The first knew one quote for each firm and contract, and nothing of the primary market's hours."""
        return self >= Method.SECOND

    @property
    def price_decimals(self) -> int:
        """To which `near_best` is rounded, and an episode's limit is stated."""
        return PRICE_DECIMALS if self >= Method.THIRD else EARLIER_PRICE_DECIMALS


CURRENT_METHOD = max(Method)
