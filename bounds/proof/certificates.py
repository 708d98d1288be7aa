"""The search and the checker put together."""

import os
from functools import cache, lru_cache
from typing import Any

from . import checker, search


def certify(ell: int | str = "all", digits: int = 12) -> dict[str, Any]:
    """A checked certificate for one ℓ or ``"all"``, at most 10^-digits wide, ready for JSON."""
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


def verify(certificate: dict[str, Any] | str | os.PathLike[str]) -> str:
    """Check a certificate, or a file that holds one, and return the claim that it proves.

    Raises ``ValueError`` with the failing condition otherwise.
    """
    if isinstance(certificate, dict):
        return checker.check(certificate)
    return checker.check(checker.read(os.fspath(certificate)))


@cache
def proved_interval(ell: int | str) -> tuple[str, str]:
    """Ends of an interval that the checker has just accepted to hold the minimum."""
    certificate = certify(ell)
    return certificate["lower"], certificate["upper"]
