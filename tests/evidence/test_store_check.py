import duckdb
import pytest

import surveillance
from tests.support.commands import command


@pytest.mark.parametrize(
    "pattern", ["runs/*/results.json", "runs/*/report.pdf", "loads/*/quotes/*", "loads/*/products/*"]
)
def test_verify_names_an_altered_or_missing_file(sealed_store, pattern):
    path = min(sealed_store.glob(pattern))
    path.write_bytes(path.read_bytes() + b" ")
    name = path.relative_to(sealed_store).as_posix()
    assert surveillance.verify(store=sealed_store).problems == (f"{name} has been altered.",)
    path.unlink()
    assert surveillance.verify(store=sealed_store).problems == (f"{name} is missing.",)


@pytest.mark.parametrize(
    ("change", "problem"),
    [
        ("update log set actor = 'someone else' where entry = 3", "Log entry 3 has been altered"),
        ("delete from log where entry = 3", "Log entry 4, in place 3, does not follow"),
        ("delete from log where entry = 13", "last entries are missing"),
    ],
)
def test_verify_finds_a_changed_log(sample_store, change, problem):
    with duckdb.connect(sample_store / "surveillance.duckdb") as database:
        database.execute(change)
    done = command("verify", "--store", sample_store)
    assert done.returncode == 1
    assert problem in done.stderr


def test_a_hash_noted_earlier_shows_whether_the_log_was_rewritten(sample_store):
    (noted,) = surveillance.sql("select hash from log where entry = 5", store=sample_store)
    assert surveillance.verify(store=sample_store, sha256=noted["hash"]).ok
    assert not surveillance.verify(store=sample_store, sha256="0" * 64).ok
