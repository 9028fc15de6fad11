"""Checks what staff type into a case, as it is entered."""

from surveillance.errors import UsageError

LONGEST_TEXT = 50_000
LONGEST_LINE = 500
"""Of a name, a contact or a file's name."""


def written(text: str, what: str, longest: int = LONGEST_TEXT) -> str:
    if not (text := text.strip()):
        raise UsageError(f"Give {what}.")
    if len(text) > longest:
        advice = " Attach a longer text to the case as a file." if longest == LONGEST_TEXT else ""
        raise UsageError(f"Give {what} in at most {longest:,} characters. This has {len(text):,}.{advice}")
    try:
        text.encode()
    except UnicodeEncodeError as error:
        raise UsageError(f"Give {what} in UTF-8. Character {error.start + 1} is not.") from None
    return text
