"""Where the compiled loops are kept, and what the first run says."""

import pytest

import surveillance
from surveillance import compiler
from surveillance.measure import measurer
from surveillance.progress import COMPILING
from tests.support.exchange import FIRST_DAY


@pytest.fixture
def unwritable(tmp_path, monkeypatch):
    """A package in which nothing can be made, even by an administrator: its cache's place is taken by a file."""
    package = tmp_path / "surveillance"
    package.mkdir()
    (package / "__pycache__").touch()
    monkeypatch.setattr(compiler, "_HERE", package)
    monkeypatch.delenv("NUMBA_CACHE_DIR", raising=False)
    compiler._cache_folder.cache_clear()
    yield
    compiler._cache_folder.cache_clear()


def double(number):
    return 2 * number


@pytest.mark.usefixtures("unwritable")
def test_a_loop_is_kept_in_the_users_cache_where_the_package_is_read_only(tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "cache"))
    assert compiler.must_compile("tests")
    assert compiler.compiled(double)(21) == 42
    assert not compiler.must_compile("tests")
    assert len(list((tmp_path / "cache" / "mm-surveillance").rglob("*.nbi"))) == 1


@pytest.mark.usefixtures("no_pdfs")
def test_the_first_run_says_that_it_is_compiling(sample_store, monkeypatch):
    monkeypatch.setattr(measurer, "must_compile", lambda package: True)
    tasks = []
    surveillance.run("2025Q1", store=sample_store, as_of=FIRST_DAY, progress=lambda task, *_: tasks.append(task))
    assert tasks[:2] == [COMPILING, "Measuring days"]


@pytest.mark.usefixtures("unwritable")
@pytest.mark.parametrize("suffix", ["nbi", "nbc"])
@pytest.mark.parametrize(
    "damage", [lambda data: b"", lambda data: data[: len(data) // 2], lambda data: bytes(len(data))]
)
def test_a_damaged_cache_file_is_written_again(tmp_path, monkeypatch, suffix, damage):
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "cache"))
    compiler.compiled(double)(21)
    (kept,) = (tmp_path / "cache").rglob(f"*.{suffix}")
    kept.write_bytes(damage(kept.read_bytes()))
    assert compiler.compiled(double)(21) == 42
    again = compiler.compiled(double)
    assert (again(4), sum(again.stats.cache_hits.values())) == (8, 1)


@pytest.mark.usefixtures("no_pdfs")
def test_emptying_every_file_in_a_stores_cache_changes_no_result(sample_store):
    before = surveillance.run("2025Q1", store=sample_store, as_of=FIRST_DAY).results
    kept = [path for path in (sample_store / "cache").rglob("*") if path.is_file()]
    for path in kept:
        path.write_bytes(b"")
    assert kept
    assert surveillance.run("2025Q1", store=sample_store, as_of=FIRST_DAY).results == before
