"""Constraints and a start point, from the problem through the meter, in this process."""

import math
import pickle

import numpy as np
import pytest
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, NonlinearConstraint
from support import Books, meter, play

from fombench import Problem
from fombench.bounds.conditions import CONDITIONS
from fombench.bounds.problem import build_routes, read_point
from fombench.bounds.problem.constraints import Reading
from fombench.optimizers.meter import Meter, RunOver
from fombench.optimizers.penalty import Penalty


def bowl(x):
    return float(x @ x)


def lacking(x):
    return 3 - x[0] - x[1]


def make_problem(constraints=lacking, function=bowl, **more):
    return Problem(function, [0, 0], [4, 4], constraints=constraints, **more)


def open_meter(problem, budget=100):
    books = Books()
    return Meter(build_routes(problem), budget, books), books


def search_randomly(objective):
    rng = np.random.default_rng(1)
    objective(objective.x0)
    while True:
        objective(rng.uniform(objective.lower, objective.upper))


@pytest.mark.parametrize(
    ("given", "inequalities", "equalities"),
    [
        (lacking, [1.5], []),
        (lambda x: [lacking(x), x[0] - 2], [1.5, -1], []),
        (lambda x: np.array([[1], [-2]]), [1, -2], []),
        (NonlinearConstraint(np.sum, 3, np.inf), [1.5], []),
        (NonlinearConstraint(np.sum, 2, 4), [0.5, -2.5], []),
        (NonlinearConstraint(lambda x: x, [2, -np.inf], [2, 0]), [0.5], [-1]),
        (LinearConstraint([[1, 1], [1, -1]], ub=[1, 2]), [0.5, -1.5], []),
        (LinearConstraint(sparse.csr_array([[1.0, 2.0]]), 3, 3), [], [-1]),
        ({"type": "ineq", "fun": lambda x, least: x[0] - least, "args": (3,)}, [2], []),
        ([{"type": "eq", "fun": lacking}, lacking], [1.5], [1.5]),
    ],
)
def test_each_form_has_its_meaning(given, inequalities, equalities):
    scale, books = open_meter(make_problem(given))
    value, g, h = scale.evaluate([1, 0.5])
    assert (value, g.tolist(), h.tolist()) == (1.25, inequalities, equalities)
    assert books.counts[0] == 1 and not books.trace


def test_one_simulation_gives_the_value_and_the_constraints():
    calls = []
    problem = make_problem(True, lambda x: calls.append(1) or (bowl(x), [lacking(x)]))
    scale, books = open_meter(problem)
    values, g, h = scale.evaluate([[1, 1], [2, 2]])
    assert (values.tolist(), g.tolist(), h.shape) == ([2, 8], [[1], [-1]], (2, 0))
    assert len(calls) == 2 and books.trace == [(2, 8)]
    assert problem([1, 1]) == 2


def test_without_constraints_both_arrays_are_empty():
    scale, _ = open_meter(make_problem(None))
    value, g, h = scale.evaluate([1, 2])
    assert (value, g.shape, h.shape) == (5, (0,), (0,))


def test_an_equality_holds_within_the_tolerance():
    scale, books = open_meter(make_problem({"type": "eq", "fun": lacking}, tolerance=0.25))
    scale.measure([[2, 1.5], [2, 1.25], [1.5, 1.25], [1, 1.5]])
    assert [evaluation for evaluation, _ in books.trace] == [2, 3]


def test_each_equality_has_a_tolerance_of_its_own_size():
    equalities = NonlinearConstraint(lambda x: [1e-6 * (x[0] - 1), 1e6 * (x[1] - 1)], 0, 0)
    problem = make_problem(equalities)
    assert read_point(problem, [1 + 1e-10, 1 - 1e-10]).violation == 0
    assert "constraint 1 of 2" in read_point(problem, [1 + 1e-8, 1]).describe_broken()
    assert "constraint 2 of 2" in read_point(problem, [1, 1 + 1e-8]).describe_broken()


