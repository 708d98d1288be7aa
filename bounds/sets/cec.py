"""The functions of the CEC 2017 and CEC 2022 competitions on problems with only a box.

minionpy gives the values of the organisers' C code, with which the competitions were scored. That
code differs from their reports in places, so the summaries here name what the code computes.
"""

from typing import Any

from .description import SOLVED, Instance, Member, ProblemSet, list_targets, number_members

SIDE = 100.0  # every function has the box [-100, 100]^d
# The competitions count an error below 1e-8 as 0. Errors of hundreds or thousands are usual on the
# hybrid and composition functions, so the targets begin higher than BBOB's.
TARGETS = list_targets(4)
# The organisers withdrew F2. The others keep their numbers, as in the C code.
GROUPS_2017 = {
    "unimodal": {1: "bent cigar", 3: "Zakharov"},
    "simple multimodal": {
        4: "Rosenbrock",
        5: "Rastrigin",
        6: "Schaffer's F7",
        7: "Lunacek's bi-Rastrigin",
        8: "Rastrigin, with other data",
        9: "Levy",
        10: "Schwefel",
    },
    "hybrid": {10 + n: f"hybrid function {n}" for n in range(1, 11)},
    "composition": {20 + n: f"composition function {n}" for n in range(1, 11)},
}
GROUPS_2022 = {
    "unimodal": {1: "Zakharov"},
    "basic": {2: "Rosenbrock", 3: "Schaffer's F7", 4: "Rastrigin", 5: "Levy"},
    "hybrid": {5 + n: f"hybrid function {n}" for n in range(1, 4)},
    "composition": {8 + n: f"composition function {n}" for n in range(1, 5)},
}
OPTIMA_2022 = (300, 400, 600, 800, 900, 1800, 2000, 2200, 2300, 2400, 2600, 2700)


def _make_instance(function: Any, dimension: int, optimum: float) -> Instance:
    return Instance(
        one=lambda x: function([x])[0],
        many=function,
        lower=[-SIDE] * dimension,
        upper=[SIDE] * dimension,
        optimum=optimum,
    )


def build_2017(minionpy: Any, member: Member, dimension: int, instance: int) -> Instance:
    """One of the functions of CEC 2017. The optimum of Fn is 100n."""
    function = minionpy.CEC2017Functions(member.number, dimension)
    return _make_instance(function, dimension, 100 * member.number)


def build_2022(minionpy: Any, member: Member, dimension: int, instance: int) -> Instance:
    """One of the functions of CEC 2022."""
    function = minionpy.CEC2022Functions(member.number, dimension)
    return _make_instance(function, dimension, OPTIMA_2022[member.number - 1])


CEC2017 = ProblemSet(
    name="cec2017",
    title="CEC 2017",
    credit="from CEC 2017, by Awad, Ali, Liang, Qu and Suganthan, as minionpy implements them",
    package="minionpy",
    extra="minion",
    members=number_members(GROUPS_2017),
    build=build_2017,
    find_targets=lambda member: TARGETS,
    dimensions=(10, 30, 50, 100),
    default_dimensions=(10,),
    threshold=SOLVED,
    withdrawn=("f2",),
)
CEC2022 = ProblemSet(
    name="cec2022",
    title="CEC 2022",
    credit=(
        "from CEC 2022, by Kumar, Price, Mohamed, Hadi and Suganthan, as minionpy implements them"
    ),
    package="minionpy",
    extra="minion",
    members=number_members(GROUPS_2022),
    build=build_2022,
    find_targets=lambda member: TARGETS,
    dimensions=(10, 20),
    default_dimensions=(10,),
    threshold=SOLVED,
)
