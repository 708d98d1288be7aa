"""What it costs to store every evaluation."""

from pathlib import Path

import pytest
from commands import FOMBENCH, measure_peak

PROBLEMS = """
import time
from fombench import Problem

def work_for_10_ms(x):
    end = time.perf_counter() + 0.01
    while time.perf_counter() < end:
        pass
    return x @ x

slow = Problem(work_for_10_ms, [-1] * 10, [1] * 10)
cheap = Problem(lambda x: x @ x, [-1] * 10, [1] * 10)
"""


def run_campaign(problem, budget, *flags):
    """Two runs of random search. Returns the peak memory in MB."""
    Path("p.py").write_text(PROBLEMS)
    line = f"run --problem p.py:{problem} --optimizer random --seeds 2 --jobs 2 --budget {budget}"
    return measure_peak(FOMBENCH, *line.split(), "--no-report", "--out", "r", *flags)


@pytest.mark.parametrize("side", ["--keep-evaluations", "--no-keep-evaluations"])
def test_time(measure, side):
    measure("evaluations of 10 ms", side, lambda: run_campaign("slow", 3000, side), 1)


@pytest.mark.parametrize("budget", [100_000, 10_000])
def test_memory(measure, benchmark, budget):
    benchmark.extra_info["peak MB"] = measure(
        "stored evaluations",
        f"{2 * budget:,}",
        lambda: run_campaign("cheap", budget, "--keep-evaluations"),
        1,
    )
