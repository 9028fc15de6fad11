"""Tells staff what a change of data does, or would do, to a quarter that was final."""

from surveillance.errors import SurveillanceError
from surveillance.measure.measurer import Measurer
from surveillance.progress import Progress
from surveillance.report.findings import Findings
from surveillance.runs.sealed import SealedRun
from surveillance.schedule.notices import post
from surveillance.schedule.programme_news import final_verdicts, programme_changes
from surveillance.schedule.timetable import Timetable
from surveillance.store.ledger import Load
from surveillance.wording.figures import listing

_HEADLINES = {"verdict": "verdict", "margin_exclusion": "margin exclusion", "tax_60_40": "60/40 result"}


def nothing(run: SealedRun) -> str:
    """Begins the sentence that says that there is no change."""
    return "No verdict, margin exclusion or 60/40 result" if run.record.rulebook.categories else "No verdict"


def headline_changes(before: Findings, after: Findings, verb: str) -> list[str]:
    lines = programme_changes(final_verdicts(before), final_verdicts(after), verb)
    for name in sorted({name for each in (before, after) for name, firm in each.firms.items() if firm.standing}):
        for field, label in _HEADLINES.items():
            old, new = (
                getattr(each.firms.get(name), field, "not judged").replace("_", " ") for each in (before, after)
            )
            if old != new:
                lines.append(f"{name}: its {label} was {old}, and {verb} {new}.")
    return lines


def review_key(run: SealedRun, undated: list[Load]) -> str:
    return f"review {run.number} {' '.join(str(load.load_id) for load in undated)}"


def review(timetable: Timetable, run: SealedRun, undated: list[Load], progress: Progress) -> str:
    """Judges the quarter on the data as it now stands, and seals nothing."""
    store = timetable.store
    try:
        findings = run.request.inputs(store, timetable.log).assess(Measurer.of(store, progress))
        changes = headline_changes(run.findings, findings, "would be")
        summary = f"results that would change: {len(changes)}"
    except SurveillanceError as error:
        changes, summary = [f"The quarter could not be judged on it: {error}"], "it could not be judged"
    files = listing([f"{load.file} (load {load.load_id})" for load in undated], 10)
    body = [
        f"Reference data with no effective date was loaded or withdrawn after run {run.number}: {files}.",
        f"Run {run.number} still stands, but no letter or referral can rest on it until you decide.",
        "",
        *(changes or [f"{nothing(run)} would change."]),
        "",
        f"If the change corrects {run.quarter}, run that quarter again.",
        "If it applies only from a later date, withdraw the load, and load its rows again with an effective_from.",
    ]
    post(timetable, review_key(run, undated), f"{run.quarter} awaits your decision; {summary}", "\n".join(body))
    return f"Staff were told what it would change. Run {run.number} stands."
