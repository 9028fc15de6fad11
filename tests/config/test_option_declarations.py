import inspect
import runpy

import pytest
import typer

import surveillance
from surveillance.cli import app
from surveillance.config.read_options import OPTIONS, Feed, ReadOptions, read_options_from
from tests.support.paths import CHECKOUT


def test_every_option_has_a_keyword_a_flag_and_a_row_in_the_manual():
    assert list(OPTIONS) == list(ReadOptions.model_fields)
    assert OPTIONS.keys() <= inspect.signature(surveillance.load).parameters.keys()
    flags = {flag for each in typer.main.get_command(app).commands["load"].params for flag in each.opts}
    assert {"--ignore", "--filtered", "--hidden-size", "--word", "--no-trailer"} <= flags
    manual = "".join(path.read_text() for path in (CHECKOUT / "docs").glob("*.md"))
    assert [each.flag for each in OPTIONS.values() if f"| `{each.flag}" not in manual] == []


def test_the_manuals_tables_are_not_stale():
    with_tables = runpy.run_path(str(CHECKOUT / "docs" / "option_tables.py"))["with_tables"]
    pages = {path.name: path.read_text() for path in (CHECKOUT / "docs").glob("*.md")}
    assert [name for name, page in pages.items() if with_tables(page) != page] == [], "Run 'make docs'."


def test_a_tag_to_ignore_may_be_a_number_and_one_column_needs_no_list():
    assert Feed(files="*", ignore=[111, "level"]).ignore == ("111", "level")
    assert read_options_from(ignore="level", columns="a,b") == ReadOptions(ignore=("level",), columns=("a", "b"))


def test_an_unknown_keyword_is_a_type_error():
    with pytest.raises(TypeError, match="colour"):
        surveillance.load("quotes.csv", colour="red")
