"""Proving the minimum: the certificate against a general global solver."""

import subprocess
import sys
from decimal import Decimal

import pyscipopt
import pytest

from fombench.bounds import get_problem

SECONDS = 30


def with_certificate(ell):
    """In a new process, so that nothing is cached. Its start counts."""
    code = (
        "from fombench.bounds.proof import certify;"
        f"c = certify({ell}); print(c['lower'], c['upper'])"
    )
    return tuple(
        map(Decimal, subprocess.check_output([sys.executable, "-c", code], text=True).split())
    )


def with_scip(ell):
    """On the box only, with one variable for each quantity of each level."""
    model = pyscipopt.Model()
    model.hideOutput()
    model.setParams({"limits/time": SECONDS, "limits/absgap": 1e-12, "numerics/feastol": 1e-9})

    def level():
        ranges = (1.001, 50), (0, 0.5), (0, 1001), (0, 1001)
        return [model.addVar(lb=low, ub=high) for low, high in ranges]

    lam, p, alg, opt = level()
    model.addCons(p * (lam + 2) == 1)
    model.addCons(opt * (lam - 1) == 1)
    model.addCons(alg == (1 - p) * opt)
    for _ in range(ell):
        gamma, next_p, next_alg, next_opt = level()
        model.addCons(next_p * (gamma + 1) == 1 - p)
        model.addCons(next_alg * gamma == alg + 1 - p)
        model.addCons(next_opt * gamma == opt + 1)
        p, alg, opt = next_p, next_alg, next_opt
    value = model.addVar(lb=0, ub=1)
    model.addCons(value * (opt + 1) >= alg + 1 - pyscipopt.exp(p - 1))
    model.setObjective(value)
    model.optimize()
    return model.getDualbound(), model.getPrimalbound()


@pytest.mark.parametrize("side", ["fombench", "SCIP"])
@pytest.mark.parametrize("ell", [1, 2, 3, 10])
def test_enclosure(measure, benchmark, ell, side):
    solve = with_certificate if side == "fombench" else with_scip
    lower, upper = measure(f"minimum at ℓ = {ell}", side, lambda: solve(ell), 1)
    benchmark.extra_info["width"] = f"{upper - lower:.1e}"
    assert float(lower) - 1e-7 <= get_problem("paper", ell).optimum <= float(upper) + 1e-7
