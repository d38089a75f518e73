"""The `netwright` command."""

import importlib
import io
import sys
from typing import Any

import click

from solvers.errors import CheckError, InputError

# Imported on demand, so that solving a file does not wait for the database's libraries.
COMMANDS = {
    "serve": "serving",
    "read": "reading",
    "solve": "solving",
    "compare": "solving",
    "experiment": "experimenting",
    "verify": "solving",
    "problems": "catalogue",
    "passphrase": "serving",
    "token": "tokens",
    "backup": "backups",
    "restore": "backups",
}


class _Commands(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in COMMANDS:
            return None
        module = importlib.import_module(f"netwright.cli.{COMMANDS[cmd_name]}")
        command: click.Command = getattr(module, cmd_name)
        return command

    def invoke(self, ctx: click.Context) -> Any:
        try:
            return super().invoke(ctx)
        except InputError as error:
            message, status = str(error), 2
        except CheckError as error:
            message, status = f"The checker rejected the answer, which is a bug. {error}", 3
        except MemoryError:
            message, status = "There is not enough memory for this run.", 1
        click.echo(f"Error: {message}", err=True)
        raise click.exceptions.Exit(status)


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(package_name="netwright", prog_name="netwright")
def main() -> None:
    """Design networks, and see how far each design can be from the best possible.

    Exit status: 0 with a solution, 1 if infeasible or none was found, 2 for bad input.
    """
    if isinstance(sys.stdout, io.TextIOWrapper):  # A label may not fit the terminal's encoding.
        sys.stdout.reconfigure(errors="backslashreplace")
