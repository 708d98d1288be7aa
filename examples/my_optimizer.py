"""An optimizer of your own: a (1+1) evolution strategy.

fombench run --optimizer examples/my_optimizer.py:one_plus_one
"""


def one_plus_one(objective, rng, step=0.2):
    width = objective.upper - objective.lower
    x, value = objective.x0, objective(objective.x0)
    while step > 1e-9:  # on return, the campaign restarts it from a fresh point
        trial = x + step * width * rng.standard_normal(objective.dimension)
        trial = trial.clip(objective.lower, objective.upper)
        trial_value = objective(trial)
        if trial_value < value:
            x, value, step = trial, trial_value, min(1.5 * step, 1)
        else:
            step *= 0.9
