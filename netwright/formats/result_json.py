"""Results as versioned JSON, and rechecking such a file against its instance."""

import json
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from netwright.formats.native import plain
from solvers import catalogue
from solvers.baseline import rechecked
from solvers.errors import CheckError, InfeasibleError, InputError
from solvers.model.instance import Column, Instance, Table
from solvers.model.problem import Question
from solvers.model.result import Result, labelled
from solvers.model.solution import Certificate, Solution
from solvers.runtime.arrays import Ints, floats, ints
from solvers.runtime.tolerance import OPTIMALITY_TOLERANCE, Sense, contradicts, meets

FORMAT = "netwright-result"
VERSION = 1
_FIELDS = (
    *("problem", "algorithm", "sense", "status", "objective", "bound", "verified_bound", "ratio"),
    *("verified_ratio", "guarantee", "seconds", "check_seconds", "message", "seed", "unit"),
    "proof_checked",
)
_ARRAY_TYPES = {"b": np.bool_, "i": np.int64, "f": np.float64}


def document(result: Result, certificate: bool = True) -> dict[str, Any]:
    fields: dict[str, Any] = {"format": FORMAT, "version": VERSION}
    fields |= {name: getattr(result, name) for name in _FIELDS}
    fields |= {
        "instance": result.instance.name,
        "parameters": dict(result.parameters),
        "notes": list(result.notes),
        "warnings": list(result.warnings),
        "account": rows(result.account),
        "breakdown": dict(result.breakdown),
        "baseline": result.baseline,
        "solution": result.solution,
        "witness": result.witness and labelled(result.witness, result.instance),
        "tables": {
            title: {name: plain(column) for name, column in table.items()}
            for title, table in result.tables.items()
        },
    }
    if certificate and result.certificate is not None:
        arrays = {
            name: {"type": array.dtype.kind, "shape": array.shape, "values": plain(array.ravel())}
            for name, array in result.certificate.arrays.items()
        }
        fields["certificate"] = {"kind": result.certificate.kind, "arrays": arrays}
    return fields


def rows(table: Table) -> list[dict[str, Any]]:
    return [dict(zip(table, row)) for row in zip(*map(plain, table.values()))]


def dumps(result: Result, certificate: bool = True) -> str:
    return to_json(document(result, certificate))


def to_json(data: Any) -> str:
    """Strict JSON, in which NaN is null and infinity is "inf"."""

    def native(value: Any) -> Any:
        return value.tolist()

    try:
        return json.dumps(data, allow_nan=False, default=native)
    except ValueError:
        words = {"NaN": None, "Infinity": "inf", "-Infinity": "-inf"}
        return json.dumps(json.loads(json.dumps(data, default=native), parse_constant=words.get))


@dataclass(frozen=True)
class Verification:
    """What the checker found for itself. Both figures agree with the result's.

    Attributes:
        objective: As the checker recomputed it.
        verified_bound: What the certificate proves, or None.
        proof_checked: Whether that bound shows the solution to be optimal.
        unverified: A sentence on what the result claims beyond its certificate, or None.

    Example:
        >>> import netwright
        >>> network = netwright.read("links.csv")
        >>> found = netwright.verify(network, netwright.solve(network, "spanning-tree"))
        >>> found.status, found.unverified
        ('optimal', None)
    """

    problem: str
    status: str
    objective: float | None
    verified_bound: float | None
    # What the file says that no certificate supports.
    unverified: str | None
    parameters: Mapping[str, Any]
    # Whether the certificate shows the solution to be optimal, and in how many cases.
    proof_checked: bool = False
    leaves: int = 1
    # Today's network as the checker costs it, if the file compares with that.
    baseline: Mapping[str, Any] | None = None


def verify(instance: Instance, exported: str | bytes) -> Verification:
    """Recheck an exported result. Raises CheckError if the instance does not bear it out."""
    claimed = _parse(exported)
    problem = catalogue.problem(claimed["problem"])
    question = problem.pose(instance, claimed["parameters"])
    try:
        return _verify(question, claimed)
    except CheckError:
        narrow = problem.pose_on_candidates(instance, claimed["parameters"])
        if narrow is None or (found := _verify_narrowly(narrow, question, claimed)) is None:
            raise
        return found


