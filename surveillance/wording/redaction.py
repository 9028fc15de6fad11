"""Removes other firms' names from free text."""

import re
from collections.abc import Collection

ANONYMOUS = "(anonymous)"
"""Stands for another firm in a column of parties."""
REDACTED = "[redacted]"
"""Marks where a name was cut from text, so that nobody takes the result for what its author wrote."""

_SHORT_NAME = 3
_LEGAL_FORM = re.compile(
    r"(?:[\s,&]+(?:l\.?l\.?[cp]|l\.?p|inc|incorporated|ltd|limited|corp|corporation|co|company|plc|gmbh|ag|[sbn]\.?[av])\.?)+$",
    re.IGNORECASE,
)


class Redactor:
    def __init__(self, own_names: Collection[str], every_name: Collection[str]) -> None:
        own = _spellings(set(own_names))
        # A small number names nobody outside a party's column, and is part of every date.
        others = {name for name in _spellings(set(every_name)) - own if not re.fullmatch(r"\d{1,3}", name)}
        # Longest first, so that the firm's own name survives where another's is part of it.
        names = sorted(own | others, key=lambda name: (-len(name), name not in own, name))
        self._own = re.compile("|".join(map(_pattern, own)))
        self._names = re.compile("|".join(map(_pattern, names)))

    def text(self, text: str) -> str:
        return self._names.sub(lambda found: found[0] if self._own.fullmatch(found[0]) else REDACTED, text)


def _spellings(names: set[str]) -> set[str]:
    return (names | {_LEGAL_FORM.sub("", name) for name in names}) - {""}


def _pattern(name: str) -> str:
    """A long name is found in any case and punctuation; a short one only as a word, lest it match everywhere."""
    if name.isdigit():
        return rf"(?<!\d){name}(?!\d|-\d\d-\d\d)"
    if len(name) <= _SHORT_NAME:
        case = "i" if len(name) > 1 else "-i"
        return rf"(?<![^\W_])(?{case}:{re.escape(name)})(?![^\W_])"
    return "(?i:" + r"[\s_,.&'-]*".join(map(re.escape, re.findall(r"[^\s_,.&'-]+", name) or [name])) + ")"
