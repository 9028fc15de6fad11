import ast
import re

import pytest

from surveillance.console.rewording import reworded
from tests.support.paths import CHECKOUT

NEVER_IN_THE_CONSOLE = re.compile(
    r"cli/|demo/|margin|console/(rewording|accounts)|store/(creation|querying)|measure/cluster|explain/questions"
    r"|report/episodes"  # The console gives the firm's page its own sentence.
    r"|schedule/(running|programme_news)"  # Notices go by mail.
)
TERMINAL = re.compile(r"(?<![\w-])--[a-z]|['`]surveillance [a-z]|: surveillance [a-z]")


def messages(node):
    if isinstance(node, ast.JoinedStr):
        yield "".join(each.value if isinstance(each, ast.Constant) else "7" for each in node.values)
    elif isinstance(node, ast.Constant):
        yield str(node.value)
    elif not (isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant)):
        for child in ast.iter_child_nodes(node):
            yield from messages(child)


def test_no_message_that_the_console_can_show_names_a_command_or_an_option():
    package = CHECKOUT / "surveillance"
    paths = [
        path for path in package.rglob("*.py") if not NEVER_IN_THE_CONSOLE.match(path.relative_to(package).as_posix())
    ]
    written = {text for path in paths for text in messages(ast.parse(path.read_bytes())) if TERMINAL.search(text)}
    assert len(written) > 50
    assert [text for text in map(reworded, written) if TERMINAL.search(text)] == []


@pytest.mark.parametrize(
    ("written", "shown"),
    [
        ("Name yours with --map bid=YOUR_COLUMN.", "Name yours with “Column for bid”."),
        ("Use --set date=2025-01-02.", "Use date=2025-01-02 in “Values for every row”."),
        ("'--kind' is not a price.", "'--kind' is not a price."),
    ],
)
def test_an_option_becomes_its_field_and_a_quoted_value_stays(written, shown):
    assert reworded(written) == shown
