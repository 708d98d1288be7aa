"""Each adapter does what ``fombench list`` says of it."""

import importlib
import math

import numpy as np
import pytest
from support import drive_here, play

from fombench.bounds import Problem
from fombench.optimizers import registry, tpe
from fombench.optimizers.adapter import Adapter, Task
from fombench.optimizers.harness import memory
from fombench.optimizers.registry import get_adapter

pytestmark = [pytest.mark.slow, pytest.mark.filterwarnings("ignore")]


def bowl(dimension=3):
    return Problem(lambda x: 0.6 + 1e-4 * np.sum((x - 3) ** 2), [0] * dimension, [8] * dimension)


FLAT = Problem(lambda x: 0.6, [0, 0], [8, 8])  # every search on it ends at once


def points(*run, **options):
    return np.array(play(*run, **options).points)


@pytest.fixture
def spy(monkeypatch):
    """Notes the calls of a library's function, given as "module:name"."""

    def on(name):
        module, _, attribute = name.partition(":")
        home, calls = importlib.import_module(module), []
        *classes, attribute = attribute.split(".")
        home = getattr(home, classes[0]) if classes else home
        original = getattr(home, attribute)

        def noting(*arguments, **options):
            calls.append((arguments, options))
            return original(*arguments, **options)

        monkeypatch.setattr(home, attribute, noting)
        return calls

    return on


@pytest.mark.parametrize(
    ("name", "function", "promised"),
    [
        ("basinhopping", "scipy.optimize:basinhopping", {"T": 0}),
        (
            "differential-evolution",
            "scipy.optimize:differential_evolution",
            {"strategy": "best1bin", "tol": 0, "polish": False},
        ),
        ("direct", "scipy.optimize:direct", {"eps": 0, "locally_biased": True}),
        ("trust-region", "scipy.optimize:minimize", {"method": "trust-constr"}),
        ("slsqp", "scipy.optimize:minimize", {"method": "SLSQP"}),
        ("dual-annealing", "scipy.optimize:minimize", {"method": "L-BFGS-B"}),
        ("shgo", "scipy.optimize:minimize", {"method": "L-BFGS-B"}),
        ("minion:LSHADE", "minionpy:Minimizer", {"maxevals": 120}),
    ],
)
def test_the_library_gets_the_stated_settings(name, function, promised, spy):
    calls = spy(function)
    play(name, bowl(), 120)
    assert {name: calls[0][1][name] for name in promised} == promised


def test_basin_hopping_steps_up_to_half_the_box():
    starts = points("basinhopping", FLAT, 120)[::3]  # each is followed by its two differences
    assert 3.5 < np.abs(np.diff(starts, axis=0)).max() <= 4


@pytest.mark.parametrize("name", ["nelder-mead", "py-bobyqa", "coordinate-search", "nlopt"])
def test_the_first_step_is_a_quarter_of_the_box(name):
    found = points(name, bowl(1), 12, seed=1).ravel()
    steps = np.abs(found - found[:, None])  # nlopt starts its local search from one of its samples
    assert np.isclose(steps, 2).any() and (name == "nlopt" or steps[0, 1] == pytest.approx(2))


@pytest.mark.parametrize("name", ["differential-evolution", "dual-annealing", "minion:LSHADE"])
def test_the_shared_start_point_is_used(name):
    assert points(name, bowl(), 1) == pytest.approx(points("random", bowl(), 1))


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("cma", {"elitist": True}),
        ("cma", {"diagonal": True}),
        ("cma", {"popsize": 9}),
        ("differential-evolution", {"recombination": 0.1}),
        ("differential-evolution", {"strategy": "rand1exp"}),
        ("direct", {"locally_biased": False}),
        ("basinhopping", {"unit_cube": False}),
    ],
)
def test_an_option_changes_the_run(name, options):
    assert play(name, bowl(), 60, **options).points != play(name, bowl(), 60).points


def test_minion_is_told_what_remains_after_a_restart(spy):
    calls = spy("minionpy:Minimizer")
    play("minion:LSHADE", Problem(lambda x: math.inf, [0], [1]), 30, population_size=10)
    assert [options["maxevals"] for _, options in calls] == [30, 20, 10]


def test_trust_region_starts_with_a_radius_of_a_quarter(spy):
    calls = spy("scipy.optimize:minimize")
    play("trust-region", bowl(), 5)
    assert calls[0][1]["options"]["initial_tr_radius"] == 0.25


