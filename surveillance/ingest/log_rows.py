"""The rows of FIX logs. They come from all the logs of a date together, so they change as logs come and go."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from contextlib import ExitStack
from dataclasses import replace
from datetime import date
from itertools import count
from pathlib import Path

from surveillance.ingest.file_reader import FileReader
from surveillance.ingest.log_batch import LogRead, RefusedDraftError
from surveillance.ingest.problems import InputError, Notes
from surveillance.ingest.readers.fix.dates_to_read import DatesToRead
from surveillance.ingest.readers.fix.reading import Reading
from surveillance.ingest.readers.fix.session_state import DateRead, State, as_rows, states_in
from surveillance.ingest.readers.fix.sessions.logs import Log, LogDay, Logs
from surveillance.ingest.store_lookup import StoreLookup
from surveillance.ingest.store_rules import StoreRules
from surveillance.ingest.validation import CheckedRows
from surveillance.messages import both
from surveillance.progress import Progress
from surveillance.rulebook.hours import DateLine
from surveillance.store.folder import Store
from surveillance.store.kinds import FIX_MESSAGES, KINDS, LINE, REJECTS, SESSION_STATE
from surveillance.store.ledger import Load, Part, load_folder
from surveillance.store.parts import PartWriter

_Key = tuple[int, date]
"""A load and a date."""


def read_together(
    store: Store, standing: Sequence[Load], new: Sequence[Log], gone: Load | None, scratch: Path, progress: Progress
) -> dict[int, LogRead]:
    """Each log whose rows change, once `gone` has left the `standing` loads and the `new` logs have joined them."""

    def logs(loads: Sequence[Load], more: Sequence[Log] = ()) -> Logs:
        kept = [
            Log(load, store.root / load_folder(load.load_id), f"{load.file} (load {load.load_id})")
            for load in loads
            if load.holds_a_log
        ]
        return Logs({log.load.load_id: log for log in (*kept, *more)}, DateLine.of(store.settings))

    others = [load for load in standing if load is not gone]
    to_read = DatesToRead(store.root, logs(standing), logs(others, new))
    dates = to_read.at_first()
    for attempt in count():
        unread = [
            replace(load, parts=tuple(part for part in load.parts if part.read_on not in dates)) for load in others
        ]
        rows = _Rows(StoreLookup(store, unread), to_read.after, scratch / f"reading-{attempt}", progress)
        reading = rows.read(sorted(dates.intersection(to_read.after.dates)))
        if reading is None or not (further := to_read.further(dates, reading)):
            break
        dates |= further
    read = (rows.of(log, dates, to_read.own) for log in to_read.after.by_load.values())
    return {each.load.load_id: each for each in read if each.load != to_read.after.by_load[each.load.load_id].load}


class _Rows:
    """One reading's, validated and written as parts."""

    def __init__(self, lookup: StoreLookup, logs: Logs, folder: Path, progress: Progress) -> None:
        self._lookup, self._logs, self._folder, self._progress = lookup, logs, folder, progress
        self._parts, self._notes = defaultdict[int, list[Part]](list), defaultdict[_Key, Notes](Notes)
        self._dates_read = defaultdict[int, list[DateRead]](list)
        self._writers: dict[_Key, PartWriter] = {}
        self._opened, self._waiting = Counter[_Key](), 0

    def read(self, dates: Sequence[date]) -> Reading | None:
        if not dates:
            return None
        reading = Reading(self._logs, dates, self._lookup)
        self._notes = reading.notes.by_date
        with ExitStack() as self._open:
            for key, checked in self._checked(reading):
                self._progress("Reading the FIX logs", dates.index(key[1]) if key[1] in dates else 0, len(dates))
                writer = self._writer(key, checked.rows.height)
                writer.add(checked.kind, checked.rows)
                writer.add(REJECTS, checked.rejects.unique(LINE, keep="first", maintain_order=True))
            for key, states in sorted(self._states(reading, dates).items(), key=lambda item: item[0][::-1]):
                self._writer(key, 0).add(SESSION_STATE, as_rows(states))
            self._close_writers()
        return reading

    def of(self, log: Log, dates: set[date], own: set[date]) -> LogRead:
        """`own` are the dates of the logs that came or went."""
        load, date_of = log.load, self._logs.date_line.date_of

        def is_read_again(part: Part) -> bool:
            # A date that was read only for another's sake was read without the earlier trades that it amends.
            amends_another = part.kind == "trades" and date_of(part.first_ns or 0) not in dates
            return part.read_on in dates and (part.read_on in own or not amends_another)

        written = list(filter(is_read_again, self._parts[load.load_id]))
        if not written and not any(map(is_read_again, load.parts)):
            return LogRead(load, {})
        had = {(part.read_on, part.sha256): part for part in load.parts}
        parts = [part for part in load.parts if not is_read_again(part)]
        parts += [had.get((part.read_on, part.sha256), part) for part in written]
        if sorted(part.name for part in parts) == sorted(part.name for part in load.parts):
            return LogRead(load, {})
        were_read, are_read = (
            [each for each in states_in(self._lookup.store.root, its_parts) if isinstance(each, DateRead)]
            for its_parts in (load.parts, [part for part in load.parts if part.read_on not in dates])
        )
        are_read += self._dates_read[load.load_id]
        doubts = [each for each in load.doubts if each.read_on not in dates]
        for (load_id, day), notes in sorted(self._notes.items()):
            doubts += [each.model_copy(update={"read_on": day}) for each in notes.doubts if load_id == load.load_id]
        notes_of_the_file = [note for note in load.notes if note not in _lines(were_read)]
        return LogRead(
            replace(load, parts=tuple(parts), notes=(*notes_of_the_file, *_lines(are_read)), doubts=tuple(doubts)),
            {part.name: self._folder / str(load.load_id) / part.name for part in parts if part not in load.parts},
        )

    def _checked(self, reading: Reading) -> Iterator[tuple[_Key, CheckedRows]]:
        """After a bad row it reads on, so that the error can count every problem of that log."""
        rules, errors = StoreRules(self._lookup), list[InputError]()
        try:
            for table in reading.tables():
                options, notes = self._logs.options_of(table.label), reading.notes.of(table.label)
                reader = FileReader(KINDS, options, self._lookup.date_line, rules, self._lookup, notes)
                try:
                    for checked in reader.checked([table]):
                        yield LogDay.of(table.label)[:2], checked
                except InputError as error:
                    errors.append(error)
        except InputError as error:
            errors.append(error)
        if errors:
            load_id = LogDay.of(errors[0].problems[0].file).load_id
            own = [each for each in errors if LogDay.of(each.problems[0].file).load_id == load_id]
            problems = [replace(each, file=self._logs.label_of(each.file)) for error in own for each in error.problems]
            raise RefusedDraftError(
                self._logs.by_load[load_id].folder, InputError(problems, sum(each.count for each in own))
            )

    def _states(self, reading: Reading, dates: Sequence[date]) -> dict[_Key, list[State]]:
        states, amends = defaultdict[_Key, list[State]](list), defaultdict[_Key, set[date | None]](set)
        for log, open_orders in reading.open_orders:
            states[LogDay.of(log)[:2]].append(open_orders)
        for log, traded_on in reading.fills.reaching_back:
            amends[LogDay.of(log)[:2]].add(traded_on)
        logged = {part[:2] for day in dates for part in self._logs.parts(FIX_MESSAGES, day, day)}
        for key in sorted(logged | self._notes.keys() | amends.keys()):
            notes, start_ns = self._notes[key], self._logs.date_line.start_ns(key[1])
            if key[1] in dates:
                read = DateRead(
                    start_ns, list(map(both, notes.remarks)), notes.passed_over, sorted(amends[key], key=str)
                )
                states[key].append(read)
                self._dates_read[key[0]].append(read)
        return states

    def _writer(self, key: _Key, rows: int) -> PartWriter:
        """Many logs of one date must not each fill memory with rows that wait to be written."""
        memory = self._lookup.store.settings.performance.memory
        self._waiting += rows
        is_full = len(self._writers) > 1 and self._waiting > PartWriter.rows_within(memory)
        if is_full or any(day != key[1] for _, day in self._writers):
            self._close_writers()
        if key not in self._writers:
            (folder := self._folder / str(key[0])).mkdir(parents=True, exist_ok=True)
            self._opened[key] += 1
            tag = f".{self._logs.by_load[key[0]].next_reading}.{key[1]:%Y%m%d}.{self._opened[key]}"
            self._writers[key] = self._open.enter_context(PartWriter(folder, self._logs.date_line, memory, tag))
        return self._writers[key]

    def _close_writers(self) -> None:
        for (load_id, day), writer in self._writers.items():
            self._parts[load_id] += [Part(load_id=load_id, read_on=day, **part) for part in writer.finish()]
        self._open.close()
        self._writers, self._waiting = {}, 0


def _lines(dates_read: Sequence[DateRead]) -> list[str]:
    notes = Notes()
    for read in sorted(dates_read, key=lambda each: each.at_ns):
        for remark in read.remarks:
            notes.add(remark)
        for what, rows in read.counts.items():
            notes.count(what, rows)
    return notes.lines()
