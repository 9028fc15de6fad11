"""Makes every form act once, however often it is sent.

Each page gives its forms a mark of its own. A form that comes again with the same mark, address and content gets the
first one's answer, and its route is not called. A script's form has no mark, and acts each time.
"""

import asyncio
import hashlib
from collections.abc import Awaitable, Callable, Mapping
from concurrent.futures import Future
from dataclasses import dataclass
from typing import Any

from fastapi import Request, Response

from surveillance.console.sessions import Session

MARK = "_once"
AT_THE_REFUSAL = "#refusal"
_REMEMBERED = 1_000
"""Forms, for each sign-in."""


@dataclass(frozen=True)
class _Answer:
    body: bytes
    status: int
    headers: dict[str, str]

    @property
    def has_acted(self) -> bool:
        """A route that acts redirects. Any other answer is a refusal, or a question."""
        return self.status == 303 and not self.headers["location"].endswith(AT_THE_REFUSAL)


_FAILED = _Answer(b"Internal Server Error", 500, {})


class _RepeatError(Exception):
    def __init__(self, first: Future[_Answer]) -> None:
        self.first = first


def admit_once(request: Request, session: Session, form: Mapping[str, str], files: object = ()) -> None:
    """Ends the request if it is a repeat. `files` is anything whose text tells one choice of files from another."""
    if not form.get(MARK):
        return
    key = hashlib.sha256(ascii((request.url.path, request.url.query, sorted(form.items()), files)).encode()).digest()
    own = Future[_Answer]()
    # One step, so that of two requests that arrive together exactly one is the first.
    if (first := session.answers.setdefault(key, own)) is not own:
        raise _RepeatError(first)
    own.set_running_or_notify_cancel()  # A repeat that stops waiting cannot then cancel it.
    request.state.first_sending = session, key, own
    for old in list(session.answers)[:-_REMEMBERED]:
        session.answers.pop(old, None)


async def answering_once(request: Request, proceed: Callable[[Request], Awaitable[Any]]) -> Response:
    if request.method != "POST":
        page: Response = await proceed(request)
        return page
    answer = _FAILED
    try:
        response = await proceed(request)
        body = b"".join([chunk async for chunk in response.body_iterator])
        answer = _Answer(body, response.status_code, dict(response.headers))
    except _RepeatError as repeat:
        answer = await asyncio.wrap_future(repeat.first)
    finally:
        if first_sending := getattr(request.state, "first_sending", None):
            session, key, own = first_sending
            if not answer.has_acted:
                session.answers.pop(key, None)
            own.set_result(answer)
    return Response(answer.body, answer.status, answer.headers)
