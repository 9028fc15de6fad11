"""Keeps a file without keeping the passwords in its FIX messages, however deep in archives or e-mails they lie."""

import base64
import binascii
import bz2
import codecs
import copy
import errno
import gzip
import io
import lzma
import re
import shutil
import sys
import tarfile
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from tempfile import TemporaryFile
from typing import IO, Any

from surveillance.errors import SurveillanceError
from surveillance.files import replacing
from surveillance.ingest import limits
from surveillance.ingest.fix_text import BEGINS
from surveillance.ingest.readers.fix.password_fields import MASK, secrets_in
from surveillance.text import marked_encoding

if sys.version_info >= (3, 14):
    from compression import zstd
else:
    from backports import zstd

_PACKERS: dict[str, Callable[[Any, Any], Any]] = {
    "gzip": lambda file, mode: gzip.GzipFile("", mode, 6, file, mtime=0),
    "zstd": zstd.ZstdFile,
    "bzip2": bz2.BZ2File,
    "xz": lzma.LZMAFile,
}
_BEGINNINGS = {
    "gzip": rb"\x1f\x8b",
    "zstd": rb"\x28\xb5\x2f\xfd|\x50\x2a\x4d\x18",
    "bzip2": rb"BZh[1-9]1AY&SY",
    "xz": rb"\xfd7zXZ\x00",
    "zip": rb"PK\x03\x04",
    "tar": rb".{257}ustar[ \x00]",
    "7-Zip or RAR": rb"7z\xbc\xaf\x27\x1c|Rar!\x1a\x07",
    "PDF": rb"%PDF-",
    "e-mail": rb"(?i:(?:From |[\w-]+:)(?:.*\n)?content-transfer-encoding:)",
    "binary": rb"\x00*+(?:(?!8=FIX).)*?\x00",
}
_DAMAGE = (EOFError, OSError, ValueError, zlib.error, lzma.LZMAError, zstd.ZstdError)
_ARCHIVE_DAMAGE = (*_DAMAGE, zipfile.BadZipFile, tarfile.TarError, NotImplementedError)
_ENCODED_PART = re.compile(rb"(?im)^content-transfer-encoding:\s*(base64|quoted-printable).*\n(?:[^\r\n].*\n)*\r?\n")
_HEAD_BYTES = 1 << 16
_DEEPEST = 8
_NOT_KEPT = b"This file held a FIX password that could not be masked, so its content was not kept.\n"


class CannotMaskError(SurveillanceError):
    """Its message says why, of "it"."""


def masked_copy(path: Path, target: Path) -> bool:
    """Writes `target` only if the file holds a password. It is then the same kind of file, with all else kept."""
    masker = _Masker(path, target.parent, may_refuse=True)
    with path.open("rb") as file:
        if not masker.holds(file):
            return False
        file.seek(0)
        with target.open("wb") as out:
            masker.rewrite(file, out)
    return True


def move_without_passwords(path: Path, folder: Path) -> None:
    """For a file that cannot be refused. Of a damaged one that holds a password, what can be read is kept."""
    masker = _Masker(path, folder, may_refuse=False)
    with path.open("rb") as file:
        if holds := masker.holds(file):
            file.seek(0)
            name = re.sub(r"(?<=.)\.(gz|zst)$", "", path.name)
            with replacing(folder / name) as out:
                masker.rewrite(file, out, unpacked=name != path.name)
    if holds:
        path.unlink()
    else:
        shutil.move(path, folder / path.name)


