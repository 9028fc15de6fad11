"""What a user can say about how a file is to be read.

Each field of `ReadOptions` declares one option. Its flag, its keyword in `surveillance.load`, its key in a feed, its
field in the console and its row in the manual all follow from that.
"""

import codecs
from collections.abc import Sequence
from dataclasses import replace
from fnmatch import fnmatchcase
from shlex import quote
from typing import Annotated, Literal

from pydantic import AfterValidator, BeforeValidator, Field, PositiveInt, StringConstraints, ValidationError

from surveillance.config.fields import Zone
from surveillance.config.option import Option, Takes
from surveillance.config.toml_file import Section
from surveillance.errors import UsageError
from surveillance.messages import either


def _known_encoding(name: str) -> str:
    try:
        b"a".decode(name, errors="ignore")
    except LookupError:
        raise ValueError(f"'{name}' is not a text encoding. Use a name such as cp1251 or utf-16") from None
    return codecs.lookup(name).name


FIXED_OFFSET = r"^[-+](?:0[0-9]|1[0-4]):[0-5][0-9]$"

_LARGEST_NUMBER = 10**12

_Value = Annotated[str, BeforeValidator(str)]

PriceFraction = Literal["32nds", "32nds-and-8ths", "64ths", "8ths", "none"]


class ReadOptions(Section):
    kind: Annotated[
        str | None,
        Option(
            "any",
            "Kind",
            "What the file holds. By default its name says, or else its columns.",
            placeholder="KIND",
            is_prominent=True,
        ),
    ] = None
    map: Annotated[
        dict[str, str],
        Option(
            "table",
            "Columns by name",
            "Their column holds ours: `--map market_maker=EX`.",
            Takes.PAIRS,
            placeholder="OURS=THEIRS",
            hint="One a line, ours first, as in market_maker=EX. In a FIX log, give the tag: contract=48.",
        ),
    ] = Field(default_factory=dict)
    set: Annotated[
        dict[str, _Value],
        Option(
            "any",
            "Values for every row",
            "Every row has this value: `--set date=2025-01-02`.",
            Takes.PAIRS,
            placeholder="COLUMN=VALUE",
            hint="One a line, as in date=2025-01-02.",
        ),
    ] = Field(default_factory=dict)
    where: Annotated[
        dict[str, _Value],
        Option(
            "any",
            "Rows to keep",
            "Keep only the rows with this value: `--where EX=N`.",
            Takes.PAIRS,
            placeholder="THEIRS=VALUE",
            hint="One a line, by the file's own column, as in EX=N.",
        ),
    ] = Field(default_factory=dict)
    words: Annotated[
        dict[str, dict[_Value, str]],
        Option(
            "any",
            "Meanings of words",
            "What a venue's word means in one of our columns: `--word side:V=sell`. "
            "With nothing after the `=`, it is a blank.",
            Takes.WORDS,
            placeholder="COLUMN:THEIRS=OURS",
            hint="One a line, as in status:X=cancelled.",
            flag="--word",
        ),
    ] = Field(default_factory=dict)
    timezone: Annotated[
        Zone | Annotated[str, StringConstraints(pattern=FIXED_OFFSET)] | None,
        Option(
            "any",
            "Time zone",
            "The zone of timestamps that carry none, if it is not the exchange's: `Europe/London`, `UTC` or `+05:30`.",
            placeholder="ZONE",
            is_prominent=True,
        ),
    ] = None
    day_first: Annotated[
        bool | None, Option("any", "The day comes first", "Read 01/02/2025 as 1 February.", Takes.SWITCH)
    ] = None
    dates: Annotated[
        Literal["calendar", "trading"] | None,
        Option(
            "table",
            "Dates beside times",
            "Whether the date beside a time of day is the calendar's, or the trade date, which an evening's rows "
            "share with the next day's.",
            choices={
                "": "Not said",
                "calendar": "Calendar dates",
                "trading": "Trade dates, which start the evening before",
            },
        ),
    ] = None
    decimal: Annotated[
        Literal["point", "comma"] | None,
        Option(
            "any",
            "Decimal mark",
            "The decimal mark, where only values like 1,234 appear.",
            choices={"": "From the values", "point": "point", "comma": "comma"},
        ),
    ] = None
    fraction: Annotated[
        PriceFraction | None,
        Option(
            "table",
            "Fraction in prices",
            "What follows the apostrophe or dash in a price such as `110'165`. "
            "With `none`, an apostrophe marks thousands.",
            choices={
                "": "Not said",
                "32nds": "32nds: 110'165 is 110 and 16½ 32nds",
                "32nds-and-8ths": "32nds and 8ths: 110-165 is 110 and 16⅝ 32nds",
                "64ths": "64ths",
                "8ths": "8ths",
                "none": "None: an apostrophe marks thousands",
            },
        ),
    ] = None
    size_scale: Annotated[
        PositiveInt | None,
        Option(
            "any",
            "Size scale",
            "What to multiply the sizes of quotes, orders and trades by, to make whole lots. "
            "Use the same for all of an exchange's files.",
            Takes.NUMBER,
            placeholder="N",
            hint="With 100, a size of 1.25 is 125 lots.",
        ),
    ] = None
    encoding: Annotated[
        Annotated[str, AfterValidator(_known_encoding)] | None,
        Option(
            "table", "Encoding", "The text's encoding, such as `cp1251`.", placeholder="NAME", hint="Such as cp1251."
        ),
    ] = None
    blank: Annotated[
        tuple[str, ...],
        Option(
            "any",
            "Read as blank",
            "Read this, such as `NULL`, as a blank.",
            Takes.TEXTS,
            placeholder="TEXT",
            hint="One a line, such as NULL.",
        ),
    ] = ()
    sheet: Annotated[
        str | None,
        Option("table", "Sheet", "Read only this sheet of a workbook.", placeholder="NAME", hint="Of a workbook."),
    ] = None
    columns: Annotated[
        tuple[str, ...],
        Option(
            "table",
            "Column names",
            "The column names of a file with no header row. An empty name skips its column.",
            Takes.NAMES,
            placeholder="A,B,C",
            hint="If it has no header row: ts,underlying,bid,ask.",
        ),
    ] = ()
    ignore: Annotated[
        tuple[_Value, ...],
        Option(
            "any",
            "Columns to ignore",
            "This unused column has no bearing, and is not to mark verdicts. In a FIX log, give a tag's number.",
            Takes.TEXTS,
            placeholder="COLUMN",
            hint="One a line. In a FIX log, give a tag's number.",
        ),
    ] = ()
    newest_first: Annotated[
        bool | None,
        Option(
            "table",
            "Newest first",
            "Whether, of quotes or orders with the same time, the earlier line is the later row.",
            Takes.YES_OR_NO,
            hint="Of quotes or orders with the same time.",
        ),
    ] = None
    partial_cancels: Annotated[
        bool | None,
        Option(
            "table",
            "Cancels may be partial",
            "The size in a cancel, or in a fill that does not say what is left, is what it takes off the order.",
            Takes.SWITCH,
            hint="A cancel's size is what it takes off the order.",
        ),
    ] = None
    remove_and_place: Annotated[
        bool | None,
        Option(
            "table",
            "A change is two rows",
            "An order's removal and then its placing, at one instant, are a change to it.",
            Takes.SWITCH,
            hint="A removal and then a placing, at one instant.",
        ),
    ] = None
    order_ids: Annotated[
        Literal["side", "day", "side-and-day"] | None,
        Option(
            "table",
            "Order identifiers",
            "What an order's identifier is unique only within. It is stored with that added, as in `77/buy`.",
            choices={
                "": "Unique",
                "side": "Unique within a side",
                "day": "Unique within a day",
                "side-and-day": "Unique within a side and a day",
            },
        ),
    ] = None
    firm_on_first_row: Annotated[
        bool | None,
        Option(
            "table",
            "Firm on first row only",
            "An order's later rows are the firm's that its first row names. Load such files in time order.",
            Takes.SWITCH,
            hint="Of an order. Load such files in time order.",
        ),
    ] = None
    good_till_resumes: Annotated[
        bool | None,
        Option(
            "table",
            "Good-till orders resume",
            "Whether a good-till order that is done for the day rests again on the next trading day.",
            Takes.YES_OR_NO,
            hint="After they are done for the day.",
        ),
    ] = None
    least_size: Annotated[
        PositiveInt | None,
        Option(
            "Databento",
            "Least size",
            "A side with fewer shares leaves no valid primary quote.",
            Takes.NUMBER,
            placeholder="SHARES",
            hint="Databento: of a valid quote.",
        ),
    ] = None
    listed_on: Annotated[
        str | None,
        Option(
            "TAQ",
            "Primary market",
            "The primary market of every symbol, such as `N`.",
            placeholder="CODE",
            hint="TAQ: its code, such as N.",
        ),
    ] = None
    no_trailer: Annotated[
        bool | None, Option("TAQ", "It is an extract", "The file is an extract, with no END line.", Takes.SWITCH)
    ] = None
    venue: Annotated[
        str | None,
        Option(
            "FIX",
            "Venue",
            "The venue's name in tag 49, if the types of message do not show which side it is.",
            placeholder="NAME",
            hint="As in tag 49.",
        ),
    ] = None
    absent_side: Annotated[
        Literal["stands", "withdrawn"] | None,
        Option(
            "FIX",
            "Absent side",
            "What becomes of a standing side that a new quote leaves out. CME's stands. "
            "A zero price or size always withdraws.",
            hint="When a quote leaves one out.",
            choices={"": "Not said", "stands": "stands", "withdrawn": "withdrawn"},
        ),
    ] = None
    cancel_on_logout: Annotated[
        bool | None,
        Option(
            "FIX",
            "Cancel on logout",
            "Whether a session's end before the close removes its quotes and day orders. Good-till orders stay.",
            Takes.YES_OR_NO,
            hint="Of quotes and day orders.",
        ),
    ] = None
    fills_reduce_quotes: Annotated[
        bool | None,
        Option(
            "FIX",
            "Fills reduce quotes",
            "Whether a fill reduces the quote. This is never asked for: say no if the venue refills a quote.",
            Takes.YES_OR_NO,
            hint="They do, unless you say no.",
        ),
    ] = None
    price_scale: Annotated[
        PositiveInt | None,
        Option(
            "FIX",
            "Price scale",
            "What to divide prices by. It is asked for if every price is a whole number, and some are 1,000 or more.",
            Takes.NUMBER,
            placeholder="N",
            hint="What to divide prices by.",
        ),
    ] = None
    filtered: Annotated[
        bool | None,
        Option(
            "FIX",
            "The log was filtered",
            "The log was filtered on purpose, so skipped sequence numbers are not lost messages.",
            Takes.SWITCH,
            hint="Skipped sequence numbers are then not lost messages.",
        ),
    ] = None
    hidden_size: Annotated[
        bool | None,
        Option("FIX", "Hidden size counts", "Size that an order does not display counts too.", Takes.SWITCH),
    ] = None
    skip_bad_rows: Annotated[
        bool | None,
        Option(
            "any",
            "Skip bad rows",
            "Load the good rows, and keep the bad in the view `rejects`. Reports say so.",
            Takes.SWITCH,
            is_prominent=True,
        ),
    ] = None

    def over(self, feeds: Sequence["Feed"], file_name: str) -> "ReadOptions":
        """These options, and those saved for the first feed that matches the file's name."""
        if (feed := feed_for(feeds, file_name)) is None:
            return self._without_noes()
        saved, given = feed.model_dump(exclude={"files"}), self.model_dump(exclude_defaults=True)
        merged = {name: saved[name] | given.get(name, {}) for name in _named(Takes.PAIRS)}
        merged["words"] = {
            column: feed.words.get(column, {}) | self.words.get(column, {}) for column in feed.words | self.words
        }
        return ReadOptions(**saved | given | merged)._without_noes()

    def _without_noes(self) -> "ReadOptions":
        """So that the ledger holds one way of reading a file in one form, and knows a repeat."""
        return self.model_copy(update={name: getattr(self, name) or None for name in _named(Takes.SWITCH)})


