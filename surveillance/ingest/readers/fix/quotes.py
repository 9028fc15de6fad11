"""Quote, MassQuote and QuoteCancel, less those that were indicative or rejected, and the venue's removals."""

from collections import deque
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from datetime import date
from typing import NamedTuple

from surveillance.ingest.problems import Notes
from surveillance.ingest.readers.fix.messages import Fields, FixError, Message, check_count, split, to_instant
from surveillance.ingest.readers.fix.names import Names
from surveillance.ingest.tables import Row
from surveillance.units import iso_instant

_HELD_MESSAGES = 100_000
_REJECTED = "5"
_CANCELLED = ("1", "2", "3", "4")
"""Quote statuses (tag 297) that mean what the same types of cancellation (tag 298) do."""
_REMOVED = ("6", "7", "14", "15", "17")
"""Removed from the market, expired, cancelled for locking or crossing the market, and cancelled."""
_ANSWERED_WITHIN_NS = 5_000_000_000


class _Quote(NamedTuple):
    """The cells of one row. With neither side, it is a withdrawal."""

    ts: str
    market_maker: str | None
    contract: str
    bid: str | None = None
    bid_size: str | None = None
    ask: str | None = None
    ask_size: str | None = None
    valid_until: str | None = None


COLUMNS = list(_Quote._fields)


class _Entry(NamedTuple):
    quote: _Quote
    entry_id: str | None = None
    """Its QuoteEntryID."""


class _Key(NamedTuple):
    """How a reply refers to a message."""

    sender: str | None
    target: str | None
    reference: str


@dataclass
class _HeldMessage:
    line: int
    keys: tuple[_Key, ...]
    entries: list[_Entry]
    is_cancellation: bool = False


