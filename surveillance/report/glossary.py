"""The words of an investigation report, for a reader who has never used the software."""

from surveillance.obligations.findings import FirmFindings
from surveillance.report.context import ReportContext
from surveillance.wording.document import Column, Section, Table, row
from surveillance.wording.redaction import REDACTED

_TERMS = {
    "60/40 sizes": "The exchange's least quote sizes for a firm that seeks a dealer's tax treatment. They do not bear"
    " on the exclusion from margin.",
    "At risk": "The firm missed its elected category. It stays excluded from customer margin unless its registration is"
    " revoked.",
    "Category": "One of the rule's alternative ways of making a market. A firm elects one on its registration form.",
    "Dark day": "A trading day for which no quote or order from anyone was loaded.",
    "Delivery month, or contract": "The futures in one product that expire together. It is not a calendar month.",
    "Designated product": "One that the firm's form names, and that the exchange did not withhold.",
    "Episode": "One unbroken shortfall, or one missed request.",
    "Excluded from margin": "The firm's own trading in security futures is not subject to customer margin.",
    "Excused": "Time that is not held against the firm, such as a fast market or halt that the exchange recorded."
    " Any duty of best efforts in that time is for staff to judge.",
    "Inconclusive": "The firm passes if all that is unknown counts in its favour, and not if it counts against it.",
    "Obligated time": "Trading hours that were not excused, added over the contracts or products concerned.",
    "Product": "The futures on one security or index, in all their delivery months.",
    "Reading": "A fixed way in which the software fills a gap in the rule.",
    "Run": "One sealed judging of a quarter, from the files loaded at the time.",
    "Setting": "A choice that the exchange made in applying the rule. It is not part of the rule.",
    "Unknown": "What the data cannot show. A failure stands only if it holds with all of this in the firm's favour.",
    "What-if": "The customer margin that the firm's positions would need without the exclusion. It is not owed.",
    REDACTED: "Another firm's name or identifier was removed here when the pack was made. The exchange holds the"
    " original.",
}
_OF_ANY_OBLIGATION = ("Dark day", "Inconclusive", "Obligated time", "Run", "Unknown", REDACTED)


def glossary_section(context: ReportContext, firm: FirmFindings) -> Section:
    terms = dict(_TERMS) if firm.designation else {term: _TERMS[term] for term in _OF_ANY_OBLIGATION}
    for found in filter(None, (*firm.other_categories, firm.elected)):
        terms |= context.obligation(found).terms(context)
    rows = [row(term, terms[term]) for term in sorted(terms)]
    return Section("Glossary", [Table([Column("Term", 1), Column("Meaning", 4)], rows)])
