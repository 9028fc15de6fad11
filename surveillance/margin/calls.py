"""Account administration: calls, excess, and restrictions (CME 930.D to K, CBOT 431.08, CFE 517(d) to (l))."""

from collections import defaultdict
from collections.abc import Mapping
from datetime import date
from typing import Any

from surveillance.errors import SurveillanceError, UsageError
from surveillance.margin.business_days import BusinessDays
from surveillance.margin.call_ledger import Ledger, Policy
from surveillance.margin.files import Row, account_of, fault
from surveillance.margin.legs import baskets_of, exactly

_OF_AN_ACCOUNT = ("balances", "positions", "deposits", "clearing_margins")


@exactly()
def administer(files: Mapping[str, list[Row]], policy: Policy) -> dict[str, Any]:
    if absent := [kind for kind in ("accounts", "balances", "positions") if not files[kind]]:
        raise SurveillanceError(f"This needs accounts, balances and positions, and found no {' or '.join(absent)}.")
    accounts, rules = {row["account"]: row for row in files["accounts"]}, policy.rulebook.customers
    if policy.combine and rules.combine_accounts == "never":
        raise UsageError(f"{policy.rulebook.name} does not provide for combining accounts.")
    by_account: dict[str, defaultdict[str, list[Row]]] = {name: defaultdict(list) for name in accounts}
    for kind in _OF_AN_ACCOUNT:
        for row in files[kind]:
            name = account_of(row) if kind == "positions" else row["account"]
            if name not in accounts:
                raise fault(row, f"'{name}' is not among the accounts.", "account")
            by_account[name][kind].append(row)
    units: dict[object, list[str]] = {}
    for name, row in sorted(accounts.items()):
        if not row["exemption"]:
            # An omnibus account holds other people's positions, so it joins only its owner's other such accounts.
            together = row["owner"], row["class"], bool(row["omnibus"])
            units.setdefault(together if policy.combine or rules.combine_accounts == "must" else name, []).append(name)
    days, baskets = (
        BusinessDays(policy.calendar, [row["date"] for row in files["balances"]]),
        baskets_of(files["baskets"]),
    )
    found = {}
    for names in units.values():
        ledger = Ledger(policy, days, baskets, bool(accounts[names[0]]["omnibus"]))
        own = {kind: [row for name in names for row in by_account[name][kind]] for kind in _OF_AN_ACCOUNT}
        found[" + ".join(names)] = {
            "combines": names,
            "days": list(ledger.follow(names, **own)),
            "record": ledger.record,
        }
    others = {name: row["exemption"] for name, row in sorted(accounts.items()) if row["exemption"]}
    bound = others if rules.deficit_binds_every_account else ()
    return {
        "accounts": found,
        "not_customers": others,
        "liquidating_deficits": {name: dates for name in bound if (dates := _liquidating_deficits(by_account[name]))},
    }


def _liquidating_deficits(own: Mapping[str, list[Row]]) -> list[date]:
    """The dates on which an account holds a security future and has negative equity."""
    futures = (row for row in own["positions"] if row["type"] == "future" and row["breadth"] != "broad")
    held_on = {row["date"] for row in futures if row["quantity"]}
    return sorted(row["date"] for row in own["balances"] if row["equity"] < 0 and row["date"] in held_on)
