"""What one load option is: its flag, its field in the console, and how its value is typed in each."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from enum import Enum, auto
from typing import Any, Literal

from surveillance.errors import UsageError


class Takes(Enum):
    TEXT = auto()
    NUMBER = auto()
    SWITCH = auto()
    """Off unless it is asked for. Saying no matters only against a feed that says yes."""
    YES_OR_NO = auto()
    NAMES = auto()
    """Several, with commas between them."""
    TEXTS = auto()
    PAIRS = auto()
    WORDS = auto()


@dataclass(frozen=True)
class Option:
    reader: Literal["any", "table", "FIX", "TAQ", "Databento"]
    label: str
    """Of its field in the console."""
    help: str
    """For the command's help and the manual."""
    takes: Takes = Takes.TEXT
    placeholder: str = ""
    hint: str = ""
    """Under its field."""
    choices: Mapping[str, str] = field(default_factory=dict)
    """The label of each value. That of the empty value says what happens without the option."""
    flag: str = ""
    """By default it follows from the option's name."""
    is_prominent: bool = False
    """Whether the console shows its field without being asked."""

    @property
    def is_repeatable(self) -> bool:
        return self.takes in (Takes.TEXTS, Takes.PAIRS, Takes.WORDS)

    @property
    def is_yes_or_no(self) -> bool:
        return self.takes in (Takes.SWITCH, Takes.YES_OR_NO)

    @property
    def opposite_flag(self) -> str:
        name = self.flag.removeprefix("--")
        return f"--{name.removeprefix('no-')}" if name.startswith("no-") else f"--no-{name}"

    def value_of(self, typed: Sequence[str], called: str) -> Any:
        """Of a repeatable option, from its flags or its field's lines. `called` is its name where it was typed."""
        if self.takes == Takes.TEXTS:
            return typed
        found: dict[str, Any] = {}
        for each in typed:
            column, _, pair = each.partition(":")
            theirs, _, ours = pair.rpartition("=")
            if self.takes == Takes.PAIRS and "=" in each:
                name, _, value = each.partition("=")
                found[name] = value
            elif self.takes == Takes.WORDS and theirs:
                found.setdefault(column, {})[theirs] = ours
            else:
                form = "NAME=VALUE" if self.takes == Takes.PAIRS else f"{self.placeholder}, such as status:X=cancelled"
                raise UsageError(f"{called} takes {form}, not '{each}'.")
        return found
