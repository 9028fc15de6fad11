"""The one way in which each result is named."""

from surveillance.wording.document import Cell, Tone

_RESULTS: dict[str, tuple[str, Tone]] = {
    "pass": ("Pass", "good"),
    "fail": ("Fail", "bad"),
    "inconclusive": ("Inconclusive", "doubt"),
    "not_designated": ("Not designated", "plain"),
    "not_applicable": ("Does not apply", "plain"),
    "excluded": ("Excluded from margin", "good"),
    "at_risk": ("At risk", "bad"),
    "undetermined": ("Undetermined", "doubt"),
    "not_excluded": ("Not excluded from margin", "bad"),
    "on_track": ("On track", "good"),
    "slipping": ("Slipping", "doubt"),
    "cannot_pass": ("Cannot pass as it stands", "bad"),
    "unknown": ("Unknown", "doubt"),
    "not_elected": ("Not elected", "plain"),
    "ineligible": ("Ineligible", "plain"),
}
_MET = {"pass": "Met", "fail": "Not met", "inconclusive": "Unknown"}

WHAT_IF = "What-if, without the exclusion"

WORST_FIRST = ("fail", "inconclusive", "pass", None)
REACHES = {"pass": "meets", "fail": "is below", "inconclusive": "may or may not meet"}
VOLUME_BASES = {"exchange": "the exchange's volume", "designated": "the volume in its designated products"}
STANDING = {
    "member": "Member",
    "federal_registration": "Registered federally",
    "keeps_records": "Keeps records",
    "not_revoked": "Not revoked",
    "designated": "Designated",
}
CAUSES = {
    "compliant": "Compliant",
    "too_wide": "Too wide",
    "no_quote": "No quote",
    "one_sided": "One-sided",
    "crossed": "Crossed",
    "unknown": "Unknown",
    "excused": "Excused",
    "too_small": "Too small",
    "unequal": "Unequal sides",
    "off_duty": "Outside its hours",
    "no_new_quote": "No new quote",
    "near_best": "Near the best",
    "not_near_best": "Not near the best",
    "brief_answer": "Brief answer",
}
CONDITIONS = {
    "fast_market": "Fast market",
    "halt": "Halt",
    "outage": "Outage",
    "other": "Other",
    "data_gap": "Data gap",
}


def result(name: str, note: str = "") -> Cell:
    text, tone = _RESULTS[name]
    return Cell(text, note, tone)


def met(name: str | None, note: str = "") -> Cell:
    """For parts of a test, and for the 60/40 sizes, where "pass" would claim too much."""
    if name is None:
        return Cell("")
    return result(name, note)._replace(text=_MET.get(name, _RESULTS[name][0]))


def yes_no(holds: bool) -> Cell:
    return Cell("Yes", tone="good") if holds else Cell("No", tone="bad")
