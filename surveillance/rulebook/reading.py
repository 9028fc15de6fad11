"""What a user can say about how a file is to be read."""

import codecs
from typing import Annotated, Literal

from pydantic import AfterValidator, Field, ValidationError

from surveillance.errors import UsageError
from surveillance.rulebook.fields import Zone
from surveillance.rulebook.toml_file import Section


def _known_encoding(name: str) -> str:
    try:
        b"a".decode(name, errors="ignore")
    except LookupError:
        raise ValueError(f"'{name}' is not a text encoding. Use a name such as cp1251 or utf-16") from None
    return codecs.lookup(name).name


class Reading(Section):
    kind: str | None = None
    map: dict[str, str] = Field(default_factory=dict)
    set: dict[str, str] = Field(default_factory=dict)
    where: dict[str, str] = Field(default_factory=dict)
    timezone: Zone | None = None
    day_first: bool | None = None
    decimal: Literal["point", "comma"] | None = None
    encoding: Annotated[str, AfterValidator(_known_encoding)] | None = None
    blank: tuple[str, ...] = ()
    sheet: str | None = None
    skip_bad_rows: bool = False


def reading_from(**given: object) -> Reading:
    """From a call's arguments, of which those not given are None."""
    try:
        return Reading.model_validate({name: value for name, value in given.items() if value is not None})
    except ValidationError as error:
        first = error.errors()[0]
        raise UsageError(f"{first['loc'][0]}: {first['msg'].removeprefix('Value error, ')}") from None
