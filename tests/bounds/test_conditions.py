"""Conditions and instances."""

import copy
import json
import math
import multiprocessing
import pickle
from pathlib import Path

import ioh
import numpy as np
import pytest
from scipy import special, stats
from support import meter, needs_fork, play

from fombench.benchmarks import load
from fombench.benchmarks.common.settings import parse_conditions
from fombench.bounds import Problem, get_problem
from fombench.bounds.conditions import CONDITIONS, COURSE_CONDITIONS
from fombench.bounds.conditions.instance import Instance
from fombench.optimizers import registry

SINGLE = list(CONDITIONS)[1:]
EVERY = [
    *SINGLE,
    *COURSE_CONDITIONS[6:],
    "rotated+folded+noisy+holes",
    "stretched+curved+rippled+folded",
]


def test_instances_are_pinned():
    instance = Instance(3, 7)
    assert instance.optimum.tolist() == [
        -1.5487667557870788,
        -3.1367165402088792,
        3.2362572966571372,
    ]
    assert (instance.order.tolist(), instance.signs.tolist()) == ([0, 1, 2], [1.0, 1.0, -1.0])
    assert instance.direction.tolist() == [
        -0.780307739552381,
        -0.2173997340156178,
        -0.5863933724425884,
    ]
    assert instance.rotation[0].tolist() == [
        -0.7181971053923506,
        -0.6317008867830839,
        0.29179943016310755,
    ]
    assert instance.draw_normal("noise/0", 2).tolist() == [-0.5967528023645393, -0.5675683666641154]
    assert Instance(8, 0).rotation[7, 7].hex() == "0x1.981db2c3afadap-3"
    assert get_problem("paper+holes", 2, instance=7).minimiser.tolist() == instance.optimum.tolist()


def test_instances_have_the_right_distributions():
    many = [Instance(3, number) for number in range(1500)]
    # On a sphere in three dimensions, each coordinate is uniform.
    for sample in (
        [i.optimum[1] / 4 for i in many],
        [i.direction[0] for i in many],
        [i.rotation[0, 2] for i in many],
        [i.rotation[2, 1] for i in many],
    ):
        assert stats.kstest(sample, stats.uniform(-1, 2).cdf).pvalue > 0.01
    assert stats.kstest(many[0].draw_normal("test", 50_000), "norm").pvalue > 0.01
    assert len({(*i.order, *i.signs) for i in many}) == 48
    rotation = Instance(40, 0).rotation
    assert rotation @ rotation.T == pytest.approx(np.eye(40), abs=1e-14)
    assert [round(np.linalg.det(i.rotation), 9) for i in many[:20]] == [1] * 20


