"""The published campaigns."""

import json

import numpy as np
import pytest
from support import ROOT

from fombench.benchmarks import load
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
