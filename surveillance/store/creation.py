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
from surveillance.rulebook.hours import stock_calendar
from surveillance.rulebook.rules import find_rulebook
from surveillance.store.events import SettingsAdopted
from surveillance.store.folder import CACHE, DATABASE, OWN_RULEBOOKS, WAIT_SECONDS, Store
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
    if config or not (here.is_file() and own.is_file()) or read_text(here).split() == read_text(own).split():
        return ""
    return (
        f"./{SETTINGS_FILE} differs from the store's own settings, and was NOT applied. To apply it, give it by name: "
        f"surveillance init --config {SETTINGS_FILE}. The store's are in {own}."
    )


def create_store(root: Path, config: Path) -> Store:
    settings = read_toml(config, Settings)
    is_own_copy = config.resolve() == root / SETTINGS_FILE and (root / DATABASE).exists()
    if not is_own_copy:
        find_rulebook(settings.rulebook, config.parent)
    if (root / DATABASE).exists():
        _refuse_new_zone(Store(root), settings)
    for calendar in dict.fromkeys([settings.calendar, stock_calendar(settings)]):
        _prepare_calendar(calendar, root / CACHE)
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
