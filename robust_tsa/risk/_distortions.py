"""The ways in which data can depart from a model: descriptions, with no formulas."""

import math
from dataclasses import KW_ONLY, dataclass, fields
from typing import Any, ClassVar, TypeVar, dataclass_transform

import numpy as np
import pandas as pd

from robust_tsa._arguments import check_flag, check_number, finite_array
from robust_tsa._inputs.read.foreign import as_column
from robust_tsa._inputs.read.paths import as_dated
from robust_tsa._saving.registry import record
from robust_tsa.risk._labels import as_matrix

_T = TypeVar("_T")


@dataclass(frozen=True, eq=False, repr=False)
class Distortion:
    """The first field is the level, which ``admissible_level`` varies."""

    _level_name: ClassVar[str] = "size"

    @property
    def _level(self) -> float | None:
        return float(getattr(self, self._level_name))

    def _store(self, name: str, value: object) -> None:
        object.__setattr__(self, name, value)

    def _check_range(
        self, name: str, lower: float = 0, upper: float = math.inf
    ) -> None:
        value = check_number(getattr(self, name), name)
        if not lower <= value <= upper:
            span = (
                f"from {lower} to {upper}" if upper < math.inf else f"at least {lower}"
            )
            raise ValueError(f"{name} must be {span}; got {value:g}.")
        self._store(name, value)

    def _check_array(self, name: str, *ndims: int) -> None:
        if (given := getattr(self, name)) is None:
            return
        if name in ("direction", "acf"):
            given = as_matrix(given, name)
        elif (table := as_dated(given, name)) is not given:
            given = table if 2 in ndims else as_column(table, name)
        self._store(name, _labelled(finite_array(given, name, *ndims), given))

    def _arguments(self) -> dict[str, Any]:
        return {field.name: getattr(self, field.name) for field in fields(self)}

    def _settings(self) -> dict[str, str]:
        """The arguments that are not defaults, as text."""
        shown = {}
        for field in fields(self):
            value = getattr(self, field.name)
            if np.ndim(value):
                unit = "value" if value.size == 1 else "values"
                shown[field.name] = f"<{' x '.join(map(str, value.shape))} {unit}>"
            elif value != field.default:
                text = f"{value:g}" if isinstance(value, float) else repr(value)
                shown[field.name] = text
        return shown

    def __repr__(self) -> str:
        shown = ", ".join(f"{name}={text}" for name, text in self._settings().items())
        return f"{type(self).__name__}({shown})"


@dataclass_transform(eq_default=False, frozen_default=True)
def _distortion(kind: type[_T]) -> type[_T]:
    """Make a public dataclass, which is saved under its public name."""
    dataclass(frozen=True, eq=False, repr=False)(kind)
    kind.__module__ = "robust_tsa.risk"
    return record(f"risk.{kind.__name__}")(kind)


def _labelled(array: Any, given: Any) -> Any:
    """The labels stay until there is a model to match them with."""
    if isinstance(given, pd.DataFrame):
        return pd.DataFrame(array, given.index, given.columns, copy=False)
    if isinstance(given, pd.Series):
        return pd.Series(array, given.index, copy=False)
    return array


def not_applicable(distortion: object, model: str, options: Any) -> TypeError:
    """The error for a distortion that is not among the classes in ``options``."""
    listed = ", ".join(option.__name__ for option in options)
    if isinstance(distortion, Distortion):
        name = type(distortion).__name__
        return TypeError(f"{name} does not apply to {model}. Use one of {listed}.")
    return TypeError(
        f"distortion must be an instance of one of {listed}, from robust_tsa.risk; "
        f"got {distortion!r}."
    )


