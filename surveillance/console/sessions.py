"""Who is signed in, and how often a sign-in may be tried. Both are forgotten when the console stops."""

import secrets
import threading
import time
from collections.abc import Callable
from concurrent.futures import Future
from dataclasses import dataclass, field
from typing import Any

from surveillance.console.accounts import Account

IDLE_SECONDS = 30 * 60
LONGEST_SECONDS = 8 * 3600
THROTTLE_SECONDS = 15 * 60
TRIES_BY_NAME = 5
TRIES_BY_ADDRESS = 30


@dataclass(frozen=True)
class Unsent:
    """A form that was refused, or is yet to be confirmed, for the page that it came from to show again."""

    page: str
    action: str
    values: dict[str, str]
    refusal: str = ""


@dataclass
class Session:
    name: str
    password_hash: str
    began: float
    seen: float
    token: str = field(default_factory=lambda: secrets.token_urlsafe(32))
    csrf: str = field(default_factory=lambda: secrets.token_urlsafe(32))
    unsent: Unsent | None = None
    answers: dict[bytes, Future[Any]] = field(default_factory=dict)
    """To the forms that it has sent, for `once` to give again."""


@dataclass(frozen=True)
class _Try:
    at: float
    name: str
    address: str


@dataclass
class Sessions:
    clock: Callable[[], float] = time.time
    _open: dict[str, Session] = field(default_factory=dict)
    _tries: list[_Try] = field(default_factory=list)
    _lock: threading.Lock = field(default_factory=threading.Lock)

    def may_try(self, name: str, address: str) -> bool:
        """Counts the try before the password is checked, so that tries sent at once cannot outrun the limit."""
        with self._lock:
            self._tries = [each for each in self._tries if each.at > self.clock() - THROTTLE_SECONDS]
            by_name = sum(each.name == name for each in self._tries)
            by_address = sum(each.address == address for each in self._tries)
            allowed = by_name < TRIES_BY_NAME and by_address < TRIES_BY_ADDRESS
            if allowed:
                self._tries.append(_Try(self.clock(), name, address))
            return allowed

    def forget_try(self, name: str, address: str) -> None:
        """For one whose outcome was not shown."""
        with self._lock:
            if own := [each for each in self._tries if (each.name, each.address) == (name, address)]:
                self._tries.remove(own[-1])

    def begin(self, account: Account) -> Session:
        session = Session(account.name, account.password_hash, self.clock(), self.clock())
        with self._lock:
            self._tries = [each for each in self._tries if each.name != account.name]
            self._open = {token: each for token, each in self._open.items() if self._is_live(each)} | {
                session.token: session
            }
        return session

    def find(self, token: str) -> Session | None:
        session = self._open.get(token)
        if session is None or not self._is_live(session):
            return None
        session.seen = self.clock()
        return session

    def end(self, session: Session) -> None:
        with self._lock:
            self._open.pop(session.token, None)

    def _is_live(self, session: Session) -> bool:
        return self.clock() < min(session.seen + IDLE_SECONDS, session.began + LONGEST_SECONDS)
