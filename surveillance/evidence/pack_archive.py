"""Writes a pack's zip archive. Each member is hashed and compressed in the background, while the next is made."""

import hashlib
import zipfile
from collections.abc import Iterable
from concurrent.futures import Future, ThreadPoolExecutor
from pathlib import Path
from typing import Self

from isal import isal_zlib

from surveillance.evidence.pack_contents import MANIFEST, PARQUET, SUMS, Manifest, sums_text
from surveillance.report.results import as_json

_BYTES_AT_ONCE = 4 << 20


class PackArchive:
    def __init__(self, path: Path, folder: Path) -> None:
        """The members are files in `folder`."""
        self.folder = folder
        self._archive = zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED)
        self._background = ThreadPoolExecutor(1)
        self._hashes: dict[str, Future[str]] = {}

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._background.shutdown(cancel_futures=True)
        self._archive.close()

    def add(self, names: Iterable[str]) -> None:
        for name in names:
            self._hashes[name] = self._background.submit(self._compress, name)

    def hashes(self) -> dict[str, str]:
        return {name: future.result() for name, future in self._hashes.items()}

    def finish(self, manifest: Manifest) -> None:
        (self.folder / MANIFEST).write_bytes(as_json(manifest.model_dump(exclude_none=True)))
        (self.folder / SUMS).write_bytes(sums_text(manifest, self._compress(MANIFEST)))
        self._compress(SUMS)

    def _compress(self, name: str) -> str:
        path, digest = self.folder / name, hashlib.sha256()
        entry = zipfile.ZipInfo.from_file(path, name)
        entry.compress_type = zipfile.ZIP_STORED if name.endswith(PARQUET) else zipfile.ZIP_DEFLATED
        with path.open("rb") as file, self._archive.open(entry, "w") as member:
            if entry.compress_type == zipfile.ZIP_DEFLATED:
                # The same format as zlib's, five times as fast. Were zipfile to rename this, it would use zlib again.
                vars(member)["_compressor"] = isal_zlib.compressobj(wbits=-isal_zlib.MAX_WBITS)
            while data := file.read(_BYTES_AT_ONCE):
                digest.update(data)
                member.write(data)
        return digest.hexdigest()
