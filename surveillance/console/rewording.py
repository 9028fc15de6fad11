"""Messages are written once, for the command line. This points them at the console's own pages and fields.

A test passes every message in the source through it, so one that names a new option or command cannot be missed.
"""

import re
from dataclasses import replace
from typing import TypeVar

from surveillance.wording.document import Bullets, Table

FIELD_LABELS = {
    "kind": "Kind",
    "map": "Columns by name",
    "set": "Values for every row",
    "where": "Rows to keep",
    "words": "Meanings of words",
    "timezone": "Time zone",
    "day_first": "The day comes first",
    "decimal": "Decimal mark",
    "encoding": "Encoding",
    "blank": "Read as blank",
    "sheet": "Sheet",
    "columns": "Column names",
    "least_size": "Least size",
    "listed_on": "Primary market",
    "no_trailer": "It is an extract",
    "venue": "Venue",
    "absent_side": "Absent side",
    "cancel_on_logout": "Cancel on logout",
    "fills_reduce_quotes": "Fills reduce quotes",
    "price_scale": "Price scale",
    "skip_bad_rows": "Skip bad rows",
    "replace": "Replaces",
    "add": "Add on top of a file of the same name",
    "reason": "Reason",
    "as_of": "Only up to",
}
"""By the name of the option."""

_PHRASES = {
    r"See 'surveillance loads'": "See the ledger, under Data",
    r"See 'surveillance runs', or make one with 'surveillance run'": "See Quarters, where you can also start one",
    r"Run 'surveillance verify'": "Check the store, under Work",
    r"try 'surveillance verify'": "check the store, under Work",
    r"and restore a backup": "and have your administrator restore a backup",
    r"you run 'surveillance schedule --retry'": "your administrator has the scheduler retry it",
    r"Make one with 'surveillance init', or use --store": "Tell your administrator",
    r"For a pack marked as a draft, add --draft": "A draft pack can be made on the firm's page",
    r"Choose one with --programme and --period": "Choose one",
    r"See the view 'rejects'": "The load's page, under Data, lists them",
    r"load it again with --replace and --timezone": "replace its load, under Data, giving the “Time zone”",
    r"load it again with --replace": "replace its load, under Data",
    r"use --replace (\d+) --reason TEXT": r"choose load \1 in “Replaces”, and give a reason",
    r"--cancel-on-logout or --no-cancel-on-logout": "Yes or No in “Cancel on logout”",
    r"--map (\w+)=YOUR_COLUMN": r"“Column for \1”",
    r"with --blank TEXT, as in --blank NULL": "by naming it in “Read as blank”",
    r"use --no-feed": "clear those options on the file's page",
    r"use --day-first": "tick “The day comes first”",
    r"--as-of (\S+) is": r"\1 is",
    r" \((?:absent_side|cancel_on_logout|price_scale)\)": "",
    r" In the inbox, start the file's name with its kind\.": "",
    r"record a data_gap in conditions": "record a data gap, under Records,",
    r"load a condition with its true end": "record the period with its true end, under Records",
    r"load it in market_makers": "register it, under Firms",
    r"load it in aliases": "add it to the firm's aliases, under Firms",
    r"Set outside_primary_hours under \[interpretation\]": "Have your administrator set outside_primary_hours",
}
_VALUE = r"'[^']*=[^']*'|[^\s=]+=[\w-]*|[A-Z\d][\w/]*|\w+(?:,\w+)+|stands|withdrawn|point|comma|\w+_quotes"
_OPTION = re.compile(rf"(?<![\w'-])--([a-z]+(?:-[a-z]+)*)(?: ({_VALUE})(?!\w))?")
_PLACEHOLDERS = ("TEXT", "NAME")
_COLUMNS_OF_MESSAGES = ("What to do", "Noted in loading")

AnyBlock = TypeVar("AnyBlock")


def reworded(message: str) -> str:
    for written, shown in _PHRASES.items():
        message = re.sub(written, shown, message)
    return _OPTION.sub(_as_field, message)


def with_messages_reworded(title: str, block: AnyBlock) -> AnyBlock:
    """Only where a page holds the product's own messages, so that what staff typed is shown as they typed it."""
    is_all_messages = title == "Scheduler"
    if isinstance(block, Bullets) and is_all_messages:
        return replace(block, items=[reworded(item) for item in block.items])
    if isinstance(block, Table):
        holds = [is_all_messages or column.label in _COLUMNS_OF_MESSAGES for column in block.columns]
        if any(holds):
            rows = [
                [cell._replace(text=reworded(cell.text)) if holds[place] else cell for place, cell in enumerate(row)]
                for row in block.rows
            ]
            return replace(block, rows=rows)
    return block


def _as_field(option: re.Match[str]) -> str:
    name, value = option[1].replace("-", "_"), option[2]
    label = FIELD_LABELS.get("words" if name == "word" else name)
    if label is None:
        return option[0]
    return f"{value.strip(chr(39))} in “{label}”" if value and value not in _PLACEHOLDERS else f"“{label}”"
