"""The software that runs were made with."""

import contextlib
import platform
from functools import cache
from importlib import metadata

Environment = dict[str, str]

# Those that can change a run's result.
PACKAGES = (
    "fombench", "numpy", "scipy", "optuna", "nevergrad", "cma", "nlopt", "Py-BOBYQA", "rustuna",
    "minionpy", "cmaes", "torch", "scikit-learn",
)  # fmt: skip


@cache
def describe_environment() -> Environment:
    """The system, and the versions of Python and of the libraries that runs depend on."""
    found = {
        "platform": f"{platform.system()} {platform.machine()}",
        "python": platform.python_version(),
    }
    for package in PACKAGES:
        with contextlib.suppress(metadata.PackageNotFoundError):
            found[package] = metadata.version(package)
    return found


def describe_differences(old: Environment, new: Environment) -> str:
    """Such as "scipy 1.16.0 → 1.17.1". A package that one side lacks changes no result."""
    return ", ".join(f"{k} {old[k]} → {new[k]}" for k in old if new.get(k, old[k]) != old[k])


def describe_conflicts(environments: list[Environment]) -> str:
    """The libraries that have several versions among the environments, as in "cma 4.0, 4.6"."""
    versions: dict[str, dict[str, None]] = {}
    for each in environments:
        for name, version in each.items():
            if name not in ("platform", "python", "fombench") and not name.startswith("adapter "):
                versions.setdefault(name, {})[str(version)] = None
    return "; ".join(f"{name} {', '.join(own)}" for name, own in versions.items() if len(own) > 1)
