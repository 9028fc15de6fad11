"""What a pack holds, and under which names. Making a pack and verifying one both follow this."""

import re
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import replace
from datetime import date
from pathlib import Path
from typing import Any

import polars as pl
from pydantic import BaseModel

from surveillance.config.read_options import ReadOptions
from surveillance.errors import SurveillanceError
from surveillance.ingest.file_reader import FileReader
from surveillance.ingest.row_rules import ExchangeRules
from surveillance.measure.carried_orders import CARRIED
from surveillance.measure.measurer import Measurer
from surveillance.obligations.findings import FirmFindings
from surveillance.obligations.judging import for_referral
from surveillance.obligations.registry import obligations_under
from surveillance.report.csv_export import without_apostrophes
from surveillance.report.results import firm_results, programme_results
from surveillance.rulebook.hours import DateLine
from surveillance.rulebook.rules import Rulebook
from surveillance.runs.inputs import RunInputs
from surveillance.runs.record import RunRecord
from surveillance.store.kinds import KINDS, kinds_for
from surveillance.store.ledger import Load, Part, load_folder
from surveillance.store.parts import UNNAMED, PartWriter

PACK_FORMAT = 3

MANIFEST = "manifest.json"
SUMS = "SHA256SUMS"
TERMS = "terms.json"
RESULTS = "results.json"
EPISODES = "episodes.csv"
DATA = "data/"
PARQUET = ".parquet"
CARRIED_INTO = "carried_orders/orders_carried_into_"
"""Followed by a date. These stand in for the earlier dates' rows, which may be another firm's."""


class Manifest(BaseModel):
    format: int
    market_maker: str
    quarter: str
    programme: str | None = None
    """With `period`: the finding that it is about, if not the elected category's."""
    period: str | None = None
    run: int
    draft: bool
    made_at: str
    software_version: str
    members: dict[str, str]
    """Every other member's SHA-256."""


def sums_text(manifest: Manifest, manifest_sha256: str) -> bytes:
    """For `sha256sum -c`. It and the manifest each vouch for the other."""
    listed = manifest.members | {MANIFEST: manifest_sha256}
    return "".join(f"{digest}  {name}\n" for name, digest in sorted(listed.items())).encode()


def figures(rulebook: Rulebook, firm: FirmFindings) -> dict[str, Any]:
    """Of the one finding that a pack is about."""
    return (
        programme_results(rulebook, firm.elected)
        if firm.elected and not firm.designation
        else firm_results(rulebook, firm)
    )


def pack_results(rulebook: Rulebook, firm: FirmFindings) -> dict[str, Any]:
    if (found := firm.elected) and not firm.designation:
        return {"programmes": {found.obligation: {found.market_maker: {found.period: figures(rulebook, firm)}}}}
    obligations = obligations_under(rulebook)
    others = {
        str(each.obligation): {"verdict": each.verdict} | obligations[each.obligation].results(each)
        for each in firm.other_categories
    }
    return {"market_makers": {firm.firm.market_maker: firm_results(rulebook, firm) | {"other_categories": others}}}


def enclosed_inputs(record: RunRecord, data: Iterable[tuple[str, Path]], scratch: Path) -> RunInputs:
    """Reads a pack's data files, given by member name and place, through the same validation as any load."""
    date_line = DateLine.of(record.settings)
    kinds = kinds_for(has_categories=bool(record.rulebook.categories))
    folder = scratch / load_folder(1)
    folder.mkdir(parents=True)
    carried: defaultdict[date, list[pl.DataFrame]] = defaultdict(list)
    with PartWriter(folder, date_line) as writer:
        for name, path in data:
            stem = re.sub(rf"\.csv$|_\d+\{PARQUET}$", "", name.removeprefix(DATA))
            is_carried = stem.startswith(CARRIED_INTO)
            kind = "orders" if is_carried else stem.split("/")[0]
            if kind not in KINDS:
                raise SurveillanceError(f"{name} is not a kind of data that a pack holds.")
            options = ReadOptions(kind=kind, decimal="point", encoding="utf-8")
            try:
                for checked in FileReader(kinds, options, date_line, ExchangeRules(record.rulebook, date_line)).read(
                    path
                ):
                    rows = checked.rows if name.endswith(PARQUET) else without_apostrophes(checked.rows)
                    if is_carried:
                        carried[date.fromisoformat(stem.removeprefix(CARRIED_INTO))].append(_as_carried(rows))
                    else:
                        writer.add(checked.kind, rows)
            except SurveillanceError as error:
                raise SurveillanceError(str(error).replace(str(path), name)) from None
        parts = tuple(Part(load_id=1, **part) for part in writer.finish())
    inputs = record.inputs(
        scratch,
        [
            Load(
                load_id=1,
                file=DATA,
                origin="",
                sha256="",
                size=0,
                options={},
                notes=(),
                bad_row_causes=(),
                parts=parts,
                loaded_at="",
                loaded_by="",
            )
        ],
    )
    return replace(inputs, stated_carried={day: pl.concat(rows) for day, rows in carried.items()})


def _as_carried(orders: pl.DataFrame) -> pl.DataFrame:
    stored = orders.with_columns(
        pl.col("ts", "price", "valid_until").to_physical(), pl.col("market_maker").fill_null(UNNAMED), load_id=1
    )
    return stored.select(pl.col(name).cast(dtype) for name, dtype in CARRIED.items())


def recompute(inputs: RunInputs, market_maker: str, measurer: Measurer) -> FirmFindings:
    findings = inputs.assess(measurer, for_referral(inputs.rules, market_maker))
    if focus := inputs.rules.focus:
        findings = findings.about(focus)
        if market_maker not in findings.firms:
            raise SurveillanceError(
                f"The rows in {DATA} give {market_maker} no duty in {focus.programme}, {focus.period}."
            )
    if market_maker not in findings.firms:
        raise SurveillanceError(f"{DATA}market_makers.csv does not register {market_maker} in {findings.quarter}.")
    return findings.firms[market_maker]
