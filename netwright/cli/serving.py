"""The commands that start the dashboard and set its passphrase."""

import os
import runpy
import sys
from contextlib import closing
from pathlib import Path
from typing import TYPE_CHECKING

import click

from netwright.access import passphrases
from netwright.paths import PACKAGE, ROOT
from netwright.settings import Settings

if TYPE_CHECKING:
    from db.store import Store


@click.command()
@click.option(
    "--host",
    default="127.0.0.1",
    show_default=True,
    help="The address to listen on. Any but a loopback one needs a sign-in.",
)
@click.option(
    "--port", type=click.IntRange(1, 65535), help="By default 8501, or the next free one."
)
@click.option(
    "--public-url", metavar="URL", help="Where colleagues reach it, such as behind a proxy."
)
@click.option("--scheduler", metavar="ADDRESS", help="Send runs to this Dask scheduler.")
def serve(host: str, port: int | None, public_url: str | None, scheduler: str | None) -> None:
    """Start the dashboard."""
    chosen = {"NETWRIGHT_PUBLIC_URL": public_url, "NETWRIGHT_SCHEDULER": scheduler}
    os.environ.update({name: value for name, value in chosen.items() if value is not None})
    _arrange_sign_in(Settings.from_environment(), host)
    # `python -m` puts the user's directory first, where a `db` folder would shadow ours.
    if Path(sys.path[0]).resolve() == Path.cwd().resolve() != PACKAGE.parent.resolve():
        del sys.path[0]
    sys.argv = ["streamlit", "run", str(ROOT / "app.py"), "--server.address", host]
    sys.argv += ["--server.port", str(port)] if port else []
    sys.argv += ["--logger.hideWelcomeMessage", "true"]
    # In this process: on Windows, exec detaches from the console and splits paths at spaces.
    runpy.run_module("streamlit", run_name="__main__")


@click.command()
@click.option("--remove", is_flag=True, help="Stop accepting a passphrase.")
def passphrase(remove: bool) -> None:
    """Set the team's passphrase, and sign out whoever used the old one.

    It is asked for, or read from standard input.
    """
    with closing(Settings.from_environment().open_store()) as store:
        first = store.sign_ins.passphrase_hash() is None
        if remove:
            store.sign_ins.keep_passphrase_hash(None)
        elif sys.stdin.isatty():
            _ask(store)
        else:
            store.sign_ins.keep_passphrase_hash(passphrases.hashed(sys.stdin.readline()))
    if remove:
        click.echo("There is no passphrase now. Restart a server to use it without a sign-in.")
    elif first:
        click.echo(
            "The passphrase is set. A server that had no sign-in asks for it once restarted."
        )
    else:
        click.echo("The passphrase is changed. Whoever used the old one is signed out.")


def _arrange_sign_in(settings: Settings, host: str) -> None:
    """Ask for a passphrase if one is needed. Otherwise refuse now, before anything listens."""
    from netwright.access.policy import decide, exposed

    if exposed(settings, host) and not (settings.passphrase or settings.allowed_users):
        with closing(settings.open_store()) as store:
            if store.sign_ins.passphrase_hash() is None and sys.stdin.isatty():
                click.echo("Others will be able to reach this server, so it needs a sign-in.")
                _ask(store)
            decide(settings, store, host)


def _ask(store: "Store") -> None:
    question = f"Choose a team passphrase of at least {passphrases.SHORTEST} characters"
    typed = click.prompt(question, hide_input=True, confirmation_prompt="Type it again")
    store.sign_ins.keep_passphrase_hash(passphrases.hashed(typed))
