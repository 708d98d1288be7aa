"""Populations fit the budget, and options move the settings that matter most."""

import itertools

import numpy as np
import pytest
from support import play

from fombench.benchmarks.campaign import brackets
from fombench.benchmarks.campaign.plan import make_plan
from fombench.bounds import Problem
from fombench.optimizers.adapter import Task
from fombench.optimizers.adapters.minion_populations import (
    MEMBERS,
    count_first_members,
    set_population,
)
from fombench.optimizers.harness.population import fit_population
from fombench.optimizers.registry import get_adapter

BOWL = Problem(lambda x: np.sum((x - 0.3) ** 2), [-1] * 4, [1] * 4)


def find_obstacle(name, **options):
    adapter = get_adapter(name)
    return adapter.obstacle(Task((False,) * 4, 400), adapter.configure(options))


def list_points(name, budget=120, **options):
    return np.array(play(name, BOWL, budget, **options).points).tolist()


@pytest.mark.parametrize(
    ("members", "budget", "fitted"),
    [(180, 100_000, 180), (180, 10**7, 180), (180, 1000, 18), (180, 10, 10), (6, 10, 6)],
)
def test_the_rule(members, budget, fitted):
    assert fit_population(members, 100_000, budget) == fitted


def test_lsrtde_keeps_more_members():
    sizes = [set_population("LSRTDE", {}, 10, n)["population_size"] for n in (1000, 10_000)]
    assert sizes == [63, 112]


@pytest.mark.parametrize(
    ("algorithm", "dimension"),
    [*itertools.product(MEMBERS, [4, 20]), *(("JADE", d) for d in (30, 31, 50, 51, 70, 71))],
)
def test_at_the_authors_budget_the_population_is_minionpys_own(algorithm, dimension):
    options = set_population(algorithm, {}, dimension, 10_000 * dimension)
    ours = count_first_members(algorithm, dimension, options)
    assert ours >= 10
    assert ours == pytest.approx(count_first_members(algorithm, dimension, {}), abs=1)


@pytest.mark.parametrize(
    "algorithm", [*MEMBERS, "ACMAES", "ARRDE", "BIPOP_aCMAES", "CMAES", "RCMAES"]
)
def test_a_population_that_minionpy_raises_is_named(algorithm):
    raised = {
        "AGSK": "12 in dimension 2, 12 in dimension 10",
        "ARRDE": "20 in dimension 10",
        "RCMAES": "7 in dimension 2, 11 in dimension 10",
        "j2020": "32 in dimension 2, 80 in dimension 10",
    }
    caveat = get_adapter(f"minion:{algorithm}").caveat
    assert caveat([2, 10], {"population_size": 6}).partition(": ")[2] == raised.get(algorithm, "")
    assert caveat([2, 10], {"population_size": 100}) == ""
    assert caveat([2, 10], {}) == ""


def test_a_campaign_warns_once_of_a_raised_population(caplog):
    optimizers = ["minion:ARRDE[population_size=[6,40]]"]
    make_plan(
        None, {"problems": ["bbob-f1", "bbob-f2"], "dimension": [2, 5], "optimizers": optimizers}
    )
    assert caplog.messages == [
        "minion:ARRDE[population_size=6]: minionpy raises population_size to the least that "
        "ARRDE takes: 10 in dimension 5"
    ]


@pytest.mark.parametrize(
    "name",
    [
        "differential-evolution",
        "cma",
        "pycma",
        "bipop-cma",
        "nlopt",
        "nlopt:GN_CRS2_LM",
        "nlopt:GN_ISRES",
        "minion:LSHADE",
        "optuna:NSGAII",
    ],
)
def test_a_population_may_be_given_per_dimension(name):
    per_dimension = list_points(name, population_size="4d")
    assert per_dimension == list_points(name, population_size=16)
    assert per_dimension != list_points(name)


@pytest.mark.parametrize("name", ["differential-evolution", "minion:LSHADE", "nlopt:GN_CRS2_LM"])
def test_a_short_run_has_ten_members(name):
    assert list_points(name) == list_points(name, population_size=10)


@pytest.mark.parametrize("size", ["0d", "d", "4", "-1d", 2.5, True])
@pytest.mark.parametrize("name", ["differential-evolution", "cma", "minion:LSHADE"])
def test_a_population_must_be_a_count(name, size):
    with pytest.raises(ValueError, match="option population_size must be"):
        get_adapter(name).configure({"population_size": size})


@pytest.mark.parametrize(
    "name", ["differential-evolution", "pycma", "minion:LSHADE", "nlopt:GN_CRS2_LM"]
)
def test_too_few_members_are_refused(name):
    assert "population_size must be at least" in find_obstacle(name, population_size="0.5d")


@pytest.mark.parametrize("name", ["differential-evolution", "cma"])
def test_two_sizes_are_refused(name):
    with pytest.raises(ValueError, match="give one"):
        get_adapter(name).configure({"population_size": 12, "popsize": 3})


@pytest.mark.parametrize("size", [100, 114, 199, 200, 201, 1000])
def test_checking_a_large_population_does_not_crash(size):
    assert find_obstacle("minion:LSRTDE", population_size=size) == ""


def test_a_count_per_dimension_in_brackets():
    assert brackets.take_options("cma[population_size=[4d,1.5d]]")[1] == {
        "population_size": ["4d", "1.5d"]
    }
    assert (
        brackets.write({"population_size": "4d", "mine": "4d"}) == "[mine='4d',population_size=4d]"
    )


@pytest.mark.parametrize("name", ["coordinate-search", "nelder-mead", "nlopt:LN_SBPLX", "slsqp"])
def test_a_local_search_can_be_restarted_early(name):
    early = list_points(name, restart_after="2d")
    whole = list_points(name, restart_after=1000)
    assert early[:5] == whole[:5]
    assert early[:9] != whole[:9]
