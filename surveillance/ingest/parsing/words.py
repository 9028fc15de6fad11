"""The words that venues use for a side, a status and the like. Only those of certain meaning are listed."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from surveillance.config.read_options import option
from surveillance.errors import UnreadableError, UsageError, suggestion
from surveillance.ingest.orders.columns import TRADE, columns_read
from surveillance.ingest.parsing.synonyms import key
from surveillance.store.kinds import Column, Kind


def _by_spelling(**spellings: str) -> dict[str, str]:
    return {spelling: ours for ours, theirs in spellings.items() for spelling in (key(ours), *theirs.split())}


_STATUSES = _by_spelling(
    new="add added insert inserted placed entered accepted acknowledged booked open active working live resting "
    "neworder",
    replaced="replace modify modified amend amended change changed update updated restated cancelreplace",
    partially_filled="partial partialfill partialfilled partfilled partlyfilled partiallyexecuted",
    cancelled="canceled cancel cancellation cxl cxld delete deleted remove removed withdraw withdrawn",
    filled="fill fullfill fullyfilled fullyexecuted",
    expired="expire",
    done_for_day="donefortheday dfd",
    rejected="reject cancelreject cancelrejected replacereject replacerejected",
    pending="pendingnew pendingcancel pendingreplace pendingmodify pendingcancelreplace cancelpending replacepending",
)
_USUAL = {
    "side": _by_spelling(buy="b bid 1", sell="s a ask offer 2 sellshort shortsell sellshortexempt"),
    "status": _STATUSES,
    # As an action, a fill may be of part of the order.
    "action": _STATUSES | dict.fromkeys(("trade", "traded", "fill", "execute", "executed", "execution"), TRADE),
    "time_in_force": _by_spelling(
        day="gfd goodforday",
        gtc="goodtillcancel goodtillcancelled goodtillcanceled goodtilcancel goodtilcancelled goodtilcanceled "
        "gooduntilcancelled gooduntilcanceled",
        gtd="gtt goodtilldate goodtildate gooduntildate goodtilltime goodtiltime",
        ioc="immediateorcancel fak fillandkill",
        fok="fillorkill",
    ),
    "order_type": _by_spelling(limit="lmt", market="mkt", stop="stp stopmarket stoploss", stop_limit="stplmt"),
}

_FIX_STATUSES = _by_spelling(
    new="0",
    partially_filled="1",
    filled="2",
    done_for_day="3",
    cancelled="4",
    replaced="5",
    pending="6 a e",
    rejected="8",
    expired="c",
)
_FIX_CODES = {
    "side": {"5": "sell", "6": "sell"},
    "ordstatus": _FIX_STATUSES,
    "exectype": _FIX_STATUSES | {"d": "replaced", "f": TRADE},
    "timeinforce": {"0": "day", "1": "gtc", "3": "ioc", "4": "fok", "6": "gtd"},
    "ordtype": {"1": "market", "2": "limit", "3": "stop", "4": "stop_limit"},
}
"""By the field's name. Other systems number the same things differently, so codes are read only under FIX's names."""
_ONLY_IN_FIX = {"ordstatus", "exectype", "ordtype", "clordid", "orderqty", "leavesqty", "cumqty"}


@dataclass(frozen=True)
class Vocabulary:
    column: Column
    meanings: Mapping[str, str | None]

    def read(self, word: str) -> str | None:
        if _plain(word) not in self.meanings:
            raise UnreadableError(
                f"has no certain meaning. Say which of {', '.join(self.column.choices)} it is: "
                f"{option('words', f'{self.column.name}:{word[:60]}=...')}."
            )
        return self.meanings[_plain(word)]


def vocabulary(column: Column, their_name: str, header: Sequence[str], given: Mapping[str, str]) -> Vocabulary:
    """The usual words for a column, under the user's own."""
    usual = _usual(column)
    own = {_plain(theirs): usual.get(_plain(ours)) for theirs, ours in given.items()}
    known = dict(usual)
    if their_name == "TimeInForce" or _ONLY_IN_FIX.intersection(map(key, header)):
        known |= {code: ours for code, ours in _FIX_CODES.get(key(their_name), {}).items() if ours in column.choices}
    if column.name == "side" and own.keys() & {"0", "1", "2"}:
        # A venue that numbers one side in its own way does not use FIX's number for the other.
        known = {word: ours for word, ours in known.items() if not word.isdigit()}
    return Vocabulary(column, known | own)


def usual_meaning(column_name: str, word: str) -> str | None:
    return _USUAL[column_name].get(_plain(word))


def check_words(words: Mapping[str, Mapping[str, str]], kinds: Mapping[str, Kind]) -> None:
    """Refuses a mapping that names a column or a meaning that no kind has."""
    columns = [column for kind in kinds.values() for column in columns_read(kind) if column.choices]
    for name, given in words.items():
        named = [column for column in columns if column.name == name]
        if not named:
            names = list(dict.fromkeys(column.name for column in columns))
            raise UsageError(
                f"{option('words')}: '{name}' is not one of our columns of words: "
                f"{', '.join(names)}.{suggestion(name, names)}"
            )
        for ours in filter(None, given.values()):
            if not any(_plain(ours) in _usual(column) for column in named):
                choices = [choice for column in named for choice in column.choices]
                raise UsageError(
                    f"{option('words')}: '{ours}' is not one of {', '.join(choices)}.{suggestion(ours, choices)}"
                )


def _usual(column: Column) -> dict[str, str]:
    return {_plain(choice): choice for choice in column.choices} | _USUAL.get(column.name, {})


def _plain(word: str) -> str:
    """Without case, or what parts its letters. A sign is kept, since -1 is not 1."""
    return re.sub(r"(?<=[a-z])[\W_]+(?=[a-z])", "", word.strip().casefold())