class _Masker:
    def __init__(self, path: Path, scratch: Path, *, may_refuse: bool) -> None:
        self._scratch, self._may_refuse = scratch, may_refuse
        allowed = max(limits.EXPANSION_ALLOWED_ANYWAY, limits.EXPANSION_RATIO * path.stat().st_size)
        self._bytes_left = _DEEPEST * allowed  # The same bytes are read again at each depth.

    def holds(self, file: IO[bytes], depth: int = 0) -> bool:
        """Damage is passed over: what cannot be read gives nothing away."""
        stream = self._guarded(file, lambda: None)
        kind = _kind(head := stream.peek(_HEAD_BYTES))
        if depth > _DEEPEST or kind == "7-Zip or RAR":
            what = "archives nested too deeply" if depth > _DEEPEST else f"a {kind} archive"
            self._refuse(f"it cannot be searched for FIX passwords, as it is or holds {what}. Use one plain zip")
            return False
        if kind in _PACKERS:
            return self.holds(_PACKERS[kind](stream, "rb"), depth + 1)
        if kind in ("zip", "tar"):
            with self._on_disk(stream) as archive:
                with _passing_over_damage(lambda: None):
                    return any(member and self.holds(member, depth + 1) for _, member in self._members(kind, archive))
                archive.seek(0)
                return self._is_within(archive.read(), depth)
        if kind == "PDF":
            return self._is_within(stream.read(), depth)
        if kind == "e-mail":
            return any(
                self.holds(io.BytesIO(_decoded(part, encoding)), depth + 1) if encoding else any(secrets_in(part))
                for part, encoding in _mail_parts(stream.read())
            )
        if kind == "binary":
            return any(_shows_a_password(piece) for piece in _pieces(stream, None))
        return any(any(secrets_in(piece)) for piece in _pieces(stream, _wide_encoding(head)))

    def rewrite(self, file: IO[bytes], out: IO[bytes], depth: int = 0, *, unpacked: bool = False) -> None:
        """Of a file that holds a password."""
        stream = self._guarded(file, self._refuse_damage)
        kind = _kind(head := stream.peek(_HEAD_BYTES))
        if kind in _PACKERS and unpacked:
            self.rewrite(_PACKERS[kind](stream, "rb"), out, depth + 1)
        elif kind in _PACKERS:
            with _PACKERS[kind](out, "wb") as packed:
                self.rewrite(_PACKERS[kind](stream, "rb"), packed, depth + 1)
        elif kind in ("zip", "tar"):
            with self._on_disk(stream) as archive, TemporaryFile(dir=self._scratch) as rebuilt:
                self._rebuild(kind, archive, rebuilt, depth + 1)
                rebuilt.seek(0)
                shutil.copyfileobj(rebuilt, out)
        elif kind == "e-mail":
            for part, encoding in _mail_parts(stream.read()):
                out.write(self._mail_part(part, encoding, depth + 1) if encoding else self._masked(part))
        elif kind == "text":
            wide = _wide_encoding(head)
            for piece in _pieces(stream, wide):
                masked = self._masked(piece)
                if head.startswith(b"<?xml") and masked.count(b"<") != piece.count(b"<"):
                    self._refuse("it holds a FIX password that cannot be masked without breaking the document")
                out.write(masked.decode(errors="replace").encode(wide) if wide else masked)
        else:
            self._refuse(f"it holds a FIX password in a {kind} file, which masking would damage")
            if kind == "PDF":
                out.write(_NOT_KEPT)
                return
            for piece in map(self._masked, _pieces(stream, None)):  # It may be a log with a stray zero byte.
                out.write(self._masked(piece.replace(b"\0", b"")) if _shows_a_password(piece) else piece)

    def _rebuild(self, kind: str, archive: IO[bytes], out: IO[bytes], depth: int) -> None:
        """Every member keeps its name, place and date, and one with no password keeps its bytes."""
        with (
            zipfile.ZipFile(out, "w") if kind == "zip" else tarfile.open(fileobj=out, mode="w") as rebuilt,
            _passing_over_damage(self._refuse_damage),
        ):
            for original, member in self._members(kind, archive):
                with self._without_passwords(member or io.BytesIO(), depth) as content:
                    info, size = copy.copy(original), content.seek(0, io.SEEK_END)
                    content.seek(0)
                    if isinstance(rebuilt, tarfile.TarFile):
                        info.size = size
                        info.pax_headers = {key: each for key, each in info.pax_headers.items() if key != "size"}
                        rebuilt.addfile(info, content)
                    else:
                        info.file_size = size
                        with rebuilt.open(info, "w") as written:
                            shutil.copyfileobj(content, written)
            if isinstance(rebuilt, zipfile.ZipFile):
                rebuilt.comment = self._masked(zipfile.ZipFile(archive).comment)

    def _members(self, kind: str, archive: IO[bytes]) -> Iterator[tuple[Any, IO[bytes] | None]]:
        if kind == "tar":
            with tarfile.open(fileobj=archive, mode="r:", ignore_zeros=True) as tar:
                yield from ((info, tar.extractfile(info) if info.isfile() else None) for info in tar)
            return
        with zipfile.ZipFile(archive) as zipped:
            for info in zipped.infolist():
                try:
                    member = zipped.open(info)
                except RuntimeError:
                    self._refuse(
                        f"it cannot be searched for FIX passwords, as {info.filename} is encrypted or packed in an"
                        " unusual way. Unpack it first"
                    )
                else:
                    yield info, member

    @contextmanager
    def _without_passwords(self, member: IO[bytes], depth: int) -> Iterator[IO[bytes]]:
        with self._on_disk(self._guarded(member, self._refuse_damage)) as whole:
            holds = self.holds(whole, depth)
            whole.seek(0)
            if not holds:
                yield whole
                return
            with TemporaryFile(dir=self._scratch) as masked:
                self.rewrite(whole, masked, depth)
                masked.seek(0)
                yield masked

    def _mail_part(self, part: bytes, encoding: bytes, depth: int) -> bytes:
        decoded = _decoded(part, encoding)
        with self._without_passwords(io.BytesIO(decoded), depth) as content:
            if (masked := content.read()) == decoded:
                return part
        if encoding != b"base64":
            return binascii.b2a_qp(masked)
        lines = base64.encodebytes(masked).rstrip().replace(b"\n", b"\r\n" if b"\r\n" in part else b"\n")
        return lines + part[len(part.rstrip()) :]

    def _masked(self, data: bytes) -> bytes:
        kept, at = [], 0
        for secret in secrets_in(data):
            if not secret.has_clear_end:
                self._refuse("it holds a FIX password in a message that is cut short, so its end cannot be told")
            kept += [data[at : secret.start], MASK]
            at = secret.end
        return b"".join([*kept, data[at:]])

    def _is_within(self, data: bytes, depth: int) -> bool:
        """Looks in the deflated streams of a PDF, or of a zip archive that has lost its index."""
        for found in re.finditer(rb"(?s)(?<!end)stream\r?\n(?=x)|PK\x03\x04.{22}(..)(..)", data):
            start = found.end() + (sum(int.from_bytes(each, "little") for each in found.groups()) if found[1] else 2)
            inflater, inflated = zlib.decompressobj(-zlib.MAX_WBITS), io.BytesIO()
            with suppress(zlib.error):
                while not inflater.eof and start < len(data) and inflated.tell() < limits.EXPANSION_ALLOWED_ANYWAY:
                    inflated.write(inflater.decompress(data[start : (start := start + 4096)]))
            inflated.seek(0)
            if self.holds(inflated, depth + 1):
                return True
        return _shows_a_password(data)

    @contextmanager
    def _on_disk(self, stream: IO[bytes]) -> Iterator[IO[bytes]]:
        """In a file with no name, so that a kill leaves no password behind."""
        with TemporaryFile(dir=self._scratch) as file:
            shutil.copyfileobj(stream, file)
            file.seek(0)
            yield file

    def _guarded(self, file: Any, on_damage: Callable[[], None]) -> io.BufferedReader:
        def read(size: int) -> bytes:
            if self._bytes_left < 0:
                self._refuse("it unpacks to too much to be searched for FIX passwords. Unpack it first")
                return b""
            with _passing_over_damage(on_damage):
                data: bytes = file.read1(size)
                self._bytes_left -= len(data)
                return data
            return b""

        return io.BufferedReader(_Filling(read), _HEAD_BYTES)

    def _refuse_damage(self) -> None:
        self._refuse("it holds a FIX password, and is too damaged to be packed again without it")

    def _refuse(self, why: str) -> None:
        if self._may_refuse:
            raise CannotMaskError(why)


