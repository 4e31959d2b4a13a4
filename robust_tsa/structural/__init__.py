"""Schemes that tell which economic shocks lie behind the errors of a VAR.

Pass one as ``identification`` to ``irf``, ``fevd`` or ``historical_decomposition``.
"""
