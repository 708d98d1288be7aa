"""Optimizers that use other threads and processes. They need a file neighbour.py."""

import contextlib
import multiprocessing
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from multiprocessing.pool import ThreadPool

import neighbour


def forks(objective, rng):
    child = multiprocessing.get_context("fork").Process(target=objective, args=[objective.x0])
    child.start()
    child.join()
    objective(objective.x0)


def forks_and_waits(objective, rng):
    fork = multiprocessing.get_context("fork")
    answers = fork.SimpleQueue()
    fork.Process(target=lambda: answers.put(objective(objective.x0))).start()
    answers.get()


def pickles(objective, rng):
    from scipy.optimize import differential_evolution

    box = list(zip(objective.lower, objective.upper, strict=True))
    differential_evolution(objective, box, workers=2, updating="deferred")


def hides_the_error(objective, rng):
    pool = ProcessPoolExecutor(1, multiprocessing.get_context("spawn"))
    with pool, contextlib.suppress(Exception):
        pool.submit(objective, objective.x0).result()
    while True:
        objective(objective.x0)


def thread_pool(objective, rng):
    """This pool waits for ever for a thread that the end of the budget has stopped."""
    with ThreadPool(2) as pool:
        pool.map(objective, [objective.x0] * 20)


def _model(x):
    return neighbour.model(x)


def _own_pool(method, objective, rng):
    with multiprocessing.get_context(method).Pool(1) as pool:
        (value,) = pool.map(_model, [[3, 4]])
    while True:
        objective([value, value])


pool_fork = partial(_own_pool, "fork")
pool_spawn = partial(_own_pool, "spawn")
pool_forkserver = partial(_own_pool, "forkserver")
