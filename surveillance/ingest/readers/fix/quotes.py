"""Quote, MassQuote and QuoteCancel, less those that were indicative or rejected, and the venue's removals."""

from collections import deque
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from datetime import date

from surveillance.ingest.problems import Notes
from surveillance.ingest.readers.fix.messages import Fields, FixError, Message, check_count, split, to_instant
from surveillance.ingest.readers.fix.names import Names
from surveillance.ingest.tables import Row
from surveillance.units import iso_instant

COLUMNS = ["ts", "market_maker", "contract", "bid", "bid_size", "ask", "ask_size", "valid_until"]

_HELD_MESSAGES = 100_000
_REJECTED = "5"
_CANCELLED = ("1", "2", "3", "4")
"""Quote statuses (tag 297) that mean what the same types of cancellation (tag 298) do."""
_REMOVED = ("6", "7", "14", "15", "17")
"""Removed from the market, expired, cancelled for locking or crossing the market, and cancelled."""
_ANSWERED_WITHIN_NS = 5_000_000_000

Cells = list[str | None]
Key = tuple[str | None, str | None, str]


@dataclass
class _HeldMessage:
    line: int
    keys: tuple[Key, ...]
    entries: list[tuple[str | None, Cells]]
    """Each with its QuoteEntryID."""
    is_cancellation: bool = False


@dataclass
class Quotes:
    """A rejection follows its quote, so the latest messages are held back until it can have come."""

    names: Names
    notes: Notes
    _held: deque[_HeldMessage] = field(default_factory=deque)
    _by_key: dict[Key, _HeldMessage] = field(default_factory=dict)
    _quoted: dict[tuple[str | None, date], dict[str, Mapping[str, str]]] = field(default_factory=dict)
    _latest: dict[tuple[str | None, str | None], _HeldMessage] = field(default_factory=dict)
    """By firm and contract."""
    _cancelled_at: dict[tuple[str | None, str | None], int] = field(default_factory=dict)
    """By firm and type, the last cancellation that has had no answer."""

    def quote(self, message: Message) -> None:
        if message.tags.get("537") == "0":
            self.notes.count("Indicative quote messages, which do not count")
            self._hold(message, [])
        elif message.tags.get("97") == "Y" and _keys(message)[0] in self._by_key:
            self.notes.count("Resent messages, counted once")
        else:
            entries = _mass_entries(message) if message.type == "i" else [message.tags]
            firm = self.names.sender(message)
            self._hold(message, [(tags.get("299"), self._quote(message, firm, tags)) for tags in entries])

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
        entries = [dict(entry) for entry in _instruments(message)[1]] or [message.tags]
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
        refused = {entry["299"] for entry in map(dict, split(message.fields, "299")[1]) if "368" in entry}
        references = [f"id {tags.get('117') or tags.get('379')}", f"number {tags.get('45')}"]
        held = next(
            filter(None, (self._by_key.get((tags.get("56"), tags.get("49"), each)) for each in references)), None
        )
        if held and (whole or refused):
            kept = [] if whole else [entry for entry in held.entries if entry[0] not in refused]
            self.notes.count("Rejected quotes and cancellations, which do not count", len(held.entries) - len(kept))
            held.entries = kept
        elif (whole or refused) and (message.type in ("b", "AI") or tags.get("372") in ("S", "i", "Z")):
            self.notes.count("Rejections of quotes that are not among this log's recent ones, and so still stand")
        if message.type in ("b", "AI") and tags.get("297") in _CANCELLED + _REMOVED and tags.get("537") != "0":
            self._remove(message, held)

    def _remove(self, message: Message, held: _HeldMessage | None) -> None:
        """The venue's word that quotes are gone. It must not take down a quote sent since."""
        status, at_ns = message.tags["297"], to_instant(message.tags.get("60") or message.sent)
        firm = held.entries[0][1][1] if held and held.entries else self.names.recipient(message)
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
        contracts = [cells[2] or "" for entry_id, cells in held.entries if not entry_ids or entry_id in entry_ids]
        if held.entries and message.tags.get("55", "[N/A]") != "[N/A]":
            named = self._reached(message, "1", firm, at_ns)
            contracts = named if message.tags["297"] == "1" else [name for name in contracts if name in named]

        def is_replaced(contract: str) -> bool:
            latest = self._latest.get((firm, contract), held)
            return latest is not held and any(cells[2] == contract for _, cells in latest.entries)

        ours = {cells[2] for _, cells in held.entries}
        return [name for name in contracts if name not in ours or not is_replaced(name)]

    def release(self, *, everything: bool = False) -> Iterator[Row]:
        while len(self._held) > (0 if everything else _HELD_MESSAGES):
            held = self._held.popleft()
            for key in held.keys:
                if self._by_key.get(key) is held:
                    del self._by_key[key]
            yield from ((held.line, cells, None) for _, cells in held.entries)

    def _quote(self, message: Message, firm: str | None, tags: Mapping[str, str]) -> Cells:
        at_ns, contract = to_instant(tags.get("60") or message.sent), self.names.contract(tags)
        self._quoted_on(firm, at_ns)[contract] = {tag: tags[tag] for tag in ("55", "167", "311") if tag in tags}
        sides: Cells = []
        for side, price, size, default in (("bid", "132", "134", "293"), ("ask", "133", "135", "294")):
            quantity = tags.get(size) or tags.get(default) or self.names.options.set.get(f"{side}_size")
            if tags.get(price, "").strip("0.") and not quantity:
                raise FixError(f"the {side} has a price but no size. If sizes are never sent, use --set {side}_size=N.")
            sides += [tags.get(price), quantity]
        until = tags.get("62") or tags.get("367")
        return [iso_instant(at_ns, "UTC"), firm, contract, *sides, until and iso_instant(to_instant(until), "UTC")]

    def _quoted_on(self, firm: str | None, at_ns: int) -> dict[str, Mapping[str, str]]:
        day = self.names.lookup.date_line.date_of(at_ns)
        if (firm, day) not in self._quoted:
            self._quoted[firm, day] = {contract: {} for contract in self.names.lookup.quoted(firm or "", day)}
        return self._quoted[firm, day]

    def _hold(self, message: Message, entries: list[tuple[str | None, Cells]]) -> None:
        held = _HeldMessage(message.line, _keys(message), entries)
        self._held.append(held)
        self._by_key |= dict.fromkeys(held.keys, held)
        for _, cells in entries:
            self._latest[cells[1], cells[2]] = held


def _instruments(message: Message) -> tuple[Fields, list[Fields]]:
    return split(message.fields, "55" if "55" in message.tags else "311")


def _withdrawals(at_ns: int, firm: str | None, contracts: list[str]) -> list[tuple[str | None, Cells]]:
    return [(None, [iso_instant(at_ns, "UTC"), firm, name, *[None] * 5]) for name in contracts]


def _keys(message: Message) -> tuple[Key, ...]:
    tags = message.tags
    return tuple(
        (tags.get("49"), tags.get("56"), f"{name} {tags.get(tag, '')}")
        for name, tag in (("id", "117"), ("number", "34"))
    )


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
