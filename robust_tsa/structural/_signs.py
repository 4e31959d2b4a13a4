"""Shocks known only by the signs of their effects."""

from collections.abc import Iterable, Mapping
from functools import cached_property
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from robust_tsa._arguments import check_integer, make_generator
from robust_tsa._inputs.read.tables import label_text
from robust_tsa._limits import MAX_STEPS, check_memory
from robust_tsa._process.moving_average import ma_weights
from robust_tsa._saving.registry import record
from robust_tsa._typing import FloatArray, IntArray, Seed
from robust_tsa._warnings import warn
from robust_tsa.structural._base import Fitted, Identification, Identified, ReducedForm
from robust_tsa.structural._labels import axis_labels, distinct

_ENOUGH = 100
"""Accepted draws, below which their range falls well short of the set's."""
_Rule = tuple[str | int, int, list[int]]
"""A series by name or position, a sign and its horizons."""


@record("structural.signs")
class Signs(Identification):
    """Restrictions on the signs of the responses, which identify a set of shocks.

    Rotations of the errors are drawn uniformly (Rubio-Ramírez, Waggoner and Zha 2010),
    and those that meet the restrictions are kept. The responses are those of the one
    draw that is nearest to their median (Fry and Pagan 2011). It is only one member of
    the set, so report ``identified_set()`` or the bands with it.

    Parameters
    ----------
    restrictions : dict, DataFrame or array_like
        ``{shock: {series: sign}}``, or a matrix of series by shocks. A sign is "+" or
        1, "-" or -1, or else 0 or NaN for no restriction. In a dict, a pair
        ``(sign, horizons)`` has its own horizons. Shocks may be fewer than series.
    horizons : int or sequence of int
        The signs hold from impact to this horizon, or at those listed. They are signs
        of the series as given, not of any differences that the model takes.
    draws : int
        The number of rotations.
    rng : int or Generator, optional
        Seeds the rotations, which are then the same whenever the scheme is used.

    Notes
    -----
    The ``identification`` of the responses has ``acceptance``, the share of the draws
    that were kept. It measures how narrow the set is, and not how well the model fits.

    Examples
    --------
    >>> import numpy as np
    >>> from robust_tsa import RobustVARX, structural
    >>> res = RobustVARX(np.random.default_rng(0).normal(size=(500, 2))).fit(1)
    >>> scheme = structural.Signs({"supply": {"y1": "+", "y2": "-"}})
    >>> round(res.irf(8, identification=scheme).identification.acceptance, 1)
    0.5
    """

    __module__ = "robust_tsa.structural"

    def __init__(
        self,
        restrictions: Mapping[Any, Mapping[Any, Any]] | ArrayLike,
        horizons: int | Iterable[int] = 0,
        draws: int = 10_000,
        rng: Seed = 0,
    ) -> None:
        self._horizons = _read_horizons(horizons)
        self._draws = check_integer(draws, "draws", 1)
        self._seed = int(make_generator(rng).integers(2**63))
        self._rows: int | None = None
        """The number of series, if they are given by position."""
        self._rules: dict[str, list[_Rule]] = {}
        if isinstance(restrictions, Mapping):
            self._read_mapping(restrictions)
        else:
            self._read_matrix(restrictions)
        if not any(sign for rules in self._rules.values() for _, sign, _ in rules):
            raise ValueError('restrictions must hold at least one "+" or "-".')

    def __repr__(self) -> str:
        shown: dict[str, dict[str | int, Any]] = {shock: {} for shock in self._rules}
        for shock, rules in self._rules.items():
            for series, sign, horizons in rules:
                if sign:
                    mark = "+" if sign > 0 else "-"
                    is_common = horizons == self._horizons
                    shown[shock][series] = mark if is_common else (mark, horizons)
        return f"Signs({shown}, horizons={self._horizons}, draws={self._draws})"

    def _read_mapping(self, restrictions: Mapping[Any, Any]) -> None:
        shocks = distinct(restrictions, "The shocks")
        for shock, signs in zip(shocks, restrictions.values(), strict=True):
            if not isinstance(signs, Mapping):
                raise TypeError(
                    "restrictions must map each shock to its signs, as in "
                    f"{{'demand': {{'gdp': '+'}}}}; got {signs!r} for {shock!r}."
                )
            self._rules[shock] = [
                self._rule(label_text(s), v) for s, v in signs.items()
            ]

    def _read_matrix(self, matrix: Any) -> None:
        cells = np.array(matrix, dtype=object)
        if cells.ndim != 2:
            raise ValueError(
                "restrictions must be a dict, or a matrix of series by shocks; got "
                f"shape {cells.shape}."
            )
        rows, shocks = (axis_labels(matrix, axis, "restrictions") for axis in (0, 1))
        self._rows = None if rows else len(cells)
        for j, column in enumerate(cells.T):
            self._rules[shocks[j] if shocks else f"shock{j + 1}"] = [
                self._rule(rows[i] if rows else i, cell)
                for i, cell in enumerate(column)
            ]

    def _rule(self, series: str | int, value: Any) -> _Rule:
        if isinstance(value, tuple | list) and len(value) == 2:
            return series, _read_sign(value[0]), _read_horizons(value[1])
        return series, _read_sign(value), self._horizons

    def _apply(self, fit: Fitted) -> "SignShocks":
        names = list(fit.dataset.series_names)
        k, count = len(names), len(self._rules)
        if self._rows not in (None, k):
            raise ValueError(
                f"restrictions must have {k} rows, one a series; got {self._rows}."
            )
        if count > k:
            raise ValueError(f"{k} series have at most {k} shocks; got {count}.")
        check_memory(5 * self._draws * k * count, "The rotations", "Use fewer draws.")
        tables = []
        for shock, rules in self._rules.items():
            table = []
            for series, sign, horizons in rules:
                if isinstance(series, str) and series not in names:
                    raise ValueError(
                        f"The shock {shock!r} restricts {series!r}, which is not among "
                        f"the series {names}."
                    )
                row = names.index(series) if isinstance(series, str) else series
                table += [(horizon, row, sign) for horizon in horizons if sign]
            check_memory(self._draws * len(table), "The responses", "Use fewer draws.")
            tables.append(np.array(table, dtype=int).reshape(-1, 3).T)
        return SignShocks(fit, list(self._rules), tables, self._draws, self._seed)


