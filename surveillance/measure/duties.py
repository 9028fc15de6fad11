"""Goes through a batch's duties, replaying each one's book as it is asked for."""

from collections.abc import Iterator
from itertools import groupby

from surveillance.measure.day_data import Batch
from surveillance.measure.loops.book import Sizes
from surveillance.measure.plan import Duty, Measurement
from surveillance.measure.programme_quoting import ProgrammeQuoting, sizes_for
from surveillance.measure.quoting import Quoting, Underlying


def by_firm_and_product(batch: Batch) -> Iterator[list[Quoting]]:
    """Each firm's months of each product, nearest first: under the categories, and under each programme."""
    for _, months in groupby(enumerate(by_duty(batch)), lambda each: batch.duties[each[0]].group):
        yield [_replayed(number, duty, underlying) for number, (duty, underlying) in months]


def by_duty(batch: Batch) -> Iterator[tuple[Duty, Underlying]]:
    """With no book replayed."""
    for index, name in enumerate(batch.underlyings):
        underlying = Underlying(batch, batch.primary.of_stream(index))
        yield from ((duty, underlying) for duty in batch.data.plan.duties[name])


def _replayed(number: int, duty: Duty, underlying: Underlying) -> Quoting:
    batch = underlying.batch
    if duty.terms:
        book = underlying.book(batch.data.own(duty), sizes_for(duty.terms.rule, duty.terms.multiplier))
        return ProgrammeQuoting(number, duty, underlying, book, "as_quoted", duty.terms)
    is_shared = Measurement.PRESENCE in duty.measurements
    book = underlying.book(batch.data.own(duty), Sizes(duty.least_size), is_shared=is_shared)
    return Quoting(number, duty, underlying, book, batch.data.plan.limits.outside_primary_hours)