@dataclass
class Quotes:
    """A rejection follows its quote, so the latest messages are held back until it can have come."""

    names: Names
    notes: Notes
    _held: deque[_HeldMessage] = field(default_factory=deque)
    _by_key: dict[_Key, _HeldMessage] = field(default_factory=dict)
    _quoted: dict[tuple[str | None, date], dict[str, Mapping[str, str]]] = field(default_factory=dict)
    _latest: dict[tuple[str | None, str | None], _HeldMessage] = field(default_factory=dict)
    """By firm and contract."""
    _cancelled_at: dict[tuple[str | None, str | None], int] = field(default_factory=dict)
    """By firm and type, the last cancellation that has had no answer."""

    def quote(self, message: Message) -> None:
        if message.tags.get("537") == "0":
            self.notes.count("Indicative quote messages, which do not count")
            self._hold(message, [])
        elif message.tags.get("97") == "Y" and _key_by_id(message) in self._by_key:
            self.notes.count("Resent messages, counted once")
        else:
            entries = _mass_entries(message) if message.type == "i" else [message.tags]
            firm = self.names.sender(message)
            self._hold(message, [_Entry(self._quote(message, firm, tags), tags.get("299")) for tags in entries])

    def cancel(self, message: Message) -> None:
        firm, how = self.names.sender(message), message.tags.get("298")
        at_ns = to_instant(message.tags.get("60") or message.sent)
        if how == "1":
            before, group = _instruments(message)
            check_count(before if group else [], "295", group)
        self._hold(message, _withdrawals(at_ns, firm, self._reached(message, how, firm, at_ns)))
        self._held[-1].is_cancellation = True
        self._cancelled_at[firm, how] = at_ns

    def _reached(self, message: Message, how: str | None, firm: str | None, at_ns: int) -> list[str]:
        """The contracts that a cancellation of this type withdraws."""
        _, instruments = _instruments(message)
        entries = [dict(entry) for entry in instruments] or [message.tags]
        quoted = self._quoted_on(firm, at_ns)
        if how == "1":
            contracts = [name for tags in entries for name in self._months(tags, quoted)]
        elif how == "2":
            types = {tags.get("167") for tags in entries}
            contracts = [name for name, tags in quoted.items() if tags.get("167", "FUT") in types or types == {None}]
        elif how == "3":
            named = {tags.get("311") or tags.get("55") for tags in entries}
            if any("311" not in tags and not self.names.underlying(name) for name, tags in quoted.items()):
                raise FixError(
                    "a cancellation by underlying needs the contracts' underlyings. Load products and contracts first."
                )
            contracts = [
                name for name, tags in quoted.items() if named & {tags.get("311", ""), *self.names.underlying(name)}
            ]
        elif how == "4":
            contracts = list(quoted)
        else:
            raise FixError("the cancellation's type (tag 298) is not 1, 2, 3 or 4.")
        return contracts

    def _months(self, tags: Mapping[str, str], quoted: Mapping[str, Mapping[str, str]]) -> list[str]:
        """A product's symbol with no month stands for every month that the firm has quoted."""
        symbol, reference = self.names.contract(tags), self.names.lookup.reference
        if symbol in reference.contracts or "200" in tags or "541" in tags:
            return [symbol]
        months = [
            name for name, sent in quoted.items() if symbol in (name, sent.get("55"), *self.names.underlying(name))
        ]
        return months if months or symbol in reference.products else [symbol]

    def reply(self, message: Message) -> None:
        """An acknowledgement, a status report, or a rejection by the session or the application."""
        tags = message.tags
        whole = message.type in ("3", "j") or tags.get("297") == _REJECTED
        _, entries = split(message.fields, "299")
        refused = {entry["299"] for entry in map(dict, entries) if "368" in entry}
        references = [f"id {tags.get('117') or tags.get('379')}", f"number {tags.get('45')}"]
        keys = [_Key(sender=tags.get("56"), target=tags.get("49"), reference=each) for each in references]
        held = next((self._by_key[key] for key in keys if key in self._by_key), None)
        if held and (whole or refused):
            kept = [] if whole else [entry for entry in held.entries if entry.entry_id not in refused]
            self.notes.count("Rejected quotes and cancellations, which do not count", len(held.entries) - len(kept))
            held.entries = kept
        elif (whole or refused) and (message.type in ("b", "AI") or tags.get("372") in ("S", "i", "Z")):
            self.notes.count("Rejections of quotes that are not among this log's recent ones, and so still stand")
        if message.type in ("b", "AI") and tags.get("297") in _CANCELLED + _REMOVED and tags.get("537") != "0":
            self._remove(message, held)

    def _remove(self, message: Message, held: _HeldMessage | None) -> None:
        """The venue's word that quotes are gone. It must not take down a quote sent since."""
        status, at_ns = message.tags["297"], to_instant(message.tags.get("60") or message.sent)
        firm = held.entries[0].quote.market_maker if held and held.entries else self.names.recipient(message)
        asked_ns = self._cancelled_at.pop((firm, "1" if status == "17" else status), None)
        if (held and held.is_cancellation) or (asked_ns is not None and at_ns - asked_ns <= _ANSWERED_WITHIN_NS):
            self.notes.count("Acknowledgements of cancellations, which count from when they were sent")
            return
        how = status if status in _CANCELLED else "1"
        try:
            if held and how == "1":
                contracts = self._still_standing(message, held, firm, at_ns)
            else:
                contracts = self._reached(message, how, firm, at_ns)
        except FixError:
            self.notes.count("Removals by the venue that do not show which quotes they mean, so the quotes still stand")
            return
        self.notes.count("Quotes that the venue cancelled, removed or let expire, withdrawn from then", len(contracts))
        self._held.append(_HeldMessage(message.line, (), _withdrawals(at_ns, firm, contracts)))

    def _still_standing(self, message: Message, held: _HeldMessage, firm: str | None, at_ns: int) -> list[str]:
        """The contracts that a status is about, less those in which a later quote has replaced the one named."""
        entry_ids = {value for tag, value in message.fields if tag == "299"}
        contracts = [entry.quote.contract for entry in held.entries if not entry_ids or entry.entry_id in entry_ids]
        if held.entries and message.tags.get("55", "[N/A]") != "[N/A]":
            named = self._reached(message, "1", firm, at_ns)
            contracts = named if message.tags["297"] == "1" else [name for name in contracts if name in named]

        def is_replaced(contract: str) -> bool:
            latest = self._latest.get((firm, contract), held)
            return latest is not held and any(entry.quote.contract == contract for entry in latest.entries)

        ours = {entry.quote.contract for entry in held.entries}
        return [name for name in contracts if name not in ours or not is_replaced(name)]

    def release(self, *, everything: bool = False) -> Iterator[Row]:
        while len(self._held) > (0 if everything else _HELD_MESSAGES):
            held = self._held.popleft()
            for key in held.keys:
                if self._by_key.get(key) is held:
                    del self._by_key[key]
            yield from (Row(held.line, entry.quote) for entry in held.entries)

    def _quote(self, message: Message, firm: str | None, tags: Mapping[str, str]) -> _Quote:
        at_ns, contract = to_instant(tags.get("60") or message.sent), self.names.contract(tags)
        self._quoted_on(firm, at_ns)[contract] = {tag: tags[tag] for tag in ("55", "167", "311") if tag in tags}
        bid_size = self._size(tags, "bid", price_tag="132", size_tag="134", default_size_tag="293")
        ask_size = self._size(tags, "ask", price_tag="133", size_tag="135", default_size_tag="294")
        until = tags.get("62") or tags.get("367")
        return _Quote(
            ts=iso_instant(at_ns, "UTC"),
            market_maker=firm,
            contract=contract,
            bid=tags.get("132"),
            bid_size=bid_size,
            ask=tags.get("133"),
            ask_size=ask_size,
            valid_until=iso_instant(to_instant(until), "UTC") if until else until,
        )

    def _size(
        self, tags: Mapping[str, str], side: str, *, price_tag: str, size_tag: str, default_size_tag: str
    ) -> str | None:
        size = tags.get(size_tag) or tags.get(default_size_tag) or self.names.options.set.get(f"{side}_size")
        if tags.get(price_tag, "").strip("0.") and not size:
            raise FixError(f"the {side} has a price but no size. If sizes are never sent, use --set {side}_size=N.")
        return size

    def _quoted_on(self, firm: str | None, at_ns: int) -> dict[str, Mapping[str, str]]:
        day = self.names.lookup.date_line.date_of(at_ns)
        if (firm, day) not in self._quoted:
            self._quoted[firm, day] = {contract: {} for contract in self.names.lookup.quoted(firm or "", day)}
        return self._quoted[firm, day]

    def _hold(self, message: Message, entries: list[_Entry]) -> None:
        held = _HeldMessage(message.line, (_key_by_id(message), _key_by_number(message)), entries)
        self._held.append(held)
        self._by_key |= dict.fromkeys(held.keys, held)
        for entry in entries:
            self._latest[entry.quote.market_maker, entry.quote.contract] = held


def _instruments(message: Message) -> tuple[Fields, list[Fields]]:
    return split(message.fields, "55" if "55" in message.tags else "311")


def _withdrawals(at_ns: int, firm: str | None, contracts: list[str]) -> list[_Entry]:
    return [_Entry(_Quote(iso_instant(at_ns, "UTC"), firm, name)) for name in contracts]


def _key_by_id(message: Message) -> _Key:
    return _Key(message.tags.get("49"), message.tags.get("56"), f"id {message.tags.get('117', '')}")


def _key_by_number(message: Message) -> _Key:
    return _Key(message.tags.get("49"), message.tags.get("56"), f"number {message.tags.get('34', '')}")


def _mass_entries(message: Message) -> list[Mapping[str, str]]:
    """Each entry's tags, over its set's, over the message's."""
    head, sets = split(message.fields, "302")
    check_count(head, "296", sets)
    found: list[Mapping[str, str]] = []
    for quote_set in sets:
        shared, entries = split(quote_set, "299")
        check_count(shared, "295", entries)
        found += [dict(head + shared + entry) for entry in entries]
    return found
