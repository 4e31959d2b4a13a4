"""The part of the results that takes in new data, restricts, reorders and saves."""

import os
import pickle
from collections.abc import Mapping
from functools import cached_property
from pathlib import Path
from typing import IO, Any, Self, cast

import pandas as pd

from robust_tsa._arguments import check_flag, check_positive
from robust_tsa._inputs.appending import extended, swapped
from robust_tsa._inputs.arguments import read_order
from robust_tsa._inputs.dataset import Dataset
from robust_tsa._saving.files import write_whole
from robust_tsa._varx.fit.appending import carry, refit_arguments, rows_moved
from robust_tsa._varx.fit.caveats import announce
from robust_tsa._varx.fit.elimination import eliminate
from robust_tsa._varx.fit.removal import without_data
from robust_tsa._varx.fit.reordering import reordered
from robust_tsa._varx.results.base import Base
from robust_tsa._warnings import warn

_PROTOCOL = 4
"""Fixed, so that a newer Python's files load in an older one."""


class Updating(Base):
    def append(
        self,
        endog: Any,
        exog: Any = None,
        refit: bool = False,
        fit_kwargs: Mapping[str, Any] | None = None,
    ) -> Self:
        """Extend the sample with the rows that follow it.

        Without ``refit``, the estimates, their covariance, ``nobs`` and ``df_resid``
        remain those of the fit. Residuals, weights, outliers and forecasts follow
        the data. The distances of new rows are measured by ``sigma_u``, and after
        ``method="wle"`` their weights are 0 or 1.

        Parameters
        ----------
        endog : array_like
            The new rows, whose index must continue that of the sample. Columns are
            matched by name. A formula model takes a frame of its raw variables.
        exog : array_like, optional
            Exog for the new rows.
        refit : bool
            Estimate again, with the same lags and options. Only then do a
            formula's transforms and categories learn from the new rows.
        fit_kwargs : mapping, optional
            Arguments of :meth:`RobustVARX.fit` to change in the refit. Excluded
            coefficients stay zero unless it has ``exclude``.

        Returns
        -------
        RobustVARXResults
            New results. These are left unchanged.

        Examples
        --------
        >>> import statsmodels.api as sm
        >>> from robust_tsa import RobustVARX
        >>> data = sm.datasets.macrodata.load_pandas().data[["infl", "unemp"]]
        >>> res = RobustVARX(data[:160]).fit(2)
        >>> list(res.append(data[160:164]).forecast(2).index)
        [164, 165]
        """
        changes = _read_changes(refit, fit_kwargs)
        dataset = extended(self._fit.dataset, endog, exog, refit)
        return self._over(dataset, changes, self.n_totobs)

    def apply(
        self,
        endog: Any,
        exog: Any = None,
        refit: bool = False,
        fit_kwargs: Mapping[str, Any] | None = None,
    ) -> Self:
        """Replace the sample with other rows of the same variables.

        A trend counts the new rows from 1. Seasons and breaks keep their dates, or for
        arrays their positions. All else is as in :meth:`append`.

        Parameters
        ----------
        endog, exog, refit, fit_kwargs
            See :meth:`append`. The index is free.

        Returns
        -------
        RobustVARXResults

        Examples
        --------
        >>> import statsmodels.api as sm
        >>> from robust_tsa import RobustVARX
        >>> data = sm.datasets.macrodata.load_pandas().data[["infl", "unemp"]]
        >>> later = RobustVARX(data[:160]).fit(2).apply(data[160:])
        >>> later.resid.shape
        (41, 2)
        """
        changes, old = _read_changes(refit, fit_kwargs), self._fit.dataset
        dataset = swapped(old, endog, exog, refit)
        moved = not pd.Index(dataset.index[:1]).equals(old.index[:1])
        if not refit and self.k_trend > 1 and moved and dataset.columns is not None:
            warn(
                f"The trend was estimated as starting at {old.describe(0)}, and now "
                f"starts at {dataset.describe(0)}. If these are the same series, use "
                "append, or refit=True."
            )
        return self._over(dataset, changes, 0)

    def restrict(self, threshold: float = 2.0) -> Self:
        """Refit without the coefficients that the data do not support.

        In each equation the coefficient with the smallest absolute t-value is fixed at
        zero, in turn, until none is below ``threshold``, as in R's vars. The tests of
        the new results do not allow for this search, and so overstate the evidence.

        Parameters
        ----------
        threshold : float
            The smallest absolute t-value to keep.

        Returns
        -------
        RobustVARXResults
            New results. ``params == 0`` is their mask, for ``fit(exclude=...)``.

        Examples
        --------
        >>> import statsmodels.api as sm
        >>> from robust_tsa import RobustVARX
        >>> data = sm.datasets.macrodata.load_pandas().data[:160]
        >>> res = RobustVARX(data[["infl", "unemp"]]).fit(4).restrict()
        >>> bool(res.tvalues.abs().min().min() >= 2)
        True
        """
        fit = eliminate(self._fit, check_positive(threshold, "threshold"))
        announce(fit)
        return type(self)(self.model, fit)

    def reorder(self, order: Any) -> Self:
        """Put the series in another order, as orthogonalised responses need.

        Nothing is estimated again.

        Parameters
        ----------
        order : sequence of str or int
            The names or the positions of all the series.

        Returns
        -------
        RobustVARXResults

        Examples
        --------
        >>> import statsmodels.api as sm
        >>> from robust_tsa import RobustVARX
        >>> data = sm.datasets.macrodata.load_pandas().data[:160]
        >>> res = RobustVARX(data[["infl", "unemp"]]).fit(2)
        >>> res.reorder(["unemp", "infl"]).names
        ['unemp', 'infl']
        """
        fit = reordered(self._fit, read_order(order, self.names, "order"))
        return type(self)(self.model._over(fit.dataset), fit)

    def _over(
        self, dataset: Dataset, changes: dict[str, Any] | None, shared: int
    ) -> Self:
        model = self.model._over(dataset, -(rows_moved(self._fit, dataset) or 0))
        if changes is None:
            return type(self)(model, carry(self._fit, dataset, shared))
        return cast("Self", self._refit(model, changes))

    def _refit(self, model: Any, changes: dict[str, Any]) -> Any:
        return model.fit(**refit_arguments(self._fit, model._dataset, changes))

    def save(
        self, fname: str | os.PathLike[str] | IO[bytes], remove_data: bool = False
    ) -> None:
        """Save the results in a form that later versions can load.

        Parameters
        ----------
        fname : path or binary file
            Where to write. If that fails, a file at this path stays as it was.
        remove_data : bool
            Leave the data out of the file; see :meth:`remove_data`. The results in
            memory keep theirs.

        Examples
        --------
        >>> import io
        >>> import statsmodels.api as sm
        >>> from robust_tsa import RobustVARX, RobustVARXResults
        >>> data = sm.datasets.macrodata.load_pandas().data[:160]
        >>> res, file = RobustVARX(data[["infl", "unemp"]]).fit(2), io.BytesIO()
        >>> res.save(file, remove_data=True)
        >>> loaded = RobustVARXResults.load(io.BytesIO(file.getvalue()))
        >>> loaded.forecast(4).equals(res.forecast(4))
        True
        """
        subject = self
        if check_flag(remove_data, "remove_data"):
            subject = type(self)(self.model, self._fit)
            subject.use_t = self.use_t
            subject.remove_data()
        content = pickle.dumps(subject, _PROTOCOL)
        if isinstance(fname, str | os.PathLike):
            write_whole(fname, content)
        else:
            fname.write(content)

    @classmethod
    def load(cls, fname: str | os.PathLike[str] | IO[bytes]) -> Self:
        """Load saved results.

        .. warning:: Loading a pickle runs code. Load only files that you trust.

        Parameters
        ----------
        fname : path or binary file
            What :meth:`save` or :mod:`pickle` wrote.

        Returns
        -------
        RobustVARXResults
        """
        if isinstance(fname, str | os.PathLike):
            loaded = pickle.loads(Path(fname).read_bytes())
        else:
            loaded = pickle.load(fname)
        if not isinstance(loaded, cls):
            raise TypeError(
                f"The file holds a {type(loaded).__name__}, not {cls.__name__}. Load "
                "it with pickle."
            )
        return loaded

    def remove_data(self) -> None:
        """Drop the data from these results, to make them small.

        Estimates, tests of coefficients, the summary, forecasts and impulse
        responses still work. What needs the rows, such as ``resid``, ``append`` or
        the bootstrap, raises ``ValueError``. Other results of the model keep their
        data.

        The last few rows stay, as do the variables on the right of a formula whose
        transforms or categories learn from them. This is not anonymisation. It warns
        if a function or other object that the formula names holds much data.

        Examples
        --------
        >>> import statsmodels.api as sm
        >>> from robust_tsa import RobustVARX
        >>> data = sm.datasets.macrodata.load_pandas().data[:160]
        >>> res = RobustVARX(data[["infl", "unemp"]]).fit(2)
        >>> res.remove_data()
        >>> res.forecast(4).shape
        (4, 2)
        """
        fit = without_data(self._fit)
        for name in list(vars(self)):
            if isinstance(getattr(type(self), name, None), cached_property):
                delattr(self, name)
        Base.__init__(self, self.model._over(fit.dataset), fit)


def _read_changes(refit: Any, fit_kwargs: Any) -> dict[str, Any] | None:
    """The arguments to change in the refit; None if there is to be no refit."""
    if fit_kwargs is not None and not isinstance(fit_kwargs, Mapping):
        raise TypeError(f"fit_kwargs must be a dict; got {fit_kwargs!r}.")
    if check_flag(refit, "refit"):
        return dict(fit_kwargs or {})
    if fit_kwargs:
        raise ValueError("fit_kwargs applies only to a refit. Pass refit=True.")
    return None
