import numpy as np

from fombench.bounds import Problem


def cost(x):
    with open("calls", "a") as file:
        file.write("x")
    if x[0] > 0.7:
        raise ArithmeticError("no convergence")
    return x[0] + np.random.normal()


noisy = Problem(cost, [0], [1], failures="undefined")
