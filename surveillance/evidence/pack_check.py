"""Verifies a pack without a store. The archive is not trusted: no member's name is ever used as a path."""

import hashlib
import json
import shutil
import tempfile
import zipfile
import zlib
from collections import Counter
from collections.abc import Iterator
from pathlib import Path, PurePosixPath

import polars as pl
from pydantic import ValidationError

from surveillance.errors import SurveillanceError
from surveillance.evidence import pack_contents as contents
from surveillance.evidence.pack_contents import DATA, EPISODES, MANIFEST, RESULTS, SUMS, TERMS, Manifest
from surveillance.explain.episode_list import SOURCE_COLUMNS, episode_frames, for_export
from surveillance.files import sha256_of
from surveillance.measure.measurer import Measurer
from surveillance.obligations.findings import Focus
from surveillance.progress import Progress, silent
from surveillance.report.csv_export import write_csv
from surveillance.returned import Verification
from surveillance.runs.differences import differing
from surveillance.runs.record import record_format
from surveillance.units import EARLIER_PRICE_DECIMALS

MOST_MEMBERS = 10_000
MOST_BYTES = 500 << 30
MOST_BYTES_OF_JSON = 32 << 20
EXPANSION_RATIO = 200
EXPANSION_ALLOWED_ANYWAY = 64 << 20

_DAMAGE = (zipfile.BadZipFile, zlib.error, EOFError, NotImplementedError, RuntimeError, UnicodeDecodeError)
_SHOWN = 20
_NOT_IN_FORMAT_1 = ".presumed"
_LAST_COLUMN_OF_FORMAT_1 = "late_answer_ns"
_FIRST_WITH_NINE_DECIMALS = 3


def verify_pack(path: Path, expected_sha256: str | None = None, progress: Progress = silent) -> Verification:
    digest = sha256_of(path)
    problems: list[str] = []
    try:
        with zipfile.ZipFile(path) as archive:
            _refuse_oversized(archive, path.stat().st_size)
            manifest = _manifest(archive)
            problems += _altered_members(archive, manifest)
            if not problems:
                with tempfile.TemporaryDirectory(prefix="surveillance-") as scratch:
                    problems += _recomputed(archive, manifest, Path(scratch), progress)
    except _DAMAGE as error:
        problems.append(f"{path.name} is not a readable zip archive: {error}")
    except SurveillanceError as error:
        problems.append(str(error))
    if expected_sha256 and expected_sha256.strip().lower() != digest:
        problems.append(f"{path.name} has the SHA-256 {digest}, not the one given.")
    if problems:
        count = [f"{len(problems):,} problems in all."] if len(problems) > _SHOWN else []
        return Verification((*problems[:_SHOWN], *count))
    checked = (
        f"All {len(manifest.members):,} members match the manifest.",
        (
            f"The verdict on {manifest.market_maker} for {manifest.period or manifest.quarter}, its figures and"
            " its episodes were recomputed from the enclosed ticks, and agree."
        ),
        *(["The pack is marked as a DRAFT."] if manifest.draft else []),
        f"The pack's SHA-256 is {digest}. "
        + ("That is the one given." if expected_sha256 else "Compare it with the cover letter's."),
    )
    return Verification((), checked)


def _refuse_oversized(archive: zipfile.ZipFile, size: int) -> None:
    """The sizes that an archive declares can be relied on, since `zipfile` reads no further than they say."""
    members = archive.infolist()
    allowed = min(MOST_BYTES, max(EXPANSION_ALLOWED_ANYWAY, EXPANSION_RATIO * size))
    if len(members) > MOST_MEMBERS:
        raise SurveillanceError(
            f"The archive is too large: it has {len(members):,} members, and the limit is {MOST_MEMBERS:,}."
        )
    if sum(member.file_size for member in members) > allowed:
        largest = max(members, key=lambda member: member.file_size).filename
        raise SurveillanceError(
            f"The archive is too large: it unpacks to more than {allowed:,} bytes, most of all {largest}."
        )
    for member in members:
        if member.filename in (MANIFEST, SUMS, TERMS, RESULTS) and member.file_size > MOST_BYTES_OF_JSON:
            raise SurveillanceError(f"{member.filename} is too large.")
        if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
            raise SurveillanceError(f"{member.filename} is compressed in a way that no pack is.")


def _read(archive: zipfile.ZipFile, name: str) -> bytes:
    try:
        with archive.open(name) as member:
            return member.read(MOST_BYTES_OF_JSON)
    except KeyError:
        raise SurveillanceError(f"{name} is missing.") from None
    except _DAMAGE as error:
        raise SurveillanceError(f"{name} is damaged: {error}") from None


def _manifest(archive: zipfile.ZipFile) -> Manifest:
    try:
        given = json.loads(_read(archive, MANIFEST))
        if given["format"] > contents.PACK_FORMAT:
            raise SurveillanceError(
                f"{MANIFEST} says that the pack has format {given['format']}, from a newer version. Upgrade to"
                " verify it."
            )
        return Manifest.model_validate(given)
    except (ValueError, KeyError, TypeError, RecursionError):
        raise SurveillanceError(f"{MANIFEST} has been altered: it is not a pack's manifest.") from None


