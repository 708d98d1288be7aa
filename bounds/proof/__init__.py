"""Certificates for the minimum of the paper's bound.

>>> verify(certify(1, digits=6))
'0.62974747 <= inf ratio <= 0.62974837 over ell = 1 and all factors > 1'
"""

from .certificates import certify, verify

__all__ = ["certify", "verify"]
