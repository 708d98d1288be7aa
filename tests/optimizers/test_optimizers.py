"""The adapters: each runs as it is described."""

import sys
from pathlib import Path

import numpy as np
import pytest
from stripes import striped
from support import drive_here, play
from sweep import sweep

from fombench.bounds import Problem, get_problem
from fombench.optimizers import as_coco, as_ioh, cma, registry, tpe
from fombench.optimizers.options import check_options

FROM_CATALOGUES = [
    "nevergrad:TwoPointsDE",
    "optuna:RandomSampler",
    "optuna:nsgaii",
    "nlopt:LN_SBPLX",
    "minion:LSRTDE",
]

# a campaign sends these to its log
pytestmark = [pytest.mark.slow, pytest.mark.filterwarnings("ignore")]


@pytest.mark.parametrize("name", [*registry.BUILT_IN, *FROM_CATALOGUES])
@pytest.mark.parametrize(
    ("problem", "ell", "budget"),
    [("paper", 2, 1), ("paper", 0, 40), ("paper-integer", 2, 40), ("staged", 2, 40)],
)
def test_contract(name, problem, ell, budget):
    problem = get_problem(problem, ell)
    books = play(name, problem, budget)
    points = np.array(books.points)
    assert len(points) == books.counts[0] == budget and not books.fault
    assert (points >= problem.lower).all() and (points <= problem.upper).all()
    assert books.counts[1] == 0, "the adapter left the box and was clipped"
    assert not problem.integer or (points % 1 == 0).all()


@pytest.mark.parametrize("name", [*registry.BUILT_IN, *FROM_CATALOGUES])
def test_only_the_seed_decides_a_run(name):
    problem = Problem(lambda x: x @ x, [-1, -9, -1], [2, 9, 2], integer=[False, True, False])
    first, again, other = (play(name, problem, 30, seed).points for seed in (0, 0, 1))
    assert again == first
    assert (other == first) == (name == "direct")


@pytest.mark.parametrize("name", [*registry.BUILT_IN, *FROM_CATALOGUES])
def test_a_budget_may_exceed_the_number_of_points(name):
    books = play(name, Problem(sum, [2], [7], integer=True), 12)
    assert books.counts[:2] == [12, 0] and not books.fault


@pytest.mark.parametrize(
    "name",
    [
        "basinhopping",
        "differential-evolution",
        "cma",
        "trust-region",
        "dual-annealing",
        "nelder-mead",
        "pycma",
        "nlopt",
        "py-bobyqa",
        "direct",
        "slsqp",
        "bipop-cma",
        "minion:BIPOP_aCMAES",
    ],
)
def test_no_tolerance_stops_the_search(name):
    problem = get_problem("paper", 0 if name == "direct" else 1)
    assert play(name, problem, 900).trace[-1][1] - problem.optimum < 1e-12


def test_cma_adapts_a_full_covariance(monkeypatch):
    import cma

    made, original = [], cma.CMAEvolutionStrategy.tell
    monkeypatch.setattr(
        cma.CMAEvolutionStrategy, "tell", lambda s, *a: made.append(s) or original(s, *a)
    )
    play("cma", get_problem("paper", 2), 100)
    assert made[-1].sm.C[0, 1] != 0 and not made[-1].opts["CMA_elitist"]


def calls_with_and_without(monkeypatch, shortcut, costly, *run):
    """How often a run calls ``costly``, with our shortcut and without. It must be the same run."""
    original, counts, points = getattr(*costly), [], []

    def counted(*arguments, **options):
        counts[-1] += 1
        return original(*arguments, **options)

    monkeypatch.setattr(*costly, counted)
    for _ in range(2):
        counts.append(0)
        points.append(play(*run).points)
        monkeypatch.setattr(*shortcut, lambda _: None)
    assert points[0] == points[1]
    return counts


@pytest.mark.parametrize(("problem", "budget"), [("paper", 700), ("paper-integer", 150)])
def test_cma_skips_only_a_needless_call(monkeypatch, problem, budget):
    """If the second count falls, nevergrad has changed, and `reuse_strategy` needs another look.

    Both runs reach flat values, where it matters how often pycma is asked whether to stop.
    """
    from nevergrad.parametrization.helpers import Normalizer

    shortcut, costly = (cma, "reuse_strategy"), (Normalizer, "__init__")
    run = "cma", get_problem(problem, 1), budget
    ours, theirs = calls_with_and_without(monkeypatch, shortcut, costly, *run)
    assert ours < budget / 10 and theirs >= budget


@pytest.mark.parametrize(
    ("problem", "kind"),
    [("paper+holes", "FloatDistribution"), ("paper-integer", "IntDistribution")],
)
def test_tpe_converts_each_point_once(monkeypatch, problem, kind):
    from optuna import distributions

    costly = getattr(distributions, kind), "to_internal_repr"
    run = "tpe", get_problem(problem, 2), 80
    ours, theirs = calls_with_and_without(monkeypatch, (tpe, "remember_points"), costly, *run)
    assert ours < theirs / 5


