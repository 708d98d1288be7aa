"""The paper's bound against the paper: its formulas, its table and its side claims."""

import tracemalloc

import mpmath as mp
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from fombench.bounds import get_problem, printed, ratio

factor = st.floats(1.001, 50)
anywhere = st.floats(1, 1.7e308, exclude_min=True)

# Newton's method in 80 digits
MINIMA = {
    0: "0.6317440748389908103",
    1: "0.6297483694112659583",
    2: "0.6296779001092752528",
    3: "0.6296737564350476263",
    5: "0.6296735392619739855",
    10: "0.6296735386575266072",
    1000: "0.6296735386575263678",
}


def printed_for_ell_0(lam):
    return (lam - 1) / lam * (1 - mp.exp(-(lam + 1) / (lam + 2))) + (lam + 1) / (lam * (lam + 2))


def printed_for_ell_3(lam, a, b, c):
    total = lam + (a + a * b + a * b * c) * (lam - 1)
    product = (b + 1) * (a + 1) * (lam + 2)
    inner = (a * (lam + 2) + 1) / product
    return (
        (lam + a * (b + 1) * (lam - 1)) / (2 * total)
        + (lam**2 + a) / (2 * (lam + 2) * (a + 1) * total)
        + a * (lam - 1) / (2 * total) * inner
        + a * b * (lam - 1) / (2 * total) * (b * (a + 1) * (lam + 2) + lam + 1) / product
        + a * b * c * (lam - 1) / total * (1 - mp.exp(-(c + inner) / (c + 1)))
    )


def unscaled(x):
    """With growing levels, in numbers that cannot overflow."""
    with mp.workdps(60):
        lam, *gammas = map(mp.mpf, x)
        p, n, opt = 1 / (lam + 2), 1, 1 / (lam - 1)
        alg = (1 - p) * opt
        for gamma in gammas:
            alg, opt, p, n = alg + n * (1 - p), opt + n, (1 - p) / (gamma + 1), n * gamma
        return float((alg + n * (1 - mp.exp(p - 1))) / (opt + n))


@given(factor)
def test_printed_formula_for_ell_0(lam):
    assert ratio([lam]) == pytest.approx(float(printed_for_ell_0(lam)), abs=1e-15)


@given(st.tuples(factor, factor, factor, factor))
def test_printed_formula_for_ell_3(x):
    assert ratio(x) == pytest.approx(float(printed_for_ell_3(*x)), abs=2e-15)


@given(st.lists(anywhere | factor, min_size=1, max_size=12))
def test_no_overflow_in_the_domain(x):
    with np.errstate(all="raise"):
        assert ratio(x) == pytest.approx(unscaled(x), abs=2e-15)
        assert ratio([x])[0] == pytest.approx(ratio(x), abs=1e-15)


@pytest.mark.parametrize("value", [np.nextafter(1, 2), 1.001, 50, 1e308])
def test_longest_points(value):
    assert ratio([value] * 1001) == pytest.approx(unscaled([value] * 1001), abs=1e-13)


@pytest.mark.parametrize("ell", printed.TABLE)
def test_every_row_of_the_table(ell):
    value, lam, gammas = printed.TABLE[ell]
    problem = get_problem("paper", ell)
    assert f"{problem.optimum:.6f}" == value
    assert problem.minimiser[0] == pytest.approx(float(lam), abs=5e-6 if ell == 10 else 5e-7)
    tail = problem.minimiser[ell + 1 - len(gammas) :]
    assert tail == pytest.approx(list(map(float, gammas)), abs=1.5e-6 if ell == 10 else 5e-7)
    point = [lam] * (ell + 1 - len(gammas)) + list(gammas)
    assert f"{ratio(list(map(float, point))):.6f}" == value


def test_side_claims():
    assert f"{ratio([7]) - get_problem('paper', 0).optimum:.1e}" == "9.5e-07"
    h = 1e-2
    grid = np.arange(10.02, 10.03, 1e-5)[:, None]
    curvature = ratio(grid + h) - 2 * ratio(grid) + ratio(grid - h)
    assert grid[np.argmin(abs(curvature)), 0] == pytest.approx(10.0266, abs=1e-4)


@pytest.mark.parametrize("ell", MINIMA)
def test_optimum_to_the_last_bit(ell):
    assert get_problem("paper", ell).optimum == float(MINIMA[ell])


def test_optima_fall_with_ell_and_lie_in_the_box():
    problems = [get_problem("paper", ell) for ell in range(45)]
    assert (np.diff([problem.optimum for problem in problems]) <= 0).all()
    for problem in problems:
        assert (problem.lower == 1.001).all() and (problem.upper == 50).all()
        assert problem(problem.minimiser) == pytest.approx(problem.optimum, abs=1e-15)


def test_a_batch_needs_constant_extra_memory():
    points = np.random.default_rng(0).uniform(1.001, 50, (400_000, 11))
    tracemalloc.start()
    values = ratio(points)
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert peak - values.nbytes < points.nbytes / 10
    assert values[::40_001] == pytest.approx([ratio(x) for x in points[::40_001]], abs=1e-15)


@pytest.mark.parametrize(
    ("x", "cause"),
    [
        ([1], "λ must be finite and greater than 1"),
        ([3, np.nan], "γ1 .* not nan"),
        ([3, 2, np.inf], "γ2 .* not inf"),
        ([[3, 8]] * 9000 + [[3, 0.5]], "row 9000: γ1"),
        ([], "shape"),
        (3, "shape"),
        (["a"], "real numbers"),
        (np.array([3 + 1j]), "real numbers"),
        ([[3], [3, 8]], "equal rows"),
        ([3] * 1002, "from 0 to 1,000"),
    ],
)
def test_bad_points(x, cause):
    with pytest.raises(ValueError, match=cause):
        ratio(x)
