"""The command line."""

import os
import sys
from typing import Annotated, Any

import typer
from typer.core import TyperGroup

from surveillance.cli import (
    case_papers,
    cases,
    console,
    evidence,
    loading,
    margin,
    records,
    running,
    scheduling,
    stored,
)
from surveillance.cli.output import say
from surveillance.errors import SurveillanceError, UsageError
from surveillance.tuning import tune_process
from surveillance.version import VERSION


class _Commands(TyperGroup):
    def invoke(self, ctx: Any) -> Any:
        try:
            return super().invoke(ctx)
        except EOFError as error:  # Typer takes it for Ctrl-D at a prompt, and would print only "Aborted!".
            raise RuntimeError("A file or a process ended sooner than expected.") from error


app = typer.Typer(
    cls=_Commands,
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)
for commands in (
    loading.commands,
    stored.commands,
    running.commands,
    evidence.commands,
    scheduling.commands,
    console.commands,
    cases.commands,
    case_papers.commands,
    records.commands,
    margin.commands,
):
    app.add_typer(commands)
for group in (
    *(each.typer_instance for each in app.registered_groups),
    console.users,
    cases.cases,
    records.record,
    case_papers.discipline,
):
    for command in group.registered_commands if group else ():
        # Left alone, the list of commands cuts each summary off at the terminal's edge.
        command.short_help = " ".join((command.callback.__doc__ or "").split()).partition(". ")[0].rstrip(".") + "."


def _print_version(asked: bool) -> None:
    if asked:
        print(f"mm-surveillance {VERSION}")
        raise typer.Exit


@app.callback()
def _surveillance(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, is_eager=True, help="Print the version.")
    ] = False,
) -> None:
    """Tests security futures market makers against their obligations. Start with: surveillance demo"""


def main() -> None:
    tune_process()
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="backslashreplace")
    try:
        app(prog_name="surveillance")
    except SurveillanceError as error:
        say(str(error))
        sys.exit(2 if isinstance(error, UsageError) else 1)
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    except OSError as error:
        say(f"{error.filename or 'The job failed'}: {error.strerror or error}.")
        sys.exit(1)
