"""A second look at each firm that failed: under the categories that it did not elect, and under other settings.

Only those firms are measured again, and their rows stay out of the run's own facts.
"""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

from surveillance.errors import SurveillanceError
from surveillance.measure.day_cache import DayCache
from surveillance.measure.facts import Facts
from surveillance.measure.measurer import Measurer
from surveillance.measure.plan import Measurement
from surveillance.obligations.findings import Trial
from surveillance.obligations.judging import for_referral, judge
from surveillance.obligations.other_settings import at_wider_distances
from surveillance.obligations.registry import obligations_under
from surveillance.obligations.undertaking import FirmFacts, Undertaking
from surveillance.report.findings import Findings
from surveillance.runs.inputs import RunInputs


def with_comparisons(inputs: RunInputs, findings: Findings, measurer: Measurer) -> Findings:
    rules, obligations = inputs.rules, obligations_under(inputs.rules.rulebook)
    elected, others = list[Undertaking](), list[Undertaking]()
    for name, firm in findings.firms.items():
        if firm.verdict == "fail":
            own, *rest = for_referral(rules, name)
            elected.append(replace(own, sized=False, has_failed=True))
            others += rest
    if not elected:
        return findings
    facts, firms = _measure(inputs, elected + others, measurer, "days-compared"), dict(findings.firms)
    standing = _if_standing_quotes_answered(inputs, elected, measurer)
    for own in elected:
        name = own.market_maker
        found = firms[name].elected
        assert found
        trials = *at_wider_distances(obligations[own.obligation], FirmFacts(rules, own, facts)), *standing.get(name, ())
        compared = []
        for other in others:
            if other.market_maker == name:
                # What only a comparison needs, such as a multiplier, must not hold up the verdicts.
                with suppress(SurveillanceError):
                    compared.append(judge(obligations[other.obligation], FirmFacts(rules, other, facts)))
        firms[name] = replace(firms[name], elected=replace(found, trials=trials), other_categories=tuple(compared))
    return replace(findings, firms=firms)


def _if_standing_quotes_answered(
    inputs: RunInputs, failed: Sequence[Undertaking], measurer: Measurer
) -> dict[str, list[Trial]]:
    """The other way round needs no measuring: with fewer answers, a failure is still one."""
    obligations = obligations_under(inputs.rules.rulebook)
    asked = [each for each in failed if Measurement.REQUESTS in obligations[each.obligation].measurement]
    if inputs.rules.settings.interpretation.standing_quote_answers or not asked:
        return {}
    rules = inputs.rules.choosing(standing_quote_answers=True)
    facts = _measure(replace(inputs, rules=rules), asked, measurer, "days-with-standing-quotes")
    return {
        each.market_maker: [
            Trial("standing_quote_answers", "true", obligations[each.obligation].assess(FirmFacts(rules, each, facts)))
        ]
        for each in asked
    }


def _measure(inputs: RunInputs, owed: Sequence[Undertaking], measurer: Measurer, cache: str) -> Facts:
    """With a measurer and cache of its own, so that the run's days are neither counted again nor pushed out."""
    folder = measurer.cache.folder

    def progress(_: str, done: int, total: int) -> None:
        measurer.progress("Comparing the firms that failed", done, total)

    return inputs.measure(
        replace(measurer, progress=progress, cache=DayCache(folder and folder.with_name(cache))), owed
    )