def _altered_members(archive: zipfile.ZipFile, manifest: Manifest) -> Iterator[str]:
    # Zip tools add an entry for each folder that holds a member.
    folders = {f"{folder}/" for name in manifest.members for folder in PurePosixPath(name).parents}
    present = Counter(each.filename for each in archive.infolist() if each.file_size or each.filename not in folders)
    yield from (f"{name} appears {count} times." for name, count in present.items() if count > 1)
    yield from (
        f"{name} is not in the manifest." for name in present if name not in {*manifest.members, MANIFEST, SUMS}
    )
    for name, digest in manifest.members.items():
        if name not in present:
            yield f"{name} is missing."
            continue
        try:
            with archive.open(name) as member:
                if hashlib.file_digest(member, "sha256").hexdigest() != digest:  # type: ignore[call-overload]
                    yield f"{name} has been altered."
        except _DAMAGE as error:
            yield f"{name} is damaged: {error}"
    expected = contents.sums_text(manifest, hashlib.sha256(_read(archive, MANIFEST)).hexdigest())
    if (found := _read(archive, SUMS)) != expected:
        lines = set(found.splitlines()) ^ set(expected.splitlines())
        names = sorted({line[66:].decode(errors="replace") for line in lines})[:5]
        yield (
            f"{MANIFEST} and {SUMS} disagree about {', '.join(names) or 'their layout'}: one of them has been altered."
        )


def _recomputed(archive: zipfile.ZipFile, manifest: Manifest, scratch: Path, progress: Progress) -> Iterator[str]:
    def unpacked(name: str) -> Path:
        if name not in manifest.members:
            raise SurveillanceError(f"{name} is missing.")
        with archive.open(name) as member, (scratch / "member.csv").open("wb") as copy:
            shutil.copyfileobj(member, copy)
        return scratch / "member.csv"

    try:
        record = record_format().validate_json(_read(archive, TERMS))
    except ValidationError as error:
        raise SurveillanceError(f"{TERMS} has been altered: {error.errors()[0]['msg']}.") from None
    focus = Focus(manifest.programme, manifest.period or "") if manifest.programme else None
    is_provisional = record.trading_days and record.period.provisional and not focus
    if record.quarter != manifest.quarter or (is_provisional and not manifest.draft):
        yield f"{MANIFEST} and {TERMS} disagree about the period."
    try:
        inputs = contents.enclosed_inputs(
            record, ((name, unpacked(name)) for name in manifest.members if name.startswith(DATA)), scratch
        ).about(focus)
        again = contents.recompute(inputs, manifest.market_maker, Measurer(progress))
        found = contents.pack_results(record.rulebook, again)
    except (LookupError, ValueError, ArithmeticError) as error:
        raise SurveillanceError(f"{TERMS} has been altered: nothing can be recomputed under it ({error!r}).") from None
    if focus and again.outlook and not manifest.draft:
        yield f"{MANIFEST} and {TERMS} disagree about the period."
    try:
        stated = json.loads(_read(archive, RESULTS))
    except (ValueError, RecursionError):
        raise SurveillanceError(f"{RESULTS} has been altered: it is not JSON.") from None
    for item, old, new in differing(stated, found):
        if old is not None or manifest.format > 1 or not item.endswith(_NOT_IN_FORMAT_1):
            yield f"{RESULTS} says that {item} is {old}, but the rows in {DATA} give {new}."
    with (scratch / "again.csv").open("wb") as file:
        frames = episode_frames(inputs, manifest.market_maker, progress)
        exported = (for_export(frame, record.settings.timezone, {}) for frame in frames)
        write_csv((_as_in_format(manifest.format, each) for each in exported), file)
    if _without_sources(unpacked(EPISODES)) != _without_sources(scratch / "again.csv"):
        yield f"{EPISODES} is not the list of episodes that the rows in {DATA} give."


def _as_in_format(version: int, episodes: pl.DataFrame) -> pl.DataFrame:
    if version < _FIRST_WITH_NINE_DECIMALS:
        episodes = episodes.with_columns(pl.selectors.decimal().cast(pl.Decimal(18, EARLIER_PRICE_DECIMALS)))
    return episodes[:, :_LAST_COLUMN_OF_FORMAT_1] if version == 1 else episodes


def _without_sources(path: Path) -> str | None:
    """A hash of the episodes, in any order. Their sources are the exchange's files, which a pack does not hold."""
    with path.open("rb") as file:
        if file.read(len("market_maker,")) != b"market_maker,":  # Polars would unpack a compressed file, without limit.
            return None
    try:
        episodes = pl.scan_csv(path, infer_schema=False, glob=False).drop(SOURCE_COLUMNS, strict=False)
        episodes.sort("start", "contract", "rfq_id").sink_csv(path.with_suffix(".bare"))
    except pl.exceptions.PolarsError:
        return None
    return sha256_of(path.with_suffix(".bare"))
