"""Makes a referral pack from a sealed run, and records it in the log."""

import shutil
import zipfile
from collections.abc import Callable
from dataclasses import replace
from datetime import UTC, datetime
from pathlib import Path

from surveillance.errors import SurveillanceError, suggestion
from surveillance.evidence import pack_contents as contents
from surveillance.evidence.anonymity import Anonymiser
from surveillance.evidence.extract import Extract
from surveillance.explain.episode_list import episode_frames, for_export
from surveillance.explain.inspection import Inspection
from surveillance.files import replacing, sha256_of
from surveillance.measure.measurer import Measurer
from surveillance.obligations.findings import Episode, FirmFindings, ObligationFindings
from surveillance.progress import Progress, silent
from surveillance.report.chart import draw
from surveillance.report.csv_export import write_csv
from surveillance.report.html import render_html, template_text
from surveillance.report.pdf import render_pdf
from surveillance.report.referral import Dossier, StaffWork, referral_page
from surveillance.report.results import as_json
from surveillance.returned import Pack
from surveillance.runs.comparisons import with_comparisons
from surveillance.runs.differences import differing
from surveillance.runs.record import record_format
from surveillance.runs.sealed import SealedRun, furthest_run, latest_final, sealed_runs
from surveillance.runs.staleness import Staleness
from surveillance.store.events import PackIssued
from surveillance.store.folder import Store, flush_folder
from surveillance.store.log import Entry, events_of
from surveillance.version import VERSION

_CHARTS = 3


def make_pack(
    store: Store,
    run: SealedRun,
    market_maker: str,
    *,
    draft: bool = False,
    staff: StaffWork | None = None,
    actor: str | None = None,
    progress: Progress = silent,
) -> Pack:
    """The pack stays in the store. With `staff`'s conclusions, a pass or a superseded run may be referred."""
    firm = _firm(run, market_maker)
    objection = objection_to(run, firm, decided=staff is not None and staff.approved)
    if objection and not draft:
        raise SurveillanceError(
            f"{objection}, so it is not grounds for a referral. For a pack marked as a draft, add --draft."
        )
    log = store.log()
    if not draft:
        _refuse_if_overtaken(store, log, run, market_maker)
    warnings = list(filter(None, [Staleness(store, log).warning(run)]))
    if run.findings.doubts_about(firm):
        warnings.append("The verdict may rest on a gap in the data. See 'Data quality' in the pack's report.")
    banner = ""
    if draft:
        banner = "DRAFT. Not grounds for a referral."
        if objection:
            banner += f" {objection}."
    with store.draft() as work:
        made_at = datetime.now(UTC).replace(microsecond=0)
        dossier = Dossier(firm, banner, tuple(warnings), made_at, staff=staff)
        members = _write_members(store, run, dossier, work / "members", progress)
        manifest = contents.Manifest(
            format=contents.PACK_FORMAT,
            market_maker=market_maker,
            quarter=str(run.quarter),
            **(run.focus._asdict() if run.focus else {}),
            run=run.number,
            draft=draft,
            made_at=made_at.isoformat(),
            software_version=VERSION,
            members={name: sha256_of(work / "members" / name) for name in members},
        )
        (work / "kept").mkdir()
        digest = _zip(manifest, work / "members", work / "kept" / "pack.zip")
        flush_folder(work / "kept")
        with store.transaction() as transaction:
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


