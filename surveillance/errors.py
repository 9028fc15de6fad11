"""The errors that a user's mistake can cause. Anything else is a fault in this software."""

from collections.abc import Iterable
from difflib import get_close_matches

from surveillance.messages import Message


class SurveillanceError(Exception):
    """The job was refused. The message says why and what to do."""

    def __init__(self, *args: object) -> None:
        super().__init__(*(Message(each) if isinstance(each, str) else each for each in args))


class UsageError(SurveillanceError):
    """An argument is wrong, whatever the files hold."""


def suggestion(word: str, known: Iterable[str]) -> str:
    close = get_close_matches(word, list(known), n=1)
    return f" Did you mean '{close[0]}'?" if close else ""


class UnreadableError(ValueError):
    """Its message ends a sentence that starts with the value."""
