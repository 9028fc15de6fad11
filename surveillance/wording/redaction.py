"""Removes other firms' names from free text."""

import calendar
import re
from collections.abc import Collection, Iterator
from itertools import combinations

ANONYMOUS = "(anonymous)"
"""Stands for another firm in a column of parties."""
REDACTED = "[redacted]"
"""Marks where a name was cut from text, so that nobody takes the result for what its author wrote."""

_SHORT_NAME = 3
_LEGAL_FORM = re.compile(
    r"(?:[\s,&]+(?:l\.?l\.?[cp]|l\.?p|inc|incorporated|ltd|limited|corp|corporation|co|company|plc|gmbh|ag|[sbn]\.?[av])\.?)+$",
    re.IGNORECASE,
)
_WORD = re.compile(r"[^\s_,.&'-]+")
_MOST_WORDS = 8
_SHARED_WORDS = frozenset(
    """advisers advisors america american asset associates bank brokers capital clearing commodities company derivatives
    desk equities equity europe execution financial first fund futures global group holdings index international
    investment investments liquidity maker makers making management market markets options partners quote quotes
    research securities services strategies systems technologies trade traders trades trading""".split()  # noqa: SIM905
    + [month.lower() for month in calendar.month_name]
)
"""Many firms' names have these, so they tell of none."""


class Redactor:
    def __init__(self, own_names: Collection[str], every_name: Collection[str], ordinary: Collection[str] = ()) -> None:
        """A word that is also in one of the `ordinary` names, such as a product's, does not name a firm by itself."""
        own = _spellings(set(own_names))
        # A small number names nobody outside a party's column, and is part of every date.
        others = {name for name in _spellings(set(every_name)) - own if not re.fullmatch(r"\d{1,3}", name)}
        shared = _SHARED_WORDS.union(_WORD.findall(" ".join([*own, *ordinary]).lower()))
        parts = {part for name in others for part in _telling_parts(name, shared)}
        patterns = {part: _pattern(part) if " " in part else _lone_word(part) for part in parts}
        patterns |= {name: _pattern(name) for name in own | others}
        # Longest first, so that the firm's own name survives where another's is part of it.
        names = sorted(patterns, key=lambda name: (-len(name), name not in own, name))
        self._own = re.compile("|".join(map(_pattern, own)))
        self._names = re.compile("|".join(patterns[name] for name in names))

    def text(self, text: str) -> str:
        return self._names.sub(lambda found: found[0] if self._own.fullmatch(found[0]) else REDACTED, text)


def _telling_parts(name: str, shared: Collection[str]) -> Iterator[str]:
    """People shorten "Clockwork Otter Securities" to "Clockwork Otter" or "Clockwork", but not to "Securities"."""
    words = _WORD.findall(_LEGAL_FORM.sub("", name))[:_MOST_WORDS] if " " in name else []
    tells = [
        word.isalpha() and word.lower() not in shared and len(word) + word.isupper() > _SHORT_NAME for word in words
    ]
    for start, end in combinations(range(len(words) + 1), 2):
        if any(tells[start:end]):
            yield " ".join(words[start:end])


def _lone_word(word: str) -> str:
    """In small letters, and with a space before it and no file name after it, it is only a word of the sentence."""
    in_prose = rf"(?<=\s){re.escape(word.lower())}(?![_.-]?\w)"
    return rf"(?<![^\W\d_])(?!{in_prose})(?i:{re.escape(word)})(?![a-z])"


def _spellings(names: set[str]) -> set[str]:
    return (names | {_LEGAL_FORM.sub("", name) for name in names}) - {""}


def _pattern(name: str) -> str:
    """A long name is found in any case and punctuation; a short one only as a word, lest it match everywhere."""
    if name.isdigit():
        return rf"(?<!\d){name}(?!\d|-\d\d-\d\d)"
    if len(name) <= _SHORT_NAME:
        case = "i" if len(name) > 1 else "-i"
        return rf"(?<![^\W_])(?{case}:{re.escape(name)})(?![^\W_])"
    return "(?i:" + r"[\s_,.&'-]*".join(map(re.escape, _WORD.findall(name) or [name])) + ")"
