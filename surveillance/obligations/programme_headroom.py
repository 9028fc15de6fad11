"""How much more a firm can miss, and still pass a programme's period."""

from collections import Counter
from collections.abc import Sequence

from surveillance.measure.planner import in_scope
from surveillance.obligations.findings import Assessment, Headroom
from surveillance.obligations.pools import EVERYTHING, pool_of
from surveillance.obligations.undertaking import FirmFacts
from surveillance.rulebook.hours import TradingDay, clipped
from surveillance.rulebook.programmes import Programme
from surveillance.tally import Tally, allowance


def headroom(programme: Programme, firm: FirmFacts, assessment: Assessment, ahead: Sequence[TradingDay]) -> Headroom:
    """In days where each is judged, and otherwise in the time of the pool that decides."""
    mark = programme.test
    days_to_come = [pools for day in ahead if (pools := _obligated_on(programme, firm, day))]
    if mark.over == "day":
        (days,) = assessment.tests
        amount = allowance(mark.days, days.tally.total + len(days_to_come)) - days.tally.missed
        return Headroom(amount, out_of_reach=amount < 0)
    to_come, so_far = sum(days_to_come, Counter[str]()), {each.contract: each.tally for each in assessment.contracts}
    by_pool = {
        name: allowance(mark.share, tally.total + to_come[name]) - tally.missed
        for name, tally in sorted((dict.fromkeys(to_come, Tally()) | so_far).items())
    }
    needed = sorted(by_pool, key=by_pool.__getitem__, reverse=True)[: mark.pools_needed(len(by_pool))]
    # A pool that has ended with room to spare can lose no more.
    deciding = next((name for name in reversed(needed) if to_come[name] or by_pool[name] < 0), needed[-1])
    return Headroom(by_pool[deciding], "" if deciding == EVERYTHING else deciding, out_of_reach=by_pool[deciding] < 0)


def _obligated_on(programme: Programme, firm: FirmFacts, day: TradingDay) -> Counter[str]:
    """By pool, if nothing is excused but the midday break."""
    reference, hours = firm.rules.reference, programme.hours_on(day, firm.rules.settings.timezone)
    breaks = [each for start, end in hours for each in clipped(day.breaks, start, end)]
    length_ns = sum(end - start for start, end in hours) - sum(end - start for start, end in breaks)
    pools = Counter[str]()
    for month in in_scope(programme, reference, firm.market_maker, day.date, reference.listed_on(day.date)):
        pools[pool_of(programme.test, month.product, month.contract)] += length_ns
    return +pools
