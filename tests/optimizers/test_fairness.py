"""No adapter cripples its library. ``nox -s sweep`` runs the whole of this check."""

import itertools
import math

import numpy as np
import pytest
from awkward import PROBLEMS
from fairness import find_faults
from support import meter, play

from fombench.bounds import Problem

pytestmark = [pytest.mark.slow, pytest.mark.filterwarnings("ignore")]

QUICK = ["slsqp", "basinhopping", "nelder-mead", "coordinate-search", "nlopt:LN_SBPLX"]
BITS = Problem(lambda x: np.sum(x != [1, 0, 1, 1, 0, 1]), [0] * 6, [1] * 6, integer=True)


@pytest.mark.parametrize(("title", "name"), list(zip(PROBLEMS, itertools.cycle(QUICK))))
def test_an_adapter_keeps_up_with_its_library(title, name):
    assert find_faults(name, title, seeds=4) == []


@pytest.mark.parametrize(
    ("name", "title"),
    [
        ("direct", "bits"),
        ("nlopt:GN_ORIG_DIRECT", "grid"),
        ("nlopt:GN_CRS2_LM", "wide"),
        ("nlopt:LN_NEWUOA", "corner"),
        ("minion:LSRTDE", "bits"),
        ("minion:L_BFGS_B", "corner"),
        ("trust-region", "penalty"),
        ("dual-annealing", "peak"),
    ],
)
def test_pairs_that_have_gone_wrong(name, title):
    assert find_faults(name, title, seeds=4) == []


def test_the_check_notices_a_search_that_never_ends(monkeypatch):
    from fombench.optimizers.harness import local, memory

    monkeypatch.setattr(memory, "PATIENCE", math.inf)
    monkeypatch.setattr(local, "STILL_ITERATIONS", math.inf)
    monkeypatch.setattr(local, "FRUITLESS_ITERATIONS", math.inf)
    assert "it has the median gap 1.0e+00" in find_faults("slsqp", "basins", seeds=4)[0]


@pytest.mark.parametrize(
    ("name", "title", "budget", "seeds"),
    [
        ("slsqp", "basins", 3000, 6),
        ("slsqp", "kinks", 6000, 2),
        ("slsqp", "wide", 200, 5),
        ("basinhopping", "wide", 200, 5),
        ("nelder-mead", "wide around 0", 400, 3),
        ("nevergrad:BOBYQA", "peak", 200, 1),
    ],
)
def test_every_seed_finds_the_minimum(name, title, budget, seeds):
    problem, good, _ = PROBLEMS[title]
    ends = [play(name, problem, budget, seed).trace[-1][1] for seed in range(seeds)]
    assert max(ends) - problem.optimum <= good


@pytest.mark.parametrize("name", [*QUICK, "nlopt", "trust-region"])
def test_a_local_search_flips_bits(name):
    """Uniform points would need 64 evaluations on average."""
    lasts = [play(name, BITS, 64, seed).trace[-1] for seed in range(8)]
    assert all(value == 0 for _, value in lasts) and np.median([n for n, _ in lasts]) < 35


def test_start_points_give_the_ends_their_share():
    starts = []

    def search(objective):
        starts.append(objective.x0)
        objective(objective.x0)

    meter(search, Problem(sum, [1, 1], [4, 4], integer=True, log=[False, True]), 4000)
    whole, on_log_scale = np.transpose(starts)
    assert np.bincount(whole.astype(int))[1:] / 4000 == pytest.approx([0.25] * 4, abs=0.02)
    shares = np.bincount(np.exp(on_log_scale).round().astype(int))[1:] / 4000
    expected = np.diff(np.log([0.5, 1.5, 2.5, 3.5, 4.5])) / np.log(9)
    assert shares == pytest.approx(expected, abs=0.02)


@pytest.mark.parametrize(
    ("name", "options"),
    [("differential-evolution", {"popsize": 200}), ("minion:LSHADE", {"population_size": 400})],
)
def test_first_populations_give_the_ends_their_share(name, options):
    dice = Problem(sum, [1, 0], [4, 1], integer=[True, False])
    first = np.array(play(name, dice, 400, **options).points)[:, 0].astype(int)
    assert np.bincount(first)[1:] / 400 == pytest.approx([0.25] * 4, abs=0.05)


def test_a_box_with_few_points_is_searched_whole_before_any_repeat():
    points = play("coordinate-search", Problem(sum, [0] * 3, [1] * 3, integer=True), 40).points
    assert len(points) == 40 and len(set(map(tuple, points))) == 8
