"""What a user can say about how a file is to be read."""

import codecs
from collections.abc import Sequence
from fnmatch import fnmatchcase
from typing import Annotated, Literal

from pydantic import AfterValidator, BeforeValidator, Field, PositiveInt, StringConstraints, ValidationError

from surveillance.config.fields import Zone
from surveillance.config.toml_file import Section
from surveillance.errors import UsageError


def _known_encoding(name: str) -> str:
    try:
        b"a".decode(name, errors="ignore")
    except LookupError:
        raise ValueError(f"'{name}' is not a text encoding. Use a name such as cp1251 or utf-16") from None
    return codecs.lookup(name).name


FIXED_OFFSET = r"^[-+](?:0[0-9]|1[0-4]):[0-5][0-9]$"

_SWITCHES = ("day_first", "no_trailer", "skip_bad_rows")
"""Off unless they are asked for. Saying no to one matters only against a feed that says yes."""
_LARGEST_NUMBER = 10**12

_Value = Annotated[str, BeforeValidator(str)]


class ReadOptions(Section):
    kind: str | None = None
    map: dict[str, str] = Field(default_factory=dict)
    set: dict[str, _Value] = Field(default_factory=dict)
    where: dict[str, _Value] = Field(default_factory=dict)
    words: dict[str, dict[_Value, str]] = Field(default_factory=dict)
    """For each of our columns, what the file's own words mean. An empty meaning is a blank."""
    timezone: Zone | Annotated[str, StringConstraints(pattern=FIXED_OFFSET)] | None = None
    day_first: bool | None = None
    decimal: Literal["point", "comma"] | None = None
    encoding: Annotated[str, AfterValidator(_known_encoding)] | None = None
    blank: tuple[str, ...] = ()
    sheet: str | None = None
    columns: tuple[str, ...] = ()
    """The names of the columns, where the file has no header row."""
    least_size: PositiveInt | None = None
    listed_on: str | None = None
    no_trailer: bool | None = None
    venue: str | None = None
    absent_side: Literal["stands", "withdrawn"] | None = None
    cancel_on_logout: bool | None = None
    fills_reduce_quotes: bool | None = None
    price_scale: PositiveInt | None = None
    skip_bad_rows: bool | None = None

    def over(self, feeds: Sequence["Feed"], file_name: str) -> "ReadOptions":
        """These options, and those saved for the first feed that matches the file's name."""
        if (feed := feed_for(feeds, file_name)) is None:
            return self._without_noes()
        saved, given = feed.model_dump(exclude={"files"}), self.model_dump(exclude_defaults=True)
        merged = {name: saved[name] | given.get(name, {}) for name in ("map", "set", "where")}
        merged["words"] = {
            column: feed.words.get(column, {}) | self.words.get(column, {}) for column in feed.words | self.words
        }
        return ReadOptions(**saved | given | merged)._without_noes()

    def _without_noes(self) -> "ReadOptions":
        """So that the ledger holds one way of reading a file in one form, and knows a repeat."""
        return self.model_copy(update={name: getattr(self, name) or None for name in _SWITCHES})


class Feed(ReadOptions):
    files: str


def feed_for(feeds: Sequence[Feed], file_name: str) -> Feed | None:
    return next((feed for feed in feeds if fnmatchcase(file_name.lower(), feed.files.lower())), None)


def read_options_from(**given: object) -> ReadOptions:
    """From a call's arguments, of which those not given are None."""
    try:
        options = ReadOptions.model_validate({name: value for name, value in given.items() if value is not None})
    except ValidationError as error:
        first = error.errors()[0]
        raise UsageError(f"{first['loc'][0]}: {first['msg'].removeprefix('Value error, ')}") from None
    for name in ("least_size", "price_scale"):
        if (getattr(options, name) or 0) > _LARGEST_NUMBER:
            raise UsageError(f"{name}: it may be at most {_LARGEST_NUMBER:,}.")
    return options


def words_from(given: Sequence[str]) -> dict[str, dict[str, str]]:
    words: dict[str, dict[str, str]] = {}
    for each in given:
        column, _, pair = each.partition(":")
        theirs, _, ours = pair.rpartition("=")
        if not theirs:
            raise UsageError(f"--word takes COLUMN:THEIRS=OURS, such as status:X=cancelled, not '{each}'.")
        words.setdefault(column, {})[theirs] = ours
    return words
