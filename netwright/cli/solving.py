"""The commands that answer a question about a file."""

import sys
from collections.abc import Iterable
from concurrent.futures import ThreadPoolExecutor, wait
from pathlib import Path
from typing import Any

import click

from netwright import api, formats
from netwright.cli import options, printing
from netwright.formats import exports, result_json
from netwright.review import review
from netwright.wording import amount
from solvers import catalogue
from solvers import solve as solving
from solvers.errors import CheckError, InputError, NotApplicableError
from solvers.model.instance import Instance
from solvers.model.problem import Question
from solvers.model.result import Result
from solvers.runtime.deadline import compiling
from solvers.runtime.search import Search

_SECONDS_BEFORE_EXPLAINING = 3


@click.command()
@click.argument("file", type=options.FILE)
@options.asking
@click.option("--algorithm", default="auto", show_default=True, metavar="ID")
@options.seeded
@options.reading
@click.option("--json", "as_json", is_flag=True, help="Print the result as one JSON object.")
@click.option("--output", type=options.FILE, help=f"Write .{', .'.join(formats.EXPORTS)}.")
def solve(
    file: Path,
    problem: str | None,
    settings: tuple[str, ...],
    time_limit: float,
    algorithm: str,
    seed: int,
    as_json: bool,
    output: Path | None,
    **reading: Any,
) -> None:
    """Answer one question with one algorithm. Ctrl-C keeps the best so far."""
    api.require_limits(time_limit, seed)
    suffix = options.suffix_of(output, formats.EXPORTS) if output else ""
    question = _announced(options.read(file, **reading), problem, settings)
    if reason := exports.obstacle(question.instance, suffix):
        raise InputError(f"--output {output}: {reason}")
    result = _attended(question, algorithm, time_limit, seed)
    click.echo(result_json.dumps(result) if as_json else printing.summary(result))
    if output and (result.design is not None or suffix == "json"):
        options.write(output, formats.export(result, suffix))
    sys.exit(0 if result.design is not None else 1)


@click.command()
@click.argument("file", type=options.FILE)
@options.asking
@options.algorithms
@options.seeded
@options.reading
@click.option("--json", "as_json", is_flag=True, help="Print a JSON list of results.")
def compare(
    file: Path,
    problem: str | None,
    settings: tuple[str, ...],
    time_limit: float,
    algorithms: tuple[str, ...],
    seed: int,
    as_json: bool,
    **reading: Any,
) -> None:
    """Run several algorithms and print one table."""
    api.require_limits(time_limit, seed)
    question = _announced(options.read(file, **reading), problem, settings)
    named = [question.problem.algorithm(name) for name in options.listed(algorithms)]
    results = []
    for algorithm in named or question.problem.algorithms:
        try:
            results.append(_attended(question, algorithm.id, time_limit, seed))
        except NotApplicableError as error:
            if named:
                raise
            click.echo(f"Skipped: {error}", err=True)
    if not results:
        raise InputError("No algorithm applies to this instance.")
    if as_json:
        click.echo(result_json.to_json([result_json.document(r, False) for r in results]))
    else:
        click.echo(printing.comparison(results))
    sys.exit(0 if any(result.design is not None for result in results) else 1)


@click.command()
@click.argument("file", type=options.FILE)
@click.argument("result", type=options.FILE)
@options.reading
def verify(file: Path, result: Path, **reading: Any) -> None:
    """Recheck an exported result and its certificate. Exits with 1 if it does not hold."""
    exported = options.upload(result).data
    instance = options.read(file, **reading)
    try:
        found = result_json.verify(instance, exported)
    except CheckError as error:
        click.echo(f"Rejected: {error}", err=True)
        sys.exit(1)
    # Worked out anew, because the file's own warnings and unit are only its word.
    reviewed = review(catalogue.problem(found.problem), instance, found.parameters)
    if found.status == "infeasible":
        click.echo("Verified: the instance is infeasible.")
    else:
        objective, bound = (
            amount(v, reviewed.unit) for v in (found.objective, found.verified_bound)
        )
        click.echo(f"Verified: {found.problem}, objective {objective}, bound {bound}.")
    if found.proof_checked:
        cases = f", in all {found.leaves:,} cases of its search tree" * (found.leaves > 1)
        click.echo(f"The proof of optimality was checked{cases}.")
    if found.baseline is not None:
        today = amount(found.baseline["objective"], reviewed.unit)
        assumed = " That no other use of it is better was not checked."
        click.echo(
            f"Today's network was checked: {today}.{assumed * (not found.baseline['proved'])}"
        )
    remarks = printing.warned(warning.text for warning in reviewed.warnings)
    for line in filter(None, [found.unverified, *remarks]):
        click.echo(line)


def _announced(instance: Instance, problem: str | None, settings: Iterable[str]) -> Question[Any]:
    """Pose the question, and say what it makes of the data before any time is spent."""
    question = api.pose(instance, problem, options.assignments(settings, "--set"))
    for line in (*printing.account_lines(question.account), *printing.warned(question.warnings)):
        click.echo(line, err=True)
    return question


def _attended(question: Question[Any], algorithm: str, time_limit: float, seed: int) -> Result:
    """Solve in a thread, because Ctrl-C never reaches a thread that is inside a kernel."""
    searches: set[Search] = set()
    interrupted, compile_ticks = False, 0
    with ThreadPoolExecutor(1) as pool:
        run = pool.submit(solving.solve, question, algorithm, time_limit, seed, searches.add)
        while not run.done():
            try:
                wait([run], timeout=0.1)
            except KeyboardInterrupt:
                click.echo("Stopping with the best so far.", err=True)
                interrupted = True
            for search in tuple(searches) if interrupted else ():
                search.deadline.cancel()
            compile_ticks += compiling()
            if compile_ticks == 10 * _SECONDS_BEFORE_EXPLAINING and sys.stderr.isatty():
                click.echo("Compiling this solver for your machine. It happens once.", err=True)
                compile_ticks += 1
    return run.result()
