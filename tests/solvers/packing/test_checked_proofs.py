"""Optima that only a search tree certifies, and forgeries of those trees."""

from dataclasses import replace

import numpy as np
import pytest

import netwright
from benchmarks.packing import grid, with_pairs
from netwright.samples import sample
from solvers import catalogue
from solvers.errors import CheckError
from solvers.model.instance import Table
from solvers.model.solution import TREE
from solvers.packing.algorithms.trees.exact.proofs import prove_no_more_fit
from solvers.packing.algorithms.trees.reporting import PackingContext
from solvers.runtime.deadline import Deadline
from solvers.runtime.search import Search
from tests.solvers.packing.cases import most_forests, most_pairs
from tests.solvers.test_properties import tampered
from tests.support.contract import network, run

pytestmark = pytest.mark.xdist_group("packing")

PATHS, TREES = "edge-disjoint-paths", "steiner-packing"
SQUARE = network([(0, 1, 1), (1, 2, 1), (2, 3, 1), (3, 0, 1)])


def assert_no_forgery_beats(question, certificate, optimum):
    rejected = 0
    for forged in tampered(certificate, np.random.default_rng(0)):
        try:
            assert question.problem.certify(question.model, forged) >= optimum
        except CheckError:
            rejected += 1
    assert rejected > 10


def test_crossing_pairs_fit_only_in_halves():
    pairs = {"pairs": [[0, 2], [1, 3]], "congestion": 1}
    result = run(SQUARE, PATHS, **pairs)
    assert result.verified_bound == result.objective == most_pairs(SQUARE, pairs) == 1
    assert result.certificate.kind == TREE and result.certificate.root.kind == "path-lengths"
    assert_no_forgery_beats(catalogue.problem(PATHS).pose(SQUARE, pairs), result.certificate, 1)


def test_a_parity_cut_must_be_odd():
    question = catalogue.problem(PATHS).pose(with_pairs(grid(6), 20, 0), {})
    result = run(question.instance, PATHS)
    arrays = result.certificate.arrays
    assert result.proof_checked and arrays["counted_member"].size
    uncounted = {"counted_size": 0 * arrays["counted_size"], "counted_member": np.zeros(0, int)}
    with pytest.raises(CheckError, match="not odd"):
        question.problem.certify(
            question.model, replace(result.certificate, arrays=arrays | uncounted)
        )


def test_fractions_of_trees_bound_the_sample_below_its_partitions():
    result = netwright.solve(sample(TREES), time_limit=60)
    assert (result.objective, result.verified_bound, result.certificate.kind) == (3, 3, TREE)


def test_two_forests_that_fit_only_in_halves_need_the_colours():
    groups = {"pairs": [[0, 2], [1, 3]], "disjoint": "links"}
    ring = network([(v, (v + 1) % 4, 1) for v in range(4)] + [(0, 1, 1)])
    question = catalogue.problem(TREES).pose(ring, groups)
    context = PackingContext(question.model, Search("max", 0, Deadline(60)))
    assert most_forests(ring, groups) == len(context.best) == 1 < context.search.certified
    context.search.prove(1)
    prove_no_more_fit(context)
    certificate = context.search.certificate
    assert certificate.arrays["colours"] == 2
    assert question.problem.certify(question.model, certificate) == 1
    assert_no_forgery_beats(question, certificate, 1)
    roomier = replace(ring, edges=Table(source=[0, 1, 2, 3, 0, 2], target=[1, 2, 3, 0, 1, 3]))
    assert run(roomier, TREES, **groups).verified_bound == 2
