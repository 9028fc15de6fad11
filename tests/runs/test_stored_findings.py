"""Findings that store format 1 sealed read back with the figures that it sealed beside them."""

import json
import tarfile
from pathlib import Path

from surveillance.report.results import as_json, results
from surveillance.runs.differences import differing
from surveillance.runs.sealed import sealed_runs
from surveillance.store.folder import Store


def test_findings_of_format_1_give_the_results_that_were_sealed_with_them(tmp_path):
    with tarfile.open(Path(__file__).parents[1] / "released" / "store-1.tar.xz") as archive:
        archive.extraction_filter = getattr(tarfile, "data_filter", None)
        archive.extractall(tmp_path)
    store = Store(tmp_path / "store")
    provisional, final = sealed_runs(store.root, store.log())
    for run in (provisional, final):
        for name, firm in results(run.context())["market_makers"].items():
            sealed = run.results["market_makers"][name]
            changed = [item for item, before, _ in differing(sealed, json.loads(as_json(firm))) if before is not None]
            assert set(changed) <= {"deciding_figure", "suspected_gaps"}
