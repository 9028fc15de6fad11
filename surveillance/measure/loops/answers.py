"""How each request was answered."""

from typing import NamedTuple

import numpy as np

from surveillance.compiler import brief
from surveillance.measure.arrays import NEVER, Flags, Ints
from surveillance.measure.loops.sweep import Runs
from surveillance.measure.states import (
    COMPLIANT,
    EXCUSED,
    IMPOSSIBLE,
    NO_CLOSE,
    NO_PRIMARY,
    NO_QUOTE,
    SEEN,
    TOO_WIDE,
    UNSEEN,
)


class Answers(NamedTuple):
    """One element for each request."""

    counts: Flags
    """False if its time is not all within trading hours and unexcused."""
    delay_ns: Ints
    """To the first compliant quote that could answer, looking twice as far as is allowed. NEVER if there is none."""
    in_doubt: Flags
    """Whether some of its time is unseen, or an instant that was tried is unknown."""
    is_lasting: Flags
    """Whether a compliant quote in its time stood for more than a moment."""
    closest: Ints
    """The best of the shortfalls that were tried, or SEEN if none was."""
    closest_at: Ints


@brief
def answers(runs: Runs, asked: Ints, fresh: Ints, standing_answers: bool, allowed_ns: int, brief_ns: int) -> Answers:
    """`asked` is in time order. Unless a standing quote answers, only the `fresh` instants are tried."""
    starts, states = runs
    counts, in_doubt = np.zeros(len(asked), np.bool_), np.zeros(len(asked), np.bool_)
    is_lasting, delay_ns = np.zeros(len(asked), np.bool_), np.full(len(asked), NEVER)
    closest, closest_at = np.full(len(asked), SEEN), np.empty(len(asked), np.int64)
    first_run = first_fresh = 0
    for request in range(len(asked)):
        at = closest_at[request] = asked[request]
        due = at + allowed_ns
        if at < starts[0] or due >= starts[-1]:
            continue
        while starts[first_run + 1] <= at:
            first_run += 1
        while first_fresh < len(fresh) and fresh[first_fresh] < at:
            first_fresh += 1
        counts[request], run, next_fresh = True, first_run, first_fresh
        while run < len(states) and starts[run] <= due + allowed_ns:
            state, tried_at = states[run], max(starts[run], at)
            if not standing_answers:
                while next_fresh < len(fresh) and fresh[next_fresh] < starts[run]:
                    next_fresh += 1
                is_tried = next_fresh < len(fresh) and fresh[next_fresh] < starts[run + 1]
                tried_at = fresh[next_fresh] if is_tried else NEVER
            if state == COMPLIANT and tried_at <= due + allowed_ns:
                delay_ns[request] = min(delay_ns[request], tried_at - at)
            if starts[run] <= due:
                if state == EXCUSED:
                    counts[request] = False
                elif state == COMPLIANT:
                    # A quote that the close or a condition cut off was not withdrawn.
                    withdrawn = run + 1 < len(states) and NO_QUOTE <= states[run + 1] <= TOO_WIDE
                    is_lasting[request] |= starts[run + 1] - starts[run] >= brief_ns or not withdrawn
                elif state in (UNSEEN, IMPOSSIBLE) or (state in (NO_PRIMARY, NO_CLOSE) and tried_at <= due):
                    in_doubt[request] = True
                elif state <= TOO_WIDE and tried_at <= due and (closest[request] == SEEN or state > closest[request]):
                    closest[request], closest_at[request] = state, tried_at
            run += 1
    return Answers(counts, delay_ns, in_doubt, is_lasting, closest, closest_at)
