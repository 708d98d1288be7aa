"""The names that ``compare`` takes from ``run``."""

from .run import CampaignEnd, carry_out

__all__ = ["CampaignEnd", "carry_out"]
