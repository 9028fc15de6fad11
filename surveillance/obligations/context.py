"""What an obligation needs in order to put its findings in words."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from functools import cached_property
from itertools import pairwise

from surveillance.config.settings import Exchange, VolumeBase
from surveillance.rulebook.rules import Rulebook
from surveillance.store.ledger import Load
from surveillance.wording.figures import dollars, long_date


@dataclass(frozen=True)
class Context:
    settings: Exchange
    rulebook: Rulebook
    days: Sequence[date]
    loads: Sequence[Load]

    @property
    def zone(self) -> str:
        return self.settings.timezone

    @property
    def volume_base(self) -> VolumeBase:
        return self.settings.interpretation.volume_base or self.rulebook.volume_base

    @cached_property
    def file_names(self) -> Mapping[int, str]:
        return {load.load_id: load.file for load in self.loads}

    def source(self, load_id: int | None, line: int | None) -> str:
        return "" if load_id is None else f"{self.file_names[load_id]}, line {line}"

    @property
    def currency(self) -> str:
        """Blank if it is not known."""
        return self.settings.currency or ("USD" if self.rulebook.categories else "")

    def amount(self, amount: Decimal) -> str:
        written = dollars(amount)
        return written if self.currency in ("USD", "$") else f"{self.currency} {written.removeprefix('$')}".strip()

    def stated(self, name: str, show: Callable[[Decimal], str]) -> str:
        """A rule number in words, with the date of each change in the period."""
        values = self.rulebook.during(name, self.days)
        changes = [
            f"{show(later.value)} from {long_date(later.effective)}"
            for earlier, later in pairwise(values)
            if later.value != earlier.value
        ]
        first = show(values[0].value)
        return f"{first} ({'; '.join(changes)})" if changes else first

    def values(self, name: str) -> list[Decimal]:
        """A rule number's values over the period: usually one."""
        return list(dict.fromkeys(each.value for each in self.rulebook.during(name, self.days)))

    def drill_link(self, market_maker: str, product: str = "", day: date | None = None) -> str:
        """Only the console has pages below a market maker's."""
        return ""
