"""Where tests reach behind the public interface: one small function for each use."""

from datetime import UTC, datetime

from surveillance.cases.following import make_run
from surveillance.cases.history import all_cases
from surveillance.cases.register import register
from surveillance.config.read_options import ReadOptions
from surveillance.config.settings import Settings
from surveillance.config.toml_file import read_toml
from surveillance.console import accounts
from surveillance.ingest.file_reader import FileReader
from surveillance.ingest.folders import files_under
from surveillance.ingest.row_rules import ExchangeRules
from surveillance.measure.measurer import Measurer
from surveillance.obligations.period import Period, RulesInForce
from surveillance.report.context import ReportContext
from surveillance.report.results import as_json, results
from surveillance.rulebook.hours import DateLine, trading_days
from surveillance.rulebook.programmes import read_programmes
from surveillance.rulebook.quarters import Quarter
from surveillance.rulebook.rules import find_rulebook
from surveillance.runs.inputs import RunInputs
from surveillance.runs.request import RunRequest
from surveillance.runs.sealed import find_run
from surveillance.schedule.rounds import Rounds
from surveillance.schedule.status import status
from surveillance.store.events import CaseNoted
from surveillance.store.folder import DATABASE, Store
from surveillance.store.kinds import FORMAT_VERSION, KINDS
from surveillance.store.ledger import Load, Part, bearing_on, load_folder
from surveillance.store.parts import PartWriter
from surveillance.store.reference_reading import read_reference
from surveillance.store.statements import connect, statement


def results_from_files(config, files, quarter, as_of, scratch, calendars):
    """The bytes of results.json, reached with no database, no sealing and no pages."""
    given = read_toml(config, Settings)
    settings = given.for_the_record()
    rulebook = find_rulebook(settings.rulebook, config.parent)
    programmes = read_programmes(config.parent / name for name in given.programmes)
    rulebook = rulebook.model_copy(update={"programmes": programmes})
    loads = [_load(number, path, settings, rulebook, scratch) for number, path in enumerate(files_under(files), 1)]
    inputs = _run_inputs(scratch, loads, settings, rulebook, Quarter.parse(quarter), as_of, calendars)
    findings = inputs.assess(Measurer())
    context = ReportContext(settings, rulebook, findings.days, inputs.loads, findings, 1, datetime.now(UTC), "")
    return as_json(results(context))


def _load(number, path, settings, rulebook, root):
    date_line, folder = DateLine.of(settings), root / load_folder(number)
    folder.mkdir(parents=True)
    reader = FileReader(KINDS, ReadOptions(), date_line, ExchangeRules(rulebook, date_line))
    with PartWriter(folder, date_line) as writer:
        for checked in reader.read(path):
            writer.add(checked.kind, checked.rows)
        parts = tuple(Part(load_id=number, **part) for part in writer.finish())
    return Load(number, path.name, str(path), "", 0, {}, (), parts, "", "")


def _run_inputs(root, loads, settings, rulebook, quarter, as_of, calendars):
    loads = bearing_on(loads, quarter, DateLine.of(settings))
    reference = read_reference(root, loads)
    days = trading_days(settings, reference.hours, quarter.first_day, quarter.last_day, calendars)
    return RunInputs(root, RulesInForce(Period.of(quarter, days, as_of, False), settings, rulebook, reference), loads)


def settle_empty_store(store):
    """Records where a copy now is. Its views name no file yet, so they need not be made again as after a move."""
    with connect(store / DATABASE) as database:
        database.execute(statement("internal/update_store_info"), [FORMAT_VERSION, str(store.resolve())])


def latest_run(store):
    return find_run(Store(store))


def seal_at(store, quarter, moment):
    """A run made by hand while the clock says `moment`."""
    return make_run(Store(store), RunRequest(Quarter.parse(quarter)), Measurer.of(Store(store)), at=moment)


def worst_episode_lengths(store, market_maker):
    return [each.end_ns - each.start_ns for each in latest_run(store).findings.firms[market_maker].elected.worst]


def example_episode_lengths(store, market_maker):
    """Of the one matter for staff that gives examples."""
    (matter,) = (each for each in latest_run(store).findings.firms[market_maker].elected.matters if each.examples)
    return [each.end_ns - each.start_ns for each in matter.examples]


def log_length(store):
    return len(Store(store).log())


def cases_in(store):
    """By number."""
    return all_cases(Store(store).log())


def last_note(case):
    return case.last(CaseNoted).event.text


def register_on(store, day):
    """Each firm's status, and the quarter whose verdict it rests on."""
    opened = Store(store)
    return {each.market_maker: (each.status, each.judged_in) for each in register(opened, opened.log(), day)}


def add_account(store, name, role, password):
    accounts.add_account(Store(store), name, role, password)


def do_all_due(store, moment):
    """One round of the scheduler. False if anything failed."""
    return Rounds(store, lambda: moment).do_all_due()


def status_at(store, moment):
    return status(Store(store), moment)


def settings_model():
    return Settings