@pytest.mark.parametrize("miss", [1e-15, 0.123456789])
def test_an_equality_that_is_written_as_two_inequalities_is_named(miss):
    problem = make_problem(lambda x: [lacking(x), -lacking(x)])
    words = read_point(problem, [1, 2 + miss]).describe_broken()
    assert "together make an equality" in words
    assert ("mere rounding" in words) == (miss < 1e-9)
    assert "equality" not in read_point(make_problem(), [1, 2 - miss]).describe_broken()


def test_the_function_is_not_called_where_a_kept_constraint_is_broken():
    seen = []
    kept = NonlinearConstraint(lambda x: x, -np.inf, [2, 2], keep_feasible=[True, False])
    problem = make_problem(kept, lambda x: seen.append(x.tolist()) or bowl(x))
    values, g, _ = open_meter(problem)[0].evaluate([[3, 1], [1, 3]])
    assert values.tolist() == [math.inf, 10] and g.tolist() == [[1, -1], [-1, 1]]
    assert problem([3, 1]) == math.inf and seen == [[1, 3]]


def test_a_failure_of_the_function_does_not_hide_the_constraints():
    problem = make_problem(function=lambda x: math.log(-lacking(x)), failures="undefined")
    value, g, _ = open_meter(problem)[0].evaluate([1, 1])
    assert (value, g.tolist()) == (math.inf, [1])


@pytest.mark.parametrize(
    ("more", "words"),
    [
        ({"constraints": "x > 0"}, "constraints must be a function"),
        ({"constraints": Bounds(0, 1)}, "constraints must be a function"),
        ({"constraints": {"fun": lacking}}, 'needs a "type"'),
        ({"constraints": LinearConstraint([1, 2, 3], 0, 1)}, "each of the 2 coordinates"),
        ({"constraints": NonlinearConstraint(bowl, 2, 1)}, "no number lies between"),
        ({"tolerance": -1}, "tolerance must be"),
        ({"names": "ab"}, "names must be a list"),
        ({"names": ["a"]}, "names has 1 entries"),
        ({"names": ["a", "a"]}, "'a' twice"),
        ({"names": ["a", " "]}, "not empty"),
        ({"names": ["a", "\x1b[2Jb"]}, "control character"),
        ({"start": [5, 1]}, r"outside the box: x\[0\]"),
        ({"start": [1]}, "start has 1 coordinates"),
        ({"start": [1, 1.5], "integer": True}, r"x\[1\] is an integer"),
    ],
)
def test_bad_settings_are_refused(more, words):
    with pytest.raises(ValueError, match=words):
        make_problem(**more)


@pytest.mark.parametrize("failures", ["error", "undefined"])
@pytest.mark.parametrize(
    ("given", "words"),
    [
        (lambda x: x[0] > 1, "True or False"),
        (lambda x: [0.5, x[0] > 1], "True or False"),
        (lambda x: None, "gave None"),
        (lambda x: np.ones((2, 2)), "shape (2, 2)"),
        (lambda x: [-1.0] * (1 + int(x[0] > 2)), "number of constraints changed"),
        (NonlinearConstraint(lambda x: x, [0, 0, 0], 9), "3 limits"),
        (True, "must return (value, g)"),
    ],
)
def test_a_mistake_in_the_form_ends_the_run(given, words, failures):
    assert words in meter(search_randomly, make_problem(given, failures=failures), 20).fault


def test_nan_in_a_constraint_is_a_failure():
    given = [lacking, lambda x: math.nan if x[0] > 2 else -1.0]
    assert "constraint 2 of 2 is NaN" in meter(search_randomly, make_problem(given), 20).fault
    scale, books = open_meter(make_problem(given, failures="undefined"))
    values, g, _ = scale.evaluate([[3, 3], [2, 2]])
    assert values.tolist() == [math.inf, 8] and g.tolist() == [[math.inf] * 2, [-1, -1]]
    assert scale.routes.failures.count == 1 and books.trace == [(2, 8)]


