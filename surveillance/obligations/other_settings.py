"""The verdict under each other value of the settings that change what is measured."""

from bisect import bisect_left
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from functools import cache

from surveillance.measure.facts import ANY_DISTANCE
from surveillance.obligations.findings import Assessment, OtherSetting, Trial
from surveillance.obligations.obligation import Obligation
from surveillance.obligations.undertaking import FirmFacts, NoMultiplierError
from surveillance.units import from_billionths


def under_other_settings(obligation: Obligation, firm: FirmFacts) -> Iterator[OtherSetting]:
    for reading in firm.own(firm.facts.time_otherwise)["reading"].unique(maintain_order=True):
        verdict = obligation.assess(replace(firm, facts=firm.facts.under(reading))).verdict
        yield OtherSetting("outside_primary_hours", reading, verdict)
    products = firm.rules.reference.products.values()
    if not firm.undertaking.programme and len({each.multiplier for each in products if each.is_security_future}) > 1:
        unit = "shares" if firm.rules.settings.interpretation.volume_unit == "contracts" else "contracts"
        with suppress(NoMultiplierError):
            verdict = obligation.assess(replace(firm, rules=firm.rules.choosing(volume_unit=unit))).verdict
            yield OtherSetting("volume_unit", unit, verdict)


def at_wider_distances(obligation: Obligation, firm: FirmFacts) -> Iterator[Trial]:
    """A failure under the values of `near_best` on each side of every point at which its verdict turns."""
    rows = firm.own(firm.facts.presence_by_distance)
    distances = sorted(rows["distance"].unique())
    if not distances:
        return

    @cache
    def at(distance: int) -> Assessment:
        presence = rows.filter(distance=distance).drop("distance")
        return replace(obligation.assess(replace(firm, facts=replace(firm.facts, presence=presence))), days=())

    # A wider distance never loses presence, so the verdict only improves.
    stops_failing = bisect_left(distances, True, key=lambda distance: at(distance).verdict != "fail")
    passes = bisect_left(distances, True, key=lambda distance: at(distance).verdict == "pass")
    for index, distance in enumerate(distances):
        if index in (stops_failing - 1, stops_failing, passes):
            yield Trial("near_best", "" if distance == ANY_DISTANCE else str(from_billionths(distance)), at(distance))
