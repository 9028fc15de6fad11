import gc
import os
from datetime import date

import pytest
from hypothesis import settings

import surveillance
from tests.support import shared
from tests.support.internals import settle_empty_store
from tests.support.paths import SAMPLE
from tests.support.shared import built_once, copy_of_store
from tests.support.shortcuts import compiling_in_turn, with_a_running_duckdb, with_duckdb_as_it_is, without_pdfs

settings.register_profile("seeded", derandomize=True, database=None, deadline=None, max_examples=60)
settings.load_profile("seeded")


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
def _compiling_in_turn(_shared_folder):
    with compiling_in_turn(shared.root / "compiling.lock"):
        yield


@pytest.fixture
def real_connections():
    """For tests of how the store is opened, locked and shared."""
    with with_duckdb_as_it_is():
        yield


def _make_store(folder):
    surveillance.init(SAMPLE / "surveillance.toml", store=folder / "store")


def _load_sample(folder):
    surveillance.load(SAMPLE / "sample", store=copy_of_store(built_once("empty", _make_store), folder))


@pytest.fixture
def store(tmp_path):
    """An empty store in Chicago time."""
    copy = copy_of_store(built_once("empty", _make_store), tmp_path)
    settle_empty_store(copy)
    return copy


@pytest.fixture
def sample_store(tmp_path):
    """A store that holds the sample data, whose figures data/README.md works out by hand."""
    return copy_of_store(built_once("sample", _load_sample), tmp_path)


@pytest.fixture(scope="session")
def sealed_sample():
    """The shared folder that `sealed_store` is copied from."""

    def seal(folder):
        store = copy_of_store(built_once("sample", _load_sample), folder)
        surveillance.run("2025Q1", store=store, as_of=date(2025, 1, 3))

    return built_once("sealed-sample", seal)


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
