"""Options that several commands take."""

from collections.abc import Callable, Collection, Iterable, Sequence
from pathlib import Path
from typing import Any, TypeVar

import click

from netwright import formats
from netwright.api import DEFAULT_TIME_LIMIT
from netwright.formats.maps.options import COSTS, JOINS, LONG_DROP, USUAL_SNAP
from netwright.formats.tables.infer.vocabulary import KINDS
from solvers.errors import InputError
from solvers.model.instance import Instance

Command = TypeVar("Command", bound=Callable[..., Any])
FILE = click.Path(path_type=Path, dir_okay=False)


def _all(*options: Callable[[Any], Any]) -> Callable[[Command], Command]:
    def decorate(command: Command) -> Command:
        for option in reversed(options):
            command = option(command)
        return command

    return decorate


interpreting = _all(
    click.option(
        "--column",
        "columns",
        multiple=True,
        metavar="ROLE=HEADER",
        help="Which column plays a role, such as cost=Price.",
    ),
    click.option(
        "--sheet",
        "sheets",
        multiple=True,
        metavar="NAME=KIND",
        help=f"What a sheet or a file holds: {', '.join(KINDS)}.",
    ),
    click.option(
        "--assume",
        multiple=True,
        metavar="TOPIC=ANSWER",
        help="Settles a file that can be read in two ways, such as zeros=missing.",
    ),
    click.option(
        "--ignore",
        multiple=True,
        metavar="HEADER",
        help="A column or a sheet that is unused on purpose, and needs no warning.",
    ),
    click.option("--format", "format_id", metavar="ID", help="The format, if not as detected."),
)
mapping = _all(
    click.option(
        "--lines", multiple=True, metavar="LAYER", help="A map's streets: a layer or an OSM tag."
    ),
    click.option(
        "--points",
        multiple=True,
        metavar="LAYER",
        help="What to connect: a layer, or an OSM tag such as building or amenity=school.",
    ),
    click.option(
        "--exclude", multiple=True, metavar="KINDS", help="Roads to leave out: footway,steps."
    ),
    click.option(
        "--join",
        type=click.Choice(JOINS),
        help="Where lines meet. auto joins crossings and small gaps if the lines are in pieces.",
    ),
    click.option(
        "--snap", metavar="METRES", help=f"The widest gap to close. auto: {USUAL_SNAP:g}."
    ),
    click.option("--crs", metavar="CODE", help="For a map that states none, such as EPSG:27700."),
    click.option(
        "--rate",
        multiple=True,
        metavar="[KIND=]PRICE",
        help="The price of a metre, such as 45EUR, asphalt=80, drop=20 or existing=5.",
    ),
    click.option("--cost-by", type=click.Choice(COSTS), help="What a street costs, without rates."),
    click.option(
        "--long-drop", metavar="METRES", help=f"Warn of longer drops. [default: {LONG_DROP:g}]"
    ),
)
reading = _all(
    click.option("--nodes", type=FILE, multiple=True, help="A table or a layer of sites."),
    click.option("--demands", type=FILE, help="A table of demands."),
    interpreting,
    mapping,
)
question = _all(
    click.option("--problem", metavar="ID", help="By default, what the file suggests."),
    click.option(
        "--set",
        "settings",
        multiple=True,
        metavar="NAME=VALUE",
        help="A parameter, such as terminals=Oslo,Bergen. `netwright problems ID` lists them.",
    ),
)
asking = _all(
    question,
    click.option(
        "--time-limit",
        type=float,
        default=DEFAULT_TIME_LIMIT,
        show_default=True,
        metavar="SECONDS",
        help="For each run.",
    ),
)
algorithms = click.option(
    "--algorithm",
    "--algorithms",
    "algorithms",
    multiple=True,
    metavar="ID",
    help="Repeat it or use commas. By default, all that apply.",
)
seeded = click.option("--seed", type=int, default=0, show_default=True)


def assignments(items: Iterable[str], flag: str) -> dict[str, str]:
    values: dict[str, str] = {}
    for item in items:
        name, equals, value = item.partition("=")
        if not equals or not name.strip():
            raise InputError(f'{flag} "{item}" needs a name, an equals sign and a value.')
        if values.setdefault(name.strip(), value) != value:
            raise InputError(f"{flag} gives {name.strip()} two values.")
    return values


def listed(items: Iterable[str]) -> list[str]:
    """The values of an option that may be repeated or comma-separated."""
    parts = (part.strip() for item in items for part in item.split(","))
    return list(dict.fromkeys(filter(None, parts)))


def read(
    file: Path,
    nodes: Sequence[Path] = (),
    demands: Path | None = None,
    columns: Iterable[str] = (),
    format_id: str | None = None,
    sheets: Iterable[str] = (),
    assume: Iterable[str] = (),
    ignore: Iterable[str] = (),
    **streets: Any,
) -> Instance:
    return formats.read(
        file,
        nodes=nodes,
        demands=demands,
        columns=assignments(columns, "--column"),
        format=format_id,
        sheets=assignments(sheets, "--sheet"),
        assume=assignments(assume, "--assume"),
        ignore=list(ignore),
        **streets,
    )


def upload(path: Path) -> formats.Upload:
    try:
        return formats.Upload(path.name, path.read_bytes())
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}.") from None


def suffix_of(output: Path, known: Collection[str]) -> str:
    """Refuse an unusable --output before any time is spent."""
    suffix = output.suffix.lstrip(".").lower()
    if suffix not in known:
        listing = ", ".join(f".{name}" for name in known)
        raise InputError(f"--output {output}: the name must end in one of {listing}.")
    if not output.parent.is_dir():
        raise InputError(f"--output {output}: there is no folder {output.parent}.")
    return suffix


def write(path: Path, data: bytes) -> None:
    try:
        path.write_bytes(data)
    except OSError as error:
        raise InputError(f"Cannot write {path}: {error.strerror}.") from None
