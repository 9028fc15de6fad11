"""Receives a form with files. No byte of a file is kept until the role and the CSRF token have been checked."""

import re
import zlib
from collections.abc import AsyncIterator, Callable
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path
from typing import IO

from fastapi import HTTPException, Request
from python_multipart.exceptions import FormParserError
from python_multipart.multipart import MultipartParser, parse_options_header
from starlette.concurrency import run_in_threadpool
from starlette.requests import ClientDisconnect

from surveillance.console.guards import LONGEST_FORM, Form, Visit, Visitor, check_token, visit_with, visitor_in_role
from surveillance.console.once import admit_once
from surveillance.errors import SurveillanceError

MOST_FILES = 500
_LONGEST_NAME = 200


@dataclass(frozen=True)
class Upload:
    visit: Visit
    files: list[Path]
    """Each in a folder of its own, under the name that it came with. They are deleted when the request ends."""
    _cleanup: ExitStack

    def keep(self) -> ExitStack:
        """The files then last until what is returned is closed, or the console stops."""
        return self._cleanup.pop_all()


def receiving(largest: int) -> Callable[[Request], AsyncIterator[Upload]]:
    """A route's dependency, for an analyst's files of up to `largest` bytes in all."""

    async def receive(request: Request) -> AsyncIterator[Upload]:
        visitor = await run_in_threadpool(visitor_in_role, request, "analyst")
        with ExitStack() as cleanup:
            parts = _Parts(request, visitor, largest, cleanup)
            await parts.read()
            visit = parts.admit()
            if not parts.files:
                raise SurveillanceError("Choose a file.")
            admit_once(request, visitor.session, visit.form, ([each.name for each in parts.files], parts.checksum))
            yield Upload(visit, parts.files, cleanup)

    return receive


def size_in_words(size: int) -> str:
    unit, name = next((each for each in ((1 << 30, "GiB"), (1 << 20, "MiB")) if size >= each[0]), (1 << 10, "KiB"))
    return f"{max(size / unit, 0.1):,.1f}".removesuffix(".0") + f" {name}"


def _file_name(given: bytes) -> str:
    """Its last part, without what a file system would not take as text. A long one keeps its start and its ending."""
    name = re.split(r"[/\\]", given.decode(errors="replace"))[-1]
    name = "".join(each if each.isprintable() else "_" for each in name).strip()
    if len(data := name.encode()) > _LONGEST_NAME:
        name = (data[: _LONGEST_NAME - 20] + data[-20:]).decode(errors="ignore")
    return name if name.strip(".") else "unnamed"


class _Parts:
    """Starlette's own reader spools the whole body before a route can look at any of it."""

    def __init__(self, request: Request, visitor: Visitor, largest: int, cleanup: ExitStack) -> None:
        self.files: list[Path] = []
        self.checksum = 0
        self._request, self._visitor, self._largest, self._cleanup = request, visitor, largest, cleanup
        self._form = Form()
        self._folder: Path | None = None
        self._file: IO[bytes] | None = None
        self._header, self._text, self._name = b"", b"", ""
        self._options: dict[bytes, bytes] = {}
        self._file_bytes = self._received = 0
        self._complete = False

    def admit(self) -> Visit:
        check_token(self._form, self._visitor.session.csrf)
        return visit_with(self._request, self._visitor, self._form)

    async def read(self) -> None:
        boundary = parse_options_header(self._request.headers.get("content-type"))[1].get(b"boundary")
        if not boundary:
            raise HTTPException(403, "This needs a form with files.")
        try:
            parser = MultipartParser(
                boundary,
                {
                    "on_header_field": self._on_header,
                    "on_header_value": self._on_header,
                    "on_header_end": self._on_header_end,
                    "on_headers_finished": self._begin,
                    "on_part_data": self._on_data,
                    "on_part_end": self._end,
                    "on_end": self._finish,
                },
            )
            async for chunk in self._request.stream():
                await run_in_threadpool(parser.write, chunk)
                self._received += len(chunk)
                if self._received - self._file_bytes > 2 * LONGEST_FORM:
                    raise HTTPException(413, "That is too long.")
        except (FormParserError, ClientDisconnect):
            self._complete = False
        except OSError as error:
            raise SurveillanceError(f"The files could not be saved: {error.strerror}.") from None
        finally:
            if self._file:
                self._file.close()
        if not self._complete:
            raise SurveillanceError("The upload was cut short. Send it again.")

    def _on_header(self, data: bytes, start: int, end: int) -> None:
        self._header += data[start:end]

    def _on_header_end(self) -> None:
        if self._header.lower().startswith(b"content-disposition"):
            self._options = parse_options_header(self._header)[1]
        self._header = b""

    def _begin(self) -> None:
        options, self._options = self._options, {}
        self._name, self._text = options.get(b"name", b"").decode(errors="replace"), b""
        if not options.get(b"filename"):
            return
        if self._folder is None:
            self._folder = self._cleanup.enter_context(self.admit().console.store.draft())
            self._folder.chmod(0o700)
        if len(self.files) == MOST_FILES:
            raise SurveillanceError(f"Send at most {MOST_FILES} files at a time.")
        path = self._folder / str(len(self.files)) / _file_name(options[b"filename"])
        path.parent.mkdir()
        self._file = path.open("xb")
        self.files.append(path)

    def _on_data(self, data: bytes, start: int, end: int) -> None:
        if self._file is None:
            self._text += data[start:end]
            return
        self._file_bytes += end - start
        if self._file_bytes > self._largest:
            raise SurveillanceError(f"The files come to over {size_in_words(self._largest)}, which is the limit.")
        self._file.write(piece := data[start:end])
        self.checksum = zlib.crc32(piece, self.checksum)

    def _end(self) -> None:
        if self._file:
            self._file.close()
            self._file = None
        else:
            self._form[self._name] = self._text.decode(errors="replace").replace("\r\n", "\n")

    def _finish(self) -> None:
        self._complete = True
