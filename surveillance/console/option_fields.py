"""The options for reading a file, as the fields of a form."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from surveillance.config.option import Takes
from surveillance.config.read_options import OPTIONS, ReadOptions, read_options_from
from surveillance.console.guards import Form
from surveillance.console.layout import Field
from surveillance.errors import UsageError
from surveillance.ingest.glimpse import Glimpse
from surveillance.ingest.orders.columns import columns_read
from surveillance.ingest.parsing.words import check_words
from surveillance.rulebook.rules import Rulebook
from surveillance.store.kinds import KINDS, OF_THE_EXCLUSION

_FOLDS = {
    "any": "Rows and values",
    "table": "Layout",
    "FIX": "FIX logs",
    "TAQ": "TAQ and Databento",
    "Databento": "TAQ and Databento",
}
_YES_OR_NO = {"": "Not said", "yes": "Yes", "no": "No"}
_KINDS = {"": "From its name or columns"} | {name: name for name in KINDS}
_KINDS_OF_A_RULEBOOK = ("registrations", "positions", "baskets")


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
    for name, each in sorted(OPTIONS.items(), key=lambda named: list(_FOLDS).index(named[1].reader)):
        choices = _KINDS if name == "kind" else _YES_OR_NO if each.takes == Takes.YES_OR_NO else dict(each.choices)
        single: Any = "choice" if choices else "tick" if each.takes == Takes.SWITCH else "text"
        yield Field(
            name,
            each.label,
            "long" if each.is_repeatable else single,
            _as_text(name, getattr(typed, name)),
            choices,
            required=False,
            hint=each.hint,
            fold="" if each.is_prominent or (seen.is_fix and each.reader == "FIX") else _FOLDS[each.reader],
        )


def options_in(form: Form) -> ReadOptions:
    given: dict[str, Any] = {}
    for name, each in OPTIONS.items():
        text = form[name].strip()
        if each.is_repeatable:
            given[name] = each.value_of([line.strip() for line in text.splitlines() if line.strip()], f"“{each.label}”")
        elif text:
            given[name] = text == "yes" if each.is_yes_or_no else text
    given["map"] = {ours: form[f"column:{ours}"] for ours in form.ticked("column") if form[f"column:{ours}"]} | given[
        "map"
    ]
    try:
        options = read_options_from(**given)
    except UsageError as error:
        name, _, cause = str(error).partition(": ")
        raise UsageError(f"{OPTIONS[name].label}: {cause}") from None
    if options.kind and options.kind not in KINDS:
        raise UsageError(f"'{options.kind}' is not a kind.")
    check_words(options.words, KINDS)
    return options


def options_in_words(options: dict[str, Any]) -> str:
    """Of those that differ from the defaults, as the ledger and a feed hold them."""
    labels = {name: each.label for name, each in OPTIONS.items()}
    said = ((labels.get(name, name), _as_text(name, value).splitlines()) for name, value in options.items())
    return "; ".join(f"{label}: {', '.join(lines)}" for label, lines in said)


def _as_text(name: str, value: Any) -> str:
    takes = OPTIONS[name].takes if name in OPTIONS else None
    if takes == Takes.WORDS:
        return "\n".join(
            f"{column}:{theirs}={ours}" for column, words in value.items() for theirs, ours in words.items()
        )
    if isinstance(value, dict):
        return "\n".join(f"{key}={each}" for key, each in value.items())
    if isinstance(value, tuple | list):
        return ("," if takes == Takes.NAMES else "\n").join(value)
    if isinstance(value, bool):
        return "yes" if value else "" if takes == Takes.SWITCH else "no"
    return "" if value is None else str(value)
