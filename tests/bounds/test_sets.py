"""The sets of standard problems, each against a second implementation."""

import pickle

import cec_formulas
import numpy as np
import pytest

from fombench.benchmarks.campaign.plan import make_plan
from fombench.bounds import get_problem
from fombench.bounds.facts import find_shared_threshold, get_facts
from fombench.bounds.problem import build_routes
from fombench.bounds.sets import SETS


def plan(**settings):
    return make_plan(None, {"optimizers": "random", "seeds": 2, "jobs": 1} | settings)


@pytest.mark.parametrize("dimension", SETS["bbob"].dimensions)
def test_bbob_has_the_values_of_coco_on_the_next_instance(dimension):
    cocoex = pytest.importorskip("cocoex")
    points = np.random.default_rng(0).uniform(-5, 5, (3, dimension))
    for number in range(1, 25):
        for instance in (0, 4, SETS["bbob"].instances - 1):
            ours = get_problem(f"bbob-f{number}", dimension=dimension, instance=instance)
            theirs = cocoex.BareProblem("bbob", number, dimension, instance + 1)
            assert ours(points) == pytest.approx([theirs(x) for x in points], rel=1e-9)
            assert ours.optimum == pytest.approx(theirs.best_value(), abs=1e-11)
            assert ours(ours.minimiser) == pytest.approx(ours.optimum, abs=1e-11)
            assert build_routes(ours).many(points).tolist() == ours(points).tolist()
            assert (ours.lower == -5).all() and (ours.upper == 5).all()


def test_bbob_has_the_targets_and_the_groups_of_coco():
    targets = get_problem("bbob-f1", dimension=2).targets
    assert targets == pytest.approx(np.logspace(2, -8, 51), rel=1e-14, abs=0)
    assert (targets[0], targets[-1]) == (100, 1e-8)
    groups = [get_facts(f"bbob-f{number}").member.group for number in range(1, 25)]
    assert [groups.count(group) for group in SETS["bbob"].groups] == [5, 4, 5, 5, 5]


@pytest.mark.parametrize(
    ("year", "dimension"),
    [(year, size) for year in (2017, 2022) for size in SETS[f"cec{year}"].dimensions],
)
def test_cec_has_the_values_of_a_second_implementation(year, dimension):
    rng = np.random.default_rng(0)
    assert [m.number for m in SETS[f"cec{year}"].members] == list(cec_formulas.FUNCTIONS[year])
    for number in cec_formulas.FUNCTIONS[year]:
        problem = get_problem(f"cec{year}-f{number}", dimension=dimension)
        best = cec_formulas.find_minimiser(year, number, dimension)
        far = rng.uniform(problem.lower, problem.upper, (3, dimension))
        points = np.vstack([far, best + rng.normal(0, 1, (2, dimension))])
        errors = [cec_formulas.compute_error(year, number, x) for x in points]
        assert problem(points) - problem.optimum == pytest.approx(errors, rel=1e-9), number
        assert build_routes(problem).many(points).tolist() == problem(points).tolist()
        assert np.abs(best).max() < 100 and abs(problem(best) - problem.optimum) < 1e-9


@pytest.mark.parametrize("dimension", [10, 20])
def test_ioh_agrees_on_cec_2022_but_for_three_functions(dimension):
    """docs/problems.md says why the three differ."""
    ioh = pytest.importorskip("ioh")
    points = np.random.default_rng(0).uniform(-100, 100, (5, dimension))
    for number in sorted(set(range(1, 13)) - {3, 5, 9}):
        ours = get_problem(f"cec2022-f{number}", dimension=dimension)
        theirs = ioh.get_problem(1000 + number, 1, dimension, ioh.ProblemClass.CEC2022)
        assert ours(points) == pytest.approx(theirs(points.tolist()), rel=1e-12)
        assert ours.optimum == theirs.optimum.y


def test_cec_functions_that_take_turns_keep_their_own_data():
    """The organisers' code keeps the data of one function in global variables."""
    cells = [("cec2017-f5", 10), ("cec2022-f5", 10), ("cec2017-f5", 30), ("cec2017-f21", 10)]
    problems = []
    alone = []
    for name, dimension in cells:
        problems.append(get_problem(name, dimension=dimension))
        alone.append(problems[-1](np.ones(dimension)))
    assert [problem(np.ones(problem.dimension)) for problem in problems] == alone


def test_a_member_survives_pickling():
    problem = get_problem("bbob-f7", dimension=3, instance=2)
    assert pickle.loads(pickle.dumps(problem))([1, 2, 3]) == problem([1, 2, 3])
    assert repr(problem) == "get_problem('bbob-f7', dimension=3, instance=2)"


def test_facts_name_each_kind_of_size_and_threshold():
    names = ["paper+noisy", "bbob-f2+noisy", "cec2011-sound", "mine"]
    assert [get_facts(n).name_size(5) for n in names] == ["ℓ = 5", "5 dimensions", "", "ℓ = 5"]
    assert find_shared_threshold(["bbob-f1", "bbob-f2"]) == 1e-8
    assert find_shared_threshold(["bbob-f1", "paper"]) is None


def test_a_set_stands_for_its_members_and_each_problem_gets_its_own_kind_of_size():
    sizes = plan(problems="bbob,paper,cec2011", dimension="2,3", ell=1).description["problems"]
    assert len(sizes) == 24 + 1 + 13
    assert (sizes["bbob-f24"], sizes["paper"], sizes["cec2011-radar"]) == ([2, 3], [1], [0])
    assert plan(problems="bbob-f1").description["problems"] == {"bbob-f1": [5, 20]}
    assert plan(problems="bbob-f1", ell=3).description["problems"] == {"bbob-f1": [3]}


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"problems": "bbob", "dimension": 7}, "dimensions 2, 3, 5, 10, 20 and 40, and not 7"),
        ({"problems": "cec2022", "dimension": 30}, "dimensions 10 and 20, and not 30"),
        ({"problems": "cec2017-f2"}, "organisers withdrew"),
        ({"problems": "cec2011", "dimension": 10}, "cec2011-sound has only one, which is 6"),
        ({"problems": "paper", "dimension": 10}, "size of paper is ℓ"),
        ({"problems": "bbob-f25"}, "unknown problem 'bbob-f25'"),
        ({"problems": "bbob-f1", "seeds": [100_000]}, "instances 0 to 99,999"),
    ],
)
def test_a_size_or_a_member_that_a_set_lacks_is_refused(settings, message):
    with pytest.raises(ValueError, match=message):
        plan(**settings)
