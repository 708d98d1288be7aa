"""Data in the repository: the reference campaign, and a folder of each released format."""

import json
import shutil

import numpy as np
import pytest
from support import ROOT, tables

from fombench.benchmarks import load, run
from fombench.benchmarks.campaign.plan import make_plan
from fombench.bounds import get_problem
from fombench.bounds.proof import verify

REFERENCE = ROOT / "results" / "reference"


@pytest.fixture(scope="module")
def reference():
    return load(REFERENCE)


def test_the_reference_is_its_campaign_file(reference):
    jobs = make_plan(REFERENCE / "campaign.toml", {}).jobs
    columns = ["problem", "ell", "optimizer", "seed", "budget", "optimizer_hash"]
    stored = set(reference.runs[columns].itertuples(index=False, name=None))
    assert stored == {(*job.key, job.optimizer.fingerprint) for job in jobs}
    assert (reference.runs["evaluations"] == reference.runs["budget"]).all()


def test_every_stored_point_has_its_stored_value(reference):
    for (name, ell), runs in reference.runs.groupby(["problem", "ell"]):
        problem, points = get_problem(name, ell), np.array(runs["best_x"].map(json.loads).tolist())
        assert (points >= problem.lower).all() and (points <= problem.upper).all()
        assert problem(points) == pytest.approx(runs["best_value"].to_numpy(), abs=2e-15)
        assert runs["optimum"].to_numpy() == pytest.approx(problem.optimum, abs=1e-15)
        assert runs["gap"].min() > -2e-15
        if name != "staged":
            file = ROOT / "results" / "certificates" / f"ell-{ell if ell <= 10 else 'all'}.json"
            assert runs["best_value"].min() >= float(verify(file).split()[0])


def test_format_1_opens_and_resumes():
    original = ROOT / "tests" / "data" / "format-1"
    results = load(original)
    assert results.runs["status"].value_counts().to_dict() == {"ok": 8, "error": 4}
    assert set(results.runs["optimizer"]) == {"random", "=1, 2", "raises"}
    shutil.copytree(original, "r")
    run(ell=1, optimizers="random", seeds=2, budget=10, out="r", report=False)
    for name in ("runs.csv", "traces.csv"):
        assert tables("r")[name] == tables(original)[name]
    assert load("r").runs["seconds"].equals(results.runs["seconds"])
