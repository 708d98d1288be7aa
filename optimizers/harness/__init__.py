"""What adapters put between a library and the objective, so that every library gets a fair run.

Every library sees the objective through ``guard.py``. The other files serve some of them: a memory
of known points, the unit cube, values and slopes for local searches, and the size of a population.
"""
