"""Settings for running unattended. None of them can change a finding."""

import os
from datetime import time
from typing import Annotated, Literal
from urllib.parse import urlsplit

from pydantic import AfterValidator, BeforeValidator, ByteSize, Field

from surveillance.config.fields import AnyCase, Clock
from surveillance.config.toml_file import Section

LOOPBACK = ("127.0.0.1", "localhost", "::1")
_MINUTES_IN_A_YEAR = 365 * 24 * 60


def _private_or_encrypted(url: str) -> str:
    parts = urlsplit(url)
    if not parts.hostname or not (parts.scheme == "https" or (parts.scheme == "http" and parts.hostname in LOOPBACK)):
        raise ValueError("the address must start with https://, unless it is on this machine")
    return url


Address = Annotated[str, Field(pattern=r"^[^@\s<>,;]+@[^@\s<>,;]+$")]
Addresses = Annotated[tuple[Address, ...], BeforeValidator(lambda given: [given] if isinstance(given, str) else given)]


class Performance(Section):
    threads: Annotated[int, Field(ge=1)] | None = None
    memory: Annotated[ByteSize, Field(ge=512 << 20)] = ByteSize(2 << 30)

    @property
    def workers(self) -> int:
        """Each needs room for its own batch of ticks."""
        cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
        return min(self.threads or cores, max(1, self.memory // (512 << 20)))


class Schedule(Section):
    nightly_at: Clock = time(22)
    quarterly_after_days: Annotated[int, Field(ge=1, le=40)] = 5
    quarterly_at: Clock = time(6)
    check_seconds: Annotated[int, Field(ge=1, le=_MINUTES_IN_A_YEAR * 60)] = 60
    settle_seconds: Annotated[int, Field(ge=0, le=_MINUTES_IN_A_YEAR * 60)] = 10
    attempts: Annotated[int, Field(ge=1)] = 3
    retry_minutes: Annotated[int, Field(ge=0, le=_MINUTES_IN_A_YEAR)] = 15
    cluster: str | None = None


class Email(Section):
    host: str
    port: Annotated[int, Field(ge=1, le=65535)] = 587
    security: Annotated[Literal["starttls", "tls"], AnyCase] = "starttls"
    username: str | None = None
    ca_file: str | None = None
    sender: Address
    to: Annotated[Addresses, Field(min_length=1)]
    firms: dict[str, Addresses] = Field(default_factory=dict)


class Webhook(Section):
    url: Annotated[str, AfterValidator(_private_or_encrypted)]


class Notify(Section):
    email: Email | None = None
    webhook: Webhook | None = None
