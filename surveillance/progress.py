"""How long work tells its caller where it is."""

from collections.abc import Callable

Progress = Callable[[str, int, int], None]
"""Called with what is being done, how much of it is done, and how much there is."""

COMPILING = "Compiling the measuring code. This takes a while, and is needed only once"
WAITING = "Waiting for"
"""Followed by who has the turn."""


def silent(task: str, done: int, total: int) -> None:
    """Reports nothing."""