def _verify_narrowly(
    narrow: Question[Any], whole: Question[Any], claimed: Mapping[str, Any]
) -> Verification | None:
    """Older exports of a point set took its candidate links for all that there are."""
    try:
        found = _verify(narrow, claimed)
    except CheckError:
        return None
    if found.status != "infeasible":
        remark = "The bound was shown only for the generated candidate links, not for all pairs."
        return replace(found, verified_bound=None, unverified=remark)
    if whole.instance.edges.rows > narrow.instance.edges.rows:
        return None
    remark = "Only the generated candidate links were shown to be infeasible, not all pairs."
    return replace(found, status="no-solution", unverified=remark)


def _verify(question: Question[Any], claimed: Mapping[str, Any]) -> Verification:
    problem, sense, status = question.problem, question.problem.sense, claimed["status"]
    if status == "infeasible" and claimed.get("certificate") is None:
        return _verify_infeasible(question)
    try:
        solution = _solution(claimed.get("solution"), question.instance)
        certificate = _certificate(claimed.get("certificate"))
    except (AttributeError, IndexError, KeyError, OverflowError, TypeError, ValueError) as error:
        if isinstance(error, InputError):
            raise CheckError(str(error)) from None
        raise InputError("The result's solution or certificate is malformed.") from None
    if status == "infeasible" and certificate is not None:
        question.require_refuted(certificate)
        return Verification(problem.id, status, None, None, None, question.parameters)
    if solution is None and status != "no-solution":
        raise CheckError(f'The status is "{status}", but there is no solution.')
    verdict = None if solution is None else problem.check(question.model, solution)
    if verdict is not None and verdict.breach and status != "bicriteria":
        raise CheckError(verdict.breach)
    objective = None if verdict is None else float(verdict.objective)
    if not _agree(objective, claimed.get("objective")):
        raise CheckError(f"The objective is {objective}, not {claimed.get('objective')}.")
    bound = None if certificate is None else float(problem.certify(question.model, certificate))
    if objective == 0 and problem.sense == "min" and status != "bicriteria":
        bound = 0.0
    if _overstates(claimed, bound, problem.sense):
        proved = "no bound" if bound is None else f"a bound of {bound}"
        raise CheckError(f"The certificate proves {proved}, not {claimed['verified_bound']}.")
    stated = objective if status == "optimal" else claimed.get("bound")
    for each in (stated, bound) if status != "bicriteria" else ():
        if objective is not None and each is not None and contradicts(sense, objective, each):
            raise CheckError(f"The bound {each} is contradicted by the solution of {objective}.")
    unverified = None
    if stated is not None and not meets(sense, stated, bound):
        unverified = f"The bound of {stated:.16g} is the solver's word; no certificate shows it."
    checked = status != "bicriteria" and meets(sense, objective, bound)
    leaves = 1 if certificate is None else certificate.leaves
    found = Verification(
        problem.id, status, objective, bound, unverified, question.parameters, checked, leaves
    )
    return replace(found, baseline=_verify_baseline(question, claimed, solution, objective))


def _verify_baseline(
    question: Question[Any],
    claimed: Mapping[str, Any],
    planned: Solution | None,
    objective: float | None,
) -> dict[str, Any] | None:
    stated = claimed.get("baseline")
    try:
        if stated is None or stated["objective"] is None:
            return None
        design = _solution(stated["solution"], question.instance)
        today, saving = float(stated["objective"]), float(stated.get("saving", 0))
        parts = {name: float(value) for name, value in stated["breakdown"].items()}
    except (AttributeError, IndexError, KeyError, OverflowError, TypeError, ValueError):
        raise InputError("The result's baseline is malformed.") from None
    found = rechecked(question, design or Solution(), planned, objective)
    if not _agree(found["objective"], today):
        raise CheckError(f"Today's objective is {found['objective']}, not {today}.")
    slack = OPTIMALITY_TOLERANCE * max(abs(today), abs(objective or 0))
    if not abs(found.get("saving", 0) - saving) <= slack:
        raise CheckError(f"The saving is {found.get('saving')}, not {saving}.")
    wrong = [
        n for n in parts | found["breakdown"] if not _agree(parts.get(n), found["breakdown"].get(n))
    ]
    exact = found.keys() - {"objective", "breakdown", "saving", "solution", "proved"}
    wrong += [name for name in sorted(exact) if stated.get(name) != found[name]]
    if wrong:
        raise CheckError(f'The baseline\'s "{wrong[0]}" is not what the checker finds.')
    return found


def _verify_infeasible(question: Question[Any]) -> Verification:
    try:
        question.problem.require_feasible(question.model)
    except InfeasibleError:
        return Verification(
            question.problem.id, "infeasible", None, None, None, question.parameters
        )
    raise CheckError(
        "The checker finds nothing that makes this instance infeasible, and the result has no "
        "certificate. If a search found that, it is the solver's word."
    )


