"""The literature's records belong to our problems: the points behind them give them here."""

from math import pi
from types import SimpleNamespace

import pytest

from fombench import get_problem
from fombench.benchmarks.analysis import verdict
from fombench.bounds.literature import find_record
from fombench.bounds.sets.cec2011 import read_targets

# ESA's point for Cassini 2.
CASSINI = """
-779.046753814506 3.25911446832345 0.525976214695235 0.38086496458657 167.378952534645
424.028254165204 53.2897409769205 589.766954923325 2200 0.769483451363201 0.513289529822621
0.0274175362264024 0.263985256705873 0.599984695281461 1.34877968657176 1.05 1.30730278372017
69.8090142993495 -1.5937371121191 -1.95952512232447 -1.55498859283059 -1.5134625299674
"""
# In both dispatches, one station supplies the rest of the demand. The others are at a limit, or
# at a zero of the sine in their cost.
DISPATCH_13 = [7 * pi / 0.035, 2 * pi / 0.042, None, 60, *[60 + pi / 0.063] * 5, 40, 40, 55, 55]
DISPATCH_40 = [
    *[110.7998, 110.7998, 97.3999, 179.7331, 87.7999, 140, 259.5997, 284.5997, 284.5997, 130],
    *[94, 94, 214.7598, *[394.2794] * 3, 489.2794, 489.2794, 511.2794, 511.2794],
    *[*[523.2794] * 6, 10, 10, 10, 87.7999],
    *[190, 190, 190, 164.7998, None, 200, 110, 110, 110, 511.2794],
]


def supply(outputs, demand):
    rest = demand - sum(filter(None, outputs))
    return [rest if output is None else output for output in outputs]


@pytest.mark.parametrize(
    ("name", "point", "tolerance"),
    [
        ("cec2011-sound", [1, 5, -1.5, 4.8, 2, 4.9], 1e-20),
        ("cec2011-dispatch-13", supply(DISPATCH_13, 1800), 0.005),
        ("cec2011-dispatch-40", supply(DISPATCH_40, 10500), 0.02),  # the point is rounded
        ("cec2011-cassini", [float(word) for word in CASSINI.split()], 0.003),
    ],
)
def test_a_known_point_gives_the_record(name, point, tolerance):
    pytest.importorskip("minionpy")
    assert get_problem(name)(point) == pytest.approx(find_record(name).value, abs=tolerance)


def test_no_published_run_beats_a_record():
    known = [name for name in read_targets() if find_record(name)]
    assert len(known) == 6
    for name in known:
        record = find_record(name)
        assert read_targets()[name]["best_known"] >= record.value - record.rounding


def test_rounding_is_half_a_unit_of_the_last_digit():
    assert find_record("cec2011-cassini").rounding == pytest.approx(5e-4)
    assert find_record("cec2011-lennard-jones").rounding == pytest.approx(5e-7)
    assert find_record("cec2011-sound").rounding == 0
    assert find_record("paper") is None


@pytest.mark.parametrize(
    ("value", "start"), [(14.2, "mine found"), (8.3828, "mine found"), (8.38, "NEW BEST VALUE")]
)
def test_a_new_best_value_must_beat_the_literature_by_more_than_rounding(value, start):
    cell = SimpleNamespace(plain="cec2011-cassini")
    row = {"problem": cell.plain, "found_by": "mine", "best_value": value, "optimum": 14.3}
    (sentence,) = verdict._describe_new_best(row, cell, published=())
    assert sentence.startswith(start)
    assert not verdict._describe_new_best(row | {"best_value": 14.3 - 3e-12}, cell, published=())
