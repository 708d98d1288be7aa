"""``fombench certify`` and ``verify``."""

import json
import sys
from argparse import Namespace
from pathlib import Path

from ..benchmarks.campaign.settings import whole
from ..benchmarks.storage.writing import replace_files
from ..bounds.catalogue import MAX_ELL
from ..bounds.proof import certify, checker, search


def certify_command(arguments: Namespace) -> int:
    every = arguments.ell.lower() == "all"
    ell = "all" if every else whole(arguments.ell, 'ℓ, if not "all",', 0, MAX_ELL)
    certificate = certify(
        ell, whole(arguments.digits, "digits", search.DIGITS[0], search.DIGITS[-1])
    )
    lines = (f" {json.dumps(key)}: {json.dumps(value)}" for key, value in certificate.items())
    text = "{\n" + ",\n".join(lines) + "\n}\n"
    if arguments.out:
        replace_files({Path(arguments.out): text})
    else:
        print(text, end="")
    print("proved:", checker.claim(certificate), file=sys.stdout if arguments.out else sys.stderr)
    return 0


def verify_command(arguments: Namespace) -> int:
    return max(checker.main(file) for file in arguments.files)
