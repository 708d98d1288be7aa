"""Applied problems from the CEC 2011 competition, as the package minionpy ships them.

fombench run --problem examples/cec2011.py:sound,examples/cec2011.py:radar --optimizer slsqp,random

Swagatam Das and P. N. Suganthan collected them for that competition's technical report. These are
the 13 that have 5 to 40 dimensions. None states an optimum, so the targets are fitted.
"""

from functools import partial

import minionpy

from fombench.bounds import Problem


def cec2011(number, *, failures="error"):
    function = minionpy.CEC2011Functions(number)
    return Problem(lambda x: function([x.tolist()])[0], function.lb, function.ub, failures=failures)


sound = partial(cec2011, 1)  # match a frequency-modulated wave
lennard_jones = partial(cec2011, 2)  # the potential of ten atoms
# Two potentials of silicon. They are NaN at some points.
tersoff_b = partial(cec2011, 5, failures="undefined")
tersoff_c = partial(cec2011, 6, failures="undefined")
radar = partial(cec2011, 7)  # a polyphase code
network = partial(cec2011, 8)  # the expansion of a power grid
antenna = partial(cec2011, 10)  # a circular array
# The dispatch of 6, 13, 15 and 40 power stations
dispatch_6 = partial(cec2011, 13)
dispatch_13 = partial(cec2011, 14)
dispatch_15 = partial(cec2011, 15)
dispatch_40 = partial(cec2011, 16)
# Trajectories of spacecraft
messenger = partial(cec2011, 21)
cassini = partial(cec2011, 22)
