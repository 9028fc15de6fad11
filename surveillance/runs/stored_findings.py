"""A run's findings as `findings.json` holds them, in today's layout or an earlier store format's."""

import json
from functools import cache
from typing import Any

from pydantic import TypeAdapter
from pydantic_core import to_json

from surveillance.report.findings import Findings
from surveillance.units import EARLIER_PRICE_DECIMALS, PRICE_DECIMALS

_DECIMALS = "price_decimals"
_PRICES = ("bid", "ask", "primary_bid", "primary_ask", "limit", "best_bid", "best_ask", "pair_bid", "pair_ask")


def findings_to_json(findings: Findings) -> bytes:
    return to_json({_DECIMALS: PRICE_DECIMALS} | _format().dump_python(findings, mode="json"))


def findings_from_json(data: bytes) -> Findings:
    stored = json.loads(data)
    if _DECIMALS not in stored:
        stored = json.loads(data, object_hook=_from_millionths)
    if "concerns" in stored:
        stored["data_issues"] = stored.pop("concerns")
        stored["firms"] = {name: _firm_from_format_1(firm, stored["quarter"]) for name, firm in stored["firms"].items()}
    return _format().validate_python(stored)


@cache
def _format() -> TypeAdapter[Findings]:
    return TypeAdapter(Findings)


def _from_millionths(stored: dict[str, Any]) -> dict[str, Any]:
    """Only episodes hold prices."""
    if not {"shown_at_ns", "primary_bid"} <= stored.keys():
        return stored
    times = 10 ** (PRICE_DECIMALS - EARLIER_PRICE_DECIMALS)
    return stored | {name: stored[name] * times for name in _PRICES if stored.get(name)}


def _firm_from_format_1(firm: dict[str, Any], quarter: str) -> dict[str, Any]:
    """It kept the elected category's figures among the firm's own. Keys that are no longer fields are passed over."""
    if firm["elected"] is None:
        return firm | {"sizes": None}
    outlook = firm["outlook"]
    if outlook:
        outlook["headroom"] = {
            "amount": outlook["headroom"],
            "product": outlook["product"],
            "by_product": outlook["by_product"],
            "out_of_reach": outlook["status"] == "cannot_pass",
        }
    elected = firm | {
        "obligation": firm["elected"]["category"],
        "market_maker": firm["firm"]["market_maker"],
        "period": quarter,
        "assessment": _assessment_from_format_1(firm["elected"]),
        "product_days": {
            product: {day: {"met": met, "unknown": unknown, "total": total} for day, met, unknown, total in days}
            for product, days in firm["product_days"].items()
        },
    }
    sizes = None
    if firm["sized"]:
        sizes = {"assessment": _assessment_from_format_1(firm["sized"]), "required": firm["sizes"]}
    return firm | {"elected": elected, "sizes": sizes}


def _assessment_from_format_1(assessment: dict[str, Any]) -> dict[str, Any]:
    """A share of -1 meant that no request was loaded."""
    for product in assessment["products"]:
        if product["at_least"] == "-1":
            product |= {"at_least": "1", "lacks_data": True}
    return assessment