@pytest.mark.parametrize("seed", range(20))
def test_the_one_number_keeps_the_order_at_any_size(seed):
    rng = np.random.default_rng(seed)
    values = (rng.choice([-1, 1], 40) * 10 ** rng.uniform(-300, 300, 40)).tolist()
    amounts = (rng.choice([-1, 1], 40) * 10 ** rng.uniform(-10, 10, 40)).tolist()
    combine = Penalty().combine
    numbers = [combine(value, [amount]) for value, amount in zip(values, amounts, strict=True)]
    ranks = [(a > 0, a if a > 0 else v) for v, a in zip(values, amounts, strict=True)]
    assert np.argsort(numbers).tolist() == sorted(range(40), key=ranks.__getitem__)


@pytest.mark.parametrize("name", ["nelder-mead", "dual-annealing"])
def test_no_unit_matters(name):
    def play_in(value_unit, first_unit, second_unit):
        problem = make_problem(
            lambda x: [first_unit * (6 - x[0] - x[1]), second_unit * (x[0] - 2.5)],
            lambda x: value_unit * bowl(x),
        )
        return play(name, problem, 150).points

    assert play_in(1, 1, 1) == play_in(2.0**-40, 2.0**30, 2.0**-50)


def test_the_least_violation_is_kept():
    scale, books = open_meter(make_problem([lambda x: x[0] - 9, lambda x: 10 - x[1]]))
    scale.measure([[1, 1], [2, 3], [3, 2]])
    least = scale.least_infeasible
    assert (least.x, least.violation) == ([2, 3], 7)
    assert least.reading.describe_broken() == "constraint 2 of 2 by 7"
    assert scale.found_value and not books.trace


def test_a_true_value_may_judge_the_constraints_too():
    def simulate(x):
        return bowl(x) + 0.5, lacking(x) - 1

    for true, best in ((bowl, 2.5), (lambda x: (bowl(x), lacking(x)), 5)):
        scale, books = open_meter(make_problem(True, simulate, true_value=true))
        scale.measure([[1, 2], [0.5, 1.5], [0, 0]])
        assert books.trace[-1][1] == best


def test_constraints_follow_a_condition():
    problem = make_problem(minimiser=[1.5, 1.5]).under("rotated+noisy+holes", 2)
    books = meter(search_randomly, problem, 200)
    x = problem.factors(books.best_x)
    assert lacking(x) <= 0 and books.trace[-1][1] == pytest.approx(bowl(x), abs=1e-12)


def test_a_reading_survives_storage():
    reading = build_routes(make_problem(lambda x: [-math.inf, 1])).one([1, 2])
    for copy in (Reading.from_json(reading.to_json()), pickle.loads(pickle.dumps(reading))):
        assert (copy, copy.value, copy.inequalities) == (math.inf, 5, [-math.inf, 1])


@pytest.mark.parametrize("name", ["nelder-mead", "trust-region", "random", "direct"])
def test_the_start_is_evaluated_first_and_once(name):
    seen = []
    start = [0.1, 3.0, 0.7]
    problem = Problem(
        lambda x: seen.append(x.tolist()) or bowl(x),
        [1e-3, 1, -1],
        [10, 9, 2],
        log=[True, False, False],
        integer=[False, True, False],
        start=start,
    )
    play(name, problem, 12)
    assert seen[0] == start and len(seen) == 12
    assert not np.isclose(seen[1:], start, rtol=1e-13, atol=0).all(axis=1).any()


def test_restarts_draw_the_same_points_with_a_start():
    def list_points(**more):
        return meter(lambda f: f(f.x0), make_problem(None, **more), 4).points

    assert list_points(start=[1, 2]) == [[1, 2], *list_points()[1:]]


def test_an_infeasible_start_has_no_value():
    scale, _ = open_meter(make_problem(start=[0, 0]), budget=1)
    scale.measure_start(scale.routes.start)
    assert scale.start_value == math.inf
    with pytest.raises(RunOver):
        scale.measure([2, 2])


@pytest.mark.parametrize("condition", [*list(CONDITIONS)[1:], "rotated+curved+folded"])
def test_the_start_follows_a_condition(condition):
    start = [1.001, 2.002, 0.999]
    plain = Problem(bowl, [0] * 3, [4] * 3, minimiser=[1, 2, 1], start=start)
    problem = plain.under(condition, 1)
    assert problem.factors(build_routes(problem).start) == pytest.approx(start, abs=1e-9)
