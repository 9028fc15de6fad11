"""Named accounts. Only argon2 hashes are kept, in a file of their own so that none enters the log."""

import json
import re
from dataclasses import asdict, dataclass, replace
from functools import cache
from typing import Any

from surveillance.errors import SurveillanceError, UsageError
from surveillance.files import replace_file
from surveillance.schedule.jobs import ACTOR
from surveillance.store.events import AccountAdded, AccountChanged, AccountEvent
from surveillance.store.folder import Store

ROLES = ("viewer", "analyst", "supervisor")
SHORTEST_PASSWORD = 12
NEEDS_EXTRA = "This needs the 'console' extra. In the software's folder: pip install '.[console]'"

_FILE = "accounts.json"


@dataclass(frozen=True)
class Account:
    name: str
    role: str
    password_hash: str
    disabled: bool = False

    def may(self, role: str) -> bool:
        return ROLES.index(self.role) >= ROLES.index(role)


def accounts(store: Store) -> dict[str, Account]:
    path = store.root / _FILE
    return {each["name"]: Account(**each) for each in json.loads(path.read_bytes())} if path.exists() else {}


def add_account(store: Store, name: str, role: str, password: str) -> None:
    if not re.fullmatch(r"[a-z0-9][a-z0-9._@-]{0,63}", name) or name == ACTOR:
        raise UsageError(f"A name is up to 64 lower-case letters, digits, dots, dashes and @, and is not '{ACTOR}'.")
    _save(store, Account(name, _role(role), _hashed(password)), AccountAdded)


def change_account(
    store: Store,
    name: str,
    *,
    role: str | None = None,
    password: str | None = None,
    disabled: bool | None = None,
    actor: str | None = None,
) -> None:
    """An account is never deleted, so that its name in the log keeps meaning one person."""
    if name not in (known := accounts(store)):
        raise SurveillanceError(f"There is no account '{name}'.")
    changes: dict[str, Any] = {
        "role": role and _role(role),
        "password_hash": None if password is None else _hashed(password),
        "disabled": disabled,
    }
    _save(
        store,
        replace(known[name], **{key: value for key, value in changes.items() if value is not None}),
        AccountChanged,
        actor,
    )


def authenticate(store: Store, name: str, password: str) -> Account | None:
    """An unknown name takes as long as a wrong password."""
    hasher, account = _hasher(), accounts(store).get(name)
    from argon2.exceptions import VerificationError

    try:
        hasher.verify(account.password_hash if account else _decoy(), password)
    except VerificationError:
        return None
    return account if account and not account.disabled else None


def _save(store: Store, account: Account, kind: type[AccountEvent], actor: str | None = None) -> None:
    with store.transaction() as transaction:
        known = accounts(store)
        if kind is AccountAdded and account.name in known:
            raise SurveillanceError(f"The account '{account.name}' exists. Use 'surveillance users change'.")
        transaction.append(kind(name=account.name, role=account.role, disabled=account.disabled), actor)
        content = [asdict(each) for each in (known | {account.name: account}).values()]
        replace_file(store.root / _FILE, json.dumps(content, indent=1).encode(), mode=0o600)


def _role(role: str) -> str:
    if role not in ROLES:
        raise UsageError(f"The role must be one of {', '.join(ROLES)}.")
    return role


def _hashed(password: str) -> str:
    if len(password) < SHORTEST_PASSWORD:
        raise SurveillanceError(f"A password needs at least {SHORTEST_PASSWORD} characters.")
    return str(_hasher().hash(password))


@cache
def _decoy() -> str:
    return _hashed("no account has this password")


def _hasher() -> Any:
    try:
        from argon2 import PasswordHasher
    except ImportError:
        raise SurveillanceError(NEEDS_EXTRA) from None
    return PasswordHasher()
