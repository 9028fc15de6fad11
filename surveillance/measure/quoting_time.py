"""Where each duty's hours went."""

from dataclasses import dataclass

import numpy as np

from surveillance.measure import states
from surveillance.measure.arrays import Ints
from surveillance.measure.timeline import Timeline


@dataclass(frozen=True)
class Split:
    """Each interval's nanoseconds in the states that the primary market decides, ignoring excuses and gaps."""

    compliant: Ints
    unknown: Ints
    too_wide: Ints


def split_by_limit(timeline: Timeline) -> Split:
    compliant = timeline.lengths * (timeline.quoted == states.COMPLIANT)
    unknown, too_wide = np.zeros((2, len(compliant)), np.int64)
    of_duties = timeline.quoted[: timeline.lane_bounds[len(timeline.duties)]]
    undecided = np.flatnonzero(of_duties == states.OVER_FLOOR)
    if len(undecided):
        starts, lengths = timeline.offsets[undecided], timeline.lengths[undecided]
        ends = starts + lengths
        within = timeline.limit.time_within(starts, ends, timeline.spread[undecided])
        compliant[undecided], too_wide[undecided] = within, lengths - within
        some, blind = timeline.limit.time_without_primary(starts, ends)
        unknown[undecided[some]] = blind
        too_wide[undecided[some]] -= blind
    return Split(compliant, unknown, too_wide)


def time_in_states(timeline: Timeline, split: Split) -> dict[str, Ints]:
    """Nanoseconds by duty."""

    def total(values: Ints) -> Ints:
        return np.add.reduceat(values, timeline.lane_bounds[:-1])[: len(timeline.duties)]

    lengths, excused, judged = timeline.lengths, timeline.is_excused, timeline.judged
    plain = ~(excused | timeline.is_unseen)
    compliant, blind = split.compliant * plain, split.unknown * plain
    found = {f"{states.NAMES[state]}_ns": total(lengths * (judged == state)) for state in range(states.TOO_WIDE)}
    unseen = found["unknown_ns"]
    found |= {
        "unknown_ns": unseen + total(blind),
        "too_wide_ns": total(split.too_wide * plain),
        "compliant_ns": total(compliant),
        "unseen_ns": unseen,
    }
    found |= dict.fromkeys(("too_small_ns", "excused_compliant_ns", "excused_two_sided_ns"), np.zeros_like(unseen))
    found["sized_compliant_ns"] = found["compliant_ns"]
    if any(duty.least_size for duty in timeline.duties):
        found["sized_compliant_ns"] = total(compliant * (timeline.undersized == 0))
        found["too_small_ns"] = total((compliant + blind) * (timeline.undersized == states.TOO_SMALL))
    if excused.any():
        two_sided = (timeline.quoted == states.COMPLIANT) | (timeline.quoted == states.OVER_FLOOR)
        found["excused_compliant_ns"] = total(split.compliant * excused)
        found["excused_two_sided_ns"] = total(lengths * (excused & two_sided))
    return found
