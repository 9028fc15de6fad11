"""The README and the manual keep up with the product."""

import re
import shlex
import shutil
from typing import get_args

import pytest
import typer
from pydantic import BaseModel

import surveillance
from surveillance.cli import app
from surveillance.config.read_options import ReadOptions
from tests.support.commands import command
from tests.support.internals import settings_model
from tests.support.paths import CHECKOUT, DOCS, SAMPLE

MANUAL = "\n".join(page.read_text() for page in sorted(DOCS.glob("*.md")) if page.name != "architecture.md")
PROGRAM = typer.main.get_command(app)


def every_command(group=PROGRAM, path="surveillance"):
    for name, each in group.commands.items():
        yield from every_command(each, f"{path} {name}") if hasattr(each, "commands") else [(f"{path} {name}", each)]


def undocumented_options(definition):
    flags = [flag for each in definition.params for flag in (*each.opts, *each.secondary_opts) if flag.startswith("--")]
    return [flag for flag in flags if not re.search(rf"{flag}(?![\w-])", MANUAL)]


def every_setting(kind, path=()):
    """The path of each key, however deep its section."""
    if isinstance(kind, type) and issubclass(kind, BaseModel):
        for name, field in kind.model_fields.items():
            key = (*path, field.alias or name)
            yield from list(every_setting(field.annotation, key)) or [key]
    for inner in get_args(kind):
        yield from every_setting(inner, path)


def settings_in_examples():
    """The path of each key in the manual's TOML examples, even if it is commented out."""
    for example in re.findall(r"(?s)```toml\n(.*?)```", MANUAL):
        section = ()
        for line in example.splitlines():
            if heading := re.match(r"\[+([\w.]+)\]", line):
                section = tuple(heading[1].split("."))
            elif key := re.match(r"(?:# )?(\w+) = ", line):
                yield (*section, key[1])


def test_the_commands_for_getting_started_work_as_written(tmp_path, monkeypatch):
    monkeypatch.delenv("SURVEILLANCE_STORE", raising=False)
    shutil.copytree(SAMPLE, tmp_path / "data")
    pages = (CHECKOUT / "README.md").read_text() + (DOCS / "start.md").read_text()
    blocks = re.findall(r"(?s)```\w*\n(.*?)```", pages)
    lines = [shlex.split(line, comments=True) for block in blocks for line in block.splitlines()]
    jobs = []
    for program, *arguments in filter(None, lines):
        assert program in ("make", "cp", "surveillance")
        if program == "cp":
            shutil.copy(*(tmp_path / each for each in arguments))
        elif program == "surveillance":
            done = command(*arguments, cwd=tmp_path)
            assert done.returncode == 0, (arguments, done.stderr)
            jobs.append(arguments[0])
    assert {"init", "load", "run", "explain", "refer", "verify"} <= set(jobs)
    assert (tmp_path / "report" / "index.html").is_file()


@pytest.mark.parametrize(
    ("name", "definition"), list(every_command()), ids=lambda each: each if isinstance(each, str) else ""
)
def test_every_command_has_an_example_and_is_documented_with_its_options(name, definition):
    assert f"Example: {name}" in definition.help
    assert re.search(rf"`{name}[ `]", (DOCS / "commands.md").read_text())
    assert undocumented_options(definition) == []


def test_the_programs_own_options_are_documented():
    assert undocumented_options(PROGRAM) == []


def test_every_setting_is_shown_in_its_section():
    settings = set(every_setting(settings_model()))
    assert {("timezone",), ("feeds", "sheet"), ("notify", "email", "host")} <= settings
    options = {
        ("feeds", name) for name in ReadOptions.model_fields
    }  # The manual's tables follow from their declarations.
    assert sorted(settings - options - set(settings_in_examples())) == []


def test_every_public_name_is_documented():
    page = (DOCS / "python.md").read_text()
    assert [name for name in surveillance.__all__ if f"`{name}" not in page] == []
