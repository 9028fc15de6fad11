"""What the log can record. The entry that holds an event says who did it, and when.

Users' stores hold these, and their hashes cover the stored form, so an action, a step or a key is never renamed.
"""

import json
from datetime import date
from typing import Annotated, Any, ClassVar, Literal, NewType

from pydantic import BaseModel, ConfigDict, Field, PlainSerializer, PlainValidator

from surveillance.messages import Message, either, in_console

_STEP_KEY = "event"
_ABSENT_IF_NONE = Field(exclude_if=lambda value: value is None)

Disclosable = NewType("Disclosable", str)
"""Text that was written for the firm to read. Letters and packs take no other from a case."""

Channel = Literal["email", "webhook"]
JobOutcome = Literal["started", "done", "failed", "stopped"]


def _read_message(stored: object) -> Message:
    if isinstance(stored, dict) and stored.keys() == {"text", "in_console"}:
        stored = either(str(stored["text"]), str(stored["in_console"]))
    if not isinstance(stored, str):
        raise ValueError("it is not text")
    return Message(stored)


def _written_message(text: str) -> str | dict[str, str]:
    return str(text) if in_console(text) == text else {"text": str(text), "in_console": in_console(text)}


_Message = Annotated[str, PlainValidator(_read_message), PlainSerializer(_written_message)]
"""Stored as plain text, unless the console words it in its own way."""


class _Stored(BaseModel):
    # Built on first use, since a command meets only a few kinds.
    model_config = ConfigDict(frozen=True, defer_build=True, validate_by_name=True)


class Event(_Stored):
    action: ClassVar[str]
    """The log's `action` column."""
    step: ClassVar[str | None] = None
    """Tells apart the kinds that share an action."""

    def details(self) -> dict[str, Any]:
        """For the log's `details` column."""
        details = self.model_dump(by_alias=True)
        if self.step is not None:
            details[_STEP_KEY] = self.step
        return details


class SettingsAdopted(Event):
    """The store was made, or given new settings."""

    action = "init"

    settings: dict[str, Any]
    """Those that can change a finding, as JSON. They are history, so today's checks on settings do not apply."""

    @property
    def timezone(self) -> str:
        return str(self.settings["timezone"])


class FeedChanged(Event):
    action = "feed"

    pattern: str
    read_options: dict[str, Any] | None
    """Those that differ from the defaults. None if the feed was removed."""


class StoredPart(_Stored):
    """One Parquet file of a load."""

    kind: str
    name: str
    """Its path within the load's folder."""
    rows: int
    size: int
    sha256: str
    first_ns: int | None = None
    """With `last_ns`, the times of its first and last ticks. None if its rows are not ticks."""
    last_ns: int | None = None
    format: Annotated[int, Field(exclude_if=lambda value: value == 1)] = 1
    """The store's format when it was written, which says what columns it has."""
    carries: Annotated[bool, Field(exclude_if=lambda value: not value)] = False
    """Whether it holds an order that could outlive its date."""
    first_date: Annotated[date | None, _ABSENT_IF_NONE] = None
    """With `last_date`, the dates on which its reference data can bear. None leaves that end open."""
    last_date: Annotated[date | None, _ABSENT_IF_NONE] = None
    read_on: Annotated[date | None, _ABSENT_IF_NONE] = None
    """Of a FIX log: the date of the messages that gave its rows. Reading that date again replaces it."""


class LoadDoubt(_Stored):
    """A sign, met in reading a file, that it may have been misread. It marks the verdicts that it could change."""

    cause: str
    remedy: _Message
    """The option, or the question for the venue, that would settle it."""
    kind: str
    """Of the rows that may be wrong."""
    lines: tuple[int, ...] = ()
    """The first few that raised it."""
    market_maker: str | None = None
    """As the file names it. None if it may be anyone's."""
    periods: tuple[tuple[int, int], ...] = ()
    """The time that may be wrong, in nanoseconds. With none, it is every day that the load bears on."""
    bears_on_passes: bool = True
    read_on: date | None = None
    """As for a part."""


class FileLoaded(Event):
    action = "load"

    load_id: int
    file: str
    """Its name, without its folder."""
    origin: str
    """The full path from which it was read."""
    sha256: str
    """With `size` in bytes, of the file as it was given."""
    size: int
    read_options: Annotated[dict[str, Any], Field(alias="options")]
    """Those that differed from the defaults."""
    notes: tuple[_Message, ...]
    """What the user was told about how it was read."""
    parts: tuple[StoredPart, ...]
    reason: str | None
    timezone: Annotated[str | None, _ABSENT_IF_NONE] = None
    """The exchange's, when it was read."""
    doubts: Annotated[tuple[LoadDoubt, ...], Field(exclude_if=lambda value: not value)] = ()
    bad_row_causes: Annotated[tuple[_Message, ...], Field(exclude_if=lambda value: not value)] = ()
    """Of the first skipped rows whose remedy the console words in its own way."""


