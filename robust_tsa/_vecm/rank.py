"""The choice of the cointegrating rank."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from statsmodels.tsa.vector_ar.vecm import CointRankResults

from robust_tsa._arguments import (
    check_choice,
    check_flag,
    check_integer,
    check_probability,
    make_generator,
)
from robust_tsa._diagnostics.rank import RankProblem
from robust_tsa._diagnostics.rank_laws import MOST_TRENDS, BootstrapLaw, LimitLaw
from robust_tsa._diagnostics.rank_quantiles import QUANTILES
from robust_tsa._inputs.dataset import Dataset, read_dataset
from robust_tsa._limits import MAX_REPLICATIONS
from robust_tsa._saving.placeholder import required
from robust_tsa._saving.registry import record
from robust_tsa._tables import Table
from robust_tsa._typing import Seed
from robust_tsa._varx.fit.caveats import announce
from robust_tsa._varx.fit.options import read_options
from robust_tsa._varx.fit.record import fit_dataset
from robust_tsa._vecm.terms import Terms
from robust_tsa._warnings import warn

_STATISTICS = {"trace": "trace", "maxeig": "maximum eigenvalue"}
_DET_ORDERS = {-1: "n", 0: "co", 1: "colo"}


@record("rank selection")
class RankSelection(CointRankResults):
    """The tests of each cointegrating rank, and the first rank that is not rejected.

    Attributes
    ----------
    rank : int
        The rank that is chosen.
    test_stats, crit_vals, pvalues : ndarray
        For the ranks from 0 to the chosen one, whose alternatives are in ``r_1``.
    eigenvalues : ndarray
        The squared canonical correlations of the changes and the levels.
    table : DataFrame
        The eigenvalue, statistic, critical value and p-value of every rank.
    estimator : {"auto", "ols"}
        Whether the test resists outliers.
    reps : int
        The number of bootstrap samples, or 0 if tables were used.
    nobs : float
        The number of rows, each counted by its weight.
    """

    def __init__(
        self,
        table: pd.DataFrame,
        method: str,
        signif: float,
        estimator: str,
        reps: int,
        nobs: float,
    ) -> None:
        self.eigenvalues, values, limits, pvalues = table.to_numpy().T.copy()
        rank = int(np.append(values > limits, False).argmin())
        made = slice(rank + 1)
        super().__init__(rank, len(table), values[made], limits[made], method, signif)
        self.pvalues, self.table = pvalues[made], table
        self.estimator, self.reps, self.nobs = estimator, reps, nobs

    def summary(self) -> Table:
        """Tabulate the tests up to the first that does not reject."""
        tests = zip(
            self.r_1, self.test_stats, self.crit_vals, self.pvalues, strict=True
        )
        rows = [
            [str(r_0), str(r_1), f"{value:#.4g}", f"{limit:#.4g}", f"{pvalue:.3f}"]
            for r_0, (r_1, value, limit, pvalue) in enumerate(tests)
        ]
        title = (
            f"{'Johansen' if self.estimator == 'ols' else 'Robust Johansen'} "
            f"{_STATISTICS[self.method]} test at {100 * self.signif:g}%"
            f"{', by wild bootstrap' * bool(self.reps)}: rank {self.rank}"
        )
        headers = ["r_0", "r_1", "test statistic", "critical value", "p-value"]
        return Table(rows, headers, title=title)

    def __repr__(self) -> str:
        return f"<RankSelection: rank {self.rank} of {self.neqs} series>"

    def _to_record(self) -> dict[str, Any]:
        names = "table", "method", "signif", "estimator", "reps", "nobs"
        return {name: getattr(self, name) for name in names}


def select_coint_rank(
    endog: Any,
    det_order: int,
    k_ar_diff: int,
    method: str = "trace",
    signif: float = 0.05,
    *,
    estimator: str = "auto",
    bootstrap: bool | None = None,
    reps: int = 999,
    rng: Seed = 0,
    missing: str = "none",
) -> RankSelection:
    """Choose the number of cointegrating relations, by a test that resists outliers.

    This is Johansen's test on series that are cleaned of errors, with less weight for
    the rows of a gross shock. For other deterministic terms, seasons or exog, use
    :meth:`RobustVECM.select_rank`.

    Parameters
    ----------
    endog : array_like
        At least two series, in levels.
    det_order : {-1, 0, 1}
        No deterministic term; a constant, for series that drift; or a linear trend,
        which is taken out of each series.
    k_ar_diff : int
        The number of lagged changes.
    method : {"trace", "maxeig", "ols"}
        The statistic. ``"ols"`` is short for the trace with ``estimator="ols"``.
    signif : float
        The level of each test.
    estimator : {"auto", "ols"}
        ``"ols"`` is the plain test, which does not resist outliers.
    bootstrap : bool, optional
        Take critical values from a wild bootstrap (Cavaliere, Rahbek and Taylor, 2014),
        which allows for a changing variance. The default is tables, if any apply.
    reps : int
        The number of bootstrap samples for each rank.
    rng : int, Generator or None
        The source of those samples.
    missing : str
        As for :class:`RobustVARX`.

    Returns
    -------
    statsmodels.tsa.vector_ar.vecm.CointRankResults
        With ``pvalues``, ``eigenvalues`` and a ``table`` of all ranks as well.

    Notes
    -----
    Least squares gives the numbers of statsmodels' function, except with
    ``k_ar_diff=0``, where that takes the levels of the wrong date. With ``det_order=1``
    its critical values are too low. ``estimator="ols"`` repeats them with a warning,
    and the default uses the right ones.

    Examples
    --------
    >>> import numpy as np
    >>> from statsmodels.datasets import macrodata
    >>> from robust_tsa import select_coint_rank
    >>> data = macrodata.load_pandas().data[["realcons", "realdpi"]]
    >>> select_coint_rank(np.log(data), 0, 3).table.shape
    (2, 4)
    """
    if isinstance(det_order, bool) or det_order not in tuple(_DET_ORDERS):
        raise ValueError(f"det_order must be -1, 0 or 1; got {det_order!r}.")
    dataset = read_dataset(endog, None, None, None, missing)
    terms = Terms.read(dataset, k_ar_diff, 0, _DET_ORDERS[det_order], 0, 0, 0)
    choices = method, signif, estimator, bootstrap, reps, rng
    return select_rank(dataset, terms, *choices, detrend=det_order == 1)


def select_rank(
    dataset: Dataset,
    terms: Terms,
    method: str,
    signif: float,
    estimator: str,
    bootstrap: bool | None,
    reps: int,
    rng: Seed,
    drift: bool | None = None,
    detrend: bool = False,
) -> RankSelection:
    check_choice(estimator, "estimator", ("auto", "ols"))
    if check_choice(method, "method", (*_STATISTICS, "ols")) == "ols":
        method, estimator = "trace", "ols"
    signif, generator = check_probability(signif, "signif"), make_generator(rng)
    k, trace = required(dataset.endog).shape[1], method == "trace"
    reps = _count_samples(dataset, terms, bootstrap, reps, signif)
    case, problem = _case(terms, drift), _problem(dataset, terms, estimator)
    if detrend:
        problem = problem.detrended()
        if estimator == "ols" and not reps:
            case = "colo+drift"
            warn(
                "With det_order=1, statsmodels' critical values are those for a "
                "quadratic trend, and find too many relations. Pass bootstrap=True, or "
                "use RobustVECM(endog, deterministic='coli').select_rank('ols')."
            )
    rows = []
    for rank, gain in enumerate(problem.gains):
        law: BootstrapLaw | LimitLaw
        if reps:
            gains = problem.resample(rank, reps, generator)
            law = BootstrapLaw(problem.statistic(gains, rank, trace))
        else:
            law = LimitLaw.of(case, k - rank, trace)
        value = float(problem.statistic(problem.gains, rank, trace))
        limit = law.critical_value(signif)
        rows.append([-np.expm1(-gain), value, limit, law.pvalue(value)])
    columns = ["eigenvalue", "test_stat", "crit_val", "pvalue"]
    table = pd.DataFrame(rows, columns=columns).rename_axis("rank")
    return RankSelection(table, method, signif, estimator, reps, problem.nobs)


def _problem(dataset: Dataset, terms: Terms, estimator: str) -> RankProblem:
    """The series are cleaned by a free VAR, which favours no rank."""
    specification = terms.specification(dataset)
    assert specification.relations is not None
    options = read_options("ols", {}, dataset.series_names)
    if estimator == "auto":
        options = read_options("mm", {"volatility": "adaptive"}, dataset.series_names)
    fit = fit_dataset(dataset, replace(specification, relations=None), options)
    announce(fit)
    return RankProblem.of(fit.review, specification.relations.inside)


def _case(terms: Terms, drift: bool | None) -> str:
    case = terms.deterministic
    if drift is None:
        drift = case == "co"
    elif case not in ("co", "colo"):
        raise ValueError(
            f"drift applies to deterministic='co' and 'colo', not to {case!r}. Leave "
            "it out."
        )
    return case + "+drift" * check_flag(drift, "drift")


def _count_samples(
    dataset: Dataset, terms: Terms, bootstrap: bool | None, reps: int, signif: float
) -> int:
    """Those of the bootstrap; 0 for tables."""
    reps, untabled = check_integer(reps, "reps", 1, MAX_REPLICATIONS), None
    if terms.k_exog_coint:
        untabled = "exog_coint"
    elif terms.deterministic not in QUANTILES:
        untabled = f"deterministic={terms.deterministic!r}"
    elif len(dataset.series_names) > MOST_TRENDS:
        untabled = f"more than {MOST_TRENDS} series"
    if bootstrap is None:
        # A step or a trend among exog changes the law.
        bootstrap = bool(untabled or dataset.exog_names)
    if not check_flag(bootstrap, "bootstrap"):
        if untabled:
            raise ValueError(f"No table holds for {untabled}. Pass bootstrap=True.")
        return 0
    if signif * (reps + 1) < 1 - 1e-9:
        raise ValueError(
            f"reps={reps} can never reject at signif={signif:g}. Use at least "
            f"{np.ceil(1 / signif) - 1:.0f}."
        )
    return reps
