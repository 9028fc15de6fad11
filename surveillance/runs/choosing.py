"""Works out which of a firm's findings a command is about."""

from surveillance.errors import SurveillanceError, UsageError, suggestion
from surveillance.messages import either
from surveillance.obligations.findings import Focus
from surveillance.rulebook.rules import Rulebook
from surveillance.runs.sealed import SealedRun
from surveillance.wording.figures import listing


def known_programme(rulebook: Rulebook, programme: str) -> str:
    known = [each.id for each in rulebook.programmes]
    if programme not in known:
        choices = f" The programmes are {listing(known, 20)}." if known else " The settings name none."
        raise SurveillanceError(f"'{programme}' is not a programme.{suggestion(programme, known) or choices}")
    return programme


def choose_focus(
    run: SealedRun, market_maker: str, programme: str | None, period: str | None, *, one_period: bool = True
) -> Focus | None:
    """None for the elected category. What is not given is filled in, if only one finding could be meant."""
    firm = run.findings.firms.get(market_maker)
    if firm is None or (programme is None and period is None and (firm.elected or not firm.programmes)):
        return None
    if programme is not None:
        known_programme(run.record.rulebook, programme)
    period = period and period.strip().upper()
    found = [each for each in firm.programmes if programme in (None, each.obligation) and period in (None, each.period)]
    if not one_period and len({each.obligation for each in found}) == 1:
        return Focus(str(found[0].obligation), period or "")
    if len(found) == 1:
        return found[0].focus
    choices = listing([f"{each.obligation} {each.period} ({each.verdict})" for each in found or firm.programmes], 20)
    if found:
        raise UsageError(
            f"{market_maker} has several findings. Choose one{either(' with --programme and --period', '')}: {choices}."
        )
    raise SurveillanceError(
        f"Run {run.number} has no such finding on {market_maker}. Under programmes, it has {choices or 'none'}."
    )
