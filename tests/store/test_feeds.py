import re

import pytest

import surveillance
from surveillance.config.read_options import ReadOptions
from surveillance.store.feeds import save_feed
from surveillance.store.folder import Store
from tests.support.commands import command
from tests.support.paths import SAMPLE

SETTINGS = SAMPLE / "surveillance.toml"
WITH_A_FEED = '\n# The vendor.\n[[Feeds]]\nfiles = "old*"\n# Ask first.\nday_first = true\n\n# Nights.\n[schedule]\n'


@pytest.mark.parametrize(
    "text",
    [
        SETTINGS.read_text(),
        SETTINGS.read_text() + WITH_A_FEED,
        'feeds = [{ files = "old*" }] # Ours.\n' + SETTINGS.read_text(),
    ],
    ids=["none", "tables", "inline"],
)
def test_feeds_are_saved_changed_and_removed_and_every_comment_stays(tmp_path, text):
    (tmp_path / "given.toml").write_text(text)
    root = surveillance.init(tmp_path / "given.toml", store=tmp_path / "store")
    hostile = ReadOptions(map={"bid": 'a"\n[notify]\\'}, words={"side": {"x.y = 1": "buy"}}, blank=("NULL",))
    for pattern in ('new"]*', "old*"):
        save_feed(Store(root), pattern, hostile)
    assert [ReadOptions().over(Store(root).settings.feeds, name) for name in ('new"].csv', "old")] == [hostile] * 2
    save_feed(Store(root), "old*", None)
    assert [feed.files for feed in Store(root).settings.feeds] == ['new"]*']
    assert re.findall("#.*", (root / "surveillance.toml").read_text()) == re.findall("#.*", text)


def test_the_command_saves_the_options_of_a_dry_run(tmp_path):
    root = surveillance.init(SETTINGS, store=tmp_path / "store")
    (path := tmp_path / "list_1.csv").write_text("Zed,underlying,kind\nA,AU,single_stock\n")
    options = ("--kind", "products", "--map", "product=Zed", "--dry-run", "--save-feed", "list_*", "--store", root)
    assert command("load", path, *options).returncode == 0
    assert [each.outcome for each in surveillance.load(path, store=root)] == ["loaded"]
