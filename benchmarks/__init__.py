"""Campaigns: plan, execute, store, analyse, report, export.

>>> results = run(ell=[0, 1], optimizers=["cma"], out="results/mine")  # doctest: +SKIP
>>> results.summary  # doctest: +SKIP
"""

import importlib
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from .campaign.minimize import minimize
    from .campaign.run import run
    from .comparison.compare import compare
    from .comparison.diff import diff
    from .exports.citation import cite
    from .exports.coco import export_coco
    from .exports.ioh import export_ioh
    from .monitoring.debug import debug
    from .published import load_reference
    from .report.build import write_report
    from .results import Results, load

__all__ = [
    "Results",
    "cite",
    "compare",
    "debug",
    "diff",
    "export_coco",
    "export_ioh",
    "load",
    "load_reference",
    "minimize",
    "run",
    "write_report",
]

# Loaded on first use: workers import this package, and need neither pandas nor matplotlib.
_HOMES = {
    "Results": ".results",
    "cite": ".exports.citation",
    "compare": ".comparison.compare",
    "debug": ".monitoring.debug",
    "diff": ".comparison.diff",
    "export_coco": ".exports.coco",
    "export_ioh": ".exports.ioh",
    "load": ".results",
    "load_reference": ".published",
    "minimize": ".campaign.minimize",
    "run": ".campaign.run",
    "write_report": ".report.build",
}


def __getattr__(name: str) -> object:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(importlib.import_module(_HOMES[name], __name__), name)


def __dir__() -> list[str]:
    return __all__