@_distortion
class MeanDistortion(Distortion):
    """The errors have a mean that the model leaves out.

    By default the mean is unknown, and at most ``size`` at every date.
    For several series the bound depends on their units, and the worst case is
    enumerated, for at most 20 series times steps. ``norm=2`` has no such limit.

    Parameters
    ----------
    size : float
        The bound on the mean, in the data's units, or the multiplier of ``shape``.
    norm : float
        The p, from 1 to infinity, of the norm that is bounded. It runs over all
        dates up to the one that is forecast.
    shape : array_like, optional
        A known path: the mean is ``size * shape``. It has one row per step ahead,
        alone (autoregressions only) or after one per date of the sample, and may
        have one column per series. Pandas rows and columns are matched by label.
    relative : bool
        Regressions only: bound the mean as a fraction of the regression function.
    basis : array_like, optional
        Regressions only: omitted regressors, with rows as for ``shape``. The bound
        is then on their coefficients.

    Examples
    --------
    >>> from robust_tsa.risk import MeanDistortion, forecast_risk
    >>> forecast_risk([0.5], 1.0, 2, MeanDistortion(0.2)).risk
    array([1.04, 1.34])
    """

    size: float
    _: KW_ONLY
    norm: float = math.inf
    shape: Any = None
    relative: bool = False
    basis: Any = None

    def __post_init__(self) -> None:
        self._check_range("size")
        if self.norm != math.inf:
            self._check_range("norm", 1)
        self._check_array("shape", 1, 2)
        self._check_array("basis", 1, 2)
        self._store("relative", check_flag(self.relative, "relative"))
        if (self.shape is not None) + self.relative + (self.basis is not None) > 1:
            raise ValueError("Give only one of shape, relative and basis.")
        if self.shape is not None and self.norm != math.inf:
            raise ValueError("norm bounds an unknown mean; leave it out with shape.")


@_distortion
class AdditiveOutliers(Distortion):
    """Some past observations are misrecorded. The target is the clean future value.

    Parameters
    ----------
    rate : float
        The probability that noise is added at a date, from 0 to 1.
    var_ratio : float
        The variance of that noise, as a multiple of the errors' variance.
    mean : float
        Its mean, in the data's units.

    Examples
    --------
    >>> from robust_tsa.risk import AdditiveOutliers, forecast_risk
    >>> forecast_risk([0.5], 1.0, 1, AdditiveOutliers(0.1, var_ratio=10)).risk
    array([1.25])
    """

    _level_name: ClassVar[str] = "rate"
    rate: float
    var_ratio: float
    _: KW_ONLY
    mean: float = 0.0

    def __post_init__(self) -> None:
        self._check_range("rate", 0, 1)
        self._check_range("var_ratio")
        self._store("mean", check_number(self.mean, "mean"))


@_distortion
class InnovationOutliers(Distortion):
    """Some shocks, past and future, are larger than the rest.

    Parameters
    ----------
    rate : float
        The probability of a large shock at a date, from 0 to 1.
    var_ratio : float
        Its variance, as a multiple of the usual one; at least 1.

    Examples
    --------
    >>> from robust_tsa.risk import InnovationOutliers, forecast_risk
    >>> forecast_risk([0.5], 1.0, 1, InnovationOutliers(0.1, var_ratio=10)).risk
    array([1.9])
    """

    _level_name: ClassVar[str] = "rate"
    rate: float
    var_ratio: float

    def __post_init__(self) -> None:
        self._check_range("rate", 0, 1)
        self._check_range("var_ratio", 1)


@_distortion
class CorrelatedErrors(Distortion):
    """The errors of a regression are autocorrelated.

    Parameters
    ----------
    size : float
        The bound on every autocorrelation, from 0 to 1, or the multiplier of ``acf``.
    acf : array_like, optional
        A known pattern at lags 1, 2, ...: the autocorrelations are ``size * acf``,
        and 0 at longer lags.

    Examples
    --------
    >>> from robust_tsa.risk import CorrelatedErrors
    >>> CorrelatedErrors(0.4, acf=[1, 0.5])
    CorrelatedErrors(size=0.4, acf=<2 values>)
    """

    size: float
    _: KW_ONLY
    acf: Any = None

    def __post_init__(self) -> None:
        self._check_range("size", 0, 1)
        self._check_array("acf", 1)


@_distortion
class VarianceDistortion(Distortion):
    """The standard deviation of the shocks changes over time.

    Parameters
    ----------
    size : float
        The bound on its relative change, or the multiplier of ``shape``.
    shape : array_like, optional
        A known path: each shock is multiplied by ``1 + size * shape``. It has one
        value per step ahead, alone or after one per date of the sample. A Series is
        matched by date.

    Examples
    --------
    >>> from robust_tsa.risk import VarianceDistortion, forecast_risk
    >>> forecast_risk([0.5], 1.0, 1, VarianceDistortion(0.1)).risk
    array([1.21])
    """

    size: float
    _: KW_ONLY
    shape: Any = None

    def __post_init__(self) -> None:
        self._check_range("size")
        self._check_array("shape", 1)


