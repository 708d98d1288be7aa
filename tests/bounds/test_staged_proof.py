"""Certificates for staged: true ones pass, and every kind of tampering fails with its cause."""

import ast
import copy
import json
import subprocess
import sys
from decimal import Decimal
from pathlib import Path

import mpmath as mp
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import optimize
from support import ROOT

from fombench.bounds import formulas, get_problem, recursion
from fombench.bounds.proof import certify, checker, staged_checker, verify

ONE = staged_checker.ONE
MINIMA = {  # from an independent computation in high precision
    1: "0.6225596913213753769208",
    2: "0.6189776332285936318506",
    3: "0.6171824133174214071584",
    5: "0.6154635565112777625826",
    10: "0.6140816011943025149061",
    50: "0.6131855563038619440196",
    "all": "0.6131119452684659774855",
}


def staged(ell, digits=12):
    return certify(ell, digits, problem="staged")


@pytest.mark.parametrize("digits", [1, 6, 12, 13])
@pytest.mark.parametrize("ell", MINIMA)
def test_the_interval_holds_the_minimum(ell, digits):
    certificate = staged(ell, digits)
    lower, upper = Decimal(certificate["lower"]), Decimal(certificate["upper"])
    assert lower < Decimal(MINIMA[ell]) < upper <= lower + Decimal(10) ** -digits
    assert ell == "all" or get_problem("staged", ell).optimum == pytest.approx(
        float(MINIMA[ell]), abs=2e-16
    )


def test_every_ell_up_to_the_limit():
    uppers = [staged(ell)["upper"] for ell in range(1, 51)]
    assert uppers == sorted(set(uppers), reverse=True)
    for ell in (1, 7, 50):
        problem = get_problem("staged", ell)
        assert ((problem.lower < problem.minimiser) & (problem.minimiser < problem.upper)).all()


@pytest.mark.parametrize("ell", [1, 3])
def test_a_global_search_finds_the_same_minimiser(ell):
    problem = get_problem("staged", ell)
    found = optimize.differential_evolution(
        lambda x: problem(x.T),
        optimize.Bounds(problem.lower, problem.upper),
        tol=1e-13,
        rng=0,
        vectorized=True,
        updating="deferred",
        polish=False,
    )
    assert found.x == pytest.approx(problem.minimiser, abs=1e-4)


def test_the_published_certificates(cli):
    result = cli("verify")
    assert result.status == 0 and result.out.count("inf staged ratio") == 9
    assert result.out.count("proved:") == len(list((ROOT / "results" / "certificates").iterdir()))


def shift(name, by, index=None):
    def mutate(certificate):
        holder, key = (certificate, name) if index is None else (certificate[name], index)
        holder[key] = f"{Decimal(holder[key]) + Decimal(by):f}"

    return mutate


def past(name, ell, by):
    return lambda certificate: certificate.update({name: f"{Decimal(MINIMA[ell]) + Decimal(by):f}"})


MUTATIONS = {
    **{f"lower past ℓ = {ell}": (ell, past("lower", ell, "1e-20"), "step|range") for ell in MINIMA},
    **{
        f"upper past ℓ = {ell}": (ell, past("upper", ell, "-1e-20"), "upper is below")
        for ell in MINIMA
    },
    "first K lowered": (3, shift("constants", "-1e-15", 0), "range fails: constant 0"),
    "first K raised": (3, shift("constants", "1e-11", 0), "step into constant 1"),
    "middle K lowered": (3, shift("constants", "-1e-11", 2), "step into constant 2"),
    "middle K raised": (3, shift("constants", "1e-11", 2), "step into constant 3"),
    "last K raised": (3, shift("constants", "1e-11", 3), "range fails: constant 3"),
    "the one K raised": ("all", shift("constants", "1e-5", 0), "step"),
    "the one K lowered": ("all", shift("constants", "-1e-5", 0), "step"),
    "chain short": (3, lambda c: c["constants"].pop(), "chain of 3 does not fit ell = 3"),
    "chain long": (3, lambda c: c["constants"].append("0.38"), "chain of 5"),
    "chain of one": (3, lambda c: c.update(constants=["0.38"]), "chain of 1"),
    "ell changed": (3, lambda c: c.update(ell=4), "does not fit ell = 4"),
    "one ℓ for all": (1, lambda c: c.update(ell="all"), "does not fit ell = all"),
    "its last K for all": (1, lambda c: c.update(ell="all", constants=c["constants"][1:]), "step"),
    "a cycle with g < 1": ("all", shift("witness", "1e-13", 1), "g is below 1"),
    "a cycle with g > 1": ("all", shift("witness", "-1e-9", 1), "upper is below"),
    "witness moved": (3, shift("witness", "1e-4", 2), "upper is below"),
    "witness short": (3, lambda c: c["witness"].pop(), "witness of 5"),
    "t below 0": (3, shift("witness", "-0.6", 2), "outside the domain"),
    "g below 0": (3, shift("witness", "0.35", 2), "outside the domain"),
    "a load above 1": (1, shift("witness", "5", 1), "outside the domain"),
}


