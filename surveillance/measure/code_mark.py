"""Names the build of the code that measures, so that facts from another build are never used."""

import hashlib
from functools import cache

from surveillance.bundled import PACKAGE, QUERIES
from surveillance.version import VERSION

_CODE = (PACKAGE / "measure", PACKAGE / "store", QUERIES)


@cache
def code_mark() -> str:
    digest = hashlib.sha256(VERSION.encode())
    for folder in _CODE:
        for file in sorted(folder.rglob("*"), key=lambda file: file.as_posix()):
            if file.suffix in (".py", ".sql"):
                digest.update(file.read_bytes())
    return digest.hexdigest()