def _write_members(store: Store, run: SealedRun, dossier: Dossier, folder: Path, progress: Progress) -> list[str]:
    name, zone = dossier.firm.firm.market_maker, run.record.settings.timezone
    rulebook, elected = run.record.rulebook, dossier.firm.elected
    assert elected
    anonymiser = Anonymiser(run.inputs, name)
    extract = Extract(run.inputs, anonymiser, folder)
    extract.write(progress)
    # Whether a day was dark depends on other firms' quotes, so the pack states it.
    days = tuple(replace(day, feed_complete=day.date not in run.findings.dark_days) for day in run.record.trading_days)
    record = replace(run.record, trading_days=days)
    enclosed = contents.enclosed_inputs(
        record, [(each, folder / each) for each in extract.members], folder.parent / "check"
    ).about(run.focus)
    again = contents.recompute(enclosed, name, progress)
    for item, sealed, found in differing(contents.figures(rulebook, dossier.firm), contents.figures(rulebook, again)):
        raise SurveillanceError(
            f"The pack would not bear out run {run.number}: {item} is {sealed}, but recomputes as {found}. "
            "Run 'surveillance verify', then run the quarter again."
        )
    with (folder / contents.EPISODES).open("wb") as file:
        frames = (
            anonymiser.request_ids(each, "rfq_load", "rfq_line") for each in episode_frames(run.inputs, name, progress)
        )
        write_csv((for_export(each, zone, extract.files) for each in frames), file)
    if (
        dossier.firm.designation and not dossier.firm.other_categories
    ):  # An earlier release's runs tried no other settings.
        alone = replace(run.findings, firms={name: dossier.firm})
        elected = with_comparisons(run.inputs, alone, Measurer(progress)).firms[name].elected or elected
    elected = anonymiser.findings(elected)
    firm = replace(dossier.firm, elected=elected, other_categories=again.other_categories, programmes=())
    issues = tuple(replace(each, subject=anonymiser.text(each.subject)) for each in run.findings.issues_about(firm))
    findings = replace(run.findings, firms={name: firm}, data_issues=issues)
    context = replace(run.context(), findings=findings, loads=anonymiser.loads(run.loads), previous_quarter=None)
    staff = dossier.staff and dossier.staff.edited(anonymiser.text)
    dossier = replace(dossier, firm=firm, staff=staff, charts=_charts(run, elected), earlier=_earlier(store, run, name))
    page = referral_page(context, dossier)
    written = {
        "README.txt": (f"{dossier.banner}\n\n".lstrip() + template_text("pack_readme.txt")).encode(),
        "report.pdf": render_pdf([page], dossier.made_at),
        "report.html": render_html(page),
        contents.RESULTS: as_json(contents.pack_results(rulebook, again)),
        contents.TERMS: as_json(record_format().dump_python(record, mode="json")),
    }
    for member, data in written.items():
        (folder / member).write_bytes(data)
    return [*written, contents.EPISODES, *extract.members]


def _charts(run: SealedRun, found: ObligationFindings) -> dict[Episode, str]:
    """The worst episode of each cause, before a second of any. One with no line to draw is left to the table."""
    causes, charts = [episode.cause for episode in found.worst], {}
    for index in sorted(range(len(causes)), key=lambda index: causes[:index].count(causes[index])):
        episode = found.worst[index]
        seen = Inspection.open(run.inputs, found.market_maker, episode.contract, episode.date)
        end_ns = max(episode.end_ns, episode.start_ns + (episode.late_ns or 0))
        trace = seen.trace(seen.moments(*seen.around(episode.start_ns, end_ns)))
        if trace.moments["gauge"].is_not_null().any():
            charts[episode] = draw(trace, run.record.settings.timezone, currency=run.context().currency)
        if len(charts) == _CHARTS:
            break
    return charts


def _earlier(store: Store, run: SealedRun, market_maker: str) -> dict[str, FirmFindings]:
    """By period: its final findings before this one, under the categories or under the same programme."""
    log = store.log()
    quarters = sorted({each.quarter for each in sealed_runs(store.root, log) if each.quarter < run.quarter})
    finals = list(filter(None, (latest_final(store.root, log, quarter) for quarter in quarters)))
    firms = {
        str(each.quarter): each.findings.firms[market_maker] for each in finals if market_maker in each.findings.firms
    }
    if run.focus is None:
        return firms
    whole = furthest_run(store.root, log, number=run.number).findings.firms[market_maker]
    return {
        found.period: firm.about(found)
        for firm in (*firms.values(), whole)
        for found in firm.programmes
        if found.obligation == run.focus.programme and (firm is not whole or found.period < run.focus.period)
    }


def _zip(manifest: contents.Manifest, folder: Path, path: Path) -> str:
    (folder / contents.MANIFEST).write_bytes(as_json(manifest.model_dump(exclude_none=True)))
    (folder / contents.SUMS).write_bytes(contents.sums_text(manifest, sha256_of(folder / contents.MANIFEST)))
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, compresslevel=3) as archive:
        for name in (contents.MANIFEST, contents.SUMS, *manifest.members):
            archive.write(folder / name, name)
    return sha256_of(path)


def deliver(make: Callable[[], Pack], out: Path) -> Pack:
    """Opens `out` first, so that a pack with nowhere to go is not put on record."""
    with replacing(out) as file:
        pack = make()
        with pack.path.open("rb") as kept:
            shutil.copyfileobj(kept, file)
    return replace(pack, path=out)