def test_pycma_stops_at_the_level_of_rounding(spy):
    calls = spy("cma:CMAEvolutionStrategy.stop")
    play("pycma", bowl(), 20)
    assert calls[-1][0][0].opts["tolfun"] == calls[-1][0][0].opts["tolfunhist"] == 1e-15


def test_pycmas_step_suits_whole_and_real_coordinates(spy):
    calls = spy("cma:CMAEvolutionStrategy.ask")
    play("pycma", Problem(sum, [0, 0], [400, 5], integer=[True, False]), 1)
    assert calls[0][0][0].stds == pytest.approx([100, 0.25], rel=0.01)


def test_nelder_mead_is_adaptive(spy):
    calls = spy("scipy.optimize:minimize")
    play("nelder-mead", bowl(), 5)
    assert calls[0][1]["options"]["adaptive"]


def test_coordinate_search_doubles_after_a_gain_and_turns_after_a_miss():
    slope = Problem(lambda x: x[0], [0], [8])
    start, *later = points("coordinate-search", slope, 4, seed=0).ravel()
    assert later == pytest.approx([start + 2, start - 1, start - 3])


@pytest.mark.parametrize("name", ["cma", "pycma", "bipop-cma", "lq-cma"])
def test_cma_starts_at_x0_with_a_quarter_of_the_box(name, spy):
    calls = spy("cma:CMAEvolutionStrategy.ask")
    play(name, bowl(), 1)
    strategy, start = calls[0][0][0], points("random", bowl(), 1)[0]
    if name == "cma":  # nevergrad measures from the start, in thirds of the box
        assert strategy.sigma0 / 3 == pytest.approx(0.25) and not strategy.x0.any()
    else:
        assert strategy.sigma0 == 0.25 and strategy.x0 == pytest.approx(start / 8)


def populations(name, spy, budget):
    calls = spy("cma:CMAEvolutionStrategy.ask")
    play(name, FLAT, budget)
    return [strategy.popsize for strategy in dict.fromkeys(call[0][0] for call in calls)]


def test_ipop_doubles_its_population(spy):
    assert populations("pycma", spy, 200)[:4] == [6, 12, 24, 48]


def test_bipop_alternates_large_and_small_populations(spy):
    sizes = populations("bipop-cma", spy, 400)
    assert max(sizes) >= 24 and (np.diff(sizes) < 0).any()


def test_lq_cma_saves_evaluations(spy):
    generations = spy("cma:CMAEvolutionStrategy.tell")
    play("lq-cma", bowl(), 20)
    assert len(generations) > 20 / 7 + 2  # a generation has 7 points


def test_nlopt_is_mlsl_around_bobyqa(spy):
    import nlopt

    calls = spy("nlopt:opt.set_local_optimizer")
    play("nlopt", bowl(), 5)
    assert [each.get_algorithm() for each in calls[0][0]] == [nlopt.GN_MLSL, nlopt.LN_BOBYQA]


@pytest.mark.parametrize("name", ["tpe", "rustuna-tpe"])
def test_tpe_learns_where_the_minimum_is(name):
    found = points(name, bowl(1), 50).ravel()
    assert found[0] == points("random", bowl(1), 1)[0, 0] and np.median(abs(found[30:] - 3)) < 1


def test_sobol_is_balanced_and_random_is_uniform():
    counts = {
        name: np.bincount(points(name, bowl(1), 256).ravel().astype(int))
        for name in ("sobol", "random")
    }
    assert set(counts["sobol"]) == {32} and 15 < counts["random"].min() < 32 == 256 / 8


def test_sampling_gives_the_ends_of_a_whole_coordinate_their_share():
    dice = Problem(sum, [1, 0], [4, 1], integer=[True, False])
    assert np.bincount(points("sobol", dice, 256)[:, 0].astype(int))[1:].tolist() == [64] * 4


@pytest.mark.parametrize("name", ["minion:ARRDE", "minion:LSHADE", "minion:LSRTDE", "minion:jSO"])
def test_a_method_that_weighs_by_values_gets_finite_ones(name, monkeypatch):
    import minionpy

    shown, minimizer = [], minionpy.Minimizer

    def noting(function, *more, **settings):
        return minimizer(lambda rows: shown.append(function(rows)) or shown[-1], *more, **settings)

    monkeypatch.setattr(minionpy, "Minimizer", noting)
    holes = Problem(lambda x: math.inf if x[0] > 4 else x[0], [0, 0], [8, 8])
    books = play(name, holes, 200)
    assert np.isfinite(np.concatenate(shown)).all() and max(shown[0]) > 4
    assert books.counts[2] == 0 and get_adapter(name).revision >= 2


