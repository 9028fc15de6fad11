"""Tells staff when a programme's period is decided, and whenever a verdict on one changes afterwards."""

from collections.abc import Collection, Mapping, Sequence

from surveillance.cases.history import all_cases
from surveillance.obligations.findings import Focus
from surveillance.report.findings import Findings
from surveillance.report.verdicts import DOUBT
from surveillance.runs.sealed import SealedRun
from surveillance.schedule.notices import post, posted
from surveillance.schedule.timetable import Timetable
from surveillance.wording.figures import period_name
from surveillance.wording.vocabulary import result

Verdicts = Mapping[tuple[str, Focus], str]
"""By market maker, programme and period."""


def final_verdicts(findings: Findings) -> Verdicts:
    """Of complete periods. The others are only warnings, and may change every night."""
    return {
        (name, found.focus): found.verdict
        for name, firm in findings.firms.items()
        for found in firm.programmes
        if found.outlook is None
    }


def programme_changes(before: Verdicts, after: Verdicts, verb: str) -> list[str]:
    lines = []
    for name, focus in sorted({*before, *after}):
        old, new = (each.get((name, focus), "not judged") for each in (before, after))
        if old != new:
            lines.append(f"{name}: its verdict in {label(focus)} was {old}, and {verb} {new}.")
    return lines


def label(focus: Focus) -> str:
    return f"{focus.programme} for {period_name(focus.period)}"


def announce_periods(timetable: Timetable, run: SealedRun, heard_of: Sequence[SealedRun]) -> None:
    """`heard_of` are the quarter's runs that staff were told about. Those in between may never have been announced."""
    now, said = final_verdicts(run.findings), posted(timetable.log)
    known = {Focus(each.programme, each.period) for earlier in heard_of for each in earlier.event.programmes}
    new = {focus for _, focus in now} - known
    for period in sorted({focus.period for focus in new}):
        decided = {focus for focus in new if focus.period == period}
        if (key := f"decided {period} {' '.join(sorted(focus.programme for focus in decided))}") not in said:
            _announce_decided(timetable, run, key, period, decided)
    before = final_verdicts(heard_of[-1].findings) if known else {}
    changes = programme_changes(before, {key: each for key, each in now.items() if key[1] in known}, "is now")
    if changes and (key := f"changed {run.number}") not in said:
        details = f"For the details: surveillance diff {heard_of[-1].number} {run.number}"
        changed = {key for key, verdict in now.items() if key[1] in known and before.get(key) != verdict}
        body = [*changes, *case_lines(timetable, changed), "", details]
        post(timetable, key, f"{run.quarter}: programme verdicts changed: {len(changes)}", "\n".join(body))


def case_lines(timetable: Timetable, about: Collection[tuple[str, Focus]]) -> list[str]:
    return [
        f"Case {case.number} is open: {case.market_maker}, {label(case.focus)}."
        for case in all_cases(timetable.log).values()
        if case.focus and (case.market_maker, case.focus) in about and not case.closing
    ]


def _announce_decided(timetable: Timetable, run: SealedRun, key: str, period: str, decided: Collection[Focus]) -> None:
    lines, verdicts = [], {}
    for focus in sorted(decided):
        findings = run.findings.about(focus)
        for name, firm in findings.firms.items():
            verdicts[name, focus] = firm.verdict
            doubt = f" {DOUBT}." if findings.doubts_about(firm) else ""
            lines.append(f"{name}, {focus.programme}: {result(firm.verdict).text}.{doubt}")
    failed = list(verdicts.values()).count("fail")
    cases = case_lines(timetable, verdicts) or ["No case is open."]
    subject = f"{period_name(period)} is decided: {failed} of {len(verdicts)} programme verdicts are failures"
    post(timetable, key, subject, "\n".join([*lines, "", *cases, "", f"Report: {run.folder / 'index.html'}"]))
