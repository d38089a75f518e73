"""The commands that back up and restore."""

from collections.abc import Mapping
from contextlib import closing
from pathlib import Path

import click

from netwright.paths import home
from netwright.settings import Settings
from netwright.wording import count

_SHOWN = ("instance", "comparison", "experiment", "run")


@click.command()
@click.argument("file", type=click.Path(path_type=Path), required=False)
@click.option("--force", is_flag=True, help="Replace FILE if it exists.")
def backup(file: Path | None, force: bool) -> None:
    """Save everything in one file. Servers can keep running.

    Given a folder, or nothing for the current one, the file is named by the date and time.
    """
    from db.backups import back_up, dated_name
    from db.database import Database

    file = file or Path()
    file = file / dated_name("netwright") if file.is_dir() else file
    with closing(Database(Settings.from_environment().database_url)) as database:
        saved = back_up(database, file, overwrite=force)
    click.echo(f"Saved {_summary(saved)} in {file}.")


@click.command()
@click.argument("file", type=click.Path(exists=True, dir_okay=False, path_type=Path))
@click.option(
    "--replace", is_flag=True, help="Also remove what the backup lacks, after backing that up."
)
def restore(file: Path, replace: bool) -> None:
    """Add what a backup has and the database lacks. Servers can keep running."""
    from db import restoring
    from db.backups import back_up, dated_name

    folder = home() / "backups"
    with closing(Settings.from_environment().open_store()) as store:
        if replace:
            restoring.require_sound(file)
            safety = folder / dated_name("before-restoring")
            back_up(store.database, safety)
            click.echo(f"What the database held is saved in {safety}.")
        added = restoring.restore(store.database, file, folder, replace)
        click.echo(f"Restored {_summary(added)} to {store.database}.")
    if added["settings"]:
        click.echo("The backup's passphrase now applies here. `netwright passphrase` changes it.")


def _summary(rows: Mapping[str, int]) -> str:
    parts = [count(rows[f"{noun}s"], noun) for noun in _SHOWN]
    return f"{', '.join(parts)} and {count(rows['shares'], 'share link')}"
