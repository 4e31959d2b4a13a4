"""The model class."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any, Self

import patsy

from robust_tsa._arguments import check_choice
from robust_tsa._inputs.dataset import Dataset
from robust_tsa._inputs.formula.reading import read_formula
from robust_tsa._inputs.model import DatasetModel
from robust_tsa._saving.placeholder import is_removed
from robust_tsa._saving.registry import record
from robust_tsa._typing import Seed
from robust_tsa._varx.fit.caveats import announce
from robust_tsa._varx.fit.options import read_options
from robust_tsa._varx.fit.record import fit_dataset
from robust_tsa._vecm.rank import RankSelection, select_rank
from robust_tsa._vecm.results import RobustVECMResults
from robust_tsa._vecm.terms import Terms, read_data

_METHODS = {"auto": "mm", "mm": "mm", "ols": "ols", "ml": "ols"}


@record("vecm model")
class RobustVECM(DatasetModel):
    r"""A vector error-correction model that resists outliers.

    .. math::

        \Delta y_t = \alpha (\beta' y_{t-1} + \eta' d_{t-1})
        + \sum_{j=1}^{p-1} \Gamma_j \Delta y_{t-j} + C x_t + u_t

    The arguments are those of statsmodels' ``VECM``.

    Parameters
    ----------
    endog : array_like
        At least two series, in levels. The first ``coint_rank`` must enter the
        relations, which are normalised on them.
    exog, exog_coint : array_like, optional
        Inputs outside the relations, and inputs inside them, which enter with a lag.
    dates, freq, missing
        As for :class:`RobustVARX`.
    k_ar_diff : int
        The number of lagged changes.
    coint_rank : int
        The number of relations, from 0 to the number of series; see
        :func:`select_coint_rank`.
    deterministic : {"n", "co", "ci", "lo", "li", "colo", "coli", "cilo", "cili"}
        A constant (``c``) and a linear trend (``l``), each outside the relations
        (``o``) or inside (``i``). Series that trend need ``"co"``.
    seasons : int
        The number of seasons in a cycle, for centred dummies.
    first_season : int
        The season of the first row, from 0.

    See Also
    --------
    statsmodels.tsa.vector_ar.vecm.VECM : The least-squares counterpart.

    Examples
    --------
    >>> from statsmodels.datasets import macrodata
    >>> from robust_tsa import RobustVECM
    >>> data = macrodata.load_pandas().data[["tbilrate", "infl"]][1:196]
    >>> res = RobustVECM(data, k_ar_diff=3, deterministic="ci").fit()
    >>> res.beta.shape
    (2, 1)
    """

    __module__ = "robust_tsa"
    _is_autoregression = True
    _methods = tuple(_METHODS)
    data = None  # statsmodels' results ask for it.

    def __init__(
        self,
        endog: Any,
        exog: Any = None,
        exog_coint: Any = None,
        dates: Any = None,
        freq: Any = None,
        missing: str = "none",
        k_ar_diff: int = 1,
        coint_rank: int = 1,
        deterministic: str = "n",
        seasons: int = 0,
        first_season: int = 0,
    ) -> None:
        dataset, inside = endog, 0
        if not isinstance(endog, Dataset):
            dataset, inside = read_data(endog, exog, exog_coint, dates, freq, missing)
        terms = k_ar_diff, coint_rank, deterministic, seasons, first_season
        self._terms = Terms.read(dataset, *terms, inside)
        super().__init__(dataset)

    @classmethod
    def from_formula(
        cls,
        formula: str,
        data: Any,
        subset: Any = None,
        *,
        freq: Any = None,
        missing: str = "drop",
        eval_env: int | patsy.EvalEnvironment = 0,
        **terms: Any,
    ) -> Self:
        """Make a model from a formula, as :meth:`RobustVARX.from_formula` does.

        The right side is ``exog``. The constant follows ``deterministic`` alone, which
        is among the further keywords, with ``k_ar_diff``, ``coint_rank`` and the rest.
        """
        if {"exog", "exog_coint", "dates"} & terms.keys():
            raise TypeError(
                "A formula gives exog and the dates. For exog_coint, call "
                "RobustVECM(endog, exog, exog_coint) instead."
            )
        environment = patsy.EvalEnvironment.capture(eval_env, reference=1)
        dataset = read_formula(formula, data, environment, subset, freq, missing)
        return cls(dataset, **terms)

    def fit(
        self,
        method: str = "auto",
        *,
        tuning: float | None = None,
        efficiency: float | None = None,
        cov_type: str = "sandwich",
        cov_kwds: Mapping[str, Any] | None = None,
        volatility: str | None = None,
        maxiter: int | None = None,
        tol: float | None = None,
    ) -> RobustVECMResults:
        """Estimate the model.

        Parameters
        ----------
        method : {"auto", "mm", "ols"}
            ``"mm"`` cleans the series of errors, fits the VAR in levels by MM
            estimation, and takes the nearest VAR of the given rank. ``"auto"`` does so
            with adaptive volatility. ``"ols"``, or ``"ml"``, is Johansen's estimator,
            which does not resist outliers.
        tuning, efficiency, cov_type, cov_kwds, volatility, maxiter, tol
            See :meth:`RobustVARX.fit`.

        Returns
        -------
        RobustVECMResults
        """
        if check_choice(method, "method", _METHODS) == "auto" and volatility is None:
            volatility = "adaptive"
        dataset = self._dataset
        options = read_options(_METHODS[method], locals(), dataset.series_names)
        fit = fit_dataset(dataset, self._terms.specification(dataset), options)
        announce(fit)
        return RobustVECMResults(self, fit)

    def select_rank(
        self,
        method: str = "trace",
        signif: float = 0.05,
        *,
        estimator: str = "auto",
        bootstrap: bool | None = None,
        reps: int = 999,
        rng: Seed = 0,
        drift: bool | None = None,
    ) -> RankSelection:
        """Choose the rank, for this model's lags, deterministic terms and inputs.

        The model's own ``coint_rank`` plays no part.

        Parameters
        ----------
        method, signif, estimator, reps, rng
            See :func:`select_coint_rank`.
        bootstrap : bool, optional
            The default is to use tables for ``"n"``, ``"ci"``, ``"co"``, ``"coli"`` and
            ``"colo"`` with up to 12 series and no input, and otherwise the bootstrap.
            Tables also hold for ``exog`` that is stationary about zero.
        drift : bool, optional
            Whether the tables take the series to have a linear trend under ``"co"``, or
            a quadratic one under ``"colo"``. By default, only the first is assumed.

        Returns
        -------
        statsmodels.tsa.vector_ar.vecm.CointRankResults
            With ``pvalues``, ``eigenvalues`` and a ``table`` of all ranks as well.

        Examples
        --------
        >>> from statsmodels.datasets import macrodata
        >>> from robust_tsa import RobustVECM
        >>> data = macrodata.load_pandas().data[["tbilrate", "infl"]][1:196]
        >>> RobustVECM(data, k_ar_diff=3, deterministic="ci").select_rank().rank
        0
        """
        choices = method, signif, estimator, bootstrap, reps, rng, drift
        return select_rank(self._dataset, self._terms, *choices)

    def _prepare(self) -> None:
        dataset, terms = self._dataset, self._terms
        self.neqs, self.k_ar = len(dataset.series_names), terms.k_ar_diff + 1
        self.k_ar_diff, self.coint_rank = terms.k_ar_diff, terms.coint_rank
        self.deterministic = terms.deterministic
        self.seasons, self.first_season = terms.seasons, terms.first_season
        self.endog = self.exog = self.exog_coint = self.y = None
        if not is_removed(dataset.endog):
            outside = dataset.exog.shape[1] - terms.k_exog_coint
            parts = dataset.exog[:, :outside], dataset.exog[:, outside:]
            self.exog, self.exog_coint = (x if x.size else None for x in parts)
            self.endog, self.y = dataset.endog, dataset.endog.T

    def _over(self, dataset: Dataset, later: int = 0) -> Self:
        season = (self.first_season + later) % max(self.seasons, 1)
        terms = replace(self._terms, first_season=season)
        return self._from_record({"dataset": dataset, "terms": terms})

    def _to_record(self) -> dict[str, Any]:
        return {"dataset": self._dataset, "terms": self._terms}

    @classmethod
    def _from_record(cls, parts: dict[str, Any]) -> Self:
        model = cls.__new__(cls)
        model._terms = parts["terms"]
        DatasetModel.__init__(model, parts["dataset"])
        return model


def _results_parts(results: RobustVECMResults) -> dict[str, Any]:
    terms = results.model._terms
    return {"fit": results._fit, "terms": terms, "use_t": bool(results.use_t)}


def _results(kind: type[RobustVECMResults], parts: dict[str, Any]) -> RobustVECMResults:
    model = RobustVECM._from_record(parts | {"dataset": parts["fit"].dataset})
    results = kind(model, parts["fit"])
    results.use_t = parts["use_t"]
    return results


record("vecm results", _results_parts, _results)(RobustVECMResults)
