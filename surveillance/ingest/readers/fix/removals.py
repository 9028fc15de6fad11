"""Reads cancellations, and the venue's word that quotes or orders are gone."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace

from surveillance.ingest.readers.fix.changes import SIDES, Change, LateRejection, Removal, Selection
from surveillance.ingest.readers.fix.messages import Message, number
from surveillance.ingest.readers.fix.names import Names
from surveillance.ingest.readers.fix.recent import Recent
from surveillance.ingest.readers.fix.tags import QUOTES, REMOVED
from surveillance.units import SECOND

BY_SYMBOL, BY_SECURITY_TYPE, BY_UNDERLYING, ALL, BY_QUOTE = "12345"
_BY_QUOTE_SET = "100"
_REJECTED, _NOT_FOUND, _CANCELLED = "5", "9", "17"
_TRADED_OUT, _INDICATIVE = "22", "0"
_ENDED_BY_RESPONSE = ("3", "7", "8")
"""In tag 694: expired, ended and timed out."""
_ORDER_SCOPES = {"1": BY_SYMBOL, "2": BY_UNDERLYING, "5": BY_SECURITY_TYPE, "6": ALL, "7": ALL}
_ANSWERED_WITHIN_NS = 5 * SECOND
_VENUES_OWN_TAG = re.compile(r"[5-9][0-9]{3}|[0-9]{5,}")


@dataclass
class Removals:
    names: Names
    recent: Recent
    _cancelled_at: dict[tuple[str, str], int] = field(default_factory=dict)
    """By session and type, the last cancellation that has had no answer."""
    _asked_at: dict[Selection, int] = field(default_factory=dict)
    _last_cancel_at: dict[str, int] = field(default_factory=dict)
    """By session, answered or not."""

    def of_cancel(self, message: Message) -> Iterator[Change]:
        how = message.tags.get("298", BY_SYMBOL)
        self._cancelled_at[message.session, how] = self._last_cancel_at[message.session] = message.at_ns
        for removal in self._of_quotes(message, how) if message.tags.get("537") != _INDICATIVE else ():
            self._asked_at[_instrument_of(removal)] = message.at_ns
            yield removal

    def of_status(self, message: Message) -> Iterator[Change]:
        tags = message.tags
        status = tags.get("297", "")
        if status == _REJECTED or message.type in ("3", "j"):
            if not message.answers_type and tags.get("372", "S" if message.type in ("b", "AI") else "") in QUOTES:
                named = tuple(tags[tag] for tag in ("117", "379") if tag in tags)
                yield LateRejection(message.at_ns, replace(self._whose(message), identifiers=named))
            return
        if tags.get("537") == _INDICATIVE:
            return
        if message.answers_type == "Z":
            yield from self._of_late_answer(message, status)
            return
        # The answer to a cancellation removes nothing more, and must spare a quote that was sent since.
        last_ns = self._cancelled_at.pop((message.session, BY_SYMBOL if status == _CANCELLED else status), None)
        may_be_an_answer = status in (BY_SYMBOL, BY_SECURITY_TYPE, BY_UNDERLYING, ALL, _CANCELLED)
        for removal in self._removed(message, status):
            asked_ns = last_ns
            if may_be_an_answer and (removal.selection.contract or removal.selection.root):
                asked_ns = self._asked_ns(removal)
            if asked_ns is None or abs(message.at_ns - asked_ns) > _ANSWERED_WITHIN_NS:
                yield removal

    def of_response(self, message: Message) -> Iterator[Change]:
        if message.is_from_venue and message.tags.get("694") in _ENDED_BY_RESPONSE and "117" in message.tags:
            yield Removal(message.at_ns, "quotes", replace(self._whose(message), identifiers=(message.tags["117"],)))

    def of_mass_cancel(self, message: Message) -> Iterator[Change]:
        """An OrderMassCancelReport, or FIX 5.0's OrderMassActionReport."""
        tags, whose = message.tags, self._whose(message)
        scope = tags.get("531") or tags.get("1374") or tags.get("530", "")
        if scope == "0" or tags.get("1375") == "0" or tags.get("533") == "0":
            return
        is_release = tags.get("1373") == "2"
        if affected := message.values("535") or message.values("1824") or message.values("41"):
            yield Removal(message.at_ns, "orders", replace(whose, identifiers=affected), not is_release)
            return
        narrowed = self._narrowed(replace(whose, side=SIDES.get(tags.get("54", ""))), _ORDER_SCOPES.get(scope), tags)
        is_certain = not is_release and "1370" not in tags and not self._has_venues_own_tag(message)
        for selection, is_resolved in narrowed:
            yield Removal(message.at_ns, "orders", selection, is_certain and is_resolved)

    def _of_late_answer(self, message: Message, status: str) -> Iterator[Removal]:
        """Long after the cancellation that it names, a removal may be news of a quote that was sent since."""
        asked_ns = self._last_cancel_at.get(message.session)
        if status in REMOVED and (asked_ns is None or message.at_ns - asked_ns > _ANSWERED_WITHIN_NS):
            yield from (replace(each, is_certain=False) for each in self._removed(message, status))

    def _asked_ns(self, removal: Removal) -> int | None:
        """When the session last cancelled this contract, or its root."""
        own = _instrument_of(removal)
        roots = (Selection(own.session, root=name) for name in self.names.families(own.contract or ""))
        return max((self._asked_at[each] for each in (own, *roots) if each in self._asked_at), default=None)

    def _removed(self, message: Message, status: str) -> Iterator[Removal]:
        tags = message.tags
        if status in (BY_SYMBOL, BY_SECURITY_TYPE, BY_UNDERLYING, ALL):
            yield from self._of_quotes(message, status)
        elif gone := [each for each in message.quote_entries() if each.get("1167") in REMOVED]:
            yield from self._of_named_quotes(message, gone)
        elif status in (*REMOVED, _CANCELLED, _TRADED_OUT):
            yield from self._of_named_quotes(message, message.quote_entries())
        elif status == _NOT_FOUND and "117" in tags:
            yield Removal(message.at_ns, "quotes", replace(self._whose(message), identifiers=(tags["117"],)), False)
        elif status != _NOT_FOUND:
            removals = self._of_named_quotes(message, message.quote_entries())
            yield from (replace(each, is_certain=False) for each in removals)

    def _of_quotes(self, message: Message, how: str) -> Iterator[Removal]:
        whose, entries = self._whose(message), message.quote_entries()
        if how == _BY_QUOTE_SET and "302" in message.tags:
            yield from (Removal(message.at_ns, "quotes", replace(whose, set_id=each)) for each in message.values("302"))
        elif how == BY_QUOTE or (how == BY_SYMBOL and not any(self.names.instrument(each).name for each in entries)):
            yield from self._of_named_quotes(message, entries)
        else:
            for tags in entries:
                for selection, is_resolved in self._narrowed(_with_side(whose, tags), how, tags):
                    yield Removal(message.at_ns, "quotes", selection, is_resolved)

    def _of_named_quotes(self, message: Message, entries: list[dict[str, str]]) -> Iterator[Removal]:
        """By identifier where that is a quote's, so that a quote sent since is left standing."""
        whose, quote_id = self._whose(message), message.tags.get("117")
        is_known = quote_id is not None and self.recent.has_quote(quote_id)
        if quote_id and (is_known or message.tags.get("298") == BY_QUOTE):
            whose = replace(whose, identifiers=(quote_id,))
        for tags in entries:
            named = _with_side(whose, tags)
            if whose.identifiers:
                named = replace(named, set_id=tags.get("302"), entry_ids=(tags["299"],) if "299" in tags else ())
            if self.names.instrument(tags).name:
                for selection, _ in self._narrowed(named, BY_SYMBOL, tags):
                    yield Removal(message.at_ns, "quotes", selection)
            else:
                yield Removal(message.at_ns, "quotes", named, is_certain=is_known)
        if whose.identifiers and not is_known:
            yield Removal(message.at_ns, "quotes", replace(whose, identifiers=()), is_certain=False)

    def _narrowed(self, whose: Selection, how: str | None, tags: Mapping[str, str]) -> list[tuple[Selection, bool]]:
        """Nothing if it is about options or spreads alone, and otherwise the selection and whether it is resolved."""
        if how == ALL:
            return [(whose, True)]
        name, is_other = self.names.instrument(tags)
        if is_other:
            return []
        if how == BY_SYMBOL and name:
            has_month = name in self.names.lookup.reference.contracts or "200" in tags or "541" in tags
            return [(replace(whose, contract=name) if has_month else replace(whose, root=name), True)]
        if how == BY_SECURITY_TYPE:
            return [(whose, tags.get("167") == "FUT")]
        underlying = tags.get("311") or tags.get("309") or name
        if how == BY_UNDERLYING and underlying:
            return [(replace(whose, underlying=underlying), True)]
        return [(whose, False)]

    def _whose(self, message: Message) -> Selection:
        firm = self.names.stated_firm(message)
        is_a_copy = message.is_from_venue and firm is not None and message.session not in self.recent.sessions
        return Selection(None if is_a_copy else message.session, firm)

    @staticmethod
    def _has_venues_own_tag(message: Message) -> bool:
        """With no count of the orders, a tag of the venue's own may narrow a cancellation of all."""
        return "533" not in message.tags and any(_VENUES_OWN_TAG.fullmatch(tag) for tag in message.tags)


def _instrument_of(removal: Removal) -> Selection:
    return Selection(removal.selection.session, contract=removal.selection.contract, root=removal.selection.root)


def _with_side(selection: Selection, tags: Mapping[str, str]) -> Selection:
    """A zero price or size on one side alone cancels just that side."""
    bid, ask = (any(tag in tags and not number(tags[tag]) for tag in side) for side in (("132", "134"), ("133", "135")))
    return selection if bid == ask else replace(selection, side="buy" if bid else "sell")
