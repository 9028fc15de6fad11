"""Fills in a letter's template. An exchange's own is filled in by a process of its own, which can be stopped.

That process runs this file alone, so it imports nothing else of the package.
"""

import json
import subprocess
import sys
import traceback
from collections.abc import Mapping
from contextlib import suppress

from jinja2 import StrictUndefined, TemplateSyntaxError, UndefinedError
from jinja2.sandbox import SandboxedEnvironment

AS_TEXT = "\x00"
"""Goes before each value, so that one which starts like a heading or a bullet stays text."""
LONGEST_TEMPLATE = 100_000
LONGEST_LETTER = 300_000
MOST_SECONDS = 10
MOST_BYTES = 512 << 20


class TemplateMistakeError(Exception):
    """Its message follows the template's name."""


def fill_in(template: str, values: Mapping[str, object]) -> str:
    environment = SandboxedEnvironment(
        undefined=StrictUndefined, trim_blocks=True, finalize=lambda value: AS_TEXT + " ".join(str(value).split())
    )
    return environment.from_string(template).render(values)


def fill_in_apart(template: str, values: Mapping[str, object]) -> str:
    if len(template) > LONGEST_TEMPLATE:
        raise TemplateMistakeError(f"it has {len(template):,} characters, and the limit is {LONGEST_TEMPLATE:,}.")
    given = json.dumps([template, values]).encode()
    try:
        done = subprocess.run([sys.executable, "-P", __file__], input=given, capture_output=True, timeout=MOST_SECONDS)
    except subprocess.TimeoutExpired:
        raise TemplateMistakeError(
            f"it was stopped after {MOST_SECONDS} seconds, which is the limit. Look for a loop that goes on too long."
        ) from None
    if done.returncode:
        raise TemplateMistakeError(f"filling it in ended with status {done.returncode}. It may need too much memory.")
    letter, mistake = json.loads(done.stdout)
    if mistake:
        raise TemplateMistakeError(mistake)
    return str(letter)


def _answer(template: str, values: Mapping[str, object]) -> tuple[str, str]:
    """The letter, or else the mistake."""
    try:
        letter = fill_in(template, values)
        letter.encode()
    except MemoryError:
        return "", f"it needs over {MOST_BYTES >> 20} MiB of memory, which is the limit."
    except Exception as error:  # A template is a program, and can fail as any can.
        lines = [each.lineno for each in traceback.extract_tb(error.__traceback__) if each.filename == "<template>"]
        cause = str(error)
        if isinstance(error, TemplateSyntaxError):
            lines, cause = [error.lineno], str(error.message)
        mistake = cause.rstrip(".")[:300] + (f", on line {lines[-1]}." if lines else ".")
        if isinstance(error, UndefinedError):
            mistake += f" A letter can use: {', '.join(values)}."
        elif isinstance(error, TypeError):
            mistake += ' To join a number to text, use ~, as in {{ warning_months ~ " months" }}.'
        return "", mistake
    if len(letter) > LONGEST_LETTER:
        return "", f"it gives a letter of {len(letter):,} characters, and the limit is {LONGEST_LETTER:,}."
    return letter, ""


def _serve() -> None:
    with suppress(ImportError, ValueError, OSError):  # Not every system has these limits.
        import resource

        resource.setrlimit(resource.RLIMIT_CPU, (2 * MOST_SECONDS,) * 2)  # In case whoever waits for it is killed.
        resource.setrlimit(resource.RLIMIT_AS, (MOST_BYTES,) * 2)
    json.dump(_answer(*json.load(sys.stdin)), sys.stdout)


if __name__ == "__main__":
    _serve()