@_distortion
class CoefficientError(Distortion):
    """The forecast uses wrong lag coefficients.

    Without a ``direction``, the worst case comes from a local search, for at most 40
    steps. In a VAR, the bound depends on the units of the series.

    Parameters
    ----------
    size : float
        The bound on the Euclidean norm of all the errors, or the multiplier of
        ``direction``.
    direction : array_like, optional
        Known errors, shaped like ``coefs`` or labelled like ``params``: the forecast
        uses ``coefs + size * direction``.

    Examples
    --------
    >>> from robust_tsa.risk import CoefficientError, forecast_risk
    >>> forecast_risk([0.6], 1.0, 1, CoefficientError(0.2)).risk
    array([1.0625])
    """

    size: float
    _: KW_ONLY
    direction: Any = None

    def __post_init__(self) -> None:
        self._check_range("size")
        self._check_array("direction", 1, 2, 3)


@_distortion
class CoefficientDrift(Distortion):
    """The true coefficients move over time, and the fit averages over them.

    At date t they are ``params + size * shape[t] * direction``.
    The drift acts on the lags' deviations from their mean path.

    Parameters
    ----------
    size : float
        The size of the drift. With the default direction, 0.1 moves every lag
        coefficient by 10% where ``shape`` is 1.
    shape : array_like, optional
        The path, with one value per step ahead, alone or after one per date of the
        sample. A Series is matched by date. The default is a break just after the
        sample: 0, and then 1.
    direction : array_like, optional
        Shaped like ``coefs``, or labelled like ``params``. The default is ``coefs``.

    Examples
    --------
    >>> from robust_tsa.risk import CoefficientDrift, forecast_risk
    >>> forecast_risk([0.6], 1.0, 1, CoefficientDrift(0.2)).risk
    array([1.0225])
    """

    size: float
    _: KW_ONLY
    shape: Any = None
    direction: Any = None

    def __post_init__(self) -> None:
        self._check_range("size")
        self._check_array("shape", 1)
        self._check_array("direction", 1, 2, 3)


@_distortion
class BilinearDistortion(Distortion):
    """One series has a term ``beta * y[t-1] * u[t-1]`` that the forecast ignores.

    Here y is measured from the mean of the linear model, and u is Gaussian.

    Parameters
    ----------
    size : float
        The absolute value of beta; its sign does not change the risk.

    Examples
    --------
    >>> from robust_tsa.risk import BilinearDistortion, forecast_risk
    >>> forecast_risk([0.5, 0.2], 1.0, 2, BilinearDistortion(0.2)).risk.round(3)
    array([1.188, 1.658])
    """

    size: float

    def __post_init__(self) -> None:
        self._check_range("size")


@_distortion
class MissingValues(Distortion):
    """Some of the latest values are missing, and the Kalman filter fills them in.

    Parameters
    ----------
    mask : array_like of bool
        True where a value is missing. The last row is the last date of the sample,
        and all dates before the first row are observed. With one dimension, all
        series are missing together; otherwise there is one column per series.
        Pandas rows and columns are matched by label.

    Examples
    --------
    >>> from robust_tsa.risk import MissingValues, forecast_risk
    >>> forecast_risk([0.5], 1.0, 1, MissingValues([True])).risk
    array([1.25])
    """

    mask: Any

    @property
    def _level(self) -> None:
        return None

    def __post_init__(self) -> None:
        given = as_dated(self.mask, "mask")
        mask = np.array(given)
        if mask.dtype != bool or mask.ndim not in (1, 2):
            raise TypeError(
                "mask must be an array of booleans with 1 or 2 dimensions, True "
                "where a value is missing."
            )
        mask.flags.writeable = False
        self._store("mask", _labelled(mask, given))

    def _settings(self) -> dict[str, str]:
        mask = np.asarray(self.mask)
        return {"mask": f"<{mask.sum()} of {mask.size} missing>"}
