"""The exclusion from customer margin. It rests on registration: a failed quarter puts it at risk, and people decide."""

from datetime import date

from surveillance.obligations.findings import Exclusion, Verdict
from surveillance.store.reference import MarketMaker

_BY_VERDICT: dict[Verdict, Exclusion] = {
    "pass": "excluded",
    "fail": "at_risk",
    "inconclusive": "undetermined",
    "not_designated": "not_excluded",
}


def standing(firm: MarketMaker, last_covered_day: date, verdict: Verdict) -> dict[str, bool]:
    return {
        "member": bool(firm.member),
        "federal_registration": firm.federal_registration not in (None, "none"),
        "keeps_records": bool(firm.keeps_records),
        "not_revoked": firm.revoked_on is None or firm.revoked_on > last_covered_day,
        "designated": verdict != "not_designated",
    }


def status(conditions: dict[str, bool], verdict: Verdict) -> Exclusion:
    return _BY_VERDICT[verdict] if all(conditions.values()) else "not_excluded"
