"""Certificates for the minimum of ``paper`` and of ``staged``.

>>> verify(certify(1, digits=6))
'0.62974747 <= inf ratio <= 0.62974837 over ell = 1 and all factors > 1'
>>> certify("all", digits=6, problem="staged")["upper"]
'0.61311195'
"""

from .certificates import certify, verify

__all__ = ["certify", "verify"]
