"""The command that starts the dashboard."""

import os
import sys

import click

from netwright.paths import ROOT


@click.command()
@click.option("--host", default="127.0.0.1", show_default=True, help="The address to listen on.")
@click.option(
    "--port", type=click.IntRange(1, 65535), help="By default 8501, or the next free one."
)
def serve(host: str, port: int | None) -> None:
    """Start the dashboard."""
    # -P keeps a `db` or `solvers` folder in the user's directory from shadowing ours.
    command = [sys.executable, "-P", "-m", "streamlit", "run", str(ROOT / "app.py")]
    command += ["--server.address", host] + (["--server.port", str(port)] if port else [])
    os.execv(sys.executable, command)
