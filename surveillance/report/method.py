"""The settings, readings and rule numbers in force, so that nobody takes a choice for the rule."""

from decimal import Decimal

from surveillance.report.context import ReportContext
from surveillance.rulebook.rules import meanings
from surveillance.wording.document import Bullets, Cell, Column, Paragraph, Section, Table, row
from surveillance.wording.figures import date_cell, dollars, long_date, stated_percent
from surveillance.wording.vocabulary import VOLUME_BASES

_VOLUME_UNITS = {
    "contracts": "Volume is counted in contracts, whatever their size.",
    "shares": "Each contract traded counts for its product's multiplier.",
}
_OUTSIDE = {
    "as_quoted": "its latest quote of the date sets the spread limit; with none, a spread over the floor is unknown",
    "floor": "the spread limit is the floor",
    "any_spread": "there is no spread limit",
    "excused": "the time is excused",
}
_PRINCIPLE = (
    "Time is counted in nanoseconds, and prices in billionths. A value on a threshold meets it. A test passes only if"
    " it passes with everything unknown counted against the market maker, and fails only if it fails with everything"
    " unknown counted in its favour. Percentages are rounded, but never across a threshold."
)
_AFTER_A_GAP = "After a gap in the data, the last quotes and orders seen still stand."
_LIMITS = (
    _AFTER_A_GAP,
    "Volume, trading activity and other firms' quotes are taken as loaded.",
    "The software does not declare fast markets, judge best efforts or revoke a registration. People do.",
)
_UNDER_PROGRAMMES = (
    "A firm's book is all its quotes and resting orders, under every account.",
    "Sizes are added up from the best price outwards. Any bid and offer at which both sides have enough may meet the"
    " programme, so a small order at a better price does no harm.",
    _AFTER_A_GAP,
    "The software does not declare fast markets or halts. People do.",
)


def programme_method_sections(context: ReportContext) -> list[Section]:
    """For a page that is about no category."""
    return [Section("How it was measured", [Paragraph(_PRINCIPLE), Bullets([_hours(context), *_UNDER_PROGRAMMES])])]


def _hours(context: ReportContext) -> str:
    settings = context.settings
    own = [
        f"{name} at {value:%H:%M}" for name, value in (("opens", settings.opens), ("closes", settings.closes)) if value
    ]
    market = f", and the market {' and '.join(own)}" if own else ""
    return f"Trading days and hours follow the calendar {settings.calendar}{market}. Times are in {settings.timezone}."


def method_sections(context: ReportContext) -> list[Section]:
    rulebook = context.rulebook
    if not rulebook.categories:
        return programme_method_sections(context)
    return [
        Section(
            "Settings and readings",
            [
                Paragraph(_PRINCIPLE),
                Paragraph("The rule leaves these points open. Each setting is the exchange's to choose."),
                settings_table(context),
                Paragraph("These readings of the rule are the software's, and are fixed."),
                Bullets(_readings(context)),
                Paragraph("The method has these limits."),
                Bullets(_LIMITS),
            ],
        ),
        Section(
            "The rule applied",
            [Paragraph(" ".join([f"{rulebook.name}: {rulebook.edition}.", *rulebook.notes])), _numbers_table(context)],
        ),
    ]


def settings_sentence(context: ReportContext) -> str:
    if not context.rulebook.categories:
        return _hours(context)
    chosen = "; ".join(f"{name.text} = {value.text}" for name, value, _ in settings_table(context).rows)
    return f"Settings in force: {chosen}. The rule applied is {context.rulebook.name} ({context.rulebook.edition})."


def settings_table(context: ReportContext) -> Table:
    settings, chosen = context.settings, context.settings.interpretation
    hours = "".join(
        f", {name} {value:%H:%M}" for name, value in (("opens", settings.opens), ("closes", settings.closes)) if value
    )
    outside = chosen.reading_outside_primary_hours
    primary = settings.primary_calendar or settings.calendar
    standing = "also answers" if chosen.standing_quote_answers else "does not answer"
    rows = [
        (
            "continuous_share",
            stated_percent(chosen.continuous_share),
            "The part of obligated time that counts as continuous.",
        ),
        ("near_best", dollars(chosen.near_best), "How far from the best bid or offer is still near it."),
        (
            "standing_quote_answers",
            _flag(chosen.standing_quote_answers),
            f"A quote that was already standing {standing} a request.",
        ),
        (
            "every_product",
            _flag(chosen.every_product),
            f"{'Every' if chosen.every_product else 'At least one'} designated product must qualify.",
        ),
        (
            "volume_base",
            context.volume_base,
            f"A market maker's share is taken of {VOLUME_BASES[context.volume_base]}.",
        ),
        ("volume_unit", chosen.volume_unit, _VOLUME_UNITS[chosen.volume_unit]),
        (
            "outside_primary_hours",
            outside,
            f"While the primary market ({primary}) is shut, {_OUTSIDE[outside]}.",
        ),
        ("calendar", settings.calendar + hours, f"Trading days and hours. Times are in {settings.timezone}."),
        ("trading_began", long_date(settings.first_day), "The first day of security futures trading."),
    ]
    return Table([Column("Setting"), Column("Value"), Column("Meaning", 1)], [row(*each) for each in rows], "Settings")


def _readings(context: ReportContext) -> list[str]:
    return [
        "A revised form changes the products and the assignment for the whole quarter, but not the category or the"
        " 60/40 election.",
        *(reading for obligation in context.obligations.values() for reading in obligation.readings(context)),
        "The verdict is on the elected category. The rule accepts any, so a firm that fails is also judged under the"
        " others.",
    ]


def _numbers_table(context: ReportContext) -> Table:
    rows = [
        row(meaning.label, Cell(_stated(each.value, meaning.unit)), each.clause, date_cell(each.effective))
        for name, meaning in meanings().numbers.items()
        if meaning.judges and name in context.rulebook.numbers
        for each in context.rulebook.during(name, context.findings.days)
    ]
    return Table([Column("Number", 3), Column("Value"), Column("Clause", 2), Column("From")], rows, "Rule numbers")


def _stated(value: Decimal, unit: str) -> str:
    if unit in ("share", "multiple"):
        return stated_percent(value)
    return (
        dollars(value)
        if unit == "dollars"
        else f"{value.normalize():f}" + {"seconds": " s", "days": " days"}.get(unit, "")
    )


def _flag(value: bool) -> str:
    return str(value).lower()
