"""Reads a TOML file into a model, with errors that name the file, the line and the cause."""

import re
import tomllib
import typing
from collections.abc import Iterator
from decimal import Decimal, InvalidOperation
from pathlib import Path
from typing import Any, TypeVar

from pydantic import BaseModel, ConfigDict, ValidationError, model_validator
from pydantic_core import ErrorDetails

from surveillance.errors import SurveillanceError, suggestion
from surveillance.text import WESTERN_CODE_PAGE, looks_western, marked_encoding, snake_case

_TO_FILL_IN = "FILL IN:"
"""Starts the text that an example file has where its source gives no figure."""

# Limits far above real use. Past them a run could hang, or its report fail.
_MOST_BYTES = 4 << 20
_MOST_LEVELS = 100
_MOST_IN_A_NAME, _MOST_IN_A_TEXT = 500, 20_000
_NAMES = ("exchange", "id", "name", "currency")
_MOST_DIGITS, _MOST_DECIMALS = 18, 30
_TOO_MANY_DIGITS = f"a number can have at most {_MOST_DIGITS} digits before its point, and {_MOST_DECIMALS} after it"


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
        with path.open("rb") as file:
            data = file.read(_MOST_BYTES + 1)
    except OSError as error:
        raise SurveillanceError(f"{path}: cannot be read: {error.strerror}.") from None
    if len(data) > _MOST_BYTES:
        raise SurveillanceError(f"{path}: it is larger than {_MOST_BYTES >> 20} MiB, the most that is read.")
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
        given = model.model_validate(_parsed(path, text))
    except ValidationError as error:
        raise SurveillanceError("\n".join(_explain(path, text, model, each) for each in error.errors())) from None
    # Not in the models, which also read the settings of runs that are already sealed.
    for keys, cause in _over_the_limits(given.model_dump(), []):
        raise SurveillanceError(_at_key(path, text, keys, f"{'.'.join(keys)[:80]}: {cause}."))
    return given


def _parsed(path: Path, text: str) -> dict[str, Any]:
    def refusal(sign: re.Match[str] | None, cause: str) -> SurveillanceError:
        line = sign and text.count("\n", 0, sign.start()) + 1
        return SurveillanceError(f"{path}, line {line}: {cause}." if line else f"{path}: {cause}.")

    too_deep = f"lists and tables can be nested at most {_MOST_LEVELS} deep"
    # The parser's time and memory grow with the square of a key's length, so this cannot wait for it to fail.
    if long_key := re.search(rf"""(?:\.[ \t]*(?:[\w-]+|"[^"\n]*"|'[^'\n]*')[ \t]*){{{_MOST_LEVELS}}}""", text):
        raise refusal(long_key, too_deep)
    try:
        return tomllib.loads(text, parse_float=Decimal)
    except tomllib.TOMLDecodeError as error:
        raise SurveillanceError(
            f'{path}: not valid TOML: {error}. Text needs straight quotes ("...") and numbers a decimal point.'
        ) from None
    except RecursionError:
        raise refusal(re.search(rf"(?:[\[{{][^\[\]{{}}]*){{{_MOST_LEVELS}}}", text), too_deep) from None
    except (ValueError, InvalidOperation):
        raise refusal(re.search(rf"[0-9_]{{{_MOST_DIGITS + 1}}}", text), _TOO_MANY_DIGITS) from None


def _over_the_limits(value: object, keys: list[str]) -> Iterator[tuple[list[str], str]]:
    if isinstance(value, dict):
        for key, inner in value.items():
            if len(key) > _MOST_IN_A_NAME:
                yield [*keys, key], f"a key can have at most {_MOST_IN_A_NAME} characters"
            yield from _over_the_limits(inner, [*keys, key])
    elif isinstance(value, tuple):
        for inner in value:
            yield from _over_the_limits(inner, keys)
    elif isinstance(value, str) and len(value) > (most := _MOST_IN_A_NAME if keys[-1] in _NAMES else _MOST_IN_A_TEXT):
        yield keys, f"it has {len(value):,} characters, and can have at most {most:,}"
    elif (isinstance(value, int) and abs(value) >= 10**_MOST_DIGITS) or (
        isinstance(value, Decimal) and not -_MOST_DECIMALS <= int(value.as_tuple().exponent) < _MOST_DIGITS
    ):
        yield keys, _TOO_MANY_DIGITS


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
    return _at_key(path, text, keys, cause)


def _at_key(path: Path, text: str, keys: list[str], cause: str) -> str:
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
