"""Every check, in the order in which reports list them. A new one is its class, its name, and a line here."""

from surveillance.quality.check import Check
from surveillance.quality.checks import (
    halts,
    hours,
    loads,
    misreadings,
    missing_feeds,
    orders,
    prices,
    silences,
    unknown_names,
)
from surveillance.quality.issues import CheckName

_IN_ORDER: tuple[Check, ...] = (
    silences.DarkDays(),
    silences.SilentFirm(),
    silences.SilentStretch(),
    silences.OutsideHours(),
    hours.ShortFeed(),
    hours.EarlyClose(),
    hours.NoReadingChosen(),
    orders.UnseenEndings(),
    orders.MidLifeOrders(),
    orders.TradedThrough(),
    orders.OldCarriedOrders(),
    loads.Overlap(),
    loads.DoubledBook(),
    loads.AliasIsAFirm(),
    loads.RepeatedTrades(),
    missing_feeds.MissingPrimary(),
    missing_feeds.MissingCloses(),
    missing_feeds.MissingTrades(),
    missing_feeds.MissingBooks(),
    missing_feeds.MissingRequests(),
    prices.WrongScale(),
    prices.NegativePrices(),
    unknown_names.UnknownMarketMaker(),
    unknown_names.MisspeltParty(),
    unknown_names.BusyStranger(),
    unknown_names.UnknownContract(),
    unknown_names.UnknownName(),
    unknown_names.UnknownEnrolment(),
    unknown_names.UnknownUnderlying(),
    halts.NoResumption(),
    misreadings.MayBeMisread(),
    loads.SkippedRows(),
    loads.ClosedDays(),
)
CHECKS: dict[CheckName, Check] = {check.name: check for check in _IN_ORDER}
