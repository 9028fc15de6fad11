"""Works out who owes what, and puts each market maker's findings together."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import date

from surveillance.errors import SurveillanceError
from surveillance.measure.facts import RESPONSE_BANDS, TIME, Facts
from surveillance.measure.plan import Measurement
from surveillance.measure.planner import Subject
from surveillance.obligations import exclusion
from surveillance.obligations.designation import designation, last_day_to_revise
from surveillance.obligations.findings import (
    Assessment,
    FirmFindings,
    ObligationFindings,
    Outlook,
    OutlookStatus,
    SizeResult,
    Verdict,
)
from surveillance.obligations.obligation import Obligation
from surveillance.obligations.other_settings import under_other_settings
from surveillance.obligations.period import RulesInForce
from surveillance.obligations.registry import categories_under, obligations_under
from surveillance.obligations.undertaking import FirmFacts, Tallies, Undertaking, sums
from surveillance.store.reference import Condition, MarketMaker
from surveillance.tally import Outcome, Tally

_SO_FAR: dict[Outcome, OutlookStatus] = {"pass": "on_track", "fail": "slipping", "inconclusive": "unknown"}


def undertakings(rules: RulesInForce, only: str | None = None) -> list[Undertaking]:
    """Those of every market maker that was registered on some covered day, or of `only` one."""
    obligations, found = obligations_under(rules.rulebook), list[Undertaking]()
    for name, firm in rules.reference.market_makers.items():
        if only not in (None, name) or not rules.period.window(firm):
            continue
        if rules.rulebook.categories and None in (firm.member, firm.federal_registration, firm.keeps_records):
            raise SurveillanceError(
                f"{name} was loaded without member, federal_registration or keeps_records, which {rules.rulebook.name}"
                " needs. Load market_makers again with those columns."
            )
        chosen = designation(rules.reference.forms.get(name, []), rules.period)
        if chosen and rules.rulebook.categories and chosen.category not in obligations:
            raise SurveillanceError(
                f"{name} elected Category {chosen.category}, which {rules.rulebook.name} does not have."
            )
        found += [each for obligation in obligations.values() for each in obligation.undertakings(rules, firm)]
    return found


def undertaking_in_focus(rules: RulesInForce, market_maker: str) -> Undertaking | None:
    """Under the elected category, unless the rules have another in focus."""
    owed, focus = undertakings(rules, market_maker), rules.focus
    if focus is None:
        categories = categories_under(rules.rulebook)
        return next((each for each in owed if each.obligation in categories), None)
    chosen = [each for each in owed if each.obligation == focus.programme and focus.period in ("", each.period)]
    if not chosen:
        return None
    return replace(
        chosen[-1],
        products=tuple(sorted({product for each in chosen for product in each.products})),
        window=tuple(day for each in chosen for day in each.window),
    )


def for_referral(rules: RulesInForce, market_maker: str) -> list[Undertaking]:
    """The rule accepts any category, so a referral also judges a firm's products under those that it did not elect."""
    elected = undertaking_in_focus(rules, market_maker)
    if elected is None or rules.focus:
        return [elected] if elected else []
    others = [key for key in categories_under(rules.rulebook) if key != elected.obligation]
    comparison = replace(elected, assignment=None, sized=False, for_comparison=True)
    return [elected, *(replace(comparison, obligation=key) for key in others)]


def subjects(rules: RulesInForce, owed: Sequence[Undertaking]) -> list[Subject]:
    """What must be measured to judge them. A firm is measured once for the categories, and once per programme."""
    obligations, found = obligations_under(rules.rulebook), dict[tuple[str, str], Subject]()
    for each in owed:
        measurement = obligations[each.obligation].measurement
        if each.has_failed and Measurement.PRESENCE in measurement:
            measurement |= Measurement.DISTANCES
        if not (each.has_failed or each.for_comparison):
            measurement |= Measurement.EPISODES
        key = each.market_maker, each.programme
        so_far = found.get(key, Subject(each.market_maker, (), measurement, False))
        found[key] = Subject(
            each.market_maker,
            tuple(dict.fromkeys(so_far.products + each.products)),
            so_far.measurements | measurement,
            so_far.sized or each.sized,
            obligations[each.obligation].programme,
        )
    return list(found.values())


def judge_firms(rules: RulesInForce, owed: Sequence[Undertaking], facts: Facts) -> dict[str, FirmFindings]:
    return {
        name: _judge_firm(rules, firm, [FirmFacts(rules, each, facts) for each in owed if each.market_maker == name])
        for name, firm in sorted(rules.reference.market_makers.items())
        if rules.period.window(firm)
    }


