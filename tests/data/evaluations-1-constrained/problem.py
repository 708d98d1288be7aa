from fombench import Problem

fenced = Problem(lambda x: x[0] * x[0], [0], [1], constraints=lambda x: [0.6 - x[0], -x[0]])
