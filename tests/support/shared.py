"""Costly folders that are built once, by whichever worker first needs them. Copy one before changing it."""

import shutil

from filelock import FileLock

import surveillance
from tests.support.internals import settle_empty_store
from tests.support.paths import SAMPLE
from tests.support.shortcuts import with_pdfs

root = None
"""A folder that every worker of this test run sees. conftest.py sets it."""


def built_once(name, build):
    """The folder that `build(folder)` filled."""
    folder, done = root / name, root / f"{name}.done"
    with FileLock(root / f"{name}.lock"):
        if not done.exists():
            shutil.rmtree(folder, ignore_errors=True)
            folder.mkdir()
            with with_pdfs():  # Whatever the test that happens to ask first goes without.
                build(folder)
            done.touch()
    return folder


def copy_of_store(original, folder):
    """Copies the store in the folder `original` into `folder`."""
    return shutil.copytree(original / "store", folder / "store")


def empty_store(folder):
    """In Chicago time. Copying one is quicker than making one."""
    made = built_once("empty", lambda own: surveillance.init(SAMPLE / "surveillance.toml", store=own / "store"))
    copy = copy_of_store(made, folder)
    settle_empty_store(copy)
    return copy
