"""The verdict under each other value of the settings that change what is measured."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

from surveillance.obligations.findings import OtherSetting
from surveillance.obligations.obligation import Obligation
from surveillance.obligations.undertaking import FirmFacts, NoMultiplierError


def under_other_settings(obligation: Obligation, firm: FirmFacts) -> Iterator[OtherSetting]:
    for reading in firm.own(firm.facts.time_otherwise)["reading"].unique(maintain_order=True):
        verdict = obligation.assess(replace(firm, facts=firm.facts.under(reading))).verdict
        yield OtherSetting("outside_primary_hours", reading, verdict)
    products = firm.rules.reference.products.values()
    if len({each.multiplier for each in products if each.is_security_future}) > 1:
        settings = firm.rules.settings
        unit = "shares" if settings.interpretation.volume_unit == "contracts" else "contracts"
        chosen = settings.interpretation.model_copy(update={"volume_unit": unit})
        rules = replace(firm.rules, settings=settings.model_copy(update={"interpretation": chosen}))
        with suppress(NoMultiplierError):
            yield OtherSetting("volume_unit", unit, obligation.assess(replace(firm, rules=rules)).verdict)
