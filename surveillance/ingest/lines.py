"""Turns a text file in any encoding, with any line ending, into blocks of whole UTF-8 lines."""

import codecs
import re
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import chain, pairwise

import numpy as np

from surveillance.config.read_options import option
from surveillance.ingest import limits
from surveillance.ingest.problems import InputError, Notes, refusal
from surveillance.ingest.sources import Source
from surveillance.text import WESTERN_CODE_PAGE, looks_western, marked_encoding

BLOCK_BYTES = 6 * limits.MIB

_SAY_ENCODING = f"Name the file's encoding with {option('encoding')} (such as cp1251), or save it as UTF-8."


@dataclass(frozen=True)
class Block:
    data: bytes
    """Whole lines, each ending in a line feed."""
    first_line: int
    lines: int
    ends_abruptly: bool = False
    """The file's last line had no line ending of its own."""


def count_byte(data: bytes, byte: bytes) -> int:
    """In pieces that stay in the processor's cache, which is several times as fast as `bytes.count`."""
    view = np.frombuffer(data, np.uint8)
    return sum(int(np.count_nonzero(view[start : start + 2**18] == byte[0])) for start in range(0, len(view), 2**18))


def blocks(source: Source, encoding: str | None, notes: Notes, *, quoted: bool = False) -> Iterator[Block]:
    """With `quoted`, a block does not end at a line break inside quotation marks."""
    encoding = marked_encoding(source.head) or encoding
    unmarked = _Unmarked(source.label, notes)
    line, rest = 1, b""
    for fresh, is_last in _with_line_feeds(_as_utf8(source, encoding)):
        data = rest + fresh
        _check_line_lengths(source.label, data, line)
        if is_last:
            data = data.removesuffix(b"\x1a")
        end = len(data) if is_last else _last_break(data, quoted)
        data, rest = data[:end], data[end:]
        if not data:
            continue
        abrupt = not data.endswith(b"\n")
        if abrupt:
            data += b"\n"
        if b"\0" in data:
            where = line + data.count(b"\n", 0, data.index(b"\0"))
            raise refusal(source.label, "this is not text, or the file is damaged: it holds a zero byte.", where)
        if encoding is None and not data.isascii():
            data = unmarked.as_utf8(data, line)
        block = Block(data, line, count_byte(data, b"\n"), abrupt)
        line += block.lines
        yield block


def _as_utf8(source: Source, encoding: str | None) -> Iterator[bytes]:
    decoder = codecs.getincrementaldecoder(encoding)() if encoding else None
    line = 1
    while True:
        data = source.stream.read(BLOCK_BYTES)
        if decoder is None:
            yield data
        else:
            try:
                text = decoder.decode(data, final=not data)
            except UnicodeError as error:
                if isinstance(error, UnicodeDecodeError):
                    line += error.object.count(b"\n", 0, error.start)
                cause = f"the text is not valid {encoding}, or is cut short. {_SAY_ENCODING}"
                raise refusal(source.label, cause, line) from None
            line += text.count("\n")
            yield text.encode()
        if not data:
            return


def _with_line_feeds(chunks: Iterator[bytes]) -> Iterator[tuple[bytes, bool]]:
    """Each chunk, and whether it is the last."""
    held = b""
    for fresh, following in pairwise(chain(filter(None, chunks), [None])):
        chunk, held = held + (fresh or b""), b""
        if b"\r" in chunk:
            if following is not None:  # The rest of a line ending may be in the next chunk.
                held = chunk[-2:] if chunk.endswith(b"\r\r") else chunk[-1:] if chunk.endswith(b"\r") else b""
            chunk = chunk[: len(chunk) - len(held)]
            chunk = chunk.replace(b"\r\r\n", b"\n").replace(b"\r\n", b"\n").replace(b"\r", b"\n")
        yield chunk, following is None


def _last_break(data: bytes, quoted: bool) -> int:
    end = data.rfind(b"\n") + 1
    if not quoted or b'"' not in data:
        return end
    earlier, quotes = end, data.count(b'"', 0, end)
    while quotes % 2 and earlier and len(data) - earlier < limits.LINE_BYTES:
        previous = data.rfind(b"\n", 0, earlier - 1) + 1
        quotes -= data.count(b'"', previous, earlier)
        earlier = previous
    return end if quotes % 2 else earlier


def _check_line_lengths(label: str, data: bytes, first_line: int) -> None:
    start = 0
    while len(data) - start > limits.LINE_BYTES:
        end = data.rfind(b"\n", start, start + limits.LINE_BYTES + 1)
        if end < 0:
            line = first_line + data.count(b"\n", 0, start)
            raise refusal(label, f"the line is longer than the limit of {limits.LINE_BYTES:,} bytes.", line)
        start = end + 1


class _Unmarked:
    """A file with no mark is UTF-8 if it reads as such, else Western Windows text, but never a mix of the two."""

    def __init__(self, label: str, notes: Notes) -> None:
        self._label, self._notes = label, notes
        self._found: set[str] = set()

    def as_utf8(self, data: bytes, first_line: int) -> bytes:
        try:
            data.decode()
        except UnicodeDecodeError as error:
            self._found.add(WESTERN_CODE_PAGE)
            if len(self._found) > 1 or not looks_western(data):
                raise self._unknown(first_line + data.count(b"\n", 0, error.start)) from None
            self._notes.add(
                f"The file is not UTF-8, and was read as Western Windows text. If names look wrong: {_SAY_ENCODING}"
            )
            return data.decode(WESTERN_CODE_PAGE).encode()
        self._found.add("utf-8")
        if len(self._found) > 1:
            raise self._unknown(first_line + re.split(rb"[\x80-\xff]", data, maxsplit=1)[0].count(b"\n"))
        return data

    def _unknown(self, line: int) -> InputError:
        return refusal(self._label, f"the text's encoding cannot be told. {_SAY_ENCODING}", line)
