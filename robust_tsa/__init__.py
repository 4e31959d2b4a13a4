"""Time-series models that outliers cannot spoil, in the manner of statsmodels."""

# Pickling needs _saved and _records to have been imported.
from robust_tsa import _saved  # noqa: F401
from robust_tsa._saving.legacy import keep_old_paths as _keep_old_paths
from robust_tsa._varx import records as _records  # noqa: F401
from robust_tsa._varx.backtest import backtest
from robust_tsa._varx.fit.minnesota import Minnesota
from robust_tsa._varx.model import RobustVARX
from robust_tsa._varx.results.results import RobustVARXResults
from robust_tsa._vecm.model import RobustVECM
from robust_tsa._vecm.rank import select_coint_rank
from robust_tsa._vecm.results import RobustVECMResults
from robust_tsa._version import __version__
from robust_tsa._warnings import FallbackWarning, OutlierWarning

__all__ = [
    "FallbackWarning",
    "Minnesota",
    "OutlierWarning",
    "RobustVARX",
    "RobustVARXResults",
    "RobustVECM",
    "RobustVECMResults",
    "__version__",
    "backtest",
    "select_coint_rank",
]

_keep_old_paths()
