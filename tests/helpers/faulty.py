"""Optimizers that misbehave. Most first find the value at λ = 7."""

import ctypes
import faulthandler
import os
import subprocess
import sys
import threading
import time
import warnings
from pathlib import Path

import numpy as np


def raises(objective, rng):
    objective([7])
    raise RuntimeError("out of\nideas")


def hangs_in_python(objective, rng):
    objective([7])
    while True:
        time.sleep(0.01)


def hangs_in_c(objective, rng):
    objective([7])
    child = subprocess.Popen([sys.executable, "-S", "-c", "import time; time.sleep(600)"])
    Path(f"hanging-{os.getpid()}-{child.pid}").touch()
    if sys.platform == "win32":  # both hold the interpreter's lock
        ctypes.PyDLL("kernel32").Sleep(600_000)
    else:
        ctypes.PyDLL(None).sleep(600)


def swallows_exceptions(objective, rng):
    while True:
        try:
            objective([7])
        except Exception:
            continue


def swallows_everything(objective, rng):
    while True:
        try:
            objective([7])
        except BaseException:
            time.sleep(0.01)


def exits_hard(objective, rng):
    objective([7])
    objective([9])
    os._exit(0)


def exits(objective, rng):
    objective([7])
    sys.exit(3)


def segfaults(objective, rng):
    objective([7])
    faulthandler._read_null()  # on Windows, ctypes would turn the fault into an exception


def leaves_threads(objective, rng):
    threading.Thread(target=time.sleep, args=[600]).start()
    objective([7])


def floods(objective, rng):
    os.write(1, b"noise" * 10**6)
    objective([7])


def floods_for_ever(objective, rng):
    objective([7])
    while True:
        print("noise" * 1000)
        time.sleep(0.001)


def passes_nan(objective, rng):
    objective([7])
    objective([np.nan])


def warns(objective, rng):
    warnings.warn(f"careful {rng.random()}", stacklevel=1)
    objective([7])


def sabotages(objective, rng):
    np.random.default_rng = None
    objective([7])


def fails_while_told(objective, rng):
    objective([7])
    if Path("broken").exists():
        raise OSError("not today")


def slow(objective, rng):
    while True:
        objective(rng.uniform(objective.lower, objective.upper))
        time.sleep(0.005)
