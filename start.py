"""Set up .venv with the pinned versions, then run fombench or its checks.

python3 start.py run      or any other fombench command, with its arguments
python3 start.py test     lint, types and tests
python3 start.py quick    lint, and the tests that are not marked as slow
python3 start.py speed    the speed benchmarks
"""

import hashlib
import os
import subprocess
import sys
from pathlib import Path

if sys.version_info < (3, 11):  # noqa: UP036 - an older Python must get this message
    sys.exit(f"fombench needs Python 3.11 or later; this is {sys.version.split()[0]}.")

import system

ROOT = Path(__file__).resolve().parent
VENV = ROOT / ".venv"
BIN = VENV / system.ENVIRONMENT_PROGRAMS
NEWEST_PINNED = (3, 13)
NOX_SESSIONS = {"test": ["lint", "types", "tests"], "quick": ["lint", "quick"], "speed": ["speed"]}


def install(extras):
    """Install unless this was done before, for the same place and the same requirements."""
    wanted = b"".join((ROOT / name).read_bytes() for name in ("pyproject.toml", "constraints.txt"))
    stamp = (
        VENV / f"installed-{hashlib.sha256(wanted + f'{ROOT}{extras}'.encode()).hexdigest()[:12]}"
    )
    if stamp.exists():
        return
    print(f"Installing fombench{extras} into .venv; this takes a minute or two.", file=sys.stderr)
    # The pinned versions may have no wheels for a newer Python.
    pins = ["--constraint", "constraints.txt"] if sys.version_info[:2] <= NEWEST_PINNED else []
    pip = [BIN / "python", "-m", "pip", "install", "--editable", f".{extras}", *pins]
    create = [sys.executable, "-m", "venv", VENV]
    for command in [pip] if any(BIN.glob("pip*")) else [create, pip]:
        done = subprocess.run(command, cwd=ROOT, capture_output=True, text=True, errors="replace")
        if done.returncode:
            sys.exit(f"{done.stdout[-2000:]}{done.stderr[-4000:]}\nThe installation failed.")
    stamp.touch()


def main(arguments):
    if arguments and arguments[0] in NOX_SESSIONS:
        install("[dev]")
        sessions = ["--sessions", *NOX_SESSIONS[arguments[0]], "--", *arguments[1:]]
        command = [BIN / "nox", "--noxfile", ROOT / "noxfile.py", *sessions]
    else:
        install("")
        command = [BIN / "fombench", *(arguments or ["--help"])]
    system.hand_over(list(map(str, command)), os.environ)


if __name__ == "__main__":
    try:
        main(sys.argv[1:])
    except KeyboardInterrupt:
        sys.exit(130)
