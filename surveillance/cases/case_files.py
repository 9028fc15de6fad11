"""The letters and attachments that a case keeps. Each is written once, and its hash goes into the log."""

import shutil
from pathlib import Path

from surveillance.errors import SurveillanceError
from surveillance.files import sha256_of
from surveillance.ingest.readers.fix.passwords import move_without_passwords
from surveillance.store.events import CaseFile
from surveillance.store.folder import Transaction, flush_folder
from surveillance.store.log import events_of

LARGEST_ATTACHMENT = 200 << 20
_CONTENT = "content"
"""A user's name for a file stays in the log, and never reaches the disk."""


def keep(transaction: Transaction, file: Path) -> tuple[str, str]:
    """Moves a file, which lies in a draft, to its place. Gives that place and the file's hash."""
    folder = file.with_name(f"{file.name}.kept")
    folder.mkdir()
    digest = sha256_of(file.rename(folder / _CONTENT))
    flush_folder(folder)
    place = f"case_files/{1 + len(events_of(transaction.log, CaseFile)):06}"
    transaction.keep(folder, place)
    return f"{place}/{_CONTENT}", digest


def copies_to_keep(source: Path, name: str, draft: Path) -> list[tuple[str, Path]]:
    """Each with its name. A FIX log is kept with its passwords masked, and unpacked if it must be."""
    try:
        if source.stat().st_size > LARGEST_ATTACHMENT:
            raise SurveillanceError(f"{name} is larger than an attachment may be, {LARGEST_ATTACHMENT >> 20} MiB.")
        copy = Path(shutil.copyfile(source, draft / _CONTENT))
    except OSError as error:
        raise SurveillanceError(f"{name} cannot be read: {error.strerror}.") from None
    (folder := draft / "copies").mkdir()
    digest = sha256_of(copy)
    move_without_passwords(copy, folder)
    files = sorted(folder.iterdir())
    if [sha256_of(file) for file in files] == [digest]:
        return [(name, files[0])]
    return [
        (name.removesuffix(".gz").removesuffix(".zst") if file.name == _CONTENT else file.name, file) for file in files
    ]


def checked_path(root: Path, kept: CaseFile) -> Path:
    path = root / kept.path
    if not path.is_file() or sha256_of(path) != kept.sha256:
        raise SurveillanceError(f"The kept copy of {kept.name} is missing or has been altered. Restore a backup.")
    return path
