"""Which requests counted for a market maker, and how it answered each."""

from dataclasses import dataclass

import numpy as np

from surveillance.measure import states
from surveillance.measure.arrays import NEVER, Flags, Ints, ints
from surveillance.measure.loops.answers import Answers, answers
from surveillance.measure.loops.sweep import Runs
from surveillance.measure.once import once
from surveillance.measure.quoting import Quoting


@dataclass(frozen=True)
class Responses:
    """One element for each request that counted."""

    requests: Ints
    """Rows of the day's requests."""
    asked_at: Ints
    plain: Answers
    sized: Answers
    allowed_ns: int

    @once
    def answered(self) -> Flags:
        return self.plain.delay_ns <= self.allowed_ns

    @once
    def unknown(self) -> Flags:
        return ~self.answered & self.plain.in_doubt

    @once
    def missed(self) -> Flags:
        return ~self.answered & ~self.plain.in_doubt

    @property
    def brief(self) -> Flags:
        return self.answered & ~self.plain.is_lasting

    @once
    def too_wide(self) -> Flags:
        met: Flags = self.plain.closest == states.TOO_WIDE
        return met

    def counts(self) -> dict[str, int]:
        sized_answered = self.sized.delay_ns <= self.allowed_ns
        flags = {
            "answered": self.answered,
            "unknown": self.unknown,
            "sized_answered": sized_answered,
            "sized_unknown": ~sized_answered & self.sized.in_doubt,
            "brief": self.brief,
            "too_wide": self.too_wide,
            "missed_wide": self.missed & self.too_wide,
            "missed_late": self.missed & ~self.too_wide & (self.plain.delay_ns != NEVER),
        }
        return {"rfqs": len(self.requests)} | {name: int(np.count_nonzero(flag)) for name, flag in flags.items()}


def responses(quoting: Quoting) -> Responses | None:
    """None if no request counted."""
    requests, limits, book = quoting.batch.data.asked, quoting.plan.limits, quoting.book
    rows = requests.put_to(quoting.duty.market_maker, quoting.duty.contract)
    if not len(rows):
        return None
    fresh = ints([]) if limits.standing_quote_answers else book.starts[:-1][book.is_fresh]

    def under(runs: Runs, asked: Ints) -> Answers:
        return answers(runs, asked, fresh, limits.standing_quote_answers, limits.response_ns, limits.brief_answer_ns)

    plain = under(quoting.states, requests.times[rows])
    if not plain.counts.all():
        rows = rows[plain.counts]
        plain = under(quoting.states, requests.times[rows])
    asked = requests.times[rows]
    sized = under(quoting.sized_states, asked) if quoting.duty.least_size else plain
    return Responses(rows, asked, plain, sized, limits.response_ns) if len(rows) else None
