"""What the adapters and the objective do in cases that few runs meet."""

import math
import sys

import numpy as np
import pytest
from support import drive_here, meter, play

from fombench.bounds import Problem, get_problem
from fombench.optimizers import as_coco, as_ioh, memory, registry
from fombench.optimizers.adapter import Adapter, Task
from fombench.optimizers.adapters import optuna
from fombench.optimizers.options import check_options

pytestmark = [pytest.mark.slow, pytest.mark.filterwarnings("ignore")]

BOWL = Problem(lambda x: x @ x, [-1, -1], [2, 2])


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
    assert play(name, BOWL, 30).points == play(name, BOWL, 30).points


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


@pytest.mark.parametrize("prefix", registry.CATALOGUES)
def test_a_catalogue_knows_its_own_names_and_no_others(prefix):
    name = f"{prefix}:{registry.CATALOGUES[prefix].names()[0]}"
    assert registry.get_adapter(name).name == name
    for unknown in (f"{prefix}:Nonsense", "nonsense"):
        with pytest.raises(ValueError, match="unknown"):
            registry.get_adapter(unknown)


def test_an_option_that_optuna_rejects():
    with pytest.raises(ValueError, match="Optuna cannot build GridSampler"):
        registry.get_adapter("optuna:Grid").configure({"search_space": {"x0": 3}})


def test_tpes_shortcut_gives_way_to_the_library():
    class Sampler:
        pass

    sampler = Sampler()
    optuna.remember_points(sampler)
    assert not vars(sampler)

    sampler._get_internal_repr = lambda trials, space: {"a": np.ones(len(trials)), "b": np.ones(0)}
    optuna.remember_points(sampler)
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
    books = drive_here(lambda each: adapter.start(each, rng, None), BOWL, 5)
    assert books.counts[0] == 5 and not books.fault


def test_a_full_memory_is_emptied(monkeypatch):
    grid = Problem(lambda x: x @ x, [-9, -9], [9, 9], integer=True)
    assert len(set(map(tuple, play("random", grid, 150).points))) == 150
    monkeypatch.setattr(memory, "MOST_NUMBERS", 4)
    assert len(set(map(tuple, play("random", grid, 150).points))) < 150


def test_a_bare_number_is_a_point_in_one_dimension():
    assert meter(lambda objective: objective(7), get_problem("paper", 0), 1).points == [[7]]


def test_a_true_value_that_fails_is_blamed():
    problem = Problem(sum, [0], [1], true_value=lambda x: 1 / 0)
    fault = meter(lambda objective: objective([0.5]), problem, 3).fault
    assert "true_value raised ZeroDivisionError" in fault


def test_compiled_code_without_a_signature_takes_any_option():
    assert check_options(max, {"anything": 1}) is None


def test_the_forms_for_ioh_and_coco_say_what_they_lack(monkeypatch):
    with pytest.raises(ValueError, match="expected an optimizer's objective or a Problem"):
        as_coco(sum)
    with pytest.warns(UserWarning, match="records nothing"):
        as_coco(BOWL).observe_with("an observer")
    monkeypatch.setitem(sys.modules, "ioh", None)
    with pytest.raises(ImportError, match="pip install ioh"):
        as_ioh(BOWL)
