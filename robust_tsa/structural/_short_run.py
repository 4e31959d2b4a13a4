"""Shocks told apart by restrictions on what happens within the period."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy import stats
from statsmodels.iolib.summary import Summary
from statsmodels.tsa.vector_ar.hypothesis_test_results import HypothesisTestResults

from robust_tsa._arguments import check_probability
from robust_tsa._diagnostics.errors import scatter_cov
from robust_tsa._limits import check_size
from robust_tsa._saving.registry import record
from robust_tsa._tables import TabledTest, coefficient_table, make_summary
from robust_tsa._typing import BoolArray, FloatArray
from robust_tsa._warnings import warn
from robust_tsa.structural import _ab_model as ab
from robust_tsa.structural._base import (
    Fitted,
    Identification,
    Identified,
    ReducedForm,
    shock_names,
)
from robust_tsa.structural._labels import axis_labels, positions


@record("structural.short run")
class ShortRun(Identification):
    """Restrictions on A and B in ``A u = B e``, estimated by maximum likelihood.

    ``u`` holds the errors of the VAR, and ``e`` uncorrelated shocks of unit variance.

    Parameters
    ----------
    A, B : array_like or DataFrame, optional
        (k, k), with NaN or "E" for an entry to estimate. One that is left out is the
        identity. A frame is matched by name: the columns of A are the series, the rows
        of both are the equations, and the columns of B are the shocks.
    names : sequence of str, optional
        The shocks. By default they are named as the columns of B, or as the equations.

    Notes
    -----
    A shock is signed so that ``A[j, j] * B[j, j]`` is positive, unless fixed values
    give its sign. The ``identification`` of the responses has ``A``, ``B``,
    ``A_stderr``, ``B_stderr``, ``test_overidentification()`` and ``summary()``.

    Examples
    --------
    >>> import numpy as np
    >>> from robust_tsa import RobustVARX, structural
    >>> shocks = np.random.default_rng(0).standard_normal((500, 2))
    >>> res = RobustVARX(shocks @ [[1, 0.5], [0, 2]]).fit(1)
    >>> scheme = structural.ShortRun(B=[["E", 0], ["E", "E"]], names=["cost", "tax"])
    >>> res.irf(8, identification=scheme).identification.B.round(1)
        cost  tax
    y1   1.0  0.0
    y2   0.5  1.9
    """

    __module__ = "robust_tsa.structural"

    def __init__(
        self,
        A: ArrayLike | None = None,
        B: ArrayLike | None = None,
        names: Sequence[str] | None = None,
    ) -> None:
        a, b = _read(A, "A"), _read(B, "B")
        given = [each for each in (a, b) if each is not None]
        if not any(np.isnan(each).any() for each in given):
            raise ValueError('Give A or B, with NaN or "E" for each entry to estimate.')
        if (k := len(given[0])) != len(given[-1]):
            raise ValueError(f"A has {k} rows, but B has {len(given[-1])}.")
        self._a, self._b = a, b
        self._a_labels = axis_labels(A, 0, "A"), axis_labels(A, 1, "A")
        self._b_labels = axis_labels(B, 0, "B"), axis_labels(B, 1, "B")
        self._names = None if names is None else shock_names(names, [""] * k)
        if b is None and ab.is_set(given[0]).any():
            warn(
                "A has fixed values and B is the identity, which fixes the size of the "
                f"shocks in the data's units. Pass B=np.diag([np.nan] * {k}) to "
                f"estimate their size, or B=np.eye({k}) if you mean to fix it."
            )

    def __repr__(self) -> str:
        parts = [
            f"{name}={matrix.tolist()}"
            for name, matrix in (("A", self._a), ("B", self._b))
            if matrix is not None
        ]
        names = [f"names={self._names}"] if self._names else []
        return f"ShortRun({', '.join(parts + names)})"

    def _apply(self, fit: Fitted) -> "ShortRunShocks":
        series = list(fit.dataset.series_names)
        k = len(series)
        a, b = (np.eye(k) if each is None else each for each in (self._a, self._b))
        if (size := len(b if self._a is None else a)) != k:
            raise ValueError(f"A and B must be {k} by {k}, as the model; got {size}.")
        (a_rows, a_columns), (b_rows, b_columns) = self._a_labels, self._b_labels
        equations = a_rows if a_rows and set(a_rows) != set(series) else series
        shocks = b_columns if b_columns and set(b_columns) != set(equations) else None
        rows = positions(a_rows, equations, "The rows of A")
        columns = positions(b_columns, shocks or equations, "The columns of B")
        a = a[rows][:, positions(a_columns, series, "The columns of A")]
        b = b[positions(b_rows, equations, "The rows of B")][:, columns]
        if self._names:
            shocks = [self._names[j] for j in (columns if b_columns else rows)]
        return ShortRunShocks(fit, np.hstack([a, b]), equations, shocks or equations)


@record("structural.overidentification test")
class Overidentification(TabledTest):
    def __init__(self, value: float, df: int, signif: float) -> None:
        title = "Likelihood ratio test of over-identification"
        h0 = "the restrictions on A and B hold"
        super().__init__(value, df, signif, "lr", title, h0)


@record("structural.short-run shocks")
class ShortRunShocks(Identified):
    """The estimate of ``A u = B e``.

    Attributes
    ----------
    A, B : DataFrame
        Equations by series, and equations by shocks.
    A_stderr, B_stderr : DataFrame
        Their standard errors, which are zero for fixed entries.
    """

    _title = "short-run restrictions"

    def __init__(
        self, fit: Fitted, pattern: FloatArray, equations: list[str], names: list[str]
    ) -> None:
        k, cov = len(pattern), fit.estimate.errors.shock_cov
        check_size(k**4, "The information on A and B", "Use fewer series.")
        super().__init__(fit, list(names), np.empty((k, k)))
        self._equations, self._free, self._nobs = equations, np.isnan(pattern), fit.nobs
        self._df = k * (k + 1) // 2 - int(self._free.sum())
        # The search sees series of unit variance, and equations of about that size.
        self._scales = np.sqrt(cov.diagonal())
        units = np.r_[self._scales, np.ones(k)]
        loose = ab.relaxed(pattern) * units
        sizes = np.abs(np.nan_to_num(loose)).max(axis=1, keepdims=True)
        self._pattern = loose / np.where(sizes, sizes, 1)
        self._check_conditions()

        self._solution = self._signed(self._maximum(cov))
        self._structure = ab.normalised(self._solution / units, pattern)
        point = self._point(cov)
        self._impact = self._scales[:, None] * point.impact
        self._errors, scaling = self._inference(fit, point, units)
        self._statistic = fit.nobs * max(point.misfit, 0) / scaling

    @property
    def A(self) -> pd.DataFrame:
        return self._frames(self._structure)[0]

    @property
    def B(self) -> pd.DataFrame:
        return self._frames(self._structure)[1]

    @property
    def A_stderr(self) -> pd.DataFrame:
        return self._frames(self._errors)[0]

    @property
    def B_stderr(self) -> pd.DataFrame:
        return self._frames(self._errors)[1]

    def test_overidentification(self, signif: float = 0.05) -> HypothesisTestResults:
        """Test the restrictions beyond those that identify the shocks.

        The likelihood ratio is scaled as in Satorra and Bentler (1994), for the
        variance of a robust covariance and for heavy tails.

        Parameters
        ----------
        signif : float
            The level of the test.

        Returns
        -------
        HypothesisTestResults

        Examples
        --------
        >>> import numpy as np
        >>> from robust_tsa import RobustVARX, structural
        >>> res = RobustVARX(np.random.default_rng(0).normal(size=(200, 2))).fit(1)
        >>> scheme = structural.ShortRun(B=[["E", 0], [0, "E"]])
        >>> found = res.irf(8, identification=scheme).identification
        >>> found.test_overidentification().conclusion
        'fail to reject'
        """
        signif = check_probability(signif, "signif")
        if not self._df:
            raise ValueError(
                "A and B are just identified, so there is nothing to test. Fix a "
                "further entry to test it."
            )
        return Overidentification(self._statistic, self._df, signif)

    def summary(self, alpha: float = 0.05) -> Summary:
        """Tabulate the free entries of A and B, and the test of the restrictions.

        Parameters
        ----------
        alpha : float
            One minus the coverage of the intervals.

        Returns
        -------
        Summary

        Examples
        --------
        >>> import numpy as np
        >>> from robust_tsa import RobustVARX, structural
        >>> res = RobustVARX(np.random.default_rng(0).normal(size=(200, 2))).fit(1)
        >>> scheme = structural.ShortRun(B=[["E", 0], [0, "E"]])
        >>> found = res.irf(8, identification=scheme).identification
        >>> "B[y2, y2]" in found.summary().as_text()
        True
        """
        alpha = check_probability(alpha, "alpha")
        order = np.argsort(self._free.nonzero()[1] >= len(self._free), kind="stable")
        labels = self._entries(self._free)
        values, errors = (x[self._free][order] for x in (self._structure, self._errors))
        z = values / errors
        limits = values[:, None] + np.outer(errors, stats.norm.interval(1 - alpha))
        names, pvalues = [labels[i] for i in order], 2 * stats.norm.sf(np.abs(z))
        table = coefficient_table("", names, values, errors, z, pvalues, limits, alpha)
        left = [
            ("No. Observations:", str(self._nobs)),
            ("Over-identifying restrictions:", str(self._df)),
        ]
        right = []
        if self._df:
            test = self.test_overidentification()
            right = [
                ("LR statistic:", f"{test.test_statistic:#.4g}"),
                ("p-value:", f"{test.pvalue:.3f}"),
            ]
        return make_summary("Structural VAR: A u = B e", left, right, [table], [])

    def _impacts(self, form: ReducedForm) -> FloatArray:
        none = np.empty((0, *self._impact.shape))
        try:
            start = self._point(form.cov)
        except np.linalg.LinAlgError:
            return none
        point, converged = ab.climb(start)
        if not converged:
            return none
        # Each shock keeps the sign that it has in the estimate.
        agrees = np.einsum("ij,ji->i", start.whitener, point.impact) > 0
        signs = np.where(agrees | ~self._reversible, 1, -1)
        return np.asarray(self._scales[:, None] * point.impact * signs)[None]

    def _cov_slopes(self, form: ReducedForm) -> FloatArray:
        point = self._point(form.cov)
        changes = _whitened_changes(point.whitener / self._scales)
        steps = np.linalg.solve(point.hessian, point.jacobian @ changes)
        return np.asarray(self._impact @ np.tensordot(steps.T, point.turns, 1))

    def _point(self, cov: FloatArray) -> ab.Point:
        return ab.Point(self._solution, np.isnan(self._pattern), self._root(cov))

    def _root(self, cov: FloatArray) -> FloatArray:
        return np.asarray(
            np.linalg.cholesky(cov / self._scales / self._scales[:, None])
        )

    def _check_conditions(self) -> None:
        """The order condition, and the rank condition at an arbitrary structure."""
        k, count = len(self._free), int(self._free.sum())
        if self._df < 0:
            raise ValueError(
                f"The order condition fails: A and B have {count} free entries, but "
                f"the covariance of {k} series determines only {count + self._df}. "
                f"Fix at least {-self._df} more."
            )
        # A heavy diagonal keeps a long recursive pattern well conditioned.
        values = np.random.default_rng(0).uniform(0.5, 1.5, (k, 2 * k))
        values *= np.where(np.tile(np.eye(k), 2), 1, k**-0.5)
        structure = np.where(np.isnan(self._pattern), values, self._pattern)
        for name, matrix in zip("AB", np.hsplit(structure, 2), strict=True):
            if np.linalg.matrix_rank(matrix) < k:
                raise ValueError(
                    f"{name} is singular whatever its free entries are. Look for a row "
                    "or column of zeros, and free an entry there."
                )
        point = ab.Point(structure, np.isnan(self._pattern), np.eye(k))
        if entries := self._undetermined(point):
            raise ValueError(
                f"The rank condition fails: {entries} can change together and give the "
                "same covariance. Fix one of them, and free another entry if you wish."
            )

    def _maximum(self, cov: FloatArray) -> ab.Point:
        try:
            root = self._root(cov)
        except np.linalg.LinAlgError:
            raise ValueError(
                "The errors' covariance is singular. Drop a series that the others "
                "determine."
            ) from None
        if not (found := ab.maxima(self._pattern, root)):
            raise ValueError(
                "The estimate of A and B did not converge: the likelihood keeps rising "
                "as entries grow. Fix other entries, or scale an equation by another "
                "series."
            )
        if entries := self._undetermined(found[0]):
            raise ValueError(
                "The rank condition fails at the estimate: the data do not determine "
                f"{entries}, or no values of them give the errors' covariance. Change "
                "the restrictions on them."
            )
        if len(found) > 1:
            warn(
                f"At least {len(found)} distinct sets of shocks meet the restrictions "
                "and fit equally well. This is the one in which the shocks most move "
                "their own series. Add a restriction to tell them apart."
            )
        return found[0]

    def _signed(self, point: ab.Point) -> FloatArray:
        """Where the diagonal has a zero, the shock's largest impact is positive."""
        structure, k = point.structure, len(point.a)
        largest = point.impact[np.abs(point.impact).argmax(axis=0), np.arange(k)]
        own = point.a.diagonal() * point.b.diagonal()
        self._reversible = np.zeros(k, dtype=bool)
        for shock, sign in enumerate(np.where(own, own, largest)):
            opposite = ab.reversed_shock(structure, self._pattern, shock)
            if opposite is not None:
                self._reversible[shock] = True
                structure = opposite if sign < 0 else structure
        return structure

    def _inference(
        self, fit: Fitted, found: ab.Point, units: FloatArray
    ) -> tuple[FloatArray, float]:
        """The standard errors, and the mean of the likelihood ratio per restriction."""
        k = len(found.a)
        jacobian = ab.Point(self._structure * units, self._free, found.root).jacobian
        sizes = np.linalg.norm(jacobian, axis=1)
        axes, triangle = np.linalg.qr(jacobian.T / sizes)
        # The sample's variance is measured about the sample's own covariance.
        spreads, directions = np.linalg.eigh(found.excess + np.eye(k))
        whitener = directions / np.sqrt(spreads) @ directions.T @ found.whitener
        changes = _whitened_changes(whitener / self._scales)
        cov = scatter_cov(fit.estimate, fit.fourth_moments, *np.triu_indices(k))
        fitted = axes.T @ changes
        slopes, rest = np.linalg.solve(triangle, fitted), changes - axes @ fitted
        variances = np.sum(slopes @ cov * slopes, axis=1) / fit.nobs
        errors = np.zeros((k, 2 * k))
        errors[self._free] = np.sqrt(variances) / sizes
        scaling = np.sum(rest @ cov * rest) / (2 * self._df) if self._df else 1
        return errors / units, float(scaling)

    def _undetermined(self, point: ab.Point) -> str:
        loose = point.undetermined()
        # An entry that only the search frees stands for the one that it fixes.
        swapped = (loose & ~self._free).any(axis=1, keepdims=True) & ~point.free
        return ", ".join(self._entries((loose | swapped) & self._free))

    def _entries(self, chosen: BoolArray) -> list[str]:
        columns = self._series + self.names
        return [
            f"{'AB'[j // len(chosen)]}[{self._equations[i]}, {columns[j]}]"
            for i, j in np.argwhere(chosen)
        ]

    def _frames(self, values: FloatArray) -> list[pd.DataFrame]:
        halves = zip(np.hsplit(values, 2), (self._series, self.names), strict=True)
        return [pd.DataFrame(x, self._equations, own, copy=True) for x, own in halves]


def _read(matrix: Any, name: str) -> FloatArray | None:
    if matrix is None:
        return None
    cells = np.array(matrix, dtype=object)
    if cells.ndim != 2 or cells.shape[0] != cells.shape[1]:
        raise ValueError(f"{name} must be a square matrix; got shape {cells.shape}.")
    rule = f'{name} must hold finite numbers, and NaN or "E" for entries to estimate.'
    if any(isinstance(cell, bool) for cell in cells.flat):
        raise TypeError(rule)
    cells[pd.isna(cells)] = np.nan
    try:
        values = np.where((cells == "E") | (cells == "e"), np.nan, cells).astype(float)
    except (TypeError, ValueError):
        raise ValueError(rule) from None
    if np.isinf(values).any():
        raise ValueError(rule)
    return values


def _whitened_changes(whitener: FloatArray) -> FloatArray:
    """(k * k, k (k + 1) / 2): the derivatives of W cov W' in vech(cov)."""
    i, j = np.triu_indices(len(whitener))
    products = whitener[:, None, i] * whitener[:, j] / np.where(i == j, 2, 1)
    return np.asarray(products + products.swapaxes(0, 1)).reshape(-1, len(i))
