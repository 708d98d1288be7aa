"""The published results and certificates. They install as ``fombench.published``."""
