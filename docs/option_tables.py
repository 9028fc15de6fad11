"""Writes the manual's tables of load options from their declarations. Run it with `make docs`."""

import re
from pathlib import Path

from surveillance.config.option import Option
from surveillance.config.read_options import OPTIONS

_TABLE = re.compile(r"(<!-- Written by 'make docs': the options of (.+) -->\n)(?:\|.*\n)*")


def _usage(option: Option) -> str:
    if option.is_yes_or_no:
        return f"`{option.flag}` or `{option.opposite_flag}`"
    values = [value for value in option.choices if value] or [option.placeholder]
    return " or ".join(f"`{option.flag} {value}".strip() + "`" for value in values)


def with_tables(page: str) -> str:
    def table(found: re.Match[str]) -> str:
        options = [each for each in OPTIONS.values() if each.reader in found[2].split(", ")]
        rows = [f"| {_usage(each)} | {each.help} |\n" for each in options]
        return "".join([found[1], "| Option | Use |\n|---|---|\n", *rows])

    return _TABLE.sub(table, page)


if __name__ == "__main__":
    for path in Path(__file__).parent.glob("*.md"):
        if (written := with_tables(page := path.read_text())) != page:
            path.write_text(written)