def test_cma_beats_random_search_in_one_dimension():
    problem = get_problem("paper", 0)
    runs = [play("cma", problem, 100, seed) for seed in range(20)]
    assert sum(run.trace[-1][1] - problem.optimum <= 1e-6 for run in runs) >= 19  # random: 15
    on_the_ends = [x in (1.001, 50) for run in runs for (x,) in run.points]
    assert np.mean(on_the_ends) < 0.1


@pytest.mark.parametrize("name", registry.BUILT_IN)
def test_undefined_regions_end_no_run(name):
    for seed in range(2):
        books = play(name, striped(1), 40, seed)
        assert books.counts[0] == 40 and not books.fault and books.trace


@pytest.mark.parametrize("name", ["basinhopping", "trust-region", "dual-annealing", "nlopt"])
def test_huge_values_end_no_run(name):
    cliff = Problem(lambda x: 1e300 if x[0] > 0 else x @ x, [-1, -1], [3, 3])
    books = play(name, cliff, 300)
    assert books.counts[0] == 300 and not books.fault


@pytest.mark.parametrize("name", ["ScrHammersleySearch", "NGOpt", "ChainPSOwithRsqrt", "MetaModel"])
@pytest.mark.parametrize("ell", [0, 3])
def test_nevergrad_spends_the_budget(name, ell):
    books = play(f"nevergrad:{name}", get_problem("paper", ell), 60)
    assert books.counts[0] == 60 and not books.fault


def test_nevergrads_shared_settings_are_put_back(cli):
    result = cli("run --ell 0,3 --optimizer nevergrad:DiagonalCMA")
    assert result.status == 2 and "fcmaes for CMA-ES on a single coordinate" in result.err
    with pytest.raises(ImportError):
        play("nevergrad:DiagonalCMA", get_problem("paper", 0), 20)
    assert play("nevergrad:DiagonalCMA", get_problem("paper", 3), 20).counts[0] == 20


@pytest.mark.parametrize("name", ["NelderMead", "SQP", "BFGS"])
def test_nevergrads_local_methods_are_restarted(name):
    books = play(f"nevergrad:{name}", get_problem("paper-integer", 3), 40)
    assert books.counts[2] >= 3 and len(set(map(tuple, books.points))) >= 3


@pytest.mark.parametrize("name", ["LN_BOBYQA", "LN_SBPLX", "LN_COBYLA", "LN_NELDERMEAD"])
def test_nlopt_takes_our_first_step(name):
    cube = Problem(lambda x: x @ x, [0, 0], [1, 1])
    first, second = np.array(play(f"nlopt:{name}", cube, 2, seed=1).points)
    assert np.abs(second - first).max() == pytest.approx(0.25)


def test_shgo_searches_to_full_precision():
    problem = get_problem("paper", 2)
    assert all(
        play("shgo", problem, 1500, s).trace[-1][1] - problem.optimum < 1e-13 for s in (0, 1)
    )


@pytest.mark.parametrize("strategy", ["rand2bin", "rand2exp"])
def test_evolution_gets_enough_members(strategy):
    books = play("differential-evolution", get_problem("paper", 0), 100, strategy=strategy)
    assert books.counts[0] == 100 and not books.fault


def test_basin_hopping_keeps_what_a_failed_line_search_found(monkeypatch):
    from scipy import optimize

    accepted, hop = [], optimize.basinhopping
    monkeypatch.setattr(
        optimize,
        "basinhopping",
        lambda *a, **k: hop(*a, **k, callback=lambda x, f, taken: accepted.append((f, taken))),
    )
    rastrigin = Problem(lambda x: np.sum(x**2 - 10 * np.cos(2 * np.pi * x)), [-5] * 3, [5] * 3)
    for seed in range(2):
        accepted.clear()
        play("basinhopping", rastrigin, 4000, seed)
        values = [value for value, _ in accepted]
        assert all(taken for i, (f, taken) in enumerate(accepted) if i and f < min(values[:i]))


def test_optunas_exhaustive_samplers_stop_and_restart():
    problem = get_problem("paper-integer", 0)
    books = play("optuna:BruteForce", problem, 100)
    assert len(set(map(tuple, books.points[:50]))) == 49 and books.counts[2] >= 1
    grid = play("optuna:Grid", problem, 20, search_space={"x0": [3, 7, 9]})
    assert grid.best_x == [7] and not grid.fault


def test_a_sample_of_the_sweep():
    """`nox -s sweep` runs all optimizers on all tasks."""
    names = ["minion:AGSK", "nlopt:LN_NEWUOA"]
    faults, refusals, seconds = sweep(names, budget=30, tasks=[("paper", 0), ("paper-integer", 3)])
    assert not faults and set(seconds) == set(names)
    assert list(refusals) == [("nlopt:LN_NEWUOA", "paper", 0)]


