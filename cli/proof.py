"""``fombench certify`` and ``verify``."""

import json
import math
import sys
from argparse import Namespace
from pathlib import Path

from ..benchmarks.common.courses import locate_published
from ..benchmarks.common.settings import parse_whole
from ..benchmarks.storage.inventory import write_files
from ..bounds.family import MAX_ELL
from ..bounds.proof import checker
from ..bounds.proof.certificates import REJECTIONS, certify, state_claim, verify
from ..bounds.proof.decimals import DIGITS


def certify_command(arguments: Namespace) -> int:
    """Find a certificate, write it, and print the claim that it proves."""
    every = arguments.ell.lower() == "all"
    ell = "all" if every else parse_whole(arguments.ell, 'ℓ, if not "all",', 0, MAX_ELL)
    digits = parse_whole(arguments.digits, "digits", DIGITS[0], DIGITS[-1])
    certificate = certify(ell, digits, problem=arguments.problem)
    lines = (f" {json.dumps(key)}: {json.dumps(value)}" for key, value in certificate.items())
    text = "{\n" + ",\n".join(lines) + "\n}\n"
    if arguments.out:
        write_files(Path(arguments.out).parent, {Path(arguments.out): text})
    else:
        print(text, end="")
    print("proved:", state_claim(certificate), file=sys.stdout if arguments.out else sys.stderr)
    return 0


def verify_command(arguments: Namespace) -> int:
    """Check each certificate, and return the worst exit status among them."""
    files = arguments.files or (locate_published() / "certificates").glob("*.json")
    return max(map(_verify, sorted(files, key=_rank_certificate)))


def _rank_certificate(file: str | Path) -> tuple[str, float]:
    """Sorts by construction and then by ℓ, with "all" and any malformed file last."""
    try:
        certificate = checker.read(str(file))
        ell = certificate["ell"]
        return str(certificate["format"]), math.inf if ell == "all" else float(ell)
    except (ValueError, KeyError, TypeError, OverflowError):
        return "~", math.inf


def _verify(file: str | Path) -> int:
    """Report as the checkers do when they run alone, and return their exit status."""
    try:
        print("proved:", verify(file))
    except ValueError as error:
        rejected = isinstance(error, REJECTIONS)
        print(f"{'rejected' if rejected else 'malformed'}: {file}: {error}", file=sys.stderr)
        return 1 if rejected else 2
    return 0
