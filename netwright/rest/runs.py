"""Starting, watching and cancelling runs, and fetching their results."""

from typing import Annotated, Any

from fastapi import APIRouter, HTTPException, Query, Response

from db import records
from netwright.api import chosen_problem
from netwright.formats import EXPORTS, export
from netwright.rest.context import Dashboard, Owner, Server, found
from netwright.rest.schemas import Comparison, Order, Question, Run
from netwright.rest.services import Services
from netwright.runs.submitting import as_given, require_room
from solvers import catalogue

router = APIRouter(tags=["runs"])


@router.post("/runs", status_code=202)
def start_run(server: Server, dashboard: Dashboard, owner: Owner, asked: Question) -> Run:
    """Queue a run, as the first of a new comparison."""
    store = server.store
    stored = found(store.instances.get(asked.instance_id), "instance")
    instance = store.instances.load(stored.id)
    problem = chosen_problem(instance, asked.problem)
    settings = problem.complete_settings(instance, asked.parameters)
    orders, given = [_admitted(server, problem.id, asked)], as_given(settings, asked.parameters)
    plan = records.Plan(stored.id, problem.id, settings, orders, given=given)
    runs = store.comparisons.runs(store.comparisons.add(plan, owner))
    return _shown(next(iter(runs), None), dashboard)


@router.get("/runs/{run_id}")
def get_run(server: Server, dashboard: Dashboard, run_id: str) -> Run:
    return _shown(server.store.comparisons.run(run_id), dashboard)


@router.post("/runs/{run_id}/cancel", status_code=202)
def cancel_run(server: Server, dashboard: Dashboard, run_id: str) -> Run:
    """One that is under way ends shortly, with its best design so far. An ended one stays."""
    run = found(server.store.comparisons.run(run_id), "run")
    server.store.queue.cancel(run.comparison_id, run.id)
    return get_run(server, dashboard, run_id)


@router.get(
    "/runs/{run_id}/result",
    response_class=Response,
    responses={200: {"content": {each.mime: {} for each in EXPORTS.values()}}},
)
def get_result(
    server: Server,
    run_id: str,
    format: Annotated[str, Query(json_schema_extra={"enum": list(EXPORTS)})] = "json",
) -> Response:
    """The checked result. It is 409 while the run is under way, or if it ended without one."""
    store = server.store
    run = found(store.comparisons.run(run_id), "run")
    if run.status is None:
        cause = f"Its state is {run.state}. {run.error or ''}".strip()
        raise HTTPException(409, f"This run has no result. {cause}")
    comparison = found(store.comparisons.get(run.comparison_id), "run")
    result = store.comparisons.result(run.id, store.instances.load(comparison.instance_id))
    content = export(result, format)
    disposition = f'attachment; filename="{result.problem}-{run.id[:8]}.{format}"'
    return Response(content, 200, {"content-disposition": disposition}, EXPORTS[format].mime)


@router.get("/comparisons/{comparison_id}")
def get_comparison(server: Server, dashboard: Dashboard, comparison_id: str) -> Comparison:
    comparison = found(server.store.comparisons.get(comparison_id), "comparison")
    runs = [_shown(run, dashboard) for run in server.store.comparisons.runs(comparison.id)]
    return Comparison(**vars(comparison), runs=runs)


@router.post("/comparisons/{comparison_id}/runs", status_code=202)
def add_run(
    server: Server, dashboard: Dashboard, owner: Owner, comparison_id: str, order: Order
) -> Run:
    """Queue another run on the same question."""
    comparisons = server.store.comparisons
    comparison = found(comparisons.get(comparison_id), "comparison")
    if comparison.experiment_id is not None:
        raise HTTPException(409, "This comparison is part of an experiment, whose runs are fixed.")
    (run_id,) = comparisons.extend(
        comparison.id, [_admitted(server, comparison.problem, order)], owner
    )
    return get_run(server, dashboard, run_id)


def _admitted(server: Services, problem_id: str, asked: Order) -> records.Order:
    algorithm = catalogue.problem(problem_id).algorithm(asked.algorithm)
    order = records.Order(algorithm.id, asked.seed, asked.time_limit)
    require_room(server.store, server.settings, [order])
    return order


def _shown(run: records.Run | None, dashboard: str) -> Run:
    run = found(run, "run")
    figures: dict[str, Any] = vars(run) | {"warnings": run.warnings or []}
    return Run(
        **figures,
        ended=not run.active and run.state != "paused",
        url=f"{dashboard}/compare?id={run.comparison_id}",
    )
