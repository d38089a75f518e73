"""The command that lists what can be asked."""

import click

from netwright import reference
from netwright.formats.result_json import to_json
from solvers import catalogue


@click.command()
@click.argument("problem", required=False)
@click.option("--json", "as_json", is_flag=True, help="Print a JSON list.")
@click.option("--markdown", is_flag=True, hidden=True)
def problems(problem: str | None, as_json: bool, markdown: bool) -> None:
    """List the problems, or one problem's parameters and algorithms."""
    chosen = [catalogue.problem(problem)] if problem else list(catalogue.problems().values())
    if markdown:
        click.echo(reference.markdown(), nl=False)
    elif as_json:
        click.echo(to_json([reference.described(each) for each in chosen]))
    elif problem:
        click.echo(reference.help_text(chosen[0]))
    else:
        width = max(len(each.id) for each in chosen)
        for family in catalogue.families():
            click.echo(family.title)
            for each in family.problems:
                click.echo(f"  {each.id:{width}}  {each.question}")
        click.echo("\n`netwright problems ID` gives a problem's parameters and algorithms.")