class LogReadAgain(Event):
    """A FIX log gives other rows than it did, because a log that shares its dates was loaded or withdrawn."""

    action = "reread"

    load_id: int
    reason: str
    parts: tuple[StoredPart, ...]
    """With `notes` and `doubts`: all that the load has from now on. Its earlier parts stay, for earlier runs."""
    notes: tuple[_Message, ...]
    doubts: tuple[LoadDoubt, ...]


class LoadWithdrawn(Event):
    action = "withdraw"

    load_id: int
    reason: str


class ProgrammeVerdict(_Stored):
    market_maker: str
    programme: str
    period: str
    verdict: str


class RunSealed(Event):
    action = "run"

    run: int
    quarter: str
    as_of: date
    """The last day that it judged."""
    provisional: bool
    supersedes: int | None
    """The run of the same quarter whose place it takes."""
    days_measured: int
    """The other days were as an earlier run had measured them."""
    load_ids: Annotated[tuple[int, ...], Field(alias="loads")]
    """The loads from which it can be reproduced."""
    readings: Annotated[dict[int, int], Field(default_factory=dict, exclude_if=lambda value: not value)]
    """For those of them that had been read again, how many times."""
    verdicts: dict[str, str]
    """By market maker."""
    files: dict[str, str]
    """The SHA-256 of each file in its folder, by name."""
    rehearsal: Annotated[bool, Field(exclude_if=lambda value: not value)] = False
    """Made as if its quarter had ended. It supersedes only other rehearsals, and nothing rests on it."""
    programmes: Annotated[tuple[ProgrammeVerdict, ...], Field(exclude_if=lambda value: not value)] = ()
    """Of complete periods, which are final even in a provisional run."""

    def verdict_on(self, market_maker: str, focus: tuple[str, str] | None) -> str:
        """Under a programme in a period, or else under the elected category."""
        if focus is None:
            return self.verdicts.get(market_maker, "not judged")
        own = (each for each in self.programmes if each.market_maker == market_maker)
        return next((each.verdict for each in own if (each.programme, each.period) == focus), "not judged")


class PackIssued(Event):
    action = "referral"

    run: int
    quarter: str
    market_maker: str
    draft: bool
    case: int | None
    """None if it was made straight from a run."""
    path: str
    """Of the store's own copy, within the store."""
    sha256: str
    programme: Annotated[str | None, _ABSENT_IF_NONE] = None
    period: Annotated[str | None, _ABSENT_IF_NONE] = None
    only_disclosable: Annotated[bool | None, _ABSENT_IF_NONE] = None
    """As for a letter."""


class CaseStep(Event):
    action = "case"

    case: int
    text: str
    """What the case's record shows for the step."""


class CaseOpened(CaseStep):
    """The text says why."""

    step = "opened"

    run: int
    """The run whose finding it rests on."""
    quarter: str
    market_maker: str
    violation: str
    """A key of `cases.history.VIOLATIONS`."""
    programme: Annotated[str | None, _ABSENT_IF_NONE] = None
    """With `period`: the finding that it is about, if not the elected category's."""
    period: Annotated[str | None, _ABSENT_IF_NONE] = None


class CaseAssigned(CaseStep):
    step = "assigned"

    assignee: Annotated[str, Field(alias="to")]


class CaseNoted(CaseStep):
    step = "noted"


class FirmResponded(CaseStep):
    step = "responded"

    text: Disclosable


class AllegationStated(CaseStep):
    """The text is what letters and the pack say that the case is about. The latest holds."""

    step = "alleged"

    text: Disclosable


class CaseFlagged(CaseStep):
    """A new run superseded an earlier one. The text says what became of the verdict."""

    step = "flagged"

    run: int
    """The new run."""


class ReferralProposed(CaseStep):
    """The text is staff's recommendation."""

    step = "proposed"

    text: Disclosable
    analysis: Disclosable
    run: int
    """The quarter's latest run at the time. Approval is refused if another has superseded it."""


class ReferralReturned(CaseStep):
    """The text says why."""

    step = "returned"


class CaseEnded(CaseStep):
    """Either of the steps that close a case."""

    outcome: str
    """A key of `cases.history.OUTCOMES`."""


class ReferralApproved(CaseEnded):
    step = "approved"


class CaseClosed(CaseEnded):
    """Without a referral. The text says why."""

    step = "closed"


class CaseReopened(CaseStep):
    """The text says why. The time allowed still runs from its first opening."""

    step = "reopened"


class OutcomeRescinded(CaseStep):
    """A warning letter or a referral leaves the firm's disciplinary history. The text says why."""

    step = "rescinded"

    entry: int
    """The log entry that closed the case with it."""


class ComplaintRecorded(CaseStep):
    step = "complaint"

    text: Disclosable


class CommitteeDecided(CaseStep):
    """The text is the decision on a referral."""

    step = "decided"

    text: Disclosable
    decided_on: date


class CaseFile(CaseStep):
    """Either of the steps that keep a file with a case."""

    name: str
    path: str
    """Within the store."""
    sha256: str


class FileAttached(CaseFile):
    """The text says what it is."""

    step = "attached"


