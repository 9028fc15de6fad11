"""An obligation that a firm elects on its form, that is judged by the quarter, and on which its exclusion rests."""

from collections.abc import Iterable
from typing import Self

from surveillance.obligations.context import Context
from surveillance.obligations.designation import designation
from surveillance.obligations.findings import ObligationFindings, SizeFindings
from surveillance.obligations.obligation import Obligation
from surveillance.obligations.period import RulesInForce
from surveillance.obligations.undertaking import FirmFacts, Undertaking
from surveillance.rulebook.rules import Rulebook
from surveillance.store.reference import MarketMaker
from surveillance.wording.document import Section


class Category(Obligation):
    allows_60_40: bool = False

    @classmethod
    def under(cls, rulebook: Rulebook) -> Iterable[Self]:
        if cls.key in rulebook.categories:
            yield cls()

    def undertakings(self, rules: RulesInForce, firm: MarketMaker) -> Iterable[Undertaking]:
        period = rules.period
        chosen = designation(rules.reference.forms.get(firm.market_maker, []), period)
        if chosen and chosen.category == self.key:
            ahead = tuple(day for day in period.all_days if day.date > period.as_of and firm.is_registered(day.date))
            yield Undertaking(
                self.key,
                firm.market_maker,
                chosen.products,
                str(period.quarter),
                tuple(period.window(firm)),
                ahead if period.provisional else None,
                chosen.assignment,
                sized=chosen.tax_election and self.allows_60_40,
            )

    def assess_sizes(self, firm: FirmFacts) -> SizeFindings:
        raise ValueError(f"{self.title} has no 60/40 sizes")

    def sizes_section(self, context: Context, found: ObligationFindings, sizes: SizeFindings) -> Section:
        raise ValueError(f"{self.title} has no 60/40 sizes")
