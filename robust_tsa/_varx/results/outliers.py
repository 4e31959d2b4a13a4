"""The part of the results that reports outliers."""

from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from scipy import special

from robust_tsa._arguments import check_probability
from robust_tsa._estimators.psi import INLIER_TAIL
from robust_tsa._inputs.labels import Labels
from robust_tsa._varx.fit.history import row_kinds
from robust_tsa._varx.results.base import Estimates


class Outliers(Estimates):
    def outliers(self, alpha: float = INLIER_TAIL) -> pd.DataFrame:
        """List the outliers that a robust Kalman filter finds.

        Parameters
        ----------
        alpha : float
            The chance that an ordinary Gaussian row is listed.

        Returns
        -------
        DataFrame
            One row per date. ``kind`` is ``"additive"`` if the series went on as
            if nothing had happened, ``"innovation"`` if it carried the shock
            forward, and ``"undecided"`` if the data cannot tell, as in the last
            row. It is ``"exog"`` if the series did not follow an extreme value of
            exog. ``series`` names the columns to blame. ``distance`` is the
            Mahalanobis distance from the one-step prediction, and ``pvalue`` its
            tail area.
        """
        fit = self._fit
        alpha = check_probability(alpha, "alpha")
        result = fit.filtered if alpha == INLIER_TAIL else fit.filter.run(alpha)
        rows = np.flatnonzero(result.outlying)
        kinds = row_kinds(result)
        names = np.array(self.names, dtype=object)
        blamed = {t: list(names[result.culprits[t]]) for t in rows.tolist()}
        for t, column in result.wrong_inputs.items():
            blamed[t].append(fit.design.regressor_names[column])
        observed = np.count_nonzero(~np.isnan(self.endog[rows]), axis=1)
        columns = {
            "kind": kinds[rows],
            "series": np.array([", ".join(row) for row in blamed.values()], str),
            "distance": np.sqrt(result.squares[rows]),
            "pvalue": special.chdtrc(observed, result.squares[rows]),
        }
        return pd.DataFrame(columns, fit.dataset.index[rows])

    @cached_property
    def cleaned_endog(self) -> Any:
        """The series with additive outliers and gaps replaced by expected values.

        Every other value, innovation outliers included, is as observed.
        """
        labels = Labels.of(self._fit.dataset, 0, self.n_totobs)
        return labels.frame(self._fit.judged.cleaned)
