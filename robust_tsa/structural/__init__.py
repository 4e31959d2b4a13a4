"""Schemes that tell which economic shocks lie behind the errors of a VAR.

Pass one as ``identification`` to ``irf``, ``fevd`` or ``historical_decomposition``.
"""

from robust_tsa.structural._factors import Generalized, LongRun, Recursive
from robust_tsa.structural._proxy import Proxy
from robust_tsa.structural._short_run import ShortRun
from robust_tsa.structural._signs import Signs

__all__ = ["Generalized", "LongRun", "Proxy", "Recursive", "ShortRun", "Signs"]