class LetterWritten(CaseFile):
    step = "letter"

    letter: str
    """A key of `cases.letter_pages.LETTERS`."""
    run: int
    draft: bool
    contact: Annotated[Disclosable | None, _ABSENT_IF_NONE] = None
    """Whom the firm is to reply to, if staff named someone."""
    only_disclosable: Annotated[bool | None, _ABSENT_IF_NONE] = None
    """None if it was written by release 1.1 or earlier, which printed why a case was opened."""


class DisciplineRecorded(Event):
    """Discipline from before this store."""

    action = "discipline"
    step = "recorded"

    market_maker: str
    on: date
    outcome: str
    """A key of `cases.discipline.EARLIER_OUTCOMES`."""
    violation: str
    text: Disclosable


class DisciplineWithdrawn(Event):
    action = "discipline"
    step = "withdrawn"

    entry: int
    """The log entry that recorded it."""
    reason: str


class AccountEvent(Event):
    """The account as it then stood. Its password's hash never enters the log."""

    action = "account"

    name: str
    role: str
    disabled: bool


class AccountAdded(AccountEvent):
    step = "added"


class AccountChanged(AccountEvent):
    step = "changed"


class ConsoleEvent(Event):
    action = "console"


class SignedIn(ConsoleEvent):
    step = "signed_in"


class SignInFailed(ConsoleEvent):
    step = "sign_in_failed"


class SignedOut(ConsoleEvent):
    step = "signed_out"


class Downloaded(ConsoleEvent):
    step = "downloaded"

    what: str
    """A run's file, a pack's path or the register, in words."""


class SchedulerStarted(Event):
    action = "scheduler"

    is_service: Annotated[bool, Field(alias="service")]
    """False for a single round."""
    retry: bool = False
    """If true, every job's failures are forgotten."""


class JobAttempted(Event):
    """An attempt is recorded twice: as it starts, and as it ends."""

    action = "job"

    key: str
    """The same for every attempt at the same work on the same inputs."""
    job: str
    """inbox, nightly, quarterly, review, or a channel."""
    subject: str
    """The file, day, quarter or notice."""
    attempt: int
    """From 1."""
    outcome: JobOutcome
    message: _Message


class NoticePosted(Event):
    """Each delivery is a job of its own."""

    action = "notice"

    key: str
    """Names what it is about, so that nothing is announced twice."""
    subject: str
    body: str
    channels: tuple[Channel, ...]
    market_maker: Annotated[str | None, Field(alias="firm"), _ABSENT_IF_NONE] = None
    """The firm that it goes to. Otherwise it goes to staff."""
    run: Annotated[int | None, _ABSENT_IF_NONE] = None
    """The run that holds the attachment."""
    attachment: Annotated[str | None, Field(alias="attach"), _ABSENT_IF_NONE] = None
    """The name of one of that run's files."""
    late_days: Annotated[tuple[date, ...] | None, _ABSENT_IF_NONE] = None
    """The trading days whose data it reports as late."""


class NoticePartlyMailed(Event):
    """The mail server put some of its recipients off until later."""

    action = "mail"

    notice: int
    """The number of its entry."""
    settled: tuple[str, ...]
    """The addresses that got it, or were refused for good. It is not sent to them again."""


EVENT_KINDS: tuple[type[Event], ...] = (
    SettingsAdopted,
    FeedChanged,
    FileLoaded,
    LogReadAgain,
    LoadWithdrawn,
    RunSealed,
    PackIssued,
    CaseOpened,
    CaseAssigned,
    CaseNoted,
    FirmResponded,
    AllegationStated,
    CaseFlagged,
    ReferralProposed,
    ReferralReturned,
    ReferralApproved,
    CaseClosed,
    CaseReopened,
    OutcomeRescinded,
    ComplaintRecorded,
    CommitteeDecided,
    FileAttached,
    LetterWritten,
    DisciplineRecorded,
    DisciplineWithdrawn,
    AccountAdded,
    AccountChanged,
    SignedIn,
    SignInFailed,
    SignedOut,
    Downloaded,
    SchedulerStarted,
    JobAttempted,
    NoticePosted,
    NoticePartlyMailed,
)
_BY_STORED_NAME = {(kind.action, kind.step): kind for kind in EVENT_KINDS}


def read_event(action: str, details_json: str) -> Event:
    """Raises ValueError if they are not the stored form of any event."""
    has_steps = (action, None) not in _BY_STORED_NAME
    # Pydantic's own parser is quicker, but refuses the lone surrogates that stand for a file name's stray bytes.
    if not has_steps and "\\ud" not in details_json:
        return _BY_STORED_NAME[action, None].model_validate_json(details_json)
    details = json.loads(details_json)
    step = details.get(_STEP_KEY) if has_steps and isinstance(details, dict) else None
    if not isinstance(step, str | None) or (action, step) not in _BY_STORED_NAME:
        raise ValueError("There is no such kind of event.")
    return _BY_STORED_NAME[action, step].model_validate(details)
