"""Prints each benchmark as a ratio to its peer. Nothing here passes or fails on time."""

import os

os.environ["OPENBLAS_NUM_THREADS"] = "1"  # for both sides, and before numpy is imported

import pytest

RECORDS = {}


@pytest.fixture
def measure(benchmark, tmp_path, monkeypatch):
    """Time one side of a comparison. The first side is divided by the second."""
    monkeypatch.chdir(tmp_path)

    def timed(group, side, function, rounds):
        benchmark.group = group
        result = benchmark.pedantic(function, rounds=rounds)
        RECORDS.setdefault(group, {})[side] = benchmark.stats.stats.min, benchmark.extra_info
        return result

    return timed


def pytest_terminal_summary(terminalreporter):
    terminalreporter.section("best times, and the ratio of the first to the second")
    for group, sides in RECORDS.items():
        times = [seconds for seconds, _ in sides.values()]
        terminalreporter.line(group + (f": {times[0] / times[1]:.3g}" if len(times) > 1 else ""))
        for side, (seconds, extra) in sides.items():
            terminalreporter.line(f"    {side}: {seconds:.4g} s {extra or ''}")
