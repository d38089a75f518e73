"""Draining the queue in this process."""

from db import packing
from db.records import Answer, figures_of
from netwright import solve


def answer_all(store):
    """The results by run id."""
    results = {}
    while claim := store.queue.claim("here 1 1"):
        instance = store.instances.load(claim.instance_id)
        limits = {"time_limit": claim.time_limit, "seed": claim.seed}
        result = solve(
            instance, claim.problem, claim.algorithm, parameters=claim.parameters, **limits
        )
        answer = Answer(figures_of(result), packing.pack_result(result, instance))
        store.queue.finish(claim, "done", answer)
        results[claim.run_id] = result
    return results
