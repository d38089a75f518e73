"""The command that runs an experiment through the same store and queue as the dashboard."""

import signal
import sys
import time
from collections.abc import Callable
from contextlib import closing, suppress
from dataclasses import replace
from pathlib import Path
from typing import Any, TypeVar

import click

from db.database import StoreError, UnavailableError
from db.records import ACTIVE, Experiment
from db.store import Store
from netwright import formats
from netwright.cli import options, printing
from netwright.experiments.findings import Findings
from netwright.experiments.graphs import GENERATORS
from netwright.experiments.planning import Grid, parse_sizes
from netwright.review import review
from netwright.runs.service import draining
from netwright.runs.submitting import require_room
from netwright.settings import Settings
from netwright.ui.report import experiment_report
from solvers import catalogue
from solvers.errors import InputError

Value = TypeVar("Value")
_INTERRUPTED = 130
_POLL_SECONDS = 0.3


@click.command()
@click.argument("files", nargs=-1, type=options.FILE)
@options.asking
@options.algorithms
@options.interpreting
@click.option(
    "--seeds", type=click.IntRange(1, 1000), default=1, help="Runs per algorithm and instance."
)
@click.option("--generate", multiple=True, metavar="KIND", help=f"{', '.join(GENERATORS)}.")
@click.option("--sizes", default="50,100,200", show_default=True, help="Sites, when generating.")
@click.option(
    "--count",
    type=click.IntRange(1, 1000),
    default=3,
    show_default=True,
    help="Instances of each kind and size.",
)
@click.option("--best-known", type=options.FILE, help="A table of instance names and values.")
@click.option("--name", default="", help="What the dashboard calls it.")
@click.option("--resume", metavar="ID", help="Carry on with a stored experiment.")
@click.option("--output", "outputs", multiple=True, type=options.FILE, help="Write .csv or .html.")
def experiment(
    files: tuple[Path, ...],
    problem: str | None,
    settings: tuple[str, ...],
    time_limit: float,
    algorithms: tuple[str, ...],
    seeds: int,
    generate: tuple[str, ...],
    sizes: str,
    count: int,
    best_known: Path | None,
    name: str,
    resume: str | None,
    outputs: tuple[Path, ...],
    **reading: Any,
) -> None:
    """Run algorithms on files and on generated instances. Ctrl-C stops; --resume carries on."""
    for output in outputs:
        options.suffix_of(output, ("csv", "html"))
    if bool(resume) == bool(files or generate):
        raise InputError("Give files or --generate to start an experiment, or else --resume.")
    configured = Settings.from_environment()
    store = click.get_current_context().with_resource(closing(configured.open_store()))
    if resume is None:
        instances = [options.read(file, **reading) for file in files]
        suggested = {instance.problem for instance in instances}
        problem = problem or (suggested.pop() if len(suggested) == 1 else None)
        if problem is None:
            raise InputError("Choose a question with --problem. `netwright problems` lists them.")
        asked = catalogue.problem(problem)
        names = options.listed(algorithms) or [algorithm.id for algorithm in asked.algorithms]
        grid = Grid(asked, options.assignments(settings, "--set"), names, seeds, time_limit)
        known = formats.read_best_known(options.upload(best_known)) if best_known else {}
        kinds, wanted = options.listed(generate), parse_sizes(sizes)
        require_room(
            store, configured, grid.orders * (len(files) + len(kinds) * len(wanted) * count)
        )
        for instance in instances:
            grid.settings(instance)
            found = review(asked, instance, grid.parameters).warnings
            for line in printing.warned(f"{instance.name}: {each.text}" for each in found):
                click.echo(line, err=True)
        ids = [
            store.instances.add(each, [options.upload(file)[:2]])
            for each, file in zip(instances, files)
        ]
        plans = grid.plans(store, ids + grid.generated(store, kinds, wanted, count), known)
        resume = store.experiments.add(name or f"{asked.title} experiment", plans, owner="terminal")
    stored = store.experiments.get(resume)
    if stored is None:
        raise InputError(f'There is no experiment "{resume}".')
    _see_through(store, configured, stored)
    _present(_patiently(lambda: Findings.of(store, stored)), outputs)


def _see_through(store: Store, configured: Settings, stored: Experiment) -> None:
    click.echo(f"Experiment {stored.id}", err=True)
    store.experiments.resume(stored.id)
    with draining(store, replace(configured, compile_ahead=False)):
        earlier = signal.signal(signal.SIGTERM, signal.default_int_handler)
        try:
            while True:
                states = _patiently(lambda: store.experiments.progress(stored.id))
                total, left = sum(states.values()), sum(states.get(state, 0) for state in ACTIVE)
                if sys.stderr.isatty():
                    click.echo(f"\r{total - left:,} of {total:,} runs", err=True, nl=not left)
                if not left:
                    return
                time.sleep(_POLL_SECONDS)
        except KeyboardInterrupt:
            with suppress(StoreError):  # Then its runs stay queued, and resume just as well.
                store.experiments.pause(stored.id)
            click.echo(
                f"\nStopped. To carry on: netwright experiment --resume {stored.id}", err=True
            )
            sys.exit(_INTERRUPTED)
        finally:
            signal.signal(signal.SIGTERM, earlier)


def _patiently(read: Callable[[], Value]) -> Value:
    """Wait out a database that is away. Runs carry on meanwhile, and their results are held."""
    told = False
    while True:
        try:
            return read()
        except UnavailableError as error:
            if not told:
                click.echo(f"\n{error} Waiting for it; Ctrl-C stops.", err=True)
            told = True
            time.sleep(_POLL_SECONDS)


def _present(findings: Findings, outputs: tuple[Path, ...]) -> None:
    rows = findings.summary()
    if rows:
        click.echo(printing.table([list(rows[0]), *(list(row.values()) for row in rows)], left=1))
    for line in printing.warned(findings.warnings()):
        click.echo(line)
    for sentence in findings.remarks():
        click.echo(f"Note: {sentence}")
    for output in outputs:
        as_table = output.suffix.lower() == ".csv"
        options.write(output, findings.csv() if as_table else experiment_report(findings))
    sys.exit(0 if findings.runs["objective"].notna().any() else 1)
