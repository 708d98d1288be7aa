"""The results and certificates that come with fombench."""

from importlib import resources
from pathlib import Path
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from .results import Results

CAMPAIGNS = ("robustness", "reference")


def published_folder() -> Path:
    """``results/`` in a checkout, and its copy in an installed package."""
    return Path(str(resources.files("fombench.published")))


def load_reference(name: str = "robustness") -> "Results":
    """Published results: ``"robustness"``, which ``compare`` ranks against, or ``"reference"``.

    The second has the plain problems only, at many more values of ℓ.
    """
    from .results import load  # pandas is slow to import

    if name not in CAMPAIGNS:
        raise ValueError(f"the published results are {' and '.join(CAMPAIGNS)}, not {name!r}")
    return load(published_folder() / name)
