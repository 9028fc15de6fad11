"""Who a command acts as."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from surveillance.cli.console import ask_password
from surveillance.errors import SurveillanceError

if TYPE_CHECKING:
    from surveillance.store.folder import Store

ReasonOption = Annotated[str, typer.Option(metavar="TEXT", help="Why, for the record.")]
UserOption = Annotated[
    str | None, typer.Option(metavar="NAME", help="Act as this account. Default: your system user name.")
]


def acting(store: Path | None, user: str | None = None, role: str = "analyst") -> tuple["Store", str]:
    """The store, and the name for its log."""
    from surveillance.console.accounts import authenticate
    from surveillance.store.folder import Store
    from surveillance.store.log import system_user

    opened = Store(store)
    if user is not None:
        account = authenticate(opened, user, ask_password(new=False))
        if account is None or not account.may(role):
            raise SurveillanceError(
                f"This needs the role of {role}." if account else "The name or the password is wrong."
            )
    return opened, user or system_user()
