"""Adds a programme's time up into pools, and finds the one that decides."""

from collections.abc import Mapping
from dataclasses import dataclass

from surveillance.rulebook.programmes import PassMark
from surveillance.tally import Outcome, Tally, outcome

EVERYTHING = "all its contracts"


def pool_of(mark: PassMark, product: str, contract: str) -> str:
    return {"contract": contract, "product": product, "all": EVERYTHING}[mark.pool]


@dataclass(frozen=True)
class Span:
    """A day or a whole period: the compliant time of each pool that had obligated time in it. It has at least one."""

    mark: PassMark
    pools: Mapping[str, Tally]

    @property
    def needed(self) -> int:
        return self.mark.pools_needed(len(self.pools))

    @property
    def met(self) -> Tally:
        return Tally.of([each.against(self.mark.share) for each in self.pools.values()])

    @property
    def outcome(self) -> Outcome:
        met = self.met
        return outcome(met.met >= self.needed, met.met + met.unknown >= self.needed)

    @property
    def deciding(self) -> str:
        """The last of the pools that it needs, from the best down. Its outcome is the span's."""
        order = ("pass", "inconclusive", "fail")

        def rank(name: str) -> tuple[int, object, str]:
            tally, found = self.pools[name], self.pools[name].against(self.mark.share)
            return order.index(found), -(tally.at_least if found == "pass" else tally.at_most), name

        return sorted(self.pools, key=rank)[self.needed - 1]
