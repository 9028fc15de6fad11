import pytest
import typer

import surveillance
from surveillance.cli import app
from tests.support.paths import DOCS


def every_command(group=None, path="surveillance"):
    for name, each in (group or typer.main.get_command(app)).commands.items():
        yield from every_command(each, f"{path} {name}") if hasattr(each, "commands") else [(f"{path} {name}", each)]


@pytest.mark.parametrize(
    ("name", "definition"), list(every_command()), ids=lambda each: each if isinstance(each, str) else ""
)
def test_every_command_has_an_example_and_is_documented_with_its_options(name, definition):
    manual = "".join(page.read_text() for page in DOCS.glob("*.md"))
    assert f"Example: {name}" in definition.help
    assert name in (DOCS / "commands.md").read_text()
    assert [
        flag
        for parameter in definition.params
        for flag in parameter.opts
        if flag.startswith("--") and flag not in manual
    ] == []


def test_every_public_name_is_documented():
    page = (DOCS / "python.md").read_text()
    assert [name for name in surveillance.__all__ if f"`{name}" not in page] == []
