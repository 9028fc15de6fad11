"""A message's remedy is a flag or a command in a terminal, and a field or a page in the console.

`either` gives a piece of text that holds both wordings, so it can go into an f-string or a polars column. An error, a
problem or a note turns such text into a `Message`, which is plain text that also knows its wording in the console.
"""

from collections.abc import Iterable
from typing import Self

# Unicode keeps these for a program's own use.
OPENS, _PARTS, _CLOSES = "\ufdd0", "\ufdd1", "\ufdd2"
_NO_MARKS = str.maketrans("", "", OPENS + _PARTS + _CLOSES)


def either(in_terminal: str, in_console: str) -> str:
    return f"{OPENS}{in_terminal.translate(_NO_MARKS)}{_PARTS}{in_console.translate(_NO_MARKS)}{_CLOSES}"


class Message(str):
    """As text, it is the terminal's wording, which is also Python's."""

    in_console: str

    def __new__(cls, text: str) -> Self:
        terminal, *pieces = both(text).split(OPENS)
        console = terminal
        for piece in pieces:
            wordings, _, rest = piece.partition(_CLOSES)
            first, is_parted, second = wordings.partition(_PARTS)
            terminal, console = terminal + first + rest, console + (second if is_parted else first) + rest
        message = super().__new__(cls, terminal)
        message.in_console = console
        return message


def in_console(said: object) -> str:
    """Of a message or an error. Any other text, such as what staff typed, is left as it is."""
    if isinstance(said, Exception) and len(said.args) == 1 and isinstance(said.args[0], Message):
        said = said.args[0]
    return said.in_console if isinstance(said, Message) else str(said)


def both(said: object) -> str:
    """A message or an error, to be quoted in another with both its wordings."""
    terminal, console = str(said), in_console(said)
    return terminal if terminal == console else either(terminal, console)


def quoting(text: str, messages: Iterable[str]) -> Message:
    """Text that was stored plain, with both wordings of the longest of these messages that it quotes whole."""
    quoted = [each for each in messages if in_console(each) != each and each in text]
    return Message(text.replace(longest := max(quoted, key=len), both(longest)) if quoted else text)


SEE_LOADS = either("See 'surveillance loads'.", "See the ledger, under Data.")
VERIFY = either("Run 'surveillance verify'", "Check the store, under Work")
VERIFY_AND_RESTORE = f"{VERIFY}, and {either('restore', 'have your administrator restore')} a backup."
