"""The recipes in examples/, with the real libraries."""

import math
import runpy

import cma
import cocoex
import ioh
import numpy as np
import pytest
from support import ROOT, import_iohinspector, meter, play

from fombench.benchmarks import run
from fombench.bounds import get_problem
from fombench.bounds.conditions import CONDITIONS
from fombench.optimizers import as_coco, as_ioh

pytestmark = pytest.mark.slow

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


@pytest.mark.parametrize("name", RECIPES)
def test_a_recipe_can_beat_random_search(name):
    """The best runs count, since ioh's solver never restarts, and stalls with half of the seeds."""
    recipe, problem = example(RECIPES[name])[name], get_problem("paper", 1)

    def run_recipe(seed):
        rng = np.random.default_rng([seed, 1])
        return meter(lambda objective: recipe(objective, rng), problem, 500, seed)

    def find_least_gap(runs):
        return min(books.trace[-1][1] for books in runs) - problem.optimum

    own = [run_recipe(seed) for seed in range(3)]
    random = [play("random", problem, 500, seed) for seed in range(3)]
    assert not any(books.fault for books in own)
    assert find_least_gap(own) < find_least_gap(random) / 10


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


def test_every_example_under_every_condition():
    files = RECIPES | {"one_plus_one": "my_optimizer"}
    names = [f"{ROOT}/examples/{file}.py:{name}" for name, file in files.items()]
    settings = {"ell": 1, "budget": 60, "timeout": 60, "jobs": 1, "report": False}
    runs = run(optimizers=names, conditions=[*CONDITIONS, "course"], seeds=1, **settings).runs
    assert len(runs) == 7 * 14 and set(runs["message"]) == {""}
    solvers = [name for name in names if name.endswith("_solver")]
    holes = run(optimizers=solvers, conditions="holes", seeds=5, out="holes", **settings)
    first = holes.traces.query("optimizer == 'ioh_solver'").groupby("seed")["evaluation"].first()
    assert set(holes.runs["status"]) == {"ok"} and first.max() > 1  # one began in a hole


@pytest.mark.parametrize("form", [as_ioh, as_coco])
@pytest.mark.parametrize(("x", "cause"), [([math.nan, 3], "non-finite"), ([3], "shape")])
def test_a_bad_point_ends_the_run(form, x, cause):
    assert cause in meter(lambda objective: form(objective)(x), get_problem("paper", 1), 5).fault
    with pytest.raises(ValueError):
        form(get_problem("paper", 1))(x)


@pytest.mark.parametrize("form", [as_ioh, as_coco])
def test_floats_on_whole_numbers(form):
    books = meter(lambda f: form(f)([2.6, 1e30]), get_problem("paper-integer", 1), 1)
    assert books.points == [[3, 50]] and books.counts[:2] == [1, 1]


def cocos_loop(problems):
    """The calls that COCO's example experiment makes, with its own helpers and pycma."""
    repeater, progress = cocoex.ExperimentRepeater(100), cocoex.utilities.MiniPrint()
    for problem in problems:
        assert not repeater.done(problem)
        problem.observe_with(None)
        problem(problem.dimension * [0])
        options = {"maxfevals": 2000, "verbose": -9, "seed": 1, "tolfun": 0, "tolfunhist": 0}
        options["termination_callback"] = lambda _, problem=problem: problem.final_target_hit
        cma.fmin2(problem, repeater.initial_solution_proposal(problem), 2, options)
        repeater.track(problem)
        progress(problem)


def test_cocos_example_loop():
    problem = get_problem("paper+rotated", 1, instance=2)
    books = meter(lambda objective: cocos_loop([as_coco(objective)]), problem, 2500)
    assert books.counts[0] == 2500 and books.trace[-1][1] - problem.optimum < 1e-9
    cocos_loop([alone := as_coco(problem)])
    assert alone.final_target_hit and alone.evaluations < 2000 and alone.id_triple[1:] == (2, 3)


def test_a_problem_under_iohs_logger():
    logger = ioh.logger.Analyzer(root="data", algorithm_name="sampling")
    gaps = {}
    for name in ("paper+rotated", "staged", "paper-integer"):
        problem = as_ioh(own := get_problem(name, 1))
        problem.attach_logger(logger)
        assert problem.optimum.y == own.optimum and problem(own.upper) == own(own.upper)
        example("with_ioh")["LocalSampling"](100, 0)(problem)
        gaps[name] = problem.state.current_best.y - own.optimum
        problem(own.minimiser)
        assert problem.state.optimum_found
        problem.reset()
    logger.close()
    manager = import_iohinspector().DataManager()
    manager.add_folder("data")
    data = manager.load(include_meta_data=True).to_pandas()
    for name, rows in data.groupby("function_name"):
        assert rows["raw_y"].min() == pytest.approx(0, abs=1e-10)
        assert np.isclose(rows["raw_y"], gaps.pop(name), rtol=0, atol=1e-9).any()
    assert not gaps and data["function_id"].nunique() == 3
