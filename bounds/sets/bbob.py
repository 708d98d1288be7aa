"""The 24 noiseless functions of BBOB, which is the first suite of the platform COCO."""

from typing import Any

from .description import SOLVED, Instance, Member, ProblemSet, list_targets, number_members

TARGETS = list_targets(2)  # as in COCO
GROUPS = {
    "separable": {
        1: "sphere",
        2: "ellipsoid",
        3: "Rastrigin",
        4: "Büche-Rastrigin",
        5: "linear slope",
    },
    "moderate conditioning": {
        6: "attractive sector",
        7: "step ellipsoid",
        8: "Rosenbrock",
        9: "rotated Rosenbrock",
    },
    "high conditioning": {
        10: "rotated ellipsoid",
        11: "discus",
        12: "bent cigar",
        13: "sharp ridge",
        14: "different powers",
    },
    "multimodal with structure": {
        15: "rotated Rastrigin",
        16: "Weierstrass",
        17: "Schaffer's F7",
        18: "ill-conditioned Schaffer's F7",
        19: "Griewank-Rosenbrock",
    },
    "multimodal with weak structure": {
        20: "Schwefel",
        21: "Gallagher's 101 peaks",
        22: "Gallagher's 21 peaks",
        23: "Katsuura",
        24: "Lunacek's bi-Rastrigin",
    },
}


def build_function(ioh: Any, member: Member, dimension: int, instance: int) -> Instance:
    """One of BBOB's functions. Our instance 0 is COCO's instance 1."""
    function = ioh.get_problem(member.number, instance + 1, dimension, ioh.ProblemClass.BBOB)
    return Instance(
        one=function,
        many=function,
        lower=function.bounds.lb,
        upper=function.bounds.ub,
        optimum=function.optimum.y,
        minimiser=function.optimum.x,
    )


BBOB = ProblemSet(
    name="bbob",
    title="BBOB",
    credit="from COCO's BBOB suite, by Hansen, Finck, Ros and Auger, as ioh implements them",
    package="ioh",
    extra="bbob",
    members=number_members(GROUPS),
    build=build_function,
    find_targets=lambda member: TARGETS,
    dimensions=(2, 3, 5, 10, 20, 40),
    default_dimensions=(5, 20),
    instances=100_000,  # from about 214,000 on, a seed overflows, and ioh and COCO disagree
    threshold=SOLVED,
)