def _parse(exported: str | bytes) -> dict[str, Any]:
    try:
        claimed = json.loads(exported)
    except (ValueError, RecursionError) as error:
        raise InputError(f"The result is not JSON: {error}.") from None
    if not isinstance(claimed, dict) or claimed.get("format") != FORMAT:
        raise InputError("This is not a Netwright result. Write one with --output result.json.")
    number = (int, float, type(None))
    expected: dict[str, Any] = {"version": int, "problem": str, "status": str, "parameters": dict}
    expected |= {"objective": number, "bound": number, "verified_bound": number}
    for name, kind in expected.items():
        value = claimed.get(name)
        if not isinstance(value, kind) or (kind is number and not abs(value or 0) < 1e300):
            raise InputError(f'The result\'s "{name}" is missing or of the wrong kind.')
    if claimed["version"] > VERSION:
        raise InputError(f"The result has format version {claimed['version']}. Upgrade Netwright.")
    return claimed


def _agree(a: float | None, b: float | None) -> bool:
    if a is None or b is None:
        return a is b
    return meets("min", a, b) and meets("max", a, b)


def _overstates(claimed: Mapping[str, Any], proved: float | None, sense: Sense) -> bool:
    """Whether the file's verified bound is stronger than what its certificate proves."""
    stated = claimed.get("verified_bound")
    if stated is None or proved is None:
        return stated is not None
    # Files without "proof_checked" give the objective for any bound within the relative tolerance.
    near = abs(stated - proved) <= 2 * OPTIMALITY_TOLERANCE * abs(stated)
    return not (meets(sense, stated, proved) or (near and "proof_checked" not in claimed))


def _solution(shapes: Mapping[str, Any] | None, instance: Instance) -> Solution | None:
    if shapes is None:
        return None

    def nodes(labels: Any) -> Ints:
        return ints([instance.node(label, "The solution") for label in labels])

    def node_pairs(rows: Any) -> Ints:
        return nodes(label for row in rows for label in (row[0], row[1])).reshape(-1, 2)

    fields: dict[str, Any] = {}
    fields |= {n: nodes(shapes[n]) for n in ("nodes", "facilities", "walk") if n in shapes}
    fields |= {
        n: tuple(map(nodes, shapes[n])) for n in ("paths", "groups", "routes") if n in shapes
    }
    if "assignment" in shapes:
        fields["assignment"] = node_pairs(shapes["assignment"])
    if "shipments" in shapes:
        fields["shipments"] = node_pairs(shapes["shipments"])
        fields["amounts"] = floats([amount for _, _, amount in shapes["shipments"]])
    if "edges" in shapes:
        fields |= _links(shapes["edges"], node_pairs(shapes["edges"]), instance)
    extras = {name: _array(values) for name, values in shapes.get("extras", {}).items()}
    return Solution(**fields, extras=extras)


def _links(links: list[Any], ends: Ints, instance: Instance) -> dict[str, Any]:
    names = links[0][2] if links else ["index"]
    values = {name: _array([link[2][name] for link in links]) for name in names}
    rows = values.pop("index", None)
    if rows is not None and rows.size:
        if rows.dtype.kind != "i" or rows.min() < 0 or rows.max() >= instance.edges.rows:
            raise CheckError("The solution has a link that the instance lacks.")
        actual = np.column_stack([instance.edges["source"][rows], instance.edges["target"][rows]])
        wrong = np.flatnonzero((np.sort(actual) != np.sort(ends)).any(axis=1))
        if wrong.size:
            u, v, stated = links[wrong[0]]
            raise CheckError(f"Link {stated['index']} of the instance does not join {u} and {v}.")
    return {"edges": rows, "ends": ends, "edge_values": values}


def _array(values: Any) -> Column:
    array = np.array(values)
    if array.size == 0:
        return array.astype(np.int64)
    if array.dtype.kind in "OU":
        cells = np.array(values, dtype=object)
        words = {cell for cell in cells.ravel() if isinstance(cell, str)}
        return cells.astype(np.float64) if words <= {"inf", "-inf"} else cells
    return array


def _certificate(fields: Mapping[str, Any] | None) -> Certificate | None:
    if fields is None:
        return None
    arrays: dict[str, Column] = {
        name: np.array(array["values"], _ARRAY_TYPES[array["type"]]).reshape(array["shape"])
        for name, array in fields["arrays"].items()
    }
    return Certificate(str(fields["kind"]), arrays)