OFF_CENTRE_BOWL = Problem(lambda x: x @ x, [-1, -1], [2, 2])


def find_obstacle(name, dimension, **options):
    adapter = registry.get_adapter(name)
    return adapter.obstacle(Task((False,) * dimension, 200), adapter.configure(options))


@pytest.mark.parametrize(
    ("name", "dimension", "cause"),
    [
        ("AX", 4, "it needs ax-platform"),
        ("AXP", 4, "nevergrad cannot set it up"),
        ("FCMA", 4, "it needs fcmaes"),
        ("NgIohLn", 4, "it nests one chain in another"),
        ("PymooCMAES", 4, "it needs a pymoo before 0.6"),
        ("DiscreteDoerrOnePlusOne", 1, "it needs at least 2 dimensions"),
        ("NLOPT_LN_NEWUOA_BOUND", 100, "a budget of at least 201"),
        ("VoxelizeMetaModelOnePlusOne", 4, "its runs cannot be repeated"),
    ],
)
def test_nevergrads_optimizers_that_cannot_run(name, dimension, cause):
    assert cause in find_obstacle(f"nevergrad:{name}", dimension)


@pytest.mark.parametrize("name", ["nevergrad:CmaFmin2", "nevergrad:RescaledCMA"])
def test_nevergrads_wrappers_repeat(name):
    assert not find_obstacle(name, 2)
    assert play(name, OFF_CENTRE_BOWL, 30).points == play(name, OFF_CENTRE_BOWL, 30).points


@pytest.mark.parametrize("name", ["nevergrad:NLOPT_LN_NEWUOA_BOUND", "nlopt:LN_NEWUOA_BOUND"])
def test_newuoa_ends_wherever_the_budget_does(name):
    """NLopt loops for ever if the exception that ends the run passes through it, as at 11."""
    bowl = Problem(lambda x: np.sum((x - 3) ** 2), [0] * 4, [9] * 4)
    for budget in range(9, 20):
        assert len(play(name, bowl, budget).points) == budget


def test_nevergrad_runs_py_bobyqa_if_that_is_installed():
    assert not find_obstacle("nevergrad:BOBYQA", 2)


def test_minions_options_are_tried_on_a_bowl():
    assert not find_obstacle("minion:LSHADE", 2, population_size=20)


def test_tpes_shortcut_gives_way_to_the_library():
    class Sampler:
        pass

    sampler = Sampler()
    tpe.remember_points(sampler)
    assert not vars(sampler)

    sampler._get_internal_repr = lambda trials, space: {"a": np.ones(len(trials)), "b": np.ones(0)}
    tpe.remember_points(sampler)
    trial = type("Trial", (), {"number": 0})
    assert len(sampler._get_internal_repr([trial], {"a": None, "b": None})["b"]) == 0


def test_a_tolerance_of_the_users_stays_in_their_unit():
    tiny = Problem(lambda x: 1e-9 * np.sum(x**4), [-1, -1], [2, 2])
    loose = play("basinhopping", tiny, 60, ftol=1e-6)
    assert loose.trace[-1][1] > play("basinhopping", tiny, 60).trace[-1][1]


@pytest.mark.parametrize("ask", [lambda f, x: f(x), lambda f, x: f.many(np.array([x]))])
def test_a_library_whose_arithmetic_breaks_down_is_restarted(ask):
    def search(objective, rng, options):
        objective(objective.x0)
        ask(objective, [math.nan, 0.0])

    adapter, rng = Adapter("broken", "", search), np.random.default_rng(0)
    books = drive_here(lambda each: adapter.start(each, rng, None), OFF_CENTRE_BOWL, 5)
    assert books.counts[0] == 5 and not books.fault


def test_a_full_memory_is_emptied(monkeypatch):
    grid = Problem(lambda x: x @ x, [-9, -9], [9, 9], integer=True)
    assert len(set(map(tuple, play("random", grid, 150).points))) == 150
    monkeypatch.setattr(memory, "MOST_NUMBERS", 4)
    assert len(set(map(tuple, play("random", grid, 150).points))) < 150
