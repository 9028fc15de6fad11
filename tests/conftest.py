import shutil
from pathlib import Path

import pytest
from hypothesis import settings

import surveillance

SAMPLE = Path(__file__).parent.parent / "data"

settings.register_profile("seeded", derandomize=True, database=None, deadline=None, max_examples=60)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def _empty_store(tmp_path_factory):
    return surveillance.init(SAMPLE / "surveillance.toml", store=tmp_path_factory.mktemp("empty") / "store")


@pytest.fixture(scope="session")
def _sample_store(_empty_store, tmp_path_factory):
    store = shutil.copytree(_empty_store, tmp_path_factory.mktemp("sample") / "store")
    surveillance.load(SAMPLE / "sample", store=store)
    return store


@pytest.fixture
def store(_empty_store, tmp_path):
    """An empty store in Chicago time."""
    return shutil.copytree(_empty_store, tmp_path / "store")


@pytest.fixture
def sample_store(_sample_store, tmp_path):
    """A store that holds the sample data, whose figures data/README.md works out by hand."""
    return shutil.copytree(_sample_store, tmp_path / "store")


@pytest.fixture
def write(tmp_path):
    def write(name, content):
        path = tmp_path / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    return write


@pytest.fixture(scope="session")
def demo(tmp_path_factory):
    """The demo's folder. Tests that change its store must copy it first."""
    folder = tmp_path_factory.mktemp("demo")
    surveillance.demo(folder)
    return folder
