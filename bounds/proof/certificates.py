"""The searches and the checkers put together."""

import os
from functools import cache, lru_cache
from typing import Any

from . import checker, search, staged_checker, staged_search
from .decimals import DIGITS

REJECTIONS = (checker.Rejected, staged_checker.Rejected)


def certify(ell: int | str = "all", digits: int = 12, *, problem: str = "paper") -> dict[str, Any]:
    """A checked certificate for one ℓ or ``"all"``, at most 10^-digits wide, ready for JSON.

    ``problem`` is ``"paper"`` or ``"staged"``.
    """
    if type(digits) is not int or digits not in DIGITS:
        raise ValueError(f"digits must be from {DIGITS[0]} to {DIGITS[-1]}, not {digits!r}")
    if problem not in PROVERS:
        raise ValueError(
            f"certificates are made for {' and '.join(PROVERS)}, not {problem!r}; they cover the "
            "other coordinates and the conditions too"
        )
    return PROVERS[problem](ell, digits)


def _prove_paper(ell: int | str, digits: int) -> dict[str, Any]:
    certificate = search.find(ell, digits)
    ell, lower, upper, witness, method, functions = checker.parse(certificate)
    _check_lower("all" if method == "invariant" else ell, lower, method, *map(tuple, functions))
    checker.check_upper(ell, upper, witness)
    return certificate


@lru_cache(maxsize=4)
def _check_lower(
    ell: int | str, lower: int, method: str, *functions: tuple[tuple[int, int], ...]
) -> None:
    """All large ℓ share one invariant, which is then checked once."""
    checker.check_lower(ell, lower, method, [list(w) for w in functions])


def _prove_staged(ell: int | str, digits: int) -> dict[str, Any]:
    certificate = staged_search.find(ell, digits)
    staged_checker.check(certificate)
    return certificate


PROVERS = {"paper": _prove_paper, "staged": _prove_staged}


def _choose_checker(certificate: Any) -> Any:
    staged = isinstance(certificate, dict) and certificate.get("format") == staged_checker.FORMAT
    return staged_checker if staged else checker


def verify(certificate: dict[str, Any] | str | os.PathLike[str]) -> str:
    """Check a certificate of either kind, or a file that holds one. Returns the claim it proves.

    Raises ``ValueError`` with the failing condition otherwise.
    """
    data = certificate if isinstance(certificate, dict) else checker.read(os.fspath(certificate))
    return str(_choose_checker(data).check(data))


def state_claim(certificate: dict[str, Any]) -> str:
    """What a certificate that has been checked says."""
    return str(_choose_checker(certificate).claim(certificate))


@cache
def find_proved_interval(problem: str, ell: int | str) -> tuple[str, str]:
    """Ends of an interval that a checker has just accepted to hold the minimum."""
    certificate = certify(ell, problem=problem)
    return certificate["lower"], certificate["upper"]
