"""Run a command as a benchmark does."""

import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
FOMBENCH = str(Path(sys.executable).with_name("fombench"))
# A process's peak memory starts from that of its parent, so a small parent starts the command.
LAUNCHER = """
import resource, subprocess, sys
subprocess.run(sys.argv[1:], stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL, check=True)
print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)
"""


def execute(*command):
    subprocess.run(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL, check=True)


def measure_peak(*command):
    """Run a command, and return the peak memory of its largest process in MB (on Linux)."""
    kilobytes = subprocess.check_output([sys.executable, "-S", "-c", LAUNCHER, *command])
    return round(int(kilobytes) / 1024)
