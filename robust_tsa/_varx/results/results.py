"""The results class, assembled from its parts."""

from robust_tsa._varx.fit.summary import model_name
from robust_tsa._varx.results.diagnostics import Diagnostics
from robust_tsa._varx.results.dynamics import Dynamics
from robust_tsa._varx.results.forecasts import Forecasts
from robust_tsa._varx.results.inference import Inference
from robust_tsa._varx.results.plots import Plots
from robust_tsa._varx.results.residual_tests import ResidualTests
from robust_tsa._varx.results.updating import Updating


class RobustVARXResults(
    Inference, Diagnostics, ResidualTests, Forecasts, Dynamics, Updating, Plots
):
    """A fitted :class:`RobustVARX`, with the names and shapes of ``VAR``'s results.

    Pandas data give labelled results, and arrays give arrays.

    Attributes
    ----------
    coefs : ndarray
        The lag matrices (p, k, k) of the levels, indexed [lag, equation, variable].
    coefs_exog : ndarray
        The coefficients of the trend terms and exog, one row per equation.
    intercept : ndarray
        The constant of each equation.
    k_ar, neqs : int
        The lag order p and the number of series k.
    nobs, df_model, df_resid : int
        The rows used, the regressors per equation and their difference. Under a prior,
        ``df_resid`` takes off only as many coefficients as the data decide. Where
        restrictions differ between equations, the last two have a value for each.
    method : str
        The estimator that was really used, or the larger part of a blend.
    psi : str or None
        The name of the weight function.
    tuning : float or None
        Its constant.
    converged : bool
        Whether the iteration met its tolerance.
    n_iter : int
        The number of iterations.
    use_t : bool
        Set it to True for Student's distribution in the p-values, intervals, tests
        and summary of the coefficients. New results start from False.

    Examples
    --------
    >>> import statsmodels.api as sm
    >>> from robust_tsa import RobustVARX
    >>> data = sm.datasets.macrodata.load_pandas().data[:160]
    >>> res = RobustVARX(data[["infl", "unemp"]]).fit(2)
    >>> point, lower, upper = res.forecast_interval(steps=8)
    >>> point.shape
    (8, 2)
    """

    __module__ = "robust_tsa"

    def __repr__(self) -> str:
        prior = " and a Minnesota prior" if self._fit.estimate.prior else ""
        return (
            f"<RobustVARXResults: {model_name(self._fit)} of {self.neqs} series, "
            f"method={self.method!r}{prior}, {self.nobs} observations>"
        )

    def __str__(self) -> str:
        return repr(self)
