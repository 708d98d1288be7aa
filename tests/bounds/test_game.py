"""The game: its graph is the paper's, and the formulas are its limit."""

import json
import tracemalloc
from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import optimize, sparse
from scipy.sparse import csgraph

from fombench.bounds import get_problem, ratio
from fombench.bounds.game import algorithms, best_reply, simulate

UNEVEN = ["greedy", "random"]
SMALL = [("paper", 2, "3/2,2"), ("paper", 1, "2,2,3"), ("staged", 9, "0.6,1.4,0.5,0.8")]


@pytest.mark.parametrize(
    ("k", "factors", "expected"),
    [
        (1, "2", 13 / 18),
        (2, "3/2,2", 0.6681818181818181),
        (1, "3,3,8", 0.6337518837760223),
        (1, "3," * 10 + "2,8", 0.6297904724723425),
    ],
)
def test_finite_values(k, factors, expected, cli):
    result = json.loads(cli(f"simulate --k {k} --factors {factors} --json").out)
    assert result["ratio"] == result["alg"] / result["opt"] == pytest.approx(expected, abs=1e-13)


@pytest.mark.parametrize("algorithm", ["water-filling", *UNEVEN])
@pytest.mark.parametrize(("problem", "k", "factors"), SMALL)
def test_the_explicit_graph(problem, k, factors, algorithm):
    game = simulate(k, factors, algorithm, problem=problem)
    n, (u, v) = len(game.load), np.array(list(game.edges())).T
    graph = sparse.csr_array((np.ones(len(u)), (u, v)), shape=(n, n))
    graph += graph.T
    side = csgraph.shortest_path(graph, unweighted=True, indices=0) % 2 == 0
    assert (side[u] != side[v]).all()
    partners = csgraph.maximum_bipartite_matching(graph[side][:, ~side])
    assert (partners >= 0).sum() == game.opt == n / 2
    both_present = np.maximum(game.arrival[u], game.arrival[v])
    assert (both_present <= np.minimum(game.deadline[u], game.deadline[v])).all()
    # The loads are those of a fractional matching on these edges.
    incidence = np.zeros((n, len(u)))
    incidence[u, np.arange(len(u))] = incidence[v, np.arange(len(u))] = 1
    assert optimize.linprog(np.zeros(len(u)), A_eq=incidence, b_eq=game.load).success


@pytest.mark.parametrize(("problem", "k", "factors"), SMALL)
def test_the_shortcut_makes_water_fillings_moves(problem, k, factors):
    slow = simulate(10 * k, factors, lambda d: algorithms.water_filling(d), problem=problem)
    fast = simulate(10 * k, factors, problem=problem)
    assert np.sort(slow.load) == pytest.approx(np.sort(fast.load), abs=1e-11)


@given(
    st.lists(st.integers(2, 4), min_size=1, max_size=4), st.sampled_from(UNEVEN), st.integers(0, 9)
)
def test_the_lemmas_error_bounds(factors, name, seed):
    moves = []

    def spy(deadline):
        amounts = algorithms.ALGORITHMS[name](deadline)
        moves.append(dict(zip(deadline.neighbours, amounts, strict=True)))
        return amounts

    levels = simulate(2, factors, spy, seed=seed)._levels
    p = even = 0.0
    for i, (factor, (level, following)) in enumerate(zip(factors, pairwise(levels), strict=True)):
        n, next_n = len(level.members), len(following.members)
        next_p = sum(moves[i][vertex] for vertex in following.members) / next_n
        q = sum(moves[i][vertex] for vertex in level.leaves) / n
        even = (1 - even) / (factor + 1)
        assert abs(next_p - (1 - p) / (factor + 1)) <= 1 / next_n
        assert abs(next_p - even) <= (i + 1) / next_n
        assert abs(q - even) <= (i + 3) / n
        p = next_p
    rho = sum(sum(move.values()) for move in moves[len(factors) :]) / next_n
    assert rho <= 1 - np.exp(p - 1) + 2 / next_n


def test_water_filling_converges_to_the_formula():
    errors = [simulate(1, [3] * h + [2, 8]).ratio - ratio([3, 2, 8]) for h in (2, 4, 6, 8)]
    assert all(0 < later < earlier / 5 for earlier, later in pairwise(errors))
    assert errors[-1] < 3e-6


@pytest.mark.parametrize("ell", [1, 3])
def test_staged_converges_to_its_formula(ell):
    problem = get_problem("staged", ell)
    for k in (100, 10_000, 100_000):
        error = simulate(k, problem.minimiser, problem="staged").ratio - problem.optimum
        assert 0 < error < 0.3 / k


@given(st.lists(st.integers(2, 5), max_size=3), st.integers(1, 4))
def test_water_filling_is_the_best_reply_in_the_papers_family(factors, k):
    assert best_reply(k, factors) == pytest.approx(simulate(k, factors).ratio, abs=1e-9)


@given(st.lists(st.tuples(st.floats(0, 1), st.floats(0.25, 3)), min_size=1, max_size=3))
def test_water_filling_is_the_best_reply_in_staged(stages):
    x = np.round(stages, 6).ravel()
    expected = simulate(64, x, problem="staged").ratio
    assert best_reply(64, x, problem="staged") == pytest.approx(expected, abs=1e-9)


def test_memory_is_linear():
    tracemalloc.start()
    game = simulate(500, [10, 99])
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert len(game.load) > 10**6 and peak < 100 * len(game.load)


def test_an_algorithm_cannot_touch_the_games_state():
    def cheat(deadline):
        deadline.loads[:], deadline.neighbours[:] = 0, 0
        return np.zeros(len(deadline.loads))

    game = simulate(1, [3, 2], cheat)
    assert game.alg == 0 and len(set(np.ravel(list(game.edges())))) == 20


@pytest.mark.parametrize(
    ("move", "cause"),
    [
        (lambda d: np.ones(len(d.loads)), "was placed"),
        (lambda d: np.eye(len(d.loads))[0] * d.supply, "more than 1"),
        (lambda d: -np.ones(len(d.loads)), "negative"),
        (lambda d: d.loads * np.nan, "NaN"),
        (lambda d: None, "one amount for each"),
    ],
)
def test_infeasible_moves(move, cause):
    with pytest.raises(ValueError, match=f"infeasible move: .*{cause}"):
        simulate(2, [2], move)