OPTIONS = {
    name: replace(each, flag=each.flag or f"--{name.replace('_', '-')}")
    for name, declared in ReadOptions.model_fields.items()
    for each in declared.metadata
    if isinstance(each, Option)
}


def option(name: str, value: str = "") -> str:
    """Names an option in a message, with a value or a placeholder: as a flag in a terminal, and else as a field."""
    declared = OPTIONS[name]
    field = f"“{declared.label}”"
    if name == "map" and value.endswith("=YOUR_COLUMN"):
        field = f"“Column for {value.partition('=')[0]}”"
    elif value and value != declared.placeholder:
        field = f"{value} in {field}"
    typed = quote(value) if value else ""
    return either(f"{declared.flag} {typed}".rstrip(), field)


def _named(takes: Takes) -> list[str]:
    return [name for name, each in OPTIONS.items() if each.takes == takes]


class Feed(ReadOptions):
    files: str


def feed_for(feeds: Sequence[Feed], file_name: str) -> Feed | None:
    return next((feed for feed in feeds if fnmatchcase(file_name.lower(), feed.files.lower())), None)


def read_options_from(**given: object) -> ReadOptions:
    """From a call's arguments, of which those not given are None."""
    for name in (*_named(Takes.NAMES), *_named(Takes.TEXTS)):
        if isinstance(text := given.get(name), str):
            given[name] = [text] if OPTIONS[name].is_repeatable else text.split(",") if text else []
    try:
        options = ReadOptions.model_validate({name: value for name, value in given.items() if value is not None})
    except ValidationError as error:
        first = error.errors()[0]
        raise UsageError(f"{first['loc'][0]}: {first['msg'].removeprefix('Value error, ')}") from None
    for name in _named(Takes.NUMBER):
        if (getattr(options, name) or 0) > _LARGEST_NUMBER:
            raise UsageError(f"{name}: it may be at most {_LARGEST_NUMBER:,}.")
    return options
