"""The catalogue as data, as help text and as the reference page of the docs."""

import textwrap
from typing import Any

from netwright.paths import sample_path
from solvers import catalogue
from solvers.model.declared.marks import MARKS, PARTS
from solvers.model.problem import Algorithm, Problem


def described(problem: Problem[Any]) -> dict[str, Any]:
    return {
        "id": problem.id,
        "title": problem.title,
        "question": problem.question,
        "sense": problem.sense,
        "sample": str(sample_path(problem.id)),
        "parameters": [
            {"name": p.name, "kind": p.kind, "default": p.default, "help": p.help}
            for p in problem.parameters
        ],
        "algorithms": [
            {"id": a.id, "kind": a.kind, "title": a.title, "citation": a.citation or None}
            for a in problem.algorithms
        ],
    }


def marks_of(problem: Problem[Any]) -> str:
    """A sentence on the what-if marks that the problem honours."""
    declared = {f"{m} {p}": getattr(problem.marks, f"{m}_{p}") for p in PARTS for m in MARKS}
    taken = [
        name + " (with some settings)" * callable(how) for name, how in declared.items() if how
    ]
    return f"What-if marks: {', '.join(taken) or 'none'}."


def promise(algorithm: Algorithm[Any]) -> str:
    guarantee = algorithm.guarantee
    return f"{guarantee.statement} Preconditions: {guarantee.preconditions}" if guarantee else ""


def help_text(problem: Problem[Any]) -> str:
    def wrapped(text: str, indent: int) -> str:
        return textwrap.fill(text, 96, initial_indent=" " * indent, subsequent_indent=" " * indent)

    lines = [f"{problem.id}: {problem.question}", wrapped(problem.description, 0)]
    lines += [wrapped(f"It needs {need.what}.", 0) for need in problem.needs]
    lines += [wrapped(marks_of(problem), 0), f"Sample: {sample_path(problem.id)}"]
    lines += ["", "Parameters (--set NAME=VALUE)"] if problem.parameters else []
    for p in problem.parameters:
        lines += [f"  {p.name} ({p.typed_as}; default: {p.default_text})", wrapped(p.help, 6)]
    lines += ["", "Algorithms"]
    for a in problem.algorithms:
        lines += [f"  {a.id} ({a.kind})", wrapped(f"{a.summary} {promise(a)}", 6)]
        lines += [wrapped(f"{a.citation}.", 6)] if a.citation else []
    return "\n".join(lines)


def markdown() -> str:
    """docs/problems.md."""

    def row(*cells: str) -> str:
        return "| " + " | ".join(cell.replace("|", "\\|") or "–" for cell in cells) + " |"

    lines = [
        "# Problems and algorithms",
        "",
        "`make reference` writes this page from the declarations in `solvers/*/problems.py`.",
    ]
    for family in catalogue.families():
        lines += ["", f"## {family.title}"]
        for problem in family.problems:
            needs = "".join(f" It needs {need.what}." for need in problem.needs)
            lines += ["", f"### `{problem.id}`", ""]
            lines += [f"*{problem.question}* {problem.description}{needs} {marks_of(problem)}", ""]
            if problem.parameters:
                lines += [row("Parameter", "Value", "Default", "Meaning"), row(*["---"] * 4)]
                lines += [
                    row(f"`{p.name}`", p.typed_as, p.default_text, p.help)
                    for p in problem.parameters
                ]
                lines += [""]
            lines += [row("Algorithm", "Kind", "Method", "Guarantee", "Source"), row(*["---"] * 5)]
            lines += [
                row(f"`{a.id}`", a.kind, a.summary, promise(a), a.citation)
                for a in problem.algorithms
            ]
    return "\n".join(lines) + "\n"
