import ast
import pickle
import re

import polars as pl

from surveillance.config.read_options import option
from surveillance.console.rewording import with_console_wording
from surveillance.ingest.loaded import LoadError
from surveillance.ingest.problems import Notes, refusal
from surveillance.messages import Message, in_console, quoting
from surveillance.store.events import LoadDoubt
from surveillance.wording.document import Bullets
from tests.support.paths import CHECKOUT

NEVER_IN_THE_CONSOLE = re.compile(
    r"cli/|demo/|margin|console/accounts|store/(creation|querying)|measure/cluster|explain/questions"
    r"|config/(read_options|option)"  # They declare the flags.
    r"|report/episodes"  # The console gives the firm's page its own sentence.
    r"|schedule/(rounds|running|programme_news)"  # Notices go by mail.
)
TERMINAL = re.compile(r"(?<![\w-])--[a-z]|['`]surveillance [a-z]|: surveillance [a-z]")


def texts(node):
    if isinstance(node, ast.Call) and getattr(node.func, "id", "") == "either":
        yield from texts(node.args[1])
    elif isinstance(node, ast.Constant):
        yield str(node.value)
    elif not (isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant)):
        for child in ast.iter_child_nodes(node):
            yield from texts(child)


def test_no_message_that_the_console_can_show_names_a_command_or_a_flag():
    package = CHECKOUT / "surveillance"
    paths = [
        path for path in package.rglob("*.py") if not NEVER_IN_THE_CONSOLE.match(path.relative_to(package).as_posix())
    ]
    assert len(paths) > 50
    written = [(path.name, text) for path in paths for text in texts(ast.parse(path.read_bytes()))]
    assert [each for each in written if TERMINAL.search(each[1])] == []


def test_a_refusal_names_a_flag_in_a_terminal_and_a_field_in_the_console():
    refused = refusal("q.csv", f"'--kind' is no price. Use {option('map', 'bid=YOUR_COLUMN')}.", 2)
    error = LoadError([refused], [])
    assert "q.csv, line 2: '--kind' is no price. Use --map bid=YOUR_COLUMN.\n" in str(error)
    assert "q.csv, line 2: '--kind' is no price. Use “Column for bid”.\n" in in_console(error)


def test_a_doubts_remedy_keeps_both_wordings_in_the_log_and_in_its_note():
    notes = Notes()
    notes.doubt(LoadDoubt(cause="It has levels.", remedy=f"Use {option('ignore', 'level')}.", kind="quotes"))
    stored = LoadDoubt.model_validate_json(notes.doubts[0].model_dump_json())
    for message in (stored.remedy, pickle.loads(pickle.dumps(notes.lines()[0]))):
        assert message.endswith("Use --ignore level.")
        assert in_console(message).endswith("Use level in “Columns to ignore”.")


def test_a_skipped_rows_cause_is_stored_plain_and_its_wording_is_remembered():
    notes = Notes()
    (cause,) = notes.plain_causes(pl.select(cause=pl.lit(f"Use {option('day_first')}.")))["cause"]
    assert cause == "Use --day-first."
    assert in_console(quoting(cause, notes.bad_row_causes)) == "Use “The day comes first”."


def test_plain_text_such_as_an_earlier_releases_note_is_shown_as_it_is():
    shown = with_console_wording(Bullets(["Use --sheet.", Message(f"Use {option('sheet')}.")]))
    assert shown.items == ["Use --sheet.", "Use “Sheet”."]
