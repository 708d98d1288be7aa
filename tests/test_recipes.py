"""The recipes in examples/, with the real libraries."""

import math
import runpy

import cocoex
import ioh
import numpy as np
import pytest
from support import ROOT, meter

from fombench.benchmarks import run
from fombench.bounds import get_problem
from fombench.optimizers import as_coco, as_ioh

RECIPES = {
    "pymoo_de": "with_pymoo",
    "swarm": "with_pyswarms",
    "ask_and_tell": "with_cmaes",
    "ioh_solver": "with_ioh",
    "coco_solver": "with_coco",
    "program": "with_program",
}


def example(name):
    return runpy.run_path(ROOT / "examples" / f"{name}.py")


def test_every_recipe_beats_random_search():
    names = [f"{ROOT}/examples/{file}.py:{name}" for name, file in RECIPES.items()]
    results = run(ell=1, optimizers=[*names, "random"], seeds=3, budget=500, out="r", report=False)
    assert set(results.runs["message"]) == {""}
    assert (results.runs.groupby("optimizer")["best_x"].nunique() == 3).all()
    gaps = results.summary.set_index("optimizer")["median_gap"]
    assert (gaps.drop("random") < gaps["random"] / 10).all()


@pytest.mark.parametrize("name", RECIPES)
def test_a_recipe_is_seeded_from_rng(name):
    recipe = example(RECIPES[name])[name]

    def trace(seed, shared):
        np.random.seed(shared)
        rng = np.random.default_rng(seed)
        return meter(lambda objective: recipe(objective, rng), get_problem("paper", 1), 60).trace

    assert trace(1, shared=1) == trace(1, shared=2)
    assert name == "coco_solver" or trace(1, shared=1) != trace(2, shared=1)  # it starts from x0


def test_the_solvers_run_on_their_own_libraries_too():
    sphere = ioh.get_problem(1, 1, 2)
    example("with_ioh")["LocalSampling"](400, 0)(sphere)
    assert sphere.state.current_best.y - sphere.optimum.y < 1e-6
    suite = cocoex.Suite("bbob", "instances: 1", "dimensions: 2 function_indices: 1")
    example("with_coco")["restarted_simplex"](problem := suite[0], 1000)
    assert problem.final_target_hit


def test_cocos_own_solver():
    def search(objective):
        problem = as_coco(objective)
        cocoex.solvers.random_search(problem, problem.lower_bounds, problem.upper_bounds, 20)
        assert problem.evaluations == 20 and problem.best_observed_fvalue1 < 0.7

    assert meter(search, get_problem("paper", 1), 40).counts == [40, 0, 1]


@pytest.mark.parametrize(
    ("name", "kind"),
    [
        ("paper", ioh.problem.RealSingleObjective),
        ("paper-integer", ioh.problem.IntegerSingleObjective),
    ],
)
def test_the_ioh_form_hides_the_optimum(name, kind):
    best = get_problem(name, 1).minimiser

    def search(objective):
        problem = as_ioh(objective)
        value = problem(best.astype(int) if objective.integer else best)
        assert isinstance(problem, kind) and problem.state.current_best.y == value
        assert problem.optimum.y == -math.inf and not problem.state.optimum_found
        assert not problem.optimum.x.any() and problem.bounds.ub.tolist() == [50, 50]

    assert meter(search, get_problem(name, 1), 1).counts[0] == 1