class _Filling(io.RawIOBase):
    """Fills each buffer whole, so that one `peek` shows a file's head. It ends for good at the first empty read."""

    def __init__(self, read: Callable[[int], bytes]) -> None:
        self._read, self._has_ended = read, False

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        filled = 0
        while filled < len(buffer) and not self._has_ended:
            data = self._read(len(buffer) - filled)
            buffer[filled : filled + len(data)] = data
            filled, self._has_ended = filled + len(data), not data
        return filled


@contextmanager
def _passing_over_damage(on_damage: Callable[[], None]) -> Iterator[None]:
    try:
        yield
    except _ARCHIVE_DAMAGE as error:
        if getattr(error, "errno", None) not in (None, errno.EINVAL):
            raise  # The disk's fault, and not the file's.
        on_damage()


def _kind(head: bytes) -> str:
    kind = next((kind for kind, start in _BEGINNINGS.items() if re.match(start, head, re.DOTALL)), "text")
    return "text" if kind == "binary" and _wide_encoding(head) else kind


def _wide_encoding(head: bytes) -> str | None:
    """With its byte order, so that the mark at its start is written back as it was."""
    encoding = marked_encoding(head)
    if encoding in ("utf-16", "utf-32"):
        return encoding + ("-le" if head.startswith(codecs.BOM_LE) else "-be")
    return None if encoding == "utf-8-sig" else encoding


