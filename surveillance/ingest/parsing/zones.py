"""Time zones, as column names and cells give them."""

import re
from datetime import datetime, timedelta
from functools import cache
from zoneinfo import ZoneInfo, available_timezones

from surveillance.config.read_options import FIXED_OFFSET

_CERTAIN = {
    **dict.fromkeys(("utc", "gmt", "zulu", "z", "[g]"), "UTC"),
    **dict.fromkeys(("et", "eastern", "ny", "new york"), "America/New_York"),
    **dict.fromkeys(("ct", "central", "chicago"), "America/Chicago"),
}
# People write EST all the year round, and several countries have a CST.
_UNCERTAIN = "est|edt|cst|cdt|mst|mdt|pst|pdt|pt|cet|cest|bst|ist|jst|hkt|sgt|aest|brt|london|pacific"
_OFFSET = r"(?:utc|gmt)?\s*(?P<sign>[-+])(?P<hours>\d\d?)(?::?(?P<minutes>\d\d))?"
_REGION = r"(?:africa|america|asia|australia|europe|pacific|us|etc)/[a-z_/]+(?:[-+]\d+)?"
_NAME = "|".join(re.escape(name).replace(r"\ ", "[ _]?") for name in _CERTAIN)
_ZONE = re.compile(
    rf"(?<![a-z])(?:{_REGION}|(?:utc|gmt)\s*[-+]\d[\d:]*|[-+]\d\d:\d\d|{_NAME}|{_UNCERTAIN})(?![a-z])|\[g\]",
    re.IGNORECASE,
)
_WORD_BREAK = re.compile(
    r"(?<=[a-z])(?=[A-Z])|(?<=UTC|GMT)(?=[A-Z][a-z])"
    r"|(?i:(?:(?<=time|date)|(?<=stamp)|(?<=ts|dt))(?=utc|gmt)|(?<=utc|gmt)(?=time|date|ts|dt))"
)


def zone_mentioned(text: str) -> str | None:
    """The words that name a zone, as written."""
    found = _ZONE.search(_WORD_BREAK.sub(" ", text))
    return found[0] if found else None


def without_zone(name: str) -> str:
    return _ZONE.sub("", _WORD_BREAK.sub(" ", name))


def zone_meant(words: str) -> str | None:
    """A zone's name or a fixed offset, or None if the words could mean several."""
    plain = words.strip().casefold()
    if found := re.fullmatch(_OFFSET, plain):
        offset = f"{found['sign']}{found['hours']:0>2}:{found['minutes'] or '00'}"
        return offset if re.match(FIXED_OFFSET, offset) else None
    if "/" in plain:
        return _regions().get(plain)
    return _CERTAIN.get(re.sub(r"new_?york", "new york", plain))


def keep_the_same_time(one: str, other: str) -> bool:
    winter, summer = datetime(2025, 1, 15), datetime(2025, 7, 15)
    return all(_offset(one, moment) == _offset(other, moment) for moment in (winter, summer))


def _offset(zone: str, moment: datetime) -> timedelta | None:
    if re.match(FIXED_OFFSET, zone):
        return datetime.strptime(zone, "%z").utcoffset()
    return ZoneInfo(zone).utcoffset(moment)


@cache
def _regions() -> dict[str, str]:
    return {name.casefold(): name for name in available_timezones()}
