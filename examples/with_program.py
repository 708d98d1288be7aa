"""An optimizer that is a program of its own, in any language.

fombench run --optimizer examples/with_program.py:program

The program gets a seed and the dimension as arguments. It prints a point of the unit cube on a
line, and reads the value from a line. Remember that it must flush its output.
"""

import subprocess
import sys

import numpy as np

# A stand-in, so that the example needs nothing installed. Put your own command in its place.
HILL_CLIMBER = """
import random, sys
random.seed(int(sys.argv[1]))
x, best, step = [random.random() for _ in range(int(sys.argv[2]))], float("inf"), 0.3
while step > 1e-9:
    y = [min(max(random.gauss(v, step), 0), 1) for v in x]
    print(*y, flush=True)
    value = float(input())
    x, best, step = (y, value, min(1.5 * step, 1)) if value < best else (x, best, 0.9 * step)
"""


def program(objective, rng, command=(sys.executable, "-I", "-c", HILL_CLIMBER)):
    arguments = [*command, str(rng.integers(2**31)), str(objective.dimension)]
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    with subprocess.Popen(arguments, **pipes) as process:
        try:
            for line in process.stdout:
                unit = np.array(line.split(), dtype=float)
                value = objective(objective.lower + unit * (objective.upper - objective.lower))
                print(repr(value), file=process.stdin, flush=True)
        except BaseException:  # such as the end of the budget
            process.kill()
            raise
    if process.returncode:
        raise RuntimeError(f"the program exited with status {process.returncode}")
