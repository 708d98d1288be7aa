"""The rule for units, and penalties: no built-in optimizer may be harmed by either."""

import math

import numpy as np
import pytest
from support import play

from fombench.bounds import Problem
from fombench.optimizers import registry

BOX = [0, 0, -1], [8, 4, 3]
PUBLISHED = ["minion:LSHADE", "minion:LSRTDE", "minion:ARRDE", "minion:PSO", "nlopt:LN_SBPLX"]
BUDGETS = {"tpe": 25, "rustuna-tpe": 40, "py-bobyqa": 60, "lq-cma": 60, "nevergrad:NGOpt": 40}

pytestmark = [pytest.mark.slow, pytest.mark.filterwarnings("ignore")]


def bowl(x):
    return float(np.sum([1, 3, 10] * (x - [1, 2, 0.3]) ** 2))


def awkward(x):
    """With a penalty, an undefined part, and values of both signs."""
    return 1e20 if x[0] > 6 else math.inf if x[1] > 3.5 else bowl(x) + math.sin(5 * x[0]) - 3


def in_unit(function, unit):
    return Problem(lambda x: unit * function(x), *BOX)


@pytest.mark.parametrize("name", [*registry.BUILT_IN, *PUBLISHED, "nevergrad:NGOpt"])
def test_a_power_of_two_changes_no_point(name):
    first, *others = (
        play(name, in_unit(awkward, unit), BUDGETS.get(name, 150), seed=2).points
        for unit in (1, 2.0**-60, 2.0**80)
    )
    assert others == [first, first]


@pytest.mark.parametrize("name", ["cma", "pycma", "bipop-cma"])
def test_cma_stops_at_the_same_point_in_any_unit(name):
    first, tiny = (
        play(name, Problem(lambda x, u=unit: u * (1 + x @ x), [-1, -1], [2, 2]), 800)
        for unit in (1, 2.0**-60)
    )
    assert first.points == tiny.points
    assert np.abs(first.points[400:]).max() > 0.1, "it has started again"


@pytest.mark.parametrize(
    ("name", "budget", "gap"),
    [
        ("cma", 900, 1e-12),
        ("pycma", 900, 1e-12),
        ("lq-cma", 100, 1e-12),
        ("basinhopping", 300, 1e-12),
        ("dual-annealing", 300, 1e-12),
        ("slsqp", 300, 1e-12),
        ("trust-region", 300, 1e-12),
        ("py-bobyqa", 80, 1e-12),
        ("nevergrad:CMA", 600, 1e-4),
    ],
)
def test_a_penalty_at_the_start_does_no_harm(name, budget, gap):
    problem = Problem(lambda x: 1e20 if x[0] > 4 else bowl(x), *BOX)
    books = play(name, problem, budget, seed=0)
    assert books.trace[0][1] == 1e20 or name.endswith(("cma", "CMA"))  # those sample around x0
    assert books.trace[-1][1] < gap


def test_annealing_takes_its_temperature_from_the_values_behind_a_penalty(monkeypatch):
    from scipy import optimize

    firsts, anneal = [], optimize.dual_annealing

    def noting(function, *box, x0, **more):
        firsts.append(function(x0))
        return anneal(function, *box, x0=x0, **more)

    monkeypatch.setattr(optimize, "dual_annealing", noting)
    play("dual-annealing", Problem(lambda x: 1e20 if x[0] > 4 else 500 + bowl(x), *BOX), 200)
    assert len(firsts) == 2 and all(0.5 <= first < 1 for first in firsts)


def test_the_users_options_stay_in_their_unit():
    unit, options = 2.0**-40, {"T": 0.5, "gtol": 1e-2}
    run = play("basinhopping", in_unit(awkward, 1), 400, **options).points
    scaled = {name: unit * value for name, value in options.items()}
    assert play("basinhopping", in_unit(awkward, unit), 400, **scaled).points == run
    assert play("basinhopping", in_unit(awkward, unit), 400, **options).points != run


def test_a_local_search_pays_once_for_its_unit():
    points = play("slsqp", Problem(lambda x: 3 * x[0] + 4 * x[1], [0, 0], [1, 1]), 4).points
    assert np.abs(np.subtract(points, points[0])).max(axis=1).round(3).tolist()[:3] == [0, 0, 0]
    assert np.abs(np.subtract(points[3], points[0])).max() > 0.1


def test_slsqps_first_step_is_as_long_as_the_box():
    slope = Problem(lambda x: 7 - 1e-4 * x[0], [0, 0], [1, 1])
    start, _, _, step = play("slsqp", slope, 4).points  # the two between are its differences
    assert step == pytest.approx([1, start[1]])