def _shows_a_password(binary: bytes) -> bool:
    """Without its zero bytes, UTF-16 text reads as ASCII."""
    text = binary.replace(b"\0", b"")
    return BEGINS in text and any(secrets_in(text))


def _pieces(stream: IO[bytes], wide_encoding: str | None) -> Iterator[bytes]:
    """UTF-16 and UTF-32 are given as UTF-8. It cuts before a message if it can, or else after a line."""
    decoder = codecs.getincrementaldecoder(wide_encoding)(errors="replace") if wide_encoding else None
    held = b""
    while data := stream.read(limits.MIB):
        held += decoder.decode(data).encode() if decoder else data
        if len(held) > 2 * limits.LINE_BYTES:
            cuts = held.rfind(BEGINS, limits.LINE_BYTES), held.rfind(b"\n", limits.LINE_BYTES) + 1
            end = next((cut for cut in cuts if cut > 0), len(held) - (0 if decoder else len(BEGINS)))
            yield held[:end]
            held = held[end:]
    yield held


def _mail_parts(mail: bytes) -> Iterator[tuple[bytes, bytes]]:
    """All its bytes in order, each stretch with any transfer encoding. The email package would rewrite the rest."""
    boundaries = (quoted or bare for quoted, bare in re.findall(rb'(?i)boundary=(?:"([^"]+)"|([^\s;"]+))', mail))
    ends = [rb"From \S+ +\w{3} \w{3} ", *(b"--" + re.escape(each) for each in boundaries)]
    end_of_part, at = re.compile(rb"\r?\n(?:%s)" % b"|".join(ends)), 0
    while headers := _ENCODED_PART.search(mail, at):
        found = end_of_part.search(mail, headers.end() - 1)
        end = max(found.start(), headers.end()) if found else len(mail)
        yield mail[at : headers.end()], b""
        part, encoding = mail[headers.end() : end], headers[1].lower()
        is_mislabelled = encoding == b"base64" and re.search(rb"[^\w+/=\s]", part)
        yield part, b"" if is_mislabelled else encoding
        at = end
    yield mail[at:], b""


def _decoded(part: bytes, encoding: bytes) -> bytes:
    if encoding != b"base64":
        return binascii.a2b_qp(part)
    letters = re.sub(rb"[^A-Za-z0-9+/]", b"", part)
    return base64.b64decode(letters[: len(letters) - (len(letters) % 4 == 1)] + b"==")