@pytest.mark.new_workers
def test_a_missing_extra_says_how_to_install(monkeypatch, cli):
    import importlib.util

    real = importlib.util.find_spec
    monkeypatch.setattr(
        importlib.util, "find_spec", lambda n: None if n in ("nlopt", "cmaes") else real(n)
    )
    result = cli("run --optimizer nlopt")
    hint = f"{sys.executable} -m pip install nlopt"
    assert result.status == 2 and hint in result.err and hint in cli("list").out
    with pytest.raises(ValueError, match="pip install cmaes"):
        registry.get_adapter("optuna:CmaEsSampler").configure({})
    Path("x.py").write_text("import sys; sys.modules['ioh'] = None; import ioh")
    assert "pip install ioh" in cli("run --problem x.py:f").err


def test_slsqp_copes_with_large_values():
    bowl = Problem(lambda x: 5e7 + 4e4 * np.sum((x - 30) ** 2), [0] * 4, [100] * 4)
    assert play("slsqp", bowl, 200).trace[-1][1] - 5e7 < 1e-3


def test_lq_cma_tries_its_models_minimum_near_a_side():
    bowl = Problem(lambda x: np.sum((x - 0.01) ** 2), [0] * 3, [1] * 3)
    assert play("lq-cma", bowl, 60).trace[-1][1] < 1e-15


def test_minion_passes_generations_and_keeps_errors():
    sizes = []

    def breaks(rows):
        sizes.append(len(rows))
        raise KeyError("mine")

    def start(meter):
        meter.measure, adapter = breaks, registry.get_adapter("minion:lshade")
        options = adapter.configure({"population_size": 9})
        return adapter.start(meter, np.random.default_rng(0), options)

    with pytest.raises(KeyError, match="mine"):
        drive_here(start, get_problem("paper", 2), 100)
    assert sizes == [9]


def test_minions_options_take_effect_or_are_refused():
    run = "minion:LSHADE", get_problem("paper", 1), 300
    assert play(*run, archive_size_ratio=0).trace != play(*run).trace  # it ignores a plain 0
    for options, cause in (
        ({"populaton_size": 9}, "Did you mean 'population_size'"),
        ({"population_size": 9.5}, "of type int"),
        ({"population_size": 2}, "at least 4"),
        ({"memory_size": 0}, "at least 1"),
        ({"minimum_population_size": 0}, "at least 4"),
        ({"reduction_strategy": "clip"}, "unknown value of reduction_strategy"),
        ({"bound_strategy": "clp"}, "Did you mean 'clip'"),
    ):
        with pytest.raises(ValueError, match=cause):
            play(*run, **options)


@pytest.mark.parametrize(
    ("entry", "cause"),
    [
        ("LSRTDE[bound_strategy=clip]", "LSRTDE never reads the option bound_strategy"),
        ("DA[visit_par=5]", "minionpy refuses its options: Visiting parameter"),
        ("GradientDescent[maxiters=0]", "evaluates no point"),
    ],
)
def test_minion_refuses_before_any_run(entry, cause, cli):
    result = cli(f"run --ell 1 --optimizer minion:{entry}")
    assert result.status == 2 and cause in result.err and not Path("results").exists()


@pytest.mark.parametrize(
    ("typed", "meant"),
    [
        ("optuna-tpe", "tpe"),
        ("optuna.samplers.TPESampler", "tpe"),
        ("nevergrad-cma", "cma"),
        ("scipy-de", "differential-evolution"),
        ("scipy.optimize.differential_evolution", "differential-evolution"),
        ("minionpy-lshade", "minion:LSHADE"),
    ],
)
def test_a_library_with_its_method_leads_to_our_name(typed, meant, cli):
    assert f"--optimizer {meant}\n" in cli(f"run --optimizer {typed}").err


OFF_CENTRE_BOWL = Problem(lambda x: x @ x, [-1, -1], [2, 2])


@pytest.mark.parametrize("prefix", registry.CATALOGUES)
def test_a_catalogue_knows_its_own_names_and_no_others(prefix):
    name = f"{prefix}:{registry.CATALOGUES[prefix].names()[0]}"
    assert registry.get_adapter(name).name == name
    for unknown in (f"{prefix}:Nonsense", "nonsense"):
        with pytest.raises(ValueError, match="unknown"):
            registry.get_adapter(unknown)


def test_an_option_that_optuna_rejects():
    with pytest.raises(ValueError, match="GridSampler cannot be built"):
        registry.get_adapter("optuna:Grid").configure({"search_space": {"x0": 3}})


def test_compiled_code_without_a_signature_takes_any_option():
    assert check_options(max, {"anything": 1}) is None


def test_the_forms_for_ioh_and_coco_say_what_they_lack(monkeypatch):
    with pytest.raises(ValueError, match="expected an optimizer's objective or a Problem"):
        as_coco(sum)
    with pytest.warns(UserWarning, match="records nothing"):
        as_coco(OFF_CENTRE_BOWL).observe_with("an observer")
    monkeypatch.setitem(sys.modules, "ioh", None)
    with pytest.raises(ImportError, match="pip install ioh"):
        as_ioh(OFF_CENTRE_BOWL)
