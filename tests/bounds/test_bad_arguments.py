"""The functions on problems, games and proofs name the cause of a bad argument."""

import math

import pytest

from fombench.bounds import Problem, get_problem
from fombench.bounds.game import best_reply, simulate
from fombench.bounds.proof import certify


def suggest_x(trial):
    return trial.suggest_float("x", 0, 1)


CALLS = {
    "needs a function, not 3": lambda: Problem(3, [0], [1]),
    "true_value must be a function": lambda: Problem(sum, [0], [1], true_value=0.5),
    "optimum must be finite": lambda: Problem(sum, [0], [1], optimum=-math.inf),
    "False, …": lambda: Problem(sum, [0] * 9, [1] * 9, integer=[0, 2]),
    "targets": lambda: Problem(sum, [0], [1], targets=["small"]),
    "takes one point": lambda: Problem(sum, [0], [1]).parameters([[0], [1]]),
    "has one size": lambda: get_problem("cec2011-sound", 3),
    "no parameter that has more than one value": lambda: Problem.from_optuna(lambda t: 1.0).lower,
    "lacks the parameter 'x'": lambda: Problem.from_optuna(suggest_x, minimiser={"y": 0}).lower,
    "digits must be from 1 to 13": lambda: certify(1, 14),
    "k must be a whole number": lambda: simulate(0, [2]),
    "factors are more than the limit": lambda: simulate(1, [2] * 100_000),
    "played on paper or staged": lambda: simulate(1, [2], problem="paper-log"),
    "use simpler fractions": lambda: simulate(1, ["1000/999"] * 20),
    "variables; the limit is 50,000": lambda: best_reply(30_000, [2]),
    "one amount": lambda: simulate(2, [2], lambda deadline: "all of it"),
}


@pytest.mark.parametrize("cause", CALLS)
def test_the_cause_is_named(cause):
    with pytest.raises(ValueError, match=cause):
        CALLS[cause]()
