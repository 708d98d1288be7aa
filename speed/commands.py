"""Run a command as a benchmark does."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parent.parent
RELEASE_1, RELEASE_2 = "3daf875", "e8f8b76"
FOMBENCH = str(Path(sys.executable).with_name("fombench"))


def execute(*command, **options):
    """Run a command, and return the peak memory of its largest process in MB (on Linux)."""
    process = subprocess.Popen(
        command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL, **options
    )
    _, status, usage = os.wait4(process.pid, 0)
    process.returncode = os.waitstatus_to_exitcode(status)
    assert process.returncode == 0
    return round(usage.ru_maxrss / 1024)


def release(commit):
    """Unpack an earlier release into old/fombench, and return the environment that runs it."""
    archive = subprocess.run(["git", "-C", ROOT, "archive", commit], capture_output=True)
    if archive.returncode:
        pytest.skip("needs the repository's history")
    Path("old/fombench").mkdir(parents=True)
    subprocess.run(["tar", "-xC", "old/fombench"], input=archive.stdout, check=True)
    return os.environ | {"PYTHONPATH": str(Path("old").resolve())}
