import tracemalloc

import ioh
import numpy as np
import plain
import pytest

from fombench.benchmarks.execution import ledger
from fombench.bounds import get_problem, ratio
from fombench.bounds.problem import unchecked
from fombench.optimizers import Objective


def points(count):
    return np.random.default_rng(0).uniform(1.001, 50, (count, 11))


@pytest.mark.parametrize("side", ["fombench", "ioh"])
def test_metered_call(measure, side):
    problem, rows = get_problem("paper", 10), list(points(1000))
    with ledger.new_file() as file:
        if side == "fombench":  # as a worker sets it up
            ledger.reset(file.fileno(), 11)
            books = ledger.Ledger(file.fileno(), 11, print)
            call = Objective(unchecked(problem), problem.lower, problem.upper, False, 10**8, books)
        else:
            call = ioh.wrap_problem(plain.one_point, "paper", dimension=11, lb=1.001, ub=50)
            logger = ioh.logger.Analyzer()
            call.attach_logger(logger)
        values = measure("1,000 metered calls", side, lambda: list(map(call, rows)), 1000)
    assert values == pytest.approx(ratio(rows))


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