@pytest.mark.parametrize("condition", EVERY)
@pytest.mark.parametrize(("name", "ell"), [("paper", 4), ("paper-log", 0), ("staged", 2)])
def test_against_the_definition(name, ell, condition):
    plain, problem = get_problem(name, ell), get_problem(f"{name}+{condition}", ell, instance=4)
    size, instance = plain.dimension, Instance(plain.dimension, 4)
    u = np.random.default_rng(0).uniform(-5, 5, (200, size))
    matrix = instance.signs[:, None] * np.eye(size)[instance.order]
    y = (u - problem.minimiser) @ (instance.rotation if "rotated" in condition else matrix).T
    if "stretched" in condition:
        y = y * np.logspace(0.5, -1.5, size)
    if "curved" in condition:
        for k in range(size // 2):
            a, b = y[:, 2 * k].copy(), y[:, 2 * k + 1].copy()
            y[:, 2 * k], y[:, 2 * k + 1] = a / 4, b - a**2 / 2
    if "kinked" in condition:
        y = np.sign(y) * np.abs(y) ** 0.5
    if "rippled" in condition:
        y = y * (2 - np.cos(2 * np.pi * y))
    if "folded" in condition:
        y = y + 0.75 * np.sin(2 * np.pi * y / 3)
    width = plain.upper - plain.lower
    x = plain.lower + width * special.expit(
        special.logit((plain.minimiser - plain.lower) / width) + y / 2
    )
    expected = plain(x)
    if "holes" in condition:
        holes = np.sin(2 * np.pi * (u - problem.minimiser) @ instance.direction / 3 + 1.2) < -0.5
        expected[holes] = np.inf
        assert 0.2 < holes.mean() < 0.5
    assert problem.factors(u) == pytest.approx(x, abs=1e-12)
    assert problem.true_value(u) == pytest.approx(expected, abs=1e-14)
    assert [problem.true_value(row) for row in u] == pytest.approx(expected, abs=1e-14)
    assert problem.true_value(problem.minimiser) == pytest.approx(plain.optimum, abs=4e-16)
    assert problem.optimum == plain.optimum and problem.upper.tolist() == [5] * size


def test_noise_is_seen_but_not_scored():
    problem, seen = get_problem("paper+noisy", 1, instance=2), []
    rows = np.tile(problem.minimiser, (5000, 1))
    noise = problem(rows) - problem.optimum
    assert noise.std() == pytest.approx(1e-7, rel=0.05) and abs(noise.mean()) < 1e-8
    assert problem(rows[0]) != problem(rows[0])
    books = meter(lambda o: seen.extend([o(rows[0]), *o(rows[:99])]), problem, 100)
    assert np.array(seen) - problem.optimum == pytest.approx(noise[:100], abs=1e-15)
    assert books.trace[-1][1] == pytest.approx(problem.optimum, abs=4e-16)


@pytest.mark.parametrize(
    "name", ["paper+rotated+stretched+curved+kinked+rippled+folded", "staged+shifted"]
)
def test_any_finite_point(name):
    problem = get_problem(name, 2)
    rows = np.random.default_rng(0).choice(
        [-1.7e308, -99, 0, 1e18, 1.7e308], (50, problem.dimension)
    )
    assert (problem(rows) >= problem.optimum).all() and problem(rows[0]) < 1
    get_problem(name.partition("+")[0], 2)(problem.factors(rows))  # they lie in its domain
    with pytest.raises(ValueError, match="finite"):
        problem([np.nan] * problem.dimension)
    assert pickle.loads(pickle.dumps(problem))(rows[0]) == problem(rows[0])


def test_handed_to_ioh():
    problem = get_problem("paper+rotated", 3, instance=7)
    wrapped = ioh.wrap_problem(problem, "rotated", dimension=4, lb=-5, ub=5)
    assert wrapped(problem.minimiser) == pytest.approx(problem.optimum, abs=4e-16)


def test_the_objective_does_not_show_the_instance():
    def look(instance):
        found = []
        meter(
            lambda o: (
                found.append({k: repr(v) for k, v in vars(o).items() if k[0] != "_"}) or o(o.x0)
            ),
            get_problem("paper+rotated", 3, instance),
            1,
        )
        return found

    assert look(0) == look(1)


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("name", registry.BUILT_IN)
def test_no_built_in_optimizer_fails_under_conditions(name):
    books = play(name, get_problem("staged+rotated+folded+noisy+holes", 1), 40)
    assert books.counts[0] == 40 and books.trace and not books.fault


def test_a_campaign_under_conditions(cli):
    line = "run --problem paper,staged+noisy --ell 1 --optimizer random --seeds 2,7 --budget 30"
    assert cli(f"{line} --condition plain,shifted,rotated,folded,noisy,holes --out r").status == 0
    runs = load("r").runs
    assert runs["problem"].nunique() == 6 + 4 and "staged+folded+noisy" in set(runs["problem"])
    for row in runs.itertuples():
        assert row.instance == (0 if row.problem == "paper" else row.seed)
        shown = cli(f"eval --problem {row.problem} --instance {row.instance}", row.best_x).out
        plain = get_problem(row.problem.partition("+")[0], 1)
        assert float(shown) == row.best_value
        assert plain(json.loads(row.factors)) == pytest.approx(row.best_value, abs=1e-15)
    shifted, noisy = (runs[runs["problem"] == f"paper+{c}"]["best_x"] for c in ("shifted", "noisy"))
    assert shifted.tolist() == noisy.tolist()  # the same instances, and the same random numbers
    assert cli("export r").status == 0 and len(list(Path("r/ioh").rglob("*.json"))) == 10


def test_a_users_problem_with_instances(cli):
    Path("a+b").mkdir()
    Path("a+b/p.py").write_text(
        "from fombench.bounds import Problem\n"
        "def bowl(ell, instance):\n"
        "    return Problem(lambda x: (x[0] - instance) ** 2 + instance, [-9], [9],\n"
        "        optimum=instance, minimiser=[instance], targets=[1, 0.01])"
    )
    line = "run --problem mine=a+b/p.py:bowl --ell 0 --optimizer nelder-mead --seeds 3 --out r"
    assert cli(f"{line} --condition plain,folded").status == 0
    results = load("r")
    assert results.runs["problem"].unique().tolist() == ["mine", "mine+folded"]
    assert results.runs["optimum"].tolist() == results.runs["instance"].tolist() == [0, 1, 2] * 2
    assert results.runs["gap"][:3].max() < 1e-9
    assert results.table("fixed_target")["target"].tolist() == [1, 0.01] * 2
    assert float(cli("eval --problem a+b/p.py:bowl --instance 2 5").out) == 11
    assert "optimal factors" not in Path("r/report.html").read_text("utf-8")


def test_the_groups_of_conditions():
    assert parse_conditions("Course") == [
        *("plain", "shifted", "rotated", "folded", "noisy", "holes"),
        *("rotated+stretched", "rotated+curved", "rotated+kinked", "rotated+rippled"),
    ]
    assert parse_conditions("folded+rippled+kinked+curved+stretched+rotated") == [
        "rotated+stretched+curved+kinked+rippled+folded"
    ]


def test_names_have_one_spelling():
    for name in ("paper+noisy+rotated", "paper+shifted+Rotated+noisy+plain"):
        assert repr(get_problem(name, 1, 3)).endswith(".under('rotated+noisy', instance=3)")
    assert get_problem("paper+plain", 1).lower.tolist() == [1.001] * 2


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: get_problem("paper+rotate"), "Did you mean 'rotated'"),
        (lambda: get_problem("paper-integer+shifted"), "needs real coordinates"),
        (lambda: get_problem("paper+rotated", 300), "at most 256 dimensions"),
        (lambda: get_problem("paper+noisy", 1, -1), "instance must be from 0"),
        (lambda: get_problem("paper+noisy", 1, 0.5), "instance must be a whole number"),
        (lambda: Problem(sum, [0], [1]).under("holes"), "needs the problem's minimiser"),
        (lambda: Problem(sum, [0], [1], minimiser=[0]).under("holes"), "strictly inside"),
        (lambda: Problem(sum, [0], [1], targets=[1, 0]), "positive, finite gaps"),
        (lambda: Problem(sum, [0], [1], targets=[math.nan]), "positive, finite gaps"),
    ],
)
def test_refusals(make, cause):
    with pytest.raises(ValueError, match=cause):
        make()


def test_every_copy_of_a_noisy_problem_has_noise_of_its_own():
    def values():
        problem = get_problem("paper+noisy", 1)
        copies = [copy.copy(problem), copy.deepcopy(problem), pickle.loads(pickle.dumps(problem))]
        return [each([0, 0]) for each in (problem, *copies, copy.copy(copies[0]))]

    assert len(set(values())) == 5 and values() == values()


@needs_fork
def test_a_forked_copy_has_noise_of_its_own():
    problem, (receiver, sender) = get_problem("paper+noisy", 1), multiprocessing.Pipe()
    fork = multiprocessing.get_context("fork").Process(target=lambda: sender.send(problem([0, 0])))
    fork.start()
    assert receiver.recv() != problem([0, 0])
    fork.join()