@record("structural.sign shocks")
class SignShocks(Identified):
    """The shocks that meet sign restrictions.

    Attributes
    ----------
    impact : DataFrame
        That of the draw whose responses are nearest to the median, up to the last
        restricted horizon.
    acceptance : float
        The share of the draws that meet the restrictions.
    """

    _title = "sign restrictions"
    _is_smooth = False

    def __init__(
        self,
        fit: Fitted,
        names: list[str],
        tables: list[IntArray],
        draws: int,
        seed: int,
    ) -> None:
        """Each shock's table has three rows: horizons, series and signs."""
        super().__init__(fit, names, np.empty(0))
        self._tables, self._draws, self._seed = tables, draws, seed
        self._steps = 1 + int(np.hstack(tables)[0].max())
        form = ReducedForm.of(fit.estimate)
        impacts = self._impacts(form)
        if not len(impacts):
            raise ValueError(
                f"None of {draws:,} draws meets the sign restrictions. The model may "
                "contradict them: drop a restriction, shorten horizons or raise draws."
            )
        if len(impacts) < _ENOUGH:
            warn(
                f"Only {len(impacts)} of {draws:,} draws meet the restrictions, so "
                "the set and its bands are too narrow. Raise draws to about "
                f"{5 * _ENOUGH * draws // len(impacts):,}."
            )
        self.acceptance = len(impacts) / draws
        self._impact = self._nearest_to_median(form, impacts)

    def __repr__(self) -> str:
        accepted = f"{100 * self.acceptance:.3g}% of {self._draws:,} draws"
        return f"{super().__repr__()}\nOne member of a set: {accepted} were accepted."

    @cached_property
    def _rotations(self) -> FloatArray:
        """(shocks, k, draws): orthonormal columns, by Gram and Schmidt's method."""
        shape = len(self.names), len(self._series), self._draws
        columns = np.random.default_rng(self._seed).standard_normal(shape)
        for j, column in enumerate(columns):
            for earlier in columns[:j]:
                column -= earlier * np.sum(earlier * column, axis=0)
            column /= np.linalg.norm(column, axis=0)
        return columns

    def _impacts(self, form: ReducedForm) -> FloatArray:
        try:
            root = np.linalg.cholesky(form.cov)
        except np.linalg.LinAlgError:
            return np.empty((0, len(self._series), len(self.names)))
        responses = ma_weights(form.coefs, self._steps) @ root
        kept, flips = np.arange(self._draws), np.ones((len(self.names), self._draws))
        for j, (horizons, series, signs) in enumerate(self._tables):
            columns = self._rotations[j].take(kept, axis=1)
            values = signs[:, None] * responses[horizons, series] @ columns
            meets, opposes = (values > 0).all(axis=0), (values < 0).all(axis=0)
            flips[j, kept] = 2.0 * meets - 1
            kept = kept[meets | opposes]
        columns = self._rotations.take(kept, axis=2) * flips.take(kept, axis=1)[:, None]
        return np.asarray((root @ columns).T)

    def _nearest_to_median(self, form: ReducedForm, impacts: FloatArray) -> FloatArray:
        restricted = impacts.T[[table.size > 0 for table in self._tables]]
        distances = np.zeros(len(impacts))
        for weights in ma_weights(form.coefs, self._steps):
            responses = weights @ restricted
            gaps = responses - np.median(responses, axis=2, keepdims=True)
            spreads = responses.std(axis=2, keepdims=True)
            distances += np.sum(
                (gaps / np.where(spreads, spreads, 1)) ** 2, axis=(0, 1)
            )
        return np.array(impacts[distances.argmin()])


def _read_sign(value: Any) -> int:
    if isinstance(value, str) and value in ("+", "-"):
        return 1 if value == "+" else -1
    if isinstance(value, Real) and not isinstance(value, bool) and value in (1, -1, 0):
        return int(float(value))
    if pd.isna(value) is True:
        return 0
    raise ValueError(
        f'A sign must be "+" or 1, "-" or -1, or 0 or NaN for none; got {value!r}.'
    )


def _read_horizons(horizons: Any) -> list[int]:
    if not np.iterable(horizons):
        return list(range(check_integer(horizons, "horizons", 0, MAX_STEPS) + 1))
    listed = {check_integer(each, "horizons", 0, MAX_STEPS) for each in horizons}
    if not listed:
        raise ValueError("horizons must list at least one horizon; 0 is the impact.")
    return sorted(listed)
