"""The command that shows how files are read, without solving anything."""

from pathlib import Path
from typing import Any

import click

from netwright import accounts, api
from netwright.cli import options, printing
from netwright.formats import result_json
from netwright.formats.provenance import Provenance
from netwright.review import Review, review
from netwright.review.warning import OpenWarning
from netwright.wording import size_text
from solvers import catalogue
from solvers.errors import InputError
from solvers.model.instance import Instance


@click.command()
@click.argument("file", type=options.FILE)
@options.question
@options.reading
@click.option("--json", "as_json", is_flag=True, help="Print one JSON object.")
def read(
    file: Path, problem: str | None, settings: tuple[str, ...], as_json: bool, **reading: Any
) -> None:
    """Show what becomes of each sheet, column and row, and what may change the answer."""
    instance, given = options.read(file, **reading), options.assignments(settings, "--set")
    problem = problem or instance.problem
    found = _reviewed(instance, problem, given)
    warnings = [warning.text for warning in found.warnings]
    if as_json:
        document = {"instance": instance.name, "problem": problem, "unit": found.unit}
        lists = {"warnings": warnings, "notes": instance.notes, "units": dict(instance.units)}
        click.echo(
            result_json.to_json(document | lists | {"account": result_json.rows(found.account)})
        )
        return
    lines = [
        f"{instance.name}: {size_text(instance.size, instance.edges.rows, instance.demands.rows)}"
    ]
    if problem is None:
        lines += ["The file suggests no question. --problem shows what one would use."]
    else:
        lines += [f"Question: {catalogue.problem(problem).question} ({problem})"]
        lines += [f"Unit of the answer: {found.unit}"] if found.unit else []
    lines += ["", *printing.account_tables(found.account)]
    lines += [f"Note: {note}" for note in instance.notes]
    click.echo("\n".join(lines + (printing.warned(warnings) or ["No warnings."])))


def _reviewed(instance: Instance, problem: str | None, given: dict[str, str]) -> Review:
    if problem is None:
        if given:
            raise InputError("--set needs a question. Choose one with --problem.")
        provenance = Provenance.of(instance)
        warnings = tuple(
            OpenWarning.offering(doubt.text, doubt.options) for doubt in provenance.doubts
        )
        return Review(accounts.of_files(provenance), warnings, None)
    asked = catalogue.problem(problem)
    asked.require_data(instance, instance.notes)
    asked.settings(instance, given)  # A mistyped setting is an error all the same.
    try:
        question = api.pose(instance, problem, given)
    except InputError as error:  # The account does not wait for a setting such as k.
        click.echo(f"Before it can be solved: {error}", err=True)
        return review(asked, instance, given)
    return review(asked, instance, given, question)
