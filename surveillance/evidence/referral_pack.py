"""Makes a referral pack from a sealed run, and records it in the log."""

import shutil
from collections.abc import Callable
from dataclasses import replace
from datetime import UTC, datetime
from pathlib import Path

from surveillance.errors import SurveillanceError, suggestion
from surveillance.evidence import pack_contents as contents
from surveillance.evidence.pack_archive import PackArchive
from surveillance.evidence.pack_members import write_members
from surveillance.files import replacing, sha256_of
from surveillance.messages import either
from surveillance.obligations.findings import FirmFindings
from surveillance.progress import Progress, silent
from surveillance.report.referral import Dossier, StaffWork
from surveillance.returned import Pack
from surveillance.runs.sealed import SealedRun, furthest_run
from surveillance.runs.staleness import Staleness
from surveillance.store.events import PackIssued
from surveillance.store.folder import Store, flush_folder
from surveillance.store.full_disk import needing_room
from surveillance.store.log import Entry, events_of
from surveillance.version import VERSION


def make_pack(
    store: Store,
    run: SealedRun,
    market_maker: str,
    *,
    draft: bool = False,
    staff: StaffWork | None = None,
    actor: str | None = None,
    progress: Progress = silent,
    last_check: Callable[[list[Entry]], None] = lambda log: None,
) -> Pack:
    """The pack stays in the store. With `staff`'s conclusions, a pass or a superseded run may be referred.

    A pack takes time, so `last_check` is given the log as it is when the pack is recorded, and may refuse it.
    """
    firm = _firm(run, market_maker)
    objection = objection_to(run, firm, decided=staff is not None and staff.approved)
    if objection and not draft:
        raise SurveillanceError(
            f"{objection}, so it is not grounds for a referral. "
            + either("For a pack marked as a draft, add --draft.", "A draft pack can be made on the firm's page.")
        )
    log = store.log()
    if not draft:
        _refuse_if_overtaken(store, log, run, market_maker)
    staleness = tuple(filter(None, [Staleness(store, log).warning(run)]))
    warnings = list(staleness)
    if run.findings.doubts_about(firm):
        warnings.append("The verdict may rest on a gap in the data. See 'Data quality' in the pack's report.")
    banner = ""
    if draft:
        banner = "DRAFT. Not grounds for a referral."
        if objection:
            banner += f" {objection}."
    with needing_room(store.root, "the pack"), store.draft() as work:
        made_at = datetime.now(UTC).replace(microsecond=0)
        dossier = Dossier(firm, banner, staleness, made_at, staff=staff)
        (work / "kept").mkdir()
        with PackArchive(work / "kept" / "pack.zip", work / "members") as archive:
            write_members(store, run, dossier, archive, progress)
            manifest = contents.Manifest(
                format=contents.PACK_FORMAT,
                market_maker=market_maker,
                quarter=str(run.quarter),
                **(run.focus._asdict() if run.focus else {}),
                run=run.number,
                draft=draft,
                made_at=made_at.isoformat(),
                software_version=VERSION,
                members=archive.hashes(),
            )
            archive.finish(manifest)
        digest = sha256_of(work / "kept" / "pack.zip")
        flush_folder(work / "kept")
        with store.transaction() as transaction:
            last_check(transaction.log)
            place = f"referrals/{1 + len(events_of(transaction.log, PackIssued)):06}"
            transaction.keep(work / "kept", place)
            issued = PackIssued(
                run=run.number,
                quarter=str(run.quarter),
                market_maker=market_maker,
                draft=draft,
                case=staff.case if staff else None,
                path=f"{place}/pack.zip",
                sha256=digest,
                programme=manifest.programme,
                period=manifest.period,
                only_disclosable=True,
            )
            transaction.append(issued, actor)
    return Pack(store.root / issued.path, digest, run.number, draft, tuple(warnings))


def objection_to(run: SealedRun, firm: FirmFindings, *, decided: bool = False) -> str | None:
    """Why this finding cannot be referred, if it cannot."""
    if run.rehearsal:
        return f"Run {run.number} is a rehearsal"
    if run.findings.provisional:
        return (
            f"Run {run.number} does not cover all of {run.focus.period}"
            if run.focus
            else f"Run {run.number} is provisional"
        )
    if firm.verdict == "inconclusive":
        return f"The verdict on {firm.firm.market_maker} is inconclusive"
    if run.superseded_by and not decided:
        return f"Run {run.number} is superseded by run {run.superseded_by}"
    if firm.verdict == "pass" and not decided:
        return f"The verdict on {firm.firm.market_maker} is a pass"
    return None


def refuse_if_stale(store: Store, log: list[Entry], run: SealedRun) -> None:
    if Staleness(store, log).is_stale(run):
        raise SurveillanceError(
            f"The data has changed since run {run.number}, so nothing can rest on it. Run {run.quarter} again first."
        )


def _refuse_if_overtaken(store: Store, log: list[Entry], run: SealedRun, market_maker: str) -> None:
    """An approved referral keeps its own run, for as long as the quarter's latest agrees with it."""
    latest = furthest_run(store.root, log, run.quarter)
    refuse_if_stale(store, log, latest)
    before, now = (each.event.verdict_on(market_maker, run.focus) for each in (run, latest))
    if before != now:
        raise SurveillanceError(
            f"The verdict on {market_maker} was {before} in run {run.number}, but is {now} in run {latest.number}."
        )


def _firm(run: SealedRun, market_maker: str) -> FirmFindings:
    firms = run.findings.firms
    if market_maker not in firms:
        raise SurveillanceError(
            f"Run {run.number} has no market maker '{market_maker}'.{suggestion(market_maker, firms)}"
        )
    if firms[market_maker].elected is None:
        raise SurveillanceError(
            f"{market_maker} was not designated in {run.quarter}, so nothing was measured to refer."
        )
    return firms[market_maker]


def deliver(make: Callable[[], Pack], out: Path) -> Pack:
    """Opens `out` first, so that a pack with nowhere to go is not put on record."""
    with replacing(out) as file:
        pack = make()
        with pack.path.open("rb") as kept:
            shutil.copyfileobj(kept, file)
    return replace(pack, path=out)
