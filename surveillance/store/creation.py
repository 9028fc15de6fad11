"""Makes a store, or gives an existing one new settings."""

from contextlib import suppress
from datetime import date
from pathlib import Path

from surveillance.bundled import PACKAGE
from surveillance.config.settings import BUILT_IN, SETTINGS_FILE, Settings
from surveillance.config.toml_file import read_text, read_toml
from surveillance.errors import SurveillanceError
from surveillance.files import flush_to_disk, replace_file
from surveillance.rulebook import calendars
from surveillance.rulebook.hours import stock_calendar, trading_days
from surveillance.rulebook.programmes import read_programmes
from surveillance.rulebook.rules import find_rulebook
from surveillance.store.events import SettingsAdopted
from surveillance.store.folder import CACHE, DATABASE, OWN_PROGRAMMES, OWN_RULEBOOKS, WAIT_SECONDS, Store
from surveillance.store.kinds import FORMAT_VERSION
from surveillance.store.ledger import standing_loads
from surveillance.store.locks import holding
from surveillance.store.result_views import show_results
from surveillance.store.statements import connect, statement
from surveillance.store.views import show_loads
from surveillance.store.zones import refuse_another_zone

EXAMPLE_SETTINGS = PACKAGE / "config" / "example.toml"


def choose_settings(root: Path, config: Path | None) -> Path:
    if config:
        return config
    return next((path for path in (root / SETTINGS_FILE, Path(SETTINGS_FILE)) if path.exists()), EXAMPLE_SETTINGS)


def unapplied_settings(root: Path, config: Path | None) -> str:
    """Either copy may be the one that was edited, so the store's is never overwritten unasked."""
    here, own = Path(SETTINGS_FILE), root / SETTINGS_FILE
    if config or not (here.is_file() and own.is_file()):
        return ""
    if _differ(here, own):
        return (
            f"./{SETTINGS_FILE} differs from the store's own settings, and was NOT applied. To apply it, give it by "
            f"name: surveillance init --config {SETTINGS_FILE}. The store's are in {own}."
        )
    for file in map(Path, read_toml(own, Settings).programmes):
        copy = root / OWN_PROGRAMMES / file.name
        if file.is_file() and copy.is_file() and _differ(file, copy):
            return (
                f"{file} differs from the store's own copy, {copy}, and was NOT applied. To apply it: surveillance init"
                f" --config {SETTINGS_FILE}."
            )
    return ""


def _differ(one: Path, other: Path) -> bool:
    return read_text(one).split() != read_text(other).split()


def create_store(root: Path, config: Path) -> Store:
    settings = read_toml(config, Settings)
    is_own_copy = config.resolve() == root / SETTINGS_FILE and (root / DATABASE).exists()
    if not is_own_copy:
        find_rulebook(settings.rulebook, config.parent)
    if (root / DATABASE).exists():
        _refuse_new_zone(Store(root), settings)
    for calendar in dict.fromkeys([settings.calendar, stock_calendar(settings)]):
        _prepare_calendar(calendar, root / CACHE)
    programmes = [] if is_own_copy else [config.parent / name for name in settings.programmes]
    _check_programmes(programmes, settings, root / CACHE)
    for path in programmes:
        replace_file(root / OWN_PROGRAMMES / path.name, read_text(path).encode())
    (root / "inbox").mkdir(parents=True, exist_ok=True)
    if settings.rulebook not in BUILT_IN and not is_own_copy:
        own = config.parent / settings.rulebook
        replace_file(root / OWN_RULEBOOKS / own.name, read_text(own).encode())
    replace_file(root / SETTINGS_FILE, read_text(config).encode())
    with holding(root / "store.lock", f"The store {root}", WAIT_SECONDS):
        if not (root / DATABASE).exists():
            _create_database(root)
    store = Store(root)
    store.record(SettingsAdopted(settings=settings.for_the_record().model_dump(mode="json")))
    return store


def _check_programmes(paths: list[Path], settings: Settings, cache: Path) -> None:
    names = [path.name.casefold() for path in paths]
    if twice := next((path for path in paths if names.count(path.name.casefold()) > 1), None):
        raise SurveillanceError(f"Two of the programmes' files are called {twice.name}. Give each a name of its own.")
    year = date.today().year
    for path, programme in zip(paths, read_programmes(paths), strict=True):
        days = trading_days(settings, {}, date(year, 1, 1), date(year, 12, 31), cache) if programme.scope.hours else []
        try:
            programme.refuse_idle_hours(days, settings.timezone)
        except SurveillanceError as error:
            raise SurveillanceError(f"{path}: {error}") from None


def _refuse_new_zone(store: Store, settings: Settings) -> None:
    in_use = None
    with suppress(SurveillanceError):  # New settings may be meant to mend the store's own.
        in_use = store.settings.timezone
    refuse_another_zone(standing_loads(store.log()), settings.timezone, in_use)


def _prepare_calendar(name: str, cache: Path) -> None:
    """Refuses an unknown calendar now, and spares later runs the building of it."""
    this_year = date.today().year
    with suppress(SurveillanceError):  # Some calendars reach only a few years.
        calendars.remember(name, this_year - 9, this_year + 1, cache)
    calendars.sessions(name, this_year, cache)


def _create_database(root: Path) -> None:
    draft = root / f"{DATABASE}.new"
    for leftover in root.glob(f"{draft.name}*"):
        leftover.unlink()
    with connect(draft) as database:
        database.execute(statement("internal/create_store_info"), [FORMAT_VERSION, str(root)])
        database.execute(statement("internal/create_log"))
        show_loads(database, root, [])
        show_results(database, root, [])
    flush_to_disk(draft)
    draft.rename(root / DATABASE)
