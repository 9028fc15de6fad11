"""Finds the requests that were put to a firm."""

import polars as pl

from surveillance.measure.arrays import Ints, ints


class Requests:
    """One date's requests, sorted by contract and time."""

    def __init__(self, rows: pl.DataFrame) -> None:
        self.times: Ints = rows["ts_ns"].to_numpy()
        self.requesters: list[str | None] = rows["requester"].to_list()
        self._addressees: list[list[str] | None] = rows["directed_to"].to_list()
        self._in_contract: dict[str, list[int]] = {}
        for row, contract in enumerate(rows["contract"].to_list()):
            self._in_contract.setdefault(contract, []).append(row)

    def put_to(self, firm: str, contract: str) -> Ints:
        """The rows of those that are addressed to a firm, and are not its own."""
        return ints(
            [
                row
                for row in self._in_contract.get(contract, ())
                if self.requesters[row] != firm and firm in (self._addressees[row] or [firm])
            ]
        )
