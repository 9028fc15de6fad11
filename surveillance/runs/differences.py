"""What changed between two runs."""

from collections.abc import Iterator
from typing import Any

from surveillance.errors import SurveillanceError
from surveillance.obligations.findings import Focus
from surveillance.returned import Change
from surveillance.runs.sealed import SealedRun, find_run, sealed_runs
from surveillance.store.folder import Store

_HEADLINES = ("verdict", "margin_exclusion", "tax_60_40")
_WORDING = ("deciding_figure", "suspected_gaps")


def pair_of_runs(store: Store, first: int | None, second: int | None) -> tuple[SealedRun, SealedRun]:
    if first is not None and second is not None:
        return find_run(store, number=first), find_run(store, number=second)
    number = second if first is None else first
    if number is None and (runs := sealed_runs(store.root, store.log())):
        number = runs[-1].number
    later = find_run(store, number=number)
    if later.supersedes is None:
        raise SurveillanceError(f"Run {later.number} supersedes no run. Name the two runs to compare.")
    return find_run(store, number=later.supersedes), later


def changes(before: SealedRun, after: SealedRun) -> list[Change]:
    """Verdicts first, then what could have caused them to change, then the figures."""
    firms = [
        Change(name, item, old, new)
        for name in sorted(before.results["market_makers"].keys() | after.results["market_makers"].keys())
        for item, old, new in differing(*(run.results["market_makers"].get(name, {}) for run in (before, after)))
        if item not in _WORDING
    ]
    were, are = _programme_periods(before), _programme_periods(after)
    programmes = [
        Change(name, f"programmes.{programme}.{period}.{item}", old, new)
        for name, programme, period in sorted(were.keys() | are.keys())
        for item, old, new in differing(were.get((name, programme, period), {}), are.get((name, programme, period), {}))
        if item not in _WORDING
    ]
    causes = [
        Change(subject, item, old, new)
        for (subject, earlier), later in zip(_inputs(before).items(), _inputs(after).values(), strict=True)
        for item, old, new in differing(earlier, later)
    ]
    headlines = sorted(
        (each for each in firms if each.item in _HEADLINES), key=lambda each: _HEADLINES.index(each.item)
    )
    return [
        *filter(programme_decided, programmes),
        *headlines,
        *causes,
        *(each for each in firms if each.item not in _HEADLINES),
        *(each for each in programmes if not programme_decided(each)),
    ]


def programme_decided(change: Change) -> Focus | None:
    """The programme and period, if it is a change of a verdict on one."""
    match change.item.split("."):
        case ["programmes", programme, period, "verdict"]:
            return Focus(programme, period)
    return None


def differing(before: Any, after: Any, path: str = "") -> Iterator[tuple[str, Any, Any]]:
    if isinstance(before, dict) and isinstance(after, dict):
        for key in dict.fromkeys([*before, *after]):
            yield from differing(before.get(key), after.get(key), f"{path}.{key}" if path else key)
    elif before != after:
        yield path, before, after


def _programme_periods(run: SealedRun) -> dict[tuple[str, str, str], dict[str, Any]]:
    return {
        (name, programme, period): found
        for programme, firms in run.results.get("programmes", {}).items()
        for name, periods in firms.items()
        for period, found in periods.items()
    }


def _inputs(run: SealedRun) -> dict[str, dict[str, Any]]:
    record = run.record
    numbers = {
        name: ", ".join(f"{each.value} from {each.effective}" for each in values)
        for name, values in record.rulebook.numbers.items()
    }
    return {
        "programme": {each.id: each.model_dump(mode="json", exclude={"text"}) for each in record.rulebook.programmes},
        "period": {key: run.results[key] for key in ("quarter", "as_of", "provisional", "trading_days", "dark_days")},
        "load": {str(load.load_id): load.file for load in run.loads},
        "settings": record.settings.model_dump(mode="json"),
        "rulebook": {"name": record.rulebook.name, "edition": record.rulebook.edition} | numbers,
        "software": {"version": record.software_version, "method": record.method.value},
    }
