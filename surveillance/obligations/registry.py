"""Every kind of obligation, in the rule's order. A new one is its module and a line here."""

from surveillance.obligations.category import Category
from surveillance.obligations.category_1 import ContinuousQuoting
from surveillance.obligations.category_2 import RequestsForQuotation
from surveillance.obligations.category_3 import NearTheBest
from surveillance.obligations.findings import ObligationKey
from surveillance.obligations.obligation import Obligation
from surveillance.obligations.programme import OwnProgramme
from surveillance.rulebook.rules import Rulebook

KINDS_OF_OBLIGATION: list[type[Obligation]] = [
    ContinuousQuoting,
    RequestsForQuotation,
    NearTheBest,
    OwnProgramme,
]


def obligations_under(rulebook: Rulebook) -> dict[ObligationKey, Obligation]:
    return {each.key: each for kind in KINDS_OF_OBLIGATION for each in kind.under(rulebook)}


def categories_under(rulebook: Rulebook) -> dict[ObligationKey, Category]:
    return {key: each for key, each in obligations_under(rulebook).items() if isinstance(each, Category)}
