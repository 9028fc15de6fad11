"""Saves and removes feeds in the store's settings, leaving the rest of that file as its author wrote it."""

import glob
import re
import secrets
import tomllib
from collections.abc import Sequence
from decimal import Decimal
from fnmatch import fnmatchcase
from typing import Any

import tomlkit
from tomlkit.items import AoT

from surveillance.config.read_options import Feed, ReadOptions
from surveillance.config.settings import SETTINGS_FILE, Settings
from surveillance.config.toml_file import read_text, read_toml
from surveillance.errors import SurveillanceError, UsageError
from surveillance.files import replace_file
from surveillance.store.events import FeedChanged
from surveillance.store.folder import Store
from surveillance.text import snake_case

LONGEST_PATTERN = 1_000


def suggested_pattern(file_name: str) -> str:
    """For the same file on other dates. A name with no word in it keeps its shape, since `*.csv` would take in all."""
    name, stem = glob.escape(file_name), re.split(r"\.(?=[^\W\d_])", file_name)[0]
    if re.search(r"[^\W\d_]{3}", stem):
        return re.sub(r"\d[\d_-]{3,}\d", "*", name)
    return re.sub("[0-9]", "[0-9]", name)


def check_feed(feeds: Sequence[Feed], pattern: str, file_names: Sequence[str]) -> None:
    """Refuses a pattern under which these files would not get the options."""
    if not (pattern := pattern.strip()):
        raise UsageError("Give the pattern of the feed's file names, such as quotes_*.csv.")
    if len(pattern) > LONGEST_PATTERN:
        raise UsageError(f"A feed's pattern may have at most {LONGEST_PATTERN:,} characters.")
    for name in file_names:
        if not fnmatchcase(name.lower(), pattern.lower()):
            raise UsageError(f"The pattern '{pattern}' does not match {name}. A * stands for any text.")
        for feed in feeds[: _place_of(feeds, pattern)]:
            if fnmatchcase(name.lower(), feed.files.lower()):
                raise UsageError(f"The feed '{feed.files}' comes first, and matches {name}. Save it as that one.")


def save_feed(store: Store, pattern: str, options: ReadOptions | None, actor: str | None = None) -> None:
    """It takes the place of a feed with the same pattern. With no options, that feed is removed."""
    path, pattern = store.root / SETTINGS_FILE, pattern.strip()
    values = options.model_dump(mode="json", exclude_defaults=True) if options else None
    with store.transaction() as transaction:
        settings = read_toml(path, Settings)
        feeds, place = list(settings.feeds), _place_of(settings.feeds, pattern)
        if values is None and place == len(feeds):
            raise SurveillanceError(f"There is no feed '{pattern}'.")
        feeds[place : place + 1] = [] if values is None else [Feed(files=pattern, **values)]
        try:
            text = _edited(read_text(path), place, None if values is None else {"files": pattern} | values)
            written = Settings.model_validate(tomllib.loads(text, parse_float=Decimal))
        except ValueError:
            written = None
        if written != settings.model_copy(update={"feeds": tuple(feeds)}):
            raise SurveillanceError(f"{path}: the feed cannot be written into it as it is laid out. Nothing changed.")
        transaction.append(FeedChanged(pattern=pattern, read_options=values), actor)
        replace_file(path, text.encode(), mode=path.stat().st_mode & 0o777)


def _place_of(feeds: Sequence[Feed], pattern: str) -> int:
    return next((place for place, feed in enumerate(feeds) if feed.files.lower() == pattern.lower()), len(feeds))


def _edited(text: str, place: int, values: dict[str, Any] | None) -> str:
    document = tomlkit.parse(text)
    key = next((key for key in document if snake_case(key) == "feeds"), "feeds")
    feeds: Any = document.get(key, AoT([]))
    items = {name: _inline(value) for name, value in (values or {}).items()}
    if not isinstance(feeds, AoT):
        if place < len(feeds):
            del feeds[place]
        if values:
            feeds.insert(place, _inline(values))
    elif place == len(feeds):
        # At the very end, it parts no comment from what the comment is about.
        return f"{text.rstrip()}\n\n[[{tomlkit.key(key).as_string()}]]\n{tomlkit.dumps(items)}"
    else:
        for name in feeds[place].keys() - items.keys():
            del feeds[place][name]
        feeds[place].update(items)
        if values is None:
            # The table holds the comments above the next one, so only its heading may go.
            feeds[place].comment(mark := secrets.token_hex(8))
            return re.sub(rf"(?m)^.*# {mark}\n?", "", tomlkit.dumps(document))
    return tomlkit.dumps(document)


def _inline(value: object) -> object:
    if not isinstance(value, dict):
        return value
    table = tomlkit.inline_table()
    table.update({name: _inline(each) for name, each in value.items()})
    return table
