"""Reads fills, corrections and busts from ExecutionReports and TradeCaptureReports."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field

from surveillance.ingest.problems import Notes
from surveillance.ingest.readers.fix.changes import SIDES, SideReport
from surveillance.ingest.readers.fix.fills import Effect, Fills, Report
from surveillance.ingest.readers.fix.messages import Fields, FixError, Message, number, party, split
from surveillance.ingest.readers.fix.names import NOT_FUTURES, Names
from surveillance.ingest.readers.fix.trades import amounts

_SELLING = ("2", "4", "5", "6", "C", "E", "F")
_CROSSES = ("8", "9", "A")
_CONTRA_FIRM = "17"
_LEG = "2"
_ON_THE_BOOK = "0"
"""In tag 828, a regular trade. A block, an exchange for physicals and the like take nothing from a quote."""
_NOT_DONE = ("1", "3")
"""In tag 856: alleged, and declined."""
_LEG_TAGS = {"600": "55", "602": "48", "609": "167", "610": "200", "611": "541", "620": "107", "1358": "201"}


@dataclass
class TradeReports:
    names: Names
    fills: Fills
    notes: Notes
    _submitted: dict[tuple[str, str | None], Message] = field(default_factory=dict)
    """A dealer's own reports, which stand unless the venue rejects them."""
    _spreads: list[Message] = field(default_factory=list)
    _has_legs_apart: bool = False

    def read(self, message: Message) -> list[SideReport]:
        """Gives the sides of a trade capture that may have traded with a quote."""
        tags = message.tags
        is_refused = tags.get("939") == "1" or tags.get("150") == "8" or tags.get("856") in _NOT_DONE
        self._has_legs_apart |= tags.get("442") == _LEG
        if is_refused:
            for identifier in (tags.get("571"), tags.get("572")):
                self._submitted.pop((message.session, identifier), None)
            self.notes.of(message.place.log).count(
                "Trade reports that were rejected, declined or only alleged, which do not count"
            )
        elif message.type == "AE" and not message.is_from_venue:
            self._submitted[message.session, tags.get("571", str(message.place))] = message
        elif message.type != "AR":
            return self._count(message)
        return []

    def finish(self) -> None:
        for message in self._submitted.values():
            try:
                self._count(message)
            except FixError as error:
                self.fills.refuse(message.place, str(error))
        # A spread's summary may list its legs. They count unless the venue reports legs by themselves.
        for message in () if self._has_legs_apart else self._spreads:
            for report in self._legs(message):
                self.fills.add(report)

    def _count(self, message: Message) -> list[SideReport]:
        contract = None if self._is_amendment_by_name(message) else self.names.contract(message.tags)
        if contract is None and self.names.instrument(message.tags).is_other:
            self.notes.of(message.place.log).count(NOT_FUTURES)
            if "637" in message.tags:
                self._spreads.append(message)
            return []
        captured = []
        for fields in _sides(message):
            tags = message.tags | dict(reversed(fields))
            self.fills.add(report := self._report(message, fields, contract, tags))
            is_of_the_book = tags.get("828", _ON_THE_BOOK) == _ON_THE_BOOK and tags.get("442") != _LEG
            if message.type == "AE" and report.effect == "fill" and is_of_the_book and tags["54"] in SIDES:
                captured.append(_side_report(message, report, dict(fields)))
        return captured

    def _is_amendment_by_name(self, message: Message) -> bool:
        return _effect(message.tags) != "fill" and self.names.instrument(message.tags).name is None

    def _legs(self, message: Message) -> Iterator[Report]:
        _, legs = split(message.fields, "600" if "600" in message.tags else "602")
        for leg in map(dict, map(reversed, legs)):
            name, is_other = self.names.instrument({ours: leg[tag] for tag, ours in _LEG_TAGS.items() if tag in leg})
            size = leg.get("1418") or f"{number(message.tags.get('32')) * number(leg.get('623', '1')):f}"
            for fields in _sides(message) if name and not is_other and "637" in leg else ():
                tags = message.tags | dict(reversed(fields))
                is_selling = (leg.get("624") in _SELLING) != (tags.get("54") in _SELLING)
                terms = {"31": leg["637"], "32": size, "54": "2" if is_selling else "1"}
                yield self._report(message, fields, name, tags | terms)

    def _report(self, message: Message, fields: Fields, contract: str | None, tags: Mapping[str, str]) -> Report:
        effect, execution = _effect(tags), tags.get("17") or tags.get("571") or tags.get("1003")
        if effect == "fill" and not (execution and "54" in tags):
            raise FixError("the fill lacks its side (tag 54) or its identifier (tag 17 or 571).")
        is_one_sided = len(message.values("54")) <= 1
        return Report(
            place=message.place,
            session=message.session,
            channel=f"{message.type} from {message.tags.get('49')}",
            effect=effect,
            sent_ns=message.sent_ns,
            at_ns=message.at_ns,
            trade_date=tags.get("75"),
            contract=contract or "",
            amounts=amounts(message.scaled(tags.get("31")), tags.get("32")),
            side="" if "54" not in tags else "seller" if tags["54"] in _SELLING else "buyer",
            is_cross=tags.get("54") in _CROSSES,
            firm=self.names.stated_firm(message, fields) or (message.party or None if is_one_sided else None),
            contra=party(fields, _CONTRA_FIRM) or tags.get("375"),
            execution=execution or "",
            match=tags.get("880") or tags.get("1003"),
            secondary=tags.get("527") or tags.get("571"),
            refers_to=tuple(tags[tag] for tag in ("572", "19") if tag in tags),
        )


def _side_report(message: Message, report: Report, tags: Mapping[str, str]) -> SideReport:
    return SideReport(
        at_ns=report.at_ns,
        session=message.session,
        firm=report.firm or "",
        contract=report.contract,
        side=SIDES[tags["54"]],
        price=report.amounts.price,
        filled=report.amounts.quantity or "0",
        identifiers=tuple(tags[tag] for tag in ("37", "11", "117") if tag in tags),
        execution=report.execution,
        is_capture=True,
    )


def _sides(message: Message) -> list[Fields]:
    if message.type != "AE":
        return [message.fields]
    return split(message.fields, "54")[1] or [message.fields]


def _effect(tags: Mapping[str, str]) -> Effect:
    """By tag 150 or 20 in an ExecutionReport, and by tag 487 or 856 in a TradeCaptureReport."""
    if (
        tags.get("150") == "H"
        or tags.get("20") == "1"
        or tags.get("487") in ("1", "4", "C")
        or tags.get("856") in ("6", "7")
    ):
        return "bust"
    if (
        tags.get("150") == "G"
        or tags.get("20") == "2"
        or tags.get("487") in ("2", "R")
        or tags.get("856") in ("4", "5")
    ):
        return "correction"
    return "fill"
