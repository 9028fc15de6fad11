"""Reads a TOML file into a model, with errors that name the file, the line and the cause."""

import re
import tomllib
import typing
from decimal import Decimal
from pathlib import Path
from typing import Any, TypeVar

from pydantic import BaseModel, ConfigDict, ValidationError, model_validator
from pydantic_core import ErrorDetails

from surveillance.errors import SurveillanceError, suggestion
from surveillance.text import WESTERN_CODE_PAGE, looks_western, marked_encoding, snake_case

_TO_FILL_IN = "FILL IN:"
"""Starts the text that an example file has where its source gives no figure."""


class Section(BaseModel):
    """A table in a TOML file. Keys may be written in any case; an unknown key is an error."""

    model_config = ConfigDict(extra="forbid", frozen=True, str_strip_whitespace=True, defer_build=True)

    @model_validator(mode="before")
    @classmethod
    def _tidy_keys(cls, given: object) -> object:
        if not isinstance(given, dict):
            return given
        tidy = {snake_case(key): value for key, value in given.items()}
        if len(tidy) < len(given):
            raise ValueError("a key is given twice, in different spellings")
        return tidy


Model = TypeVar("Model", bound=Section)


def read_text(path: Path) -> str:
    try:
        data = path.read_bytes()
    except OSError as error:
        raise SurveillanceError(f"{path}: cannot be read: {error.strerror}.") from None
    try:
        text = data.decode(marked_encoding(data) or "utf-8")
    except UnicodeDecodeError as error:
        if not looks_western(data):
            line = data.count(b"\n", 0, error.start) + 1
            raise SurveillanceError(f"{path}, line {line}: the encoding is not known. Save it as UTF-8.") from None
        text = data.decode(WESTERN_CODE_PAGE)
    return re.sub(r"\r+\n|\r", "\n", text).replace("\u00a0", " ").removesuffix("\x1a")


def read_toml(path: Path, model: type[Model]) -> Model:
    text = read_text(path)
    try:
        return model.model_validate(tomllib.loads(text, parse_float=Decimal))
    except tomllib.TOMLDecodeError as error:
        raise SurveillanceError(
            f'{path}: not valid TOML: {error}. Text needs straight quotes ("...") and numbers a decimal point.'
        ) from None
    except ValidationError as error:
        raise SurveillanceError("\n".join(_explain(path, text, model, each) for each in error.errors())) from None


def _explain(path: Path, text: str, model: type[Section], error: ErrorDetails) -> str:
    keys = [part for part in error["loc"] if isinstance(part, str)]
    name = ".".join(keys)
    if error["type"] == "missing":
        return f"{path}: '{name}' is missing."
    if error["type"] == "extra_forbidden":
        valid_keys = _keys(model)
        # A table that the user names, such as products.ABC, has the keys of its parent's kind.
        table = next((each for each in (_table_of(name), keys[0]) if each in valid_keys), "")
        beside = [name.removesuffix(keys[-1]) + key.split(".")[-1] for key in valid_keys if _table_of(key) == table]
        elsewhere = [key for key in valid_keys if key.split(".")[-1] == keys[-1]]
        hint = f" Did you mean '{elsewhere[0]}'?" if elsewhere else suggestion(name, beside)
        cause = f"'{name}' is not a known key.{hint}"
    elif isinstance(given := error["input"], str) and given.startswith(_TO_FILL_IN):
        cause = (
            f"'{name}' is not filled in yet. Replace the quoted text with {given.removeprefix(_TO_FILL_IN).strip()}."
        )
    else:
        cause = (f"{name}: " if name else "") + error["msg"].removeprefix("Value error, ").rstrip(".") + "."
    number = _line_of(text, keys) if keys else None
    return f"{path}, line {number}: {cause}" if number else f"{path}: {cause}"


def _line_of(text: str, keys: list[str]) -> int | None:
    """The first that has the last key, in the right table if any does."""
    table, found = "", list[tuple[bool, int]]()
    for number, line in enumerate(text.splitlines(), 1):
        written = snake_case(re.split("[=#]", line)[0])
        if written == keys[-1] or written == snake_case(".".join(keys)):
            found.append((table != snake_case(".".join(keys[:-1])), number))
        if line.lstrip().startswith("["):
            table = written
    return min(found)[1] if found else None


def _table_of(dotted_key: str) -> str:
    table, _, _ = dotted_key.rpartition(".")
    return table


def _keys(model: type[Section]) -> list[str]:
    found = []
    for name, field in model.model_fields.items():
        found.append(name)
        for inner in _sections(field.annotation):
            found += [f"{name}.{key}" for key in _keys(inner)]
    return found


def _sections(annotation: Any) -> list[type[Section]]:
    if isinstance(annotation, type) and issubclass(annotation, Section):
        return [annotation]
    return [section for argument in typing.get_args(annotation) for section in _sections(argument)]
