"""The letters and attachments that a case keeps. Each is written once, and its hash goes into the log."""

from collections.abc import Iterator
from pathlib import Path

from surveillance.errors import SurveillanceError
from surveillance.files import sha256_of
from surveillance.ingest.readers.fix.passwords import CannotMaskError, masked_copy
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


def copy_to_keep(source: Path, name: str, draft: Path) -> tuple[Path, str | None]:
    """Byte for byte, unless it holds FIX passwords. Then it also gives the hash of the file before they were masked."""
    copy, masked = draft / "given", draft / "masked"
    with copy.open("wb") as file:
        file.writelines(_read(source, name))
    try:
        return (masked, sha256_of(copy)) if masked_copy(copy, masked) else (copy, None)
    except CannotMaskError as error:
        raise SurveillanceError(
            f"{name} was not attached: {error}. No FIX password may be kept in the store."
        ) from None


def _read(source: Path, name: str) -> Iterator[bytes]:
    """Apart from the writing, so that a fault of the store's disk is not laid to this file."""
    size = 0
    try:
        with source.open("rb") as file:
            while data := file.read(1 << 20):
                if (size := size + len(data)) > LARGEST_ATTACHMENT:
                    raise SurveillanceError(
                        f"{name} is larger than an attachment may be, {LARGEST_ATTACHMENT >> 20} MiB."
                    )
                yield data
    except OSError as error:
        raise SurveillanceError(f"{name} cannot be read: {error.strerror}.") from None


def checked_path(root: Path, kept: CaseFile) -> Path:
    path = root / kept.path
    if not path.is_file() or sha256_of(path) != kept.sha256:
        raise SurveillanceError(f"The kept copy of {kept.name} is missing or has been altered. Restore a backup.")
    return path
