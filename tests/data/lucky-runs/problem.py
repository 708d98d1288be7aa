import numpy as np

from fombench import Problem

noisy = Problem(lambda x: x[0] + np.random.standard_normal(), [0], [1])
