"""Commands that start the console and manage its accounts."""

import os
import socket
import sys
from typing import Annotated

import typer

from surveillance.cli.options import Format, FormatOption, StoreOption
from surveillance.cli.output import say, show, show_rows
from surveillance.errors import SurveillanceError, UsageError

commands = typer.Typer()
users = typer.Typer(help="Manage the console's accounts.", no_args_is_help=True)
commands.add_typer(users, name="users")

PASSWORD_VARIABLE = "SURVEILLANCE_PASSWORD"

_Name = Annotated[str, typer.Argument(metavar="NAME")]
_ROLE = typer.Option(metavar="viewer|analyst|supervisor", help="What the account may do.")


def ask_password(*, new: bool) -> str:
    """Never from an argument, which other users of the machine could see."""
    if PASSWORD_VARIABLE in os.environ:
        return os.environ[PASSWORD_VARIABLE]
    if not sys.stdin.isatty():
        return sys.stdin.readline().rstrip("\r\n")
    return str(typer.prompt("New password" if new else "Password", hide_input=True, confirmation_prompt=new, err=True))


@commands.command()
def serve(
    store: StoreOption = None,
    port: Annotated[int, typer.Option(min=0, max=65535, help="The port to listen on.")] = 8000,
    host: Annotated[str, typer.Option(metavar="ADDRESS", help="The address to listen on.")] = "127.0.0.1",
    allow_host: Annotated[
        list[str] | None, typer.Option(metavar="NAME", help="A name by which staff reach it.")
    ] = None,
) -> None:
    """Start the review console.

    Example: surveillance serve --port 8000
    """
    from surveillance.config.operations import LOOPBACK
    from surveillance.console.accounts import NEEDS_EXTRA, accounts
    from surveillance.store.folder import Store

    opened = Store(store)
    try:
        import argon2  # noqa: F401
        import uvicorn

        from surveillance.console.app import create_app
    except ImportError:
        raise SurveillanceError(NEEDS_EXTRA) from None
    from surveillance.report.chart import warm_up

    opened.log()
    try:
        listener = socket.create_server((host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET)
    except OSError as error:
        raise SurveillanceError(
            f"Cannot listen on {host}, port {port}: {error.strerror}. Try another --port."
        ) from None
    if not accounts(opened):
        say("There is no account yet. Make one with: surveillance users add NAME --role supervisor")
    if host not in LOOPBACK:
        say("Warning: this is plain HTTP beyond this machine. Put it behind a reverse proxy with TLS.")
    warm_up()
    _, bound_port, *_ = listener.getsockname()
    url_host = f"[{host}]" if ":" in host else host
    say(f"The console is at http://{url_host}:{bound_port}/ (Ctrl+C stops it).")
    config = uvicorn.Config(create_app(opened.root, allow_host or ()), log_level="warning", server_header=False)
    uvicorn.Server(config).run([listener])


@users.command("add")
def add(name: _Name, role: Annotated[str, _ROLE], store: StoreOption = None) -> None:
    """Make an account. It asks for the password, or reads SURVEILLANCE_PASSWORD or standard input.

    Example: surveillance users add reviewer1 --role analyst
    """
    from surveillance.console.accounts import add_account
    from surveillance.store.folder import Store

    add_account(Store(store), name, role, ask_password(new=True))
    show(f"Made the account {name}, as {role}.")


@users.command("change")
def change(
    name: _Name,
    role: Annotated[str | None, _ROLE] = None,
    password: Annotated[bool, typer.Option("--password", help="Set a new password.")] = False,
    disable: Annotated[bool | None, typer.Option("--disable/--enable", help="Stop or allow its use.")] = None,
    store: StoreOption = None,
) -> None:
    """Change an account. It takes effect at once, even for someone signed in.

    Example: surveillance users change reviewer1 --disable
    """
    from surveillance.console.accounts import change_account
    from surveillance.store.folder import Store

    if role is None and disable is None and not password:
        raise UsageError("Say what to change: --role, --password, --disable or --enable.")
    change_account(
        Store(store), name, role=role, password=ask_password(new=True) if password else None, disabled=disable
    )
    show(f"Changed the account {name}.")


@users.command("list")
def list_users(store: StoreOption = None, form: FormatOption = Format.TABLE) -> None:
    """List the accounts.

    Example: surveillance users list
    """
    from surveillance.console.accounts import accounts
    from surveillance.store.folder import Store

    show_rows(
        ["name", "role", "disabled"],
        [(each.name, each.role, each.disabled) for each in accounts(Store(store)).values()],
        form,
    )
