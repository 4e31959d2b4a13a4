"""The historical decomposition: the data as the sum of the effects of their shocks."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from robust_tsa._figures.stacks import history_figure
from robust_tsa._inputs.arguments import locate_all
from robust_tsa._inputs.labels import Labels
from robust_tsa._inputs.read.tables import quoted
from robust_tsa._kernels.recursion import recurse
from robust_tsa._limits import check_memory
from robust_tsa._saving.placeholder import required
from robust_tsa._saving.registry import record
from robust_tsa._typing import Figure, FloatArray
from robust_tsa._varx.fit.in_sample import Inputs
from robust_tsa._varx.fit.record import Fit
from robust_tsa.structural._base import Identified

_OTHER = "other"


@record("historical decomposition")
class HistoricalDecomposition:
    """The data, split into a baseline, the effects of each shock, and errors.

    The three add up to ``total``. Pandas data give frames, and arrays give arrays.

    Attributes
    ----------
    names : list of str
        The shocks. If the scheme finds fewer than there are series, the last is
        ``"other"``, for all the rest.
    identification : object
        What the scheme found, with its ``impact``.
    """

    def __init__(self, fit: Fit, scheme: Identified) -> None:
        if not scheme._is_orthogonal:
            raise ValueError(
                "Generalized shocks overlap, so their effects do not add up to the "
                "data. Use another identification, such as Recursive."
            )
        observed, estimate = required(fit.dataset.endog), fit.estimate
        (k, count), first = scheme._impact.shape, fit.specification.longest_lag
        check_memory(3 * observed.size * (count + 3), "The history", "Use fewer rows.")
        self.identification, self.names = scheme, list(scheme.names)
        self._labels = Labels.of(fit.dataset, first, len(observed))
        self._total = observed[first:]

        # Least squares believes its outliers, and needs only its gaps filled.
        sound = observed
        if fit.method.robust or not fit.dataset.complete:
            believed = ~(fit.method.robust | np.isnan(observed))
            sound = np.where(believed, observed, fit.review.cleaned)
        self._errors = self._total - sound[first:]
        fixed = _sound_inputs(fit)
        start, coefs = sound[first - estimate.lags : first], estimate.coefs
        self._baseline = recurse(coefs, fixed[first:] @ estimate.fixed_params, start)

        fitted = replace(fit.design, endog=sound, fixed=fixed).predict(estimate.params)
        resid, root = (
            (sound - fitted)[first:],
            np.linalg.cholesky(estimate.errors.shock_cov),
        )
        whitened = np.linalg.solve(root, np.hstack([scheme._impact, resid.T]))
        self._sizes = whitened[:, count:].T @ whitened[:, :count]
        if count == k:  # Exact even if restrictions keep the impact off a factor.
            self._sizes = np.linalg.solve(whitened[:, :k], whitened[:, k:]).T
        parts = [
            np.outer(*pair)
            for pair in zip(self._sizes.T, scheme._impact.T, strict=True)
        ]
        if count < k:
            parts.append(resid - self._sizes @ scheme._impact.T)
            self.names.append(_OTHER + "s" * (_OTHER in self.names))
        effects = [recurse(coefs, part, np.zeros_like(start)) for part in parts]
        self._effects = np.stack(effects, axis=2)

    @property
    def shocks(self) -> Any:
        """Each shock's effect so far, by date and then by (series, shock)."""
        if self._labels.columns is None:
            return self._effects.copy()
        levels = [list(self._labels.names), self.names]
        # Levels in the data's order keep the columns sorted, so that lookups are quiet.
        codes = np.indices(self._effects.shape[1:]).reshape(2, -1).tolist()
        columns = pd.MultiIndex(levels, codes, names=["series", "shock"])
        values = self._effects.reshape(len(self._effects), -1)
        return pd.DataFrame(values, self._labels.index, columns, copy=True)

    @property
    def baseline(self) -> Any:
        """The path without shocks: from the first rows, the trend and exog."""
        return self._labels.frame(self._baseline)

    @property
    def errors(self) -> Any:
        """The errors in the data that were cleaned; NaN where a value is missing."""
        return self._labels.frame(self._errors)

    @property
    def total(self) -> Any:
        """The data, after the rows that only serve as lags."""
        return self._labels.frame(self._total)

    @property
    def structural_shocks(self) -> Any:
        """The size of each identified shock by date, in standard deviations."""
        if self._labels.columns is None:
            return self._sizes.copy()
        names = self.identification.names
        return pd.DataFrame(self._sizes, self._labels.index, names, copy=True)

    def plot(self, series: Any = None) -> Figure:
        """Stack the effects of the shocks under each series' gap from its baseline.

        Parameters
        ----------
        series : str, int or a list of them, optional
            The series to draw. The default is all.

        Returns
        -------
        matplotlib.figure.Figure
        """
        names = self._labels.names
        chosen = locate_all(
            range(len(names)) if series is None else series, names, "series"
        )
        return history_figure(
            self._labels.index,
            [names[j] for j in chosen],
            self.names,
            self._effects[:, chosen],
            self._errors[:, chosen],
        )

    def __repr__(self) -> str:
        return (
            f"<HistoricalDecomposition of {quoted(self._labels.names)} into the shocks "
            f"{quoted(self.names)}>"
        )


def _sound_inputs(fit: Fit) -> FloatArray:
    """Exog, interpolated where it is missing or where the series did not follow it."""
    fixed = fit.design.fixed.copy()
    if fit.method.robust:
        fixed[list(fit.outliers.wrong_inputs), fit.specification.first_exog :] = np.nan
    return Inputs.of(replace(fit, design=replace(fit.design, fixed=fixed))).fixed