def _judge_firm(rules: RulesInForce, firm: MarketMaker, owed: Sequence[FirmFacts]) -> FirmFindings:
    obligations, categories = obligations_under(rules.rulebook), categories_under(rules.rulebook)
    elected, sizes, others, programmes = None, None, [], []
    for each in owed:
        key = each.undertaking.obligation
        assessment = obligations[key].assess(each)
        if not obligations[key].has_result(assessment):
            continue
        found = judge(obligations[key], each, assessment)
        if key not in categories:
            programmes.append(found)
        elif each.undertaking.for_comparison:
            others.append(found)
        else:
            elected, sizes = found, categories[key].assess_sizes(each) if each.undertaking.sized else None
    if elected and elected.outlook:
        elected = replace(elected, outlook=replace(elected.outlook, revise_by=last_day_to_revise(rules.period)))
    chosen = designation(rules.reference.forms.get(firm.market_maker, []), rules.period) if elected else None
    verdict: Verdict = elected.verdict if elected else "not_designated"
    size_result: SizeResult = "not_elected"
    if chosen and chosen.tax_election:
        size_result = sizes.assessment.verdict if sizes else "ineligible"
    window, standing = rules.period.window(firm), exclusion.standing(firm, rules.period.dates[-1], verdict)
    return FirmFindings(
        firm=firm,
        first_day=window[0],
        last_day=window[-1],
        window_days=len(window),
        verdict=verdict,
        margin_exclusion=exclusion.status(standing, verdict),
        standing=standing if categories else {},
        tax_60_40=size_result,
        designation=chosen,
        elected=elected,
        sizes=sizes,
        other_categories=tuple(others),
        programmes=tuple(programmes),
    )


def judge(obligation: Obligation, firm: FirmFacts, assessment: Assessment | None = None) -> ObligationFindings:
    assessment = assessment or obligation.assess(firm)
    columns = {name: name for name in TIME if name.endswith("_ns")}
    bands = dict(sums(firm.own(firm.facts.response_times), "band", answers="answers"))
    return ObligationFindings(
        obligation=obligation.key,
        market_maker=firm.market_maker,
        period=firm.undertaking.period,
        first_day=firm.window[0],
        last_day=firm.window[-1],
        assessment=assessment,
        time={name: dict(zip(columns, ns, strict=True)) for name, *ns in sums(firm.time, "contract", **columns)},
        response_bands=tuple(bands.get(band, 0) for band in range(2 * RESPONSE_BANDS + 1)),
        presence=Tallies(firm.presence, "present_ns", "unseen_ns", "obligated_ns").by("product"),
        product_days=obligation.tallies(firm).by_product_and("date"),
        conditions=_conditions(firm),
        worst=obligation.worst_episodes(firm, assessment),
        matters=tuple(obligation.matters(firm, assessment)),
        sensitivity=obligation.sensitivity(firm, assessment),
        outlook=_outlook(obligation, firm, assessment),
        under_other_settings=tuple(under_other_settings(obligation, firm)),
        excused_days=_excused_days(firm),
    )


def _excused_days(firm: FirmFacts) -> dict[date, Tally]:
    days = sums(firm.time, "date", excused="excused_ns", obligated="obligated_ns")
    return {day: Tally(excused, 0, excused + obligated) for day, excused, obligated in days if excused}


def _outlook(obligation: Obligation, firm: FirmFacts, assessment: Assessment) -> Outlook | None:
    ahead = firm.undertaking.days_ahead
    if ahead is None:
        return None
    headroom = obligation.headroom(firm, assessment, ahead)
    return Outlook("cannot_pass" if headroom.out_of_reach else _SO_FAR[assessment.verdict], headroom, len(ahead))


def _conditions(firm: FirmFacts) -> tuple[Condition, ...]:
    """Those that touch the market maker's hours."""
    reference = firm.rules.reference
    days = [day for day in firm.rules.period.days if day.date in firm.window]
    own = firm.time.select("product", "contract").unique().rows()
    return tuple(
        condition
        for condition in reference.conditions
        if any(
            condition.covers(firm.market_maker, reference.on(day.date).products[product], contract)
            for day in days
            if condition.start_ns < day.close_ns and day.open_ns < condition.end_ns
            for product, contract in own
        )
    )