@pytest.mark.parametrize("name", MUTATIONS)
def test_mutations_are_rejected(name, cli):
    ell, mutate, cause = MUTATIONS[name]
    mutate(certificate := staged(ell))
    with pytest.raises(staged_checker.Rejected, match=cause):
        verify(certificate)
    Path("c.json").write_text(json.dumps(certificate))
    assert cli("verify c.json").status == staged_checker.main("c.json") == 1


def test_one_kind_relabelled_as_the_other():
    ours, papers = staged(1), certify(1)
    for certificate, other in ((ours, papers), (papers, ours)):
        with pytest.raises(ValueError, match="wrong or missing keys"):
            verify(certificate | {"format": other["format"]})
        with pytest.raises(ValueError, match=r"fails|upper is below"):
            verify(certificate | {name: other[name] for name in ("lower", "upper")})


def test_the_checker_runs_alone(cli):
    assert cli("certify --problem staged --ell 2 --out c.json").status == 0
    source = Path(staged_checker.__file__).read_text("utf-8")
    Path("alone.py").write_text(source, "utf-8")
    command = [sys.executable, "-I", "-S", "alone.py", "c.json"]
    assert "over ell = 2 " in subprocess.check_output(command, text=True)
    for name in ("proof/staged_search.py", "recursion.py"):
        tree = ast.parse((ROOT / "bounds" / name).read_text("utf-8"))
        assert not any(
            "checker" in ast.unparse(n) for n in tree.body if isinstance(n, ast.ImportFrom)
        )


@given(st.integers(0, ONE))
def test_exp_below(x):
    with mp.workdps(60):
        assert 0 <= mp.exp(mp.mpf(x) / ONE) * ONE - staged_checker.exp_below(x) < 3


@given(st.floats(0.368, 0.38), st.floats(0.6132, 0.615))
def test_the_step_against_a_numerical_maximum(k, c):
    def needed(point):
        p, q = point
        return np.exp(-q) * (q - (1 - q - p) * (1 - c - k * np.exp(p)) / p)

    options = {"xatol": 1e-9, "fatol": 1e-15}
    least = -optimize.minimize(
        lambda x: -needed(x),
        [0.12, 0.68],
        method="Nelder-Mead",
        bounds=[(1e-3, 1), (0, 1)],
        options=options,
    ).fun
    scaled = [int(value * ONE) for value in (k, least, c)]
    staged_checker.check_step(scaled[0], scaled[1] + 10**11, scaled[2], 0)
    with pytest.raises(staged_checker.Rejected):
        staged_checker.check_step(scaled[0], scaled[1] - 10**11, scaled[2], 0)


@given(st.lists(st.tuples(st.integers(30, 69), st.integers(1, 30)), min_size=1, max_size=6))
def test_the_witness_is_valued_by_the_formula(percents):
    with mp.workdps(50):
        x, load = [], 0
        for q, p in ((mp.mpf(a) / 100, mp.mpf(b) / 100) for a, b in percents):
            x += [(q - load) / (1 - load), mp.exp(load - q) * (1 - q - p) / p]
            load = p
        value = int(formulas.staged(x, mp.exp, mp.mpf(1)) * ONE)
    witness = [n * ONE // 100 for pair in percents for n in pair]
    staged_checker.check_upper(len(percents), value + 20, witness)
    with pytest.raises(staged_checker.Rejected):
        staged_checker.check_upper(len(percents), value - 1, witness)


def test_the_cycle_is_the_limit_of_the_formula():
    (q, p, _), limit = recursion.find_best_cycle()
    x = [(q - p) / (1 - p), np.exp(p - q) * (1 - q - p) / p] * 20_000
    assert 0 < formulas.staged(x) - limit < 1e-5


JSON = st.recursive(
    st.none()
    | st.booleans()
    | st.integers()
    | st.floats()
    | st.text("0123456789.-eall٧", max_size=9),
    lambda inner: (
        st.lists(inner, max_size=3) | st.dictionaries(st.sampled_from(["knots", "values"]), inner)
    ),
    max_leaves=6,
)


@pytest.mark.parametrize("problem", ["paper", "staged"])
def test_fuzzing_the_readers(problem):
    """Whatever is changed, the checker refuses cleanly or proves something true."""
    original, alone = (
        certify(1, 4, problem=problem),
        checker if problem == "paper" else staged_checker,
    )
    text, truth = json.dumps(original).encode(), get_problem(problem, 1).optimum

    def judge(content):
        Path("c.json").write_bytes(content)
        if alone.main("c.json") == 0:
            accepted = json.loads(content)
            assert accepted["ell"] == 1 and float(accepted["lower"]) <= truth <= float(
                accepted["upper"]
            )

    @given(st.sampled_from(sorted(original)), st.integers(0, 99), st.booleans(), JSON)
    def with_values(key, index, deep, value):
        certificate = copy.deepcopy(original)
        if deep and isinstance(certificate[key], list):
            certificate[key][index % len(certificate[key])] = value
        else:
            certificate[key] = value
        judge(json.dumps(certificate).encode())

    with_values()
    rng = np.random.default_rng(0)
    for _ in range(500):
        at, alphabet = rng.integers(len(text)), b'0123456789.-,"[]{}\xff\x00'
        noise = bytes(rng.choice(list(alphabet), rng.integers(3)).tolist())
        judge(text[:at] + noise + text[at + rng.integers(3) :])
