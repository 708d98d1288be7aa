"""The published campaigns, and ranking an optimizer against them."""

import gzip
import json
import shutil

import numpy as np
import pytest
from support import ROOT

from fombench.benchmarks import load, load_reference
from fombench.benchmarks.campaign.plan import make_plan
from fombench.benchmarks.csvs.course import read_course
from fombench.bounds import get_problem
from fombench.bounds.sets.cec2011 import CEC2011
from fombench.optimizers.adapter import WHOLE_REVISIONS

pytestmark = pytest.mark.slow

APPLIED = CEC2011.list_names()


@pytest.fixture(scope="module", params=["reference", "default", "hard", "applied", "bbob"])
def published(request):
    return ROOT / "results" / request.param.replace("default", "robustness"), load_reference(
        request.param
    )


def find_revision(plan, key):
    revision = plan.revisions[key.optimizer]
    return revision + WHOLE_REVISIONS if key.problem == "paper-integer" else revision


def test_the_runs_are_those_of_the_campaign_files(published):
    folder, results = published
    plans = [make_plan(file, {}) for file in folder.glob("*.toml")]
    columns = ["problem", "ell", "optimizer", "seed", "budget", "optimizer_hash", "revision"]
    stored = set(results.runs[columns].itertuples(index=False, name=None))
    planned = {
        (*job.key, job.optimizer.fingerprint, find_revision(plan, job.key))
        for plan in plans
        for job in plan.jobs
    }
    # Given the two sets, pytest would take hours to describe how they differ.
    assert sorted(stored ^ planned)[:5] == []
    assert set(results.runs["status"]) == {"ok"}


def test_the_quick_reader_agrees_with_the_careful_one(published):
    folder, results = published
    quick, careful = results._contents, load(folder)._contents
    assert quick.runs.equals(careful.runs) and quick.manifest == careful.manifest
    assert np.array_equal(quick.traces, careful.traces)


@pytest.mark.parametrize("ending", ["", "paper,3,cma"])
def test_a_course_that_is_cut_short_is_refused(ending, tmp_path):
    runs = shutil.copytree(ROOT / "results" / "hard", tmp_path / "hard") / "runs.csv.gz"
    lines = gzip.decompress(runs.read_bytes()).splitlines(keepends=True)
    runs.write_bytes(gzip.compress(b"".join(lines[:9]) + ending.encode()))
    with pytest.raises(ValueError, match="cut short"):
        read_course(runs.parent)


def is_sensitive(problem, point):
    """Whether the last bits of the coordinates change the value by far more than rounding."""
    directions = np.random.default_rng(0).choice([-np.inf, np.inf], (200, len(point)))
    neighbours = np.nextafter(point, directions).clip(problem.lower, problem.upper)
    return not np.allclose(problem(neighbours), problem(point), rtol=1e-9, atol=1e-12)


def test_every_stored_point_has_its_stored_value(published):
    _, results = published
    without_value = results.runs[results.runs["best_value"].isna()]
    places = set(zip(without_value["problem"], without_value["optimizer"], strict=True))
    assert places <= {("cec2011-lennard-jones", "direct")}  # the findings say why
    with_value = results.runs.drop(without_value.index)
    for (name, ell, instance), runs in with_value.groupby(["problem", "ell", "instance"]):
        problem = get_problem(name, ell, instance)
        points, factors = (
            np.array(runs[c].map(json.loads).tolist()) for c in ("best_x", "factors")
        )
        assert (points >= problem.lower).all() and (points <= problem.upper).all()
        values, stored = problem.true_value(points), runs["best_value"].to_numpy()
        if name in APPLIED:
            differs = ~np.isclose(values, stored, rtol=1e-9, atol=1e-12)
            assert all(is_sensitive(problem, point) for point in points[differs])
            assert differs.mean() <= 0.05
        elif name.startswith("bbob"):
            assert values == pytest.approx(stored, rel=1e-11, abs=1e-11)
        else:
            assert values == pytest.approx(stored, abs=4e-15)
        assert problem.factors(points) == pytest.approx(factors, abs=1e-9)
        assert runs["optimum"].to_numpy() == pytest.approx(problem.optimum, abs=1e-15)
        assert name in APPLIED or runs["gap"].min() > -2e-15 * max(abs(problem.optimum), 1)
    verdict = results.table("verdict")
    if "proved_lower" in verdict:  # BBOB and the applied problems have no proof
        assert (verdict["best_value"] >= verdict["proved_lower"]).all()
