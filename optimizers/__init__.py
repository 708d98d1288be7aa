"""The competitors, and the black box that they see.

The four of the contest are in ``basinhopping.py``, ``differential_evolution.py``, ``tpe.py`` and
``cma.py``. All others are in ``adapters/``, and ``registry.py`` finds each by its name.

An optimizer is one function::

    def my_search(objective: Objective, rng: numpy.random.Generator, **options) -> None:
        while True:
            objective(rng.uniform(objective.lower, objective.upper))
"""

from .coco_problem import as_coco
from .ioh_problem import as_ioh
from .objective import Objective

__all__ = ["Objective", "as_coco", "as_ioh"]
