import gc
import os
import shutil
from datetime import date
from pathlib import Path

import pytest
from hypothesis import settings

import surveillance
from tests.support import fix, shared
from tests.support.paths import SAMPLE
from tests.support.shared import built_once, copy_of_store, empty_store
from tests.support.shortcuts import with_a_running_duckdb, with_duckdb_as_it_is, without_pdfs

settings.register_profile("seeded", derandomize=True, database=None, deadline=None, max_examples=60)
settings.load_profile("seeded")


def pytest_configure():
    """Tests make thousands of small stores, and would spend a fifth of their time waiting for a disk."""
    in_memory = Path("/dev/shm")
    if os.access(in_memory, os.W_OK) and shutil.disk_usage(in_memory).free > 4 << 30:
        os.environ.setdefault("PYTEST_DEBUG_TEMPROOT", str(in_memory))


def pytest_collection_finish():
    """What has been imported lasts to the end, so the garbage collector need not keep going through it."""
    gc.freeze()
    gc.set_threshold(20_000)


@pytest.fixture(scope="session", autouse=True)
def _shared_folder(tmp_path_factory):
    own = tmp_path_factory.getbasetemp()
    shared.root = (own.parent if "PYTEST_XDIST_WORKER" in os.environ else own) / "shared"
    shared.root.mkdir(exist_ok=True)


@pytest.fixture(scope="session", autouse=True)
def _running_duckdb():
    with with_a_running_duckdb():
        yield


@pytest.fixture(scope="session", autouse=True)
def _compiled_side_by_side(_shared_folder, _running_duckdb):
    """On a first run, one worker compiles the loops that measure while the other compiles those that scan FIX."""
    builds = [("sealed-sample", _seal_sample), ("fix", _load_a_fix_log)]
    if worker := os.environ.get("PYTEST_XDIST_WORKER"):
        for name, build in builds if worker == "gw0" else reversed(builds):
            built_once(name, build)


@pytest.fixture
def real_connections():
    """For tests of how the store is opened, locked and shared."""
    with with_duckdb_as_it_is():
        yield


def _load_sample(folder):
    surveillance.load(SAMPLE / "sample", store=empty_store(folder))


def _seal_sample(folder):
    store = copy_of_store(built_once("sample", _load_sample), folder)
    surveillance.run("2025Q1", store=store, as_of=date(2025, 1, 3))


def _load_a_fix_log(folder):
    (folder / "session.log").write_text(fix.quote("14:30:00", 51))
    surveillance.load(folder / "session.log", store=empty_store(folder))


@pytest.fixture
def store(tmp_path):
    """An empty store in Chicago time."""
    return empty_store(tmp_path)


@pytest.fixture
def sample_store(tmp_path):
    """A store that holds the sample data, whose figures data/README.md works out by hand."""
    return copy_of_store(built_once("sample", _load_sample), tmp_path)


@pytest.fixture(scope="session")
def sealed_sample():
    """The shared folder that `sealed_store` is copied from."""
    return built_once("sealed-sample", _seal_sample)


@pytest.fixture
def sealed_store(sealed_sample, tmp_path):
    """The sample data, with run 1 sealed: a provisional one, to 3 January 2025."""
    return copy_of_store(sealed_sample, tmp_path)


@pytest.fixture(scope="session")
def demo():
    """The demo's folder. Tests that change its store must copy it first."""
    return built_once("demo", surveillance.demo)


@pytest.fixture
def no_pdfs():
    """For tests that make runs or packs, and read no PDF."""
    with without_pdfs():
        yield


@pytest.fixture
def write(tmp_path):
    def write(name, content):
        path = tmp_path / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    return write
