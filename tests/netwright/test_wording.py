from types import SimpleNamespace

import pytest

from netwright.wording import ratio_text, verdict


def outcome(objective, bound=None, verified=None, status="feasible"):
    return SimpleNamespace(status=status, objective=objective, bound=bound, verified_bound=verified)


@pytest.mark.parametrize(
    ("sense", "own", "sentence"),
    [
        ("min", outcome(101.71, 100, 100), "At most 1.8% above the best possible (verified)."),
        ("max", outcome(90, 100, 100), "At most 10% below the best possible (verified)."),
        ("min", outcome(0, 0, 0), "The best possible (verified)."),
        (
            "min",
            outcome(5, 5),
            "The best possible, by the solver's own bound, which was not checked.",
        ),
        ("min", outcome(1e12 + 1, 1e12, 1e12), "At most 0.01% above the best possible (verified)."),
        ("min", outcome(1e6 + 1, 1e6, 1e6), "At most 0.01% above the best possible (verified)."),
        ("min", outcome(5), "There is no bound to say how close this is to the best possible."),
    ],
)
def test_a_verdict_never_promises_too_much(sense, own, sentence):
    assert verdict(sense, own) == sentence


def test_a_verdict_uses_the_bounds_of_other_runs_and_says_which_is_verified():
    sentence = verdict("min", outcome(110), [outcome(120, 110, 100)])
    assert sentence == (
        "The best possible, by the solver's own bound, which was not checked; "
        "at most 10% above it (verified)."
    )


def test_only_a_proof_reads_as_a_ratio_of_one():
    assert (ratio_text(1.0), ratio_text(1.000001)) == ("1.0000", "1.0001")
