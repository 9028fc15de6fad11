"""The options for reading a file, as the fields of a form."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from surveillance.config.read_options import ReadOptions, read_options_from, words_from
from surveillance.console.guards import Form
from surveillance.console.layout import Field
from surveillance.console.rewording import FIELD_LABELS
from surveillance.errors import UsageError
from surveillance.ingest.glimpse import Glimpse
from surveillance.ingest.orders.columns import columns_read
from surveillance.ingest.parsing.words import check_words
from surveillance.rulebook.rules import Rulebook
from surveillance.store.kinds import KINDS, OF_THE_EXCLUSION

_VALUES, _LAYOUT, _FIX, _VENDORS = "Rows and values", "Layout", "FIX logs", "TAQ and Databento"
_YES_OR_NO = {"": "Not said", "yes": "Yes", "no": "No"}
_CHOICES = {
    "kind": {"": "From its name or columns"} | {name: name for name in KINDS},
    "decimal": {"": "From the values", "point": "point", "comma": "comma"},
    "absent_side": {"": "Not said", "stands": "stands", "withdrawn": "withdrawn"},
    "cancel_on_logout": _YES_OR_NO,
    "fills_reduce_quotes": _YES_OR_NO,
}
_KINDS_OF_A_RULEBOOK = ("registrations", "positions", "baskets")
_TICKS = ("day_first", "no_trailer", "skip_bad_rows")
_PAIRS = ("map", "set", "where")
_LINES = (*_PAIRS, "words", "blank")
_FOLDS_AND_HINTS = {
    "kind": ("", ""),
    "timezone": ("", ""),
    "skip_bad_rows": ("", ""),
    "map": (_LAYOUT, "One a line, ours first, as in market_maker=EX. In a FIX log, give the tag: contract=48."),
    "set": (_VALUES, "One a line, as in date=2025-01-02."),
    "where": (_VALUES, "One a line, by the file's own column, as in EX=N."),
    "words": (_VALUES, "One a line, as in status:X=cancelled."),
    "blank": (_VALUES, "One a line, such as NULL."),
    "decimal": (_VALUES, ""),
    "day_first": (_VALUES, ""),
    "encoding": (_LAYOUT, "Such as cp1251."),
    "sheet": (_LAYOUT, "Of a workbook."),
    "columns": (_LAYOUT, "If it has no header row: ts,underlying,bid,ask."),
    "venue": (_FIX, "As in tag 49."),
    "absent_side": (_FIX, "When a quote leaves one out."),
    "cancel_on_logout": (_FIX, "Of quotes and day orders."),
    "fills_reduce_quotes": (_FIX, "They do, unless you say no."),
    "price_scale": (_FIX, "What to divide prices by."),
    "listed_on": (_VENDORS, "TAQ: its code, such as N."),
    "least_size": (_VENDORS, "Databento: of a valid quote."),
    "no_trailer": (_VENDORS, ""),
}


def option_fields(options: ReadOptions, seen: Glimpse, rulebook: Rulebook) -> list[Field]:
    fields = sorted(_fields(options, seen), key=lambda field: field.name != "kind")
    if rulebook.categories:
        return fields
    kinds = {
        name: label
        for name, label in fields[0].choices.items()
        if name not in _KINDS_OF_A_RULEBOOK or name == options.kind
    }
    unused = {f"column:{name}" for name in OF_THE_EXCLUSION}
    return [replace(fields[0], choices=kinds), *(each for each in fields[1:] if each.name not in unused)]


def _fields(options: ReadOptions, seen: Glimpse) -> Iterator[Field]:
    chosen = {}
    if seen.kind:
        kind = KINDS[seen.kind]
        for ours in [column.name for column in columns_read(kind)] + ["date", "time"] * kind.is_ticks:
            theirs = options.map.get(ours, "")
            chosen[ours] = theirs if theirs in seen.header else ""
            unsaid = f"Found: {seen.found[ours]}" if ours in seen.found and not theirs else "None"
            choices = {"": unsaid} | {name: name for name in seen.header if name}
            yield Field(f"column:{ours}", f"Column for {ours}", "choice", chosen[ours], choices)
    typed = options.model_copy(
        update={"map": {ours: each for ours, each in options.map.items() if not chosen.get(ours)}}
    )
    for name, (fold, hint) in _FOLDS_AND_HINTS.items():
        kind_of_field: Any = "choice" if name in _CHOICES else "tick" if name in _TICKS else "text"
        yield Field(
            name,
            FIELD_LABELS[name],
            "long" if name in _LINES else kind_of_field,
            _as_text(name, getattr(typed, name)),
            _CHOICES.get(name, {}),
            required=False,
            hint=hint,
            fold="" if seen.is_fix and fold == _FIX else fold,
        )


def options_in(form: Form) -> ReadOptions:
    given: dict[str, Any] = {}
    for name in _FOLDS_AND_HINTS:
        text = form[name].strip()
        lines = [line.strip() for line in text.splitlines() if line.strip()]
        if name in _PAIRS:
            if wrong := next((line for line in lines if "=" not in line), None):
                raise UsageError(f"Each line of “{FIELD_LABELS[name]}” needs an = sign, and '{wrong}' has none.")
            given[name] = dict(line.split("=", 1) for line in lines)
        elif name in _LINES:
            given[name] = words_from(lines) if name == "words" else lines
        elif text and (name in _TICKS or _CHOICES.get(name) is _YES_OR_NO):
            given[name] = text == "yes"
        elif text:
            given[name] = text.split(",") if name == "columns" else text
    given["map"] = {ours: form[f"column:{ours}"] for ours in form.ticked("column") if form[f"column:{ours}"]} | given[
        "map"
    ]
    try:
        options = read_options_from(**given)
    except UsageError as error:
        name, _, cause = str(error).partition(": ")
        raise UsageError(f"{FIELD_LABELS[name]}: {cause}") from None
    if options.kind and options.kind not in KINDS:
        raise UsageError(f"'{options.kind}' is not a kind.")
    check_words(options.words, KINDS)
    return options


def options_in_words(options: dict[str, Any]) -> str:
    """Of those that differ from the defaults, as the ledger and a feed hold them."""
    said = ((FIELD_LABELS.get(name, name), _as_text(name, value).splitlines()) for name, value in options.items())
    return "; ".join(f"{label}: {', '.join(lines)}" for label, lines in said)


def _as_text(name: str, value: Any) -> str:
    if name == "words":
        return "\n".join(
            f"{column}:{theirs}={ours}" for column, words in value.items() for theirs, ours in words.items()
        )
    if isinstance(value, dict):
        return "\n".join(f"{key}={each}" for key, each in value.items())
    if isinstance(value, tuple | list):
        return ("," if name == "columns" else "\n").join(value)
    if isinstance(value, bool):
        return "yes" if value else "" if name in _TICKS else "no"
    return "" if value is None else str(value)
