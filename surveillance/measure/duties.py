"""Goes through a batch's duties, replaying each one's book as it is asked for."""

from collections.abc import Iterator
from itertools import groupby

from surveillance.measure.day_data import Batch
from surveillance.measure.loops.book import Sizes
from surveillance.measure.programme_quoting import ProgrammeQuoting, sizes_for
from surveillance.measure.quoting import Quoting, Underlying


def by_firm_and_product(batch: Batch) -> Iterator[list[Quoting]]:
    """Each firm's months of each product, nearest first: under the categories, and under each programme."""
    first = 0
    for index, name in enumerate(batch.underlyings):
        underlying, duties = Underlying(batch, batch.primary.of_stream(index)), batch.data.plan.duties[name]
        numbers = range(first, first + len(duties))
        first += len(duties)
        for _, months in groupby(numbers, lambda each: batch.duties[each].group):
            yield [_replayed(number, underlying) for number in months]


def _replayed(number: int, underlying: Underlying) -> Quoting:
    batch = underlying.batch
    duty = batch.duties[number]
    if duty.terms:
        book = batch.books.replay(batch.data.own(duty), sizes_for(duty.terms.rule, duty.terms.multiplier))
        return ProgrammeQuoting(number, duty, underlying, book, "as_quoted", duty.terms)
    book = batch.books.replay(batch.data.own(duty), Sizes(duty.least_size))
    return Quoting(number, duty, underlying, book, batch.data.plan.limits.outside_primary_hours)
