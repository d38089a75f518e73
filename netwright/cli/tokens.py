"""The commands that manage tokens for the HTTP API."""

import time
from contextlib import closing

import click

from netwright.cli import printing
from netwright.settings import Settings
from solvers.errors import InputError


@click.group()
def token() -> None:
    """Make, list and revoke tokens for the HTTP API. No restart is needed."""


@token.command()
@click.argument("name")
@click.option("--days", type=click.IntRange(1, 36_500), help="By default it lasts until revoked.")
def create(name: str, days: int | None) -> None:
    """Print a new token. NAME says who or what uses it."""
    with closing(Settings.from_environment().open_store()) as store:
        click.echo(store.tokens.add(name, days and days * 86_400))
    click.echo("Keep it secret. It gives access to all data, and cannot be shown again.", err=True)


@token.command("list")
def list_tokens() -> None:
    """List the tokens by name."""
    with closing(Settings.from_environment().open_store()) as store:
        rows = [(each.name, _day(each.created), _day(each.expires)) for each in store.tokens.all()]
    click.echo(
        printing.table([("Name", "Made", "Expires"), *rows], 3) if rows else "There are none."
    )


@token.command()
@click.argument("name")
def revoke(name: str) -> None:
    """Stop a token from working. Runs that it started carry on."""
    with closing(Settings.from_environment().open_store()) as store:
        if not store.tokens.revoke(name):
            raise InputError(f'There is no token "{name}". `netwright token list` has their names.')
    click.echo(f"The token {name} is revoked.")


def _day(moment: float | None) -> str:
    return "never" if moment is None else time.strftime("%Y-%m-%d", time.localtime(moment))
