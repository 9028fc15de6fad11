"""Calendar quarters."""

import re
from dataclasses import dataclass
from datetime import date, timedelta
from functools import lru_cache
from typing import Self

from surveillance.errors import UsageError

YEARS = range(1970, 2100)


@dataclass(frozen=True, order=True)
class Quarter:
    year: int
    number: int

    @classmethod
    @lru_cache(256)
    def parse(cls, text: str) -> Self:
        found = re.fullmatch(r"(?P<year>\d{4})[- ]?Q(?P<number>[1-4])", text.strip().upper())
        if not found or int(found["year"]) not in YEARS:
            raise UsageError(f"'{text}' is not a quarter. Write it as 2025Q1.")
        return cls(int(found["year"]), int(found["number"]))

    @classmethod
    def of(cls, day: date) -> Self:
        return cls(day.year, (day.month + 2) // 3)

    @property
    def first_day(self) -> date:
        return date(self.year, 3 * self.number - 2, 1)

    @property
    def last_day(self) -> date:
        return self.shifted(1).first_day - timedelta(days=1)

    def shifted(self, quarters: int) -> Self:
        year, index = divmod(4 * self.year + self.number - 1 + quarters, 4)
        return type(self)(year, index + 1)

    def __str__(self) -> str:
        return f"{self.year}Q{self.number}"
