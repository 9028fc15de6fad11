"""Requests for quotation. A request and the venue's relays of it are one, whose requester is the first sender."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import date

from surveillance.config.read_options import option
from surveillance.ingest.conditions import Conditions, ConditionStart
from surveillance.ingest.problems import refusal
from surveillance.ingest.readers.fix.messages import Message, Place, party
from surveillance.ingest.readers.fix.names import NOT_FUTURES, Names
from surveillance.ingest.readers.fix.sessions.sides import Sides
from surveillance.ingest.store_lookup import Scope
from surveillance.ingest.tables import Row, Table, table_of
from surveillance.store.events import LoadDoubt
from surveillance.units import MINUTE, SECOND, iso_instant

COLUMNS = ["ts", "rfq_id", "contract", "requester", "directed_to"]
_RELAYED_WITHIN_NS = 5 * SECOND
_RELAYED_AT_THE_LATEST_NS = 10 * MINUTE
_REQUESTER_ROLES = ("13", "3", "1")
_DECLINED = ("9", "10")
"""In tag 658, a dealer's reasons: no inventory, and pass."""
_REJECTED = "A request was rejected after a table had stored it."


@dataclass
class _Request:
    at_ns: int
    identifier: str | None
    contract: str
    requester: str | None
    place: Place | None
    """None if an earlier load has it, and this one adds nothing."""
    sender: str | None = None
    """Of the original, if that was seen."""
    names: set[str | None] = field(default_factory=set)
    relayed_to: list[str] = field(default_factory=list)
    is_private: bool = False
    is_rejected: bool = False


