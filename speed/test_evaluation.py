import tracemalloc

import ioh
import numpy as np
import plain
import pytest

from fombench.benchmarks.execution import ledger
from fombench.bounds import get_problem, ratio
from fombench.bounds.conditions import CONDITIONS, COURSE_CONDITIONS
from fombench.bounds.problem import build_routes
from fombench.optimizers import Objective
from fombench.optimizers.meter import Meter


def points(count, dimension=11):
    return np.random.default_rng(0).uniform(1.001, 5, (count, dimension))


@pytest.fixture
def metered(tmp_path):
    """From a problem to its objective, as a worker sets it up."""
    with (tmp_path / "ledger").open("w+b") as file:

        def make(problem):
            ledger.reset(file.fileno(), problem.dimension)
            books = ledger.Ledger(file.fileno(), problem.dimension, print)
            return Objective(Meter(build_routes(problem), 10**8, books), tmp_path)

        yield make


@pytest.mark.parametrize("side", ["fombench", "ioh"])
def test_metered_call(measure, metered, tmp_path, side):
    rows = list(points(1000))
    if side == "fombench":
        call = metered(get_problem("paper", 10))
    else:
        call = ioh.wrap_problem(plain.one_point, "paper", dimension=11, lb=1.001, ub=50)
        logger = ioh.logger.Analyzer(root=str(tmp_path))  # its default is where ioh was imported
        call.attach_logger(logger)
    values = measure("1,000 metered calls", side, lambda: list(map(call, rows)), 1000)
    assert values == pytest.approx(ratio(rows))


@pytest.mark.parametrize("side", ["one batch", "single calls"])
@pytest.mark.parametrize("ell", [0, 3, 10])
def test_metered_batch(measure, metered, ell, side):
    objective, batch = metered(get_problem("paper", ell)), points(100, ell + 1)
    rows = list(batch)
    call = (lambda: objective(batch)) if side == "one batch" else lambda: list(map(objective, rows))
    assert measure(f"100 metered points, ℓ = {ell}", side, call, 5000) == pytest.approx(
        ratio(batch)
    )


@pytest.mark.parametrize("side", ["conditioned", "plain"])
@pytest.mark.parametrize(
    "condition", [*list(CONDITIONS)[1:], *COURSE_CONDITIONS[6:], "rotated+folded+noisy+holes"]
)
def test_conditioned_call(measure, metered, condition, side):
    """On points outside the holes, since those inside cost less."""
    problem = get_problem(f"paper+{condition}", 7)
    rows = list(points(4000, 8)[np.isfinite(problem(points(4000, 8)))][:1000])
    objective = metered(problem if side == "conditioned" else get_problem("paper", 7))
    group = f"1,000 metered calls in 8 dimensions, {condition}"
    assert len(measure(group, side, lambda: list(map(objective, rows)), 300)) == 1000


@pytest.mark.parametrize("side", ["fombench", "numpy"])
def test_batch(measure, benchmark, side):
    evaluate = ratio if side == "fombench" else lambda x: plain.recurrence(x.T, np.exp)
    for count in (10**5, 10**6):
        batch = points(count)
        tracemalloc.start()
        size = evaluate(batch).nbytes
        extra = tracemalloc.get_traced_memory()[1] - size
        tracemalloc.stop()
        benchmark.extra_info[f"extra MB at {count:,}"] = round(extra / 1e6, 1)
    values = measure("a batch of 1,000,000", side, lambda: evaluate(batch), 20)
    assert values[-1] == pytest.approx(plain.one_point(batch[-1]))
