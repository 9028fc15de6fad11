"""Writes what a pack holds: the rows, the episodes and the investigation report."""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from pathlib import Path

from surveillance.errors import SurveillanceError
from surveillance.evidence import pack_contents as contents
from surveillance.evidence.anonymity import Anonymiser
from surveillance.evidence.episodes_export import anonymous_episodes
from surveillance.evidence.extract import Extract
from surveillance.evidence.pack_archive import PackArchive
from surveillance.explain.inspection import Inspection
from surveillance.measure.measurer import Measurer
from surveillance.measure.workers import Workers
from surveillance.messages import VERIFY
from surveillance.obligations.findings import Episode, FirmFindings, ObligationFindings
from surveillance.progress import Progress
from surveillance.report.chart import draw
from surveillance.report.csv_export import write_csv
from surveillance.report.html import render_html, template_text
from surveillance.report.pdf import render_pdf
from surveillance.report.referral import Dossier, referral_page
from surveillance.report.results import as_json
from surveillance.runs.comparisons import with_comparisons
from surveillance.runs.differences import differing
from surveillance.runs.record import record_format
from surveillance.runs.sealed import SealedRun, furthest_run, latest_final, sealed_runs
from surveillance.store.folder import Store

_CHARTS = 3


def write_members(store: Store, run: SealedRun, dossier: Dossier, archive: PackArchive, progress: Progress) -> None:
    name = dossier.firm.firm.market_maker
    rulebook, elected, folder = run.record.rulebook, dossier.firm.elected, archive.folder
    assert elected
    anonymiser = Anonymiser(run.inputs, name)
    extract = Extract(run.inputs, anonymiser, folder)
    measurer = Measurer(progress, Workers(store.settings.performance))
    folder.mkdir()
    with ThreadPoolExecutor(1) as pool:
        listed = pool.submit(_write_episodes, run, anonymiser, folder)
        charts = pool.submit(_charts, run, anonymiser.findings(elected))
        extract.write(progress)
        archive.add(extract.members)
        # Whether a day was dark depends on other firms' quotes, so the pack states it.
        dark = run.findings.dark_days
        days = tuple(replace(day, feed_complete=day.date not in dark) for day in run.record.trading_days)
        record = replace(run.record, trading_days=days)
        members = [(each, folder / each) for each in extract.members]
        enclosed = contents.enclosed_inputs(record, members, folder.parent / "check").about(run.focus)
        again = contents.recompute(enclosed, name, measurer)
        listed.result()
    archive.add([contents.EPISODES])
    for item, sealed, found in differing(contents.figures(rulebook, dossier.firm), contents.figures(rulebook, again)):
        raise SurveillanceError(
            f"The pack would not bear out run {run.number}: {item} is {sealed}, but recomputes as {found}. "
            f"{VERIFY}, then run the quarter again."
        )
    if dossier.firm.designation and dossier.firm.verdict == "fail" and not dossier.firm.other_categories:
        # An earlier release's runs tried no other settings.
        alone = replace(run.findings, firms={name: dossier.firm})
        elected = with_comparisons(run.inputs, alone, measurer).firms[name].elected or elected
    elected = anonymiser.findings(elected)
    firm = replace(dossier.firm, elected=elected, other_categories=again.other_categories, programmes=())
    issues = tuple(replace(each, subject=anonymiser.text(each.subject)) for each in run.findings.issues_about(firm))
    findings = replace(run.findings, firms={name: firm}, data_issues=issues)
    context = replace(run.context(), findings=findings, loads=anonymiser.loads(run.loads), previous_quarter=None)
    staff = dossier.staff and dossier.staff.edited(anonymiser.text)
    dossier = replace(dossier, firm=firm, staff=staff, charts=charts.result(), earlier=_earlier(store, run, name))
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
    archive.add(written)


def _write_episodes(run: SealedRun, anonymiser: Anonymiser, folder: Path) -> None:
    with (folder / contents.EPISODES).open("wb") as file:
        write_csv(anonymous_episodes(run, anonymiser), file)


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