@dataclass
class Requests:
    names: Names
    sides: Sides
    conditions: Conditions
    _requests: defaultdict[tuple[date, str], list[_Request]] = field(default_factory=lambda: defaultdict(list))
    _originals: dict[tuple[date, str, str | None], _Request] = field(default_factory=dict)
    """This load's, by date, contract and identifier."""
    _dates_read: set[date] = field(default_factory=set)

    def request(self, message: Message) -> None:
        if not self.sides.venues:
            self._refuse_if_relays_are_likely(message)
        for tags in message.instruments("146"):
            contract = self.names.contract(tags)
            if contract is None:
                self.conditions.notes.of(message.place.log).count(NOT_FUTURES)
            elif message.is_from_venue:
                self._relay(message, contract)
            else:
                self._original(message, contract)

    def reject(self, message: Message) -> None:
        """A dealer that declines a request does not undo it."""
        tags = message.tags
        if not message.is_from_venue or tags.get("658") in _DECLINED:
            return
        identifier, day = tags.get("131") or tags.get("379"), self._read_date(message)
        named = {self.names.instrument(each).name for each in message.instruments("146")} - {None}
        for (of_day, contract), requests in self._requests.items():
            fitting = [
                each for each in requests[-1000:] if identifier in each.names and each.sender in (None, message.session)
            ]
            if of_day != day or not fitting or (named and contract not in named):
                continue
            request = fitting[-1]
            if request.place:
                request.is_rejected = True
                self.conditions.notes.of(message.place.log).count("Rejected requests, which do not count")
            else:
                # Its row cannot be taken back, but an unanswered request in a data gap counts against nobody.
                log, line = message.place
                began = ConditionStart(request.at_ns, line, "data_gap", Scope(contract=contract), None, _REJECTED, log)
                self.conditions.add(began, request.at_ns + 1)

    def tables(self) -> Iterator[Table]:
        by_log: defaultdict[str, list[Row]] = defaultdict(list)
        for requests in self._requests.values():
            for request in requests:
                if request.place is None or request.is_rejected:
                    continue
                if request.is_private and not request.relayed_to:
                    self.conditions.notes.of(request.place.log).count(
                        "Private requests that the log shows no dealer receiving, passed over"
                    )
                cells = [iso_instant(request.at_ns, "UTC"), request.identifier, request.contract, request.requester]
                for dealer in dict.fromkeys(request.relayed_to) if request.is_private else [None]:
                    by_log[request.place.log].append(Row(request.place.line, [*cells, dealer]))
        for log, rows in by_log.items():
            yield table_of(log, "rfqs", COLUMNS, sorted(rows, key=lambda row: row.line))

    def _original(self, message: Message, contract: str) -> None:
        tags, requests = message.tags, self._requests[self._read_date(message), contract]
        requester = party(message.fields, *_REQUESTER_ROLES) or tags.get("115") or message.party or None
        request = _Request(message.at_ns, tags.get("131"), contract, requester, message.place, message.session)
        request.names, request.is_private = {tags.get("131")}, _is_private(message)
        unclaimed = [each for each in self._near(requests, message) if each.sender is None and each.requester is None]
        if unclaimed:
            relay = min(unclaimed, key=lambda each: abs(each.at_ns - message.at_ns))
            relay.sender, relay.requester = message.session, requester
            relay.names |= request.names
            if relay.place is None:
                # The earliest row of a request names its requester.
                relay.at_ns, relay.place = min(message.at_ns, relay.at_ns - 1), message.place
            return
        if any(each.identifier == request.identifier and each.requester != requester for each in requests):
            request.identifier = f"{request.identifier} {len(requests) + 1}"
        requests.append(request)
        self._originals[self._read_date(message), contract, tags.get("131")] = request

    def _relay(self, message: Message, contract: str) -> None:
        tags, requests = message.tags, self._requests[self._read_date(message), contract]
        dealer, identifier = tags.get("128") or message.party, tags.get("131")
        near = [each for each in self._near(requests, message) if dealer not in each.relayed_to]
        fitting = [each for each in near if identifier in each.names] or [
            each for each in near if each.sender is not None or each.place is None or _at_once(each, message)
        ]
        if fitting := fitting or self._awaiting_relay(message, contract):
            request = fitting[0]
            self.conditions.notes.of(message.place.log).count("The venue's relays of requests, counted once")
            if request.place and not request.relayed_to and request.sender is not None:
                request.at_ns = message.at_ns
        else:
            self._doubt_if_it_may_be_a_late_relay(message, requests)
            requester = party(message.fields, *_REQUESTER_ROLES[:2]) or tags.get("115")
            request = _Request(message.at_ns, identifier, contract, requester, message.place)
            requests.append(request)
        request.names.add(identifier)
        request.relayed_to.append(dealer)
        request.is_private |= _is_private(message)

    def _awaiting_relay(self, message: Message, contract: str) -> list[_Request]:
        """However late its first relay comes, no dealer could answer a request before it."""
        identifier = message.tags.get("131")
        original = self._originals.get((self._read_date(message), contract, identifier)) if identifier else None
        return [original] if original and not original.relayed_to and not original.is_rejected else []

    def _doubt_if_it_may_be_a_late_relay(self, message: Message, requests: list[_Request]) -> None:
        waiting = [each for each in requests[-100:] if each.sender and not (each.relayed_to or each.is_rejected)]
        if waiting and message.at_ns - waiting[-1].at_ns <= _RELAYED_AT_THE_LATEST_NS:
            doubt = LoadDoubt(
                cause="This request counts by itself, but it may be the venue's late relay of an earlier one.",
                remedy="Ask the venue whether it is. If so, leave the customers' own requests out of the log.",
                kind="rfqs",
                lines=(message.place.line,),
                periods=((waiting[-1].at_ns, message.at_ns),),
            )
            self.conditions.notes.of(message.place.log).doubt_with_its_like(doubt)

    @staticmethod
    def _near(requests: list[_Request], message: Message) -> list[_Request]:
        """Those of earlier loads come first in the list, and this load's follow in time order."""
        near = []
        for each in reversed(requests):
            if abs(each.at_ns - message.at_ns) <= _RELAYED_WITHIN_NS and not each.is_rejected:
                near.append(each)
            elif each.place and requests[0].place and each.at_ns < message.at_ns - MINUTE:
                break
        return near[::-1]

    def _read_date(self, message: Message) -> date:
        day = self.names.lookup.date_line.date_of(message.at_ns)
        if day not in self._dates_read:
            self._dates_read.add(day)
            for at_ns, identifier, contract, requester in self.names.lookup.requests_on(day):
                stored = _Request(at_ns, identifier, contract, requester, None, names={identifier})
                self._requests[day, contract].append(stored)
        return day

    def _refuse_if_relays_are_likely(self, message: Message) -> None:
        traffic = [each for each in self.sides.traffic if each.type == "R"]
        senders, targets = [each.sender for each in traffic], {each.target for each in traffic}
        if not targets.isdisjoint(senders) or len(set(senders)) < len(senders):
            cause = (
                "the log does not show which side is the venue, so a request cannot be told from the venue's relay "
                f"of it. Give the venue's name, as in tag 49, with {option('venue', 'NAME')}."
            )
            raise refusal(message.place.log, cause, message.place.line)


def _is_private(message: Message) -> bool:
    return message.tags.get("1171") == "Y" or message.tags.get("1172") == "2"


def _at_once(request: _Request, message: Message) -> bool:
    return abs(request.at_ns - message.at_ns) <= SECOND
