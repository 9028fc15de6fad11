"""The result of reading one column, and how a file writes its values."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal, NamedTuple

import polars as pl

from surveillance.config.read_options import PriceFraction
from surveillance.errors import UnreadableError

DecimalMark = Literal["point", "comma", "either", "point_if_any"]
"""`either`: nothing shows which, so 1.234 and 1,234 are both ambiguous. `point_if_any`: only 1,234 is."""


@dataclass(frozen=True)
class Conventions:
    timezone: str
    day_first: bool = False
    decimal: DecimalMark = "point"
    fraction: PriceFraction | None = None
    size_scale: int | None = None
    """What sizes are multiplied by. None where a count is not a size."""


class Parsed(NamedTuple):
    values: pl.Series
    causes: pl.Series | None = None
    """Where a value could not be read, the end of a sentence that starts with it."""


def by_distinct_value(text: pl.Series, parse: Callable[[str], object], dtype: pl.DataType) -> Parsed:
    """For columns with few distinct values, such as dates."""
    distinct = text.drop_nulls().unique().to_list()
    values: list[object] = []
    causes: list[str | None] = []
    for each in distinct:
        try:
            values.append(parse(each))
            causes.append(None)
        except UnreadableError as error:
            values.append(None)
            causes.append(str(error))
    codes = text.cast(pl.Enum(distinct)).to_physical()
    found = pl.Series([*values, None], dtype=dtype).gather(codes)
    return Parsed(found, pl.Series(causes, dtype=pl.String).gather(codes) if any(causes) else None)
