"""Any frame gives a sound fit or a clear error, whatever its units and order.

Set ROBUST_TSA_EXAMPLES to search further than CI does.
"""

import os
import re
import tempfile
import warnings
from dataclasses import dataclass

import numpy as np
import pandas as pd
from hypothesis import HealthCheck, assume, given, settings
from hypothesis import strategies as st
from hypothesis.configuration import set_hypothesis_home_dir
from statsmodels.tools.sm_exceptions import ConvergenceWarning

from robust_tsa import FallbackWarning, OutlierWarning, RobustVARX

STEPS = 3
ROBUST = [{}, {"psi": "bisquare"}, {"method": "mm"}, {"method": "lts"}]
OTHERS = [{"method": method} for method in ("ra", "ols", "pairwise")]
OUR_WARNINGS = (UserWarning, FallbackWarning, OutlierWarning, ConvergenceWarning)
REMEDY = re.compile(
    r"\b(use|drop|pass|give|correct|rescale|fill|remove|leave|add|supply)\b", re.I
)
CONTINUOUS = {
    "noise": lambda e: e,
    "smooth": lambda e: np.convolve(e, 0.7 ** np.arange(20))[: len(e)],
    "walk": np.cumsum,
    "trend": lambda e: 100 + np.cumsum(e + 1),
    "heavy tails": lambda e: e**3,
}
AWKWARD = {
    "integers": lambda e: np.round(2 * e),
    "sticky": lambda e: np.round(np.cumsum(e) / 3),
    "binary": lambda e: 1.0 * (e > 0.5),
    "floored": lambda e: np.maximum(np.cumsum(e), 0),
    "growing": lambda e: np.exp(np.cumsum(0.05 + 0.03 * e)),
    "line": lambda e: np.arange(len(e), dtype=float),
    "constant": np.ones_like,
}

# Keep its cache out of the checkout.
set_hypothesis_home_dir(os.path.join(tempfile.gettempdir(), "robust_tsa_hypothesis"))
seeded = settings(
    max_examples=int(os.environ.get("ROBUST_TSA_EXAMPLES", "60")),
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=[HealthCheck.too_slow],
)


@dataclass(frozen=True)
class Case:
    """A recipe for a frame, so that a failure prints in a few lines."""

    seed: int
    n: int
    shapes: tuple
    typos: tuple
    gaps: float
    ragged: int
    exog: bool
    lags: int
    trend: str

    def frames(self):
        rng, n = np.random.default_rng(self.seed), self.n
        makers = CONTINUOUS | AWKWARD
        values = np.column_stack(
            [makers[shape](rng.standard_normal(n)) for shape in self.shapes]
        )
        k = values.shape[1]
        for size in self.typos:
            values[rng.integers(n), rng.integers(k)] += size
        values[rng.random((n, k)) < self.gaps] = np.nan
        values[: self.ragged, 0] = values[n - self.ragged :, -1] = np.nan
        index = pd.period_range("1990Q1", periods=n, freq="Q")
        endog = pd.DataFrame(values, index, list("abcd"[:k]))
        if not self.exog:
            return endog, None
        x = np.where(rng.random(n) < self.gaps, np.nan, rng.standard_normal(n))
        return endog, pd.DataFrame({"x": x}, index)


def cases(shapes, lengths, typos, trends):
    return st.builds(
        Case,
        seed=st.integers(0, 10**6),
        n=lengths,
        shapes=st.lists(st.sampled_from(shapes), min_size=1, max_size=4).map(tuple),
        typos=st.lists(st.sampled_from(typos), max_size=3).map(tuple),
        gaps=st.sampled_from([0.0, 0.0, 0.02, 0.05]),
        ragged=st.integers(0, 2),
        exog=st.booleans(),
        lags=st.sampled_from([1, 2, 0, 3]),
        trend=st.sampled_from(trends),
    )


def fit(endog, exog, case, options):
    return RobustVARX(endog, exog).fit(case.lags, trend=case.trend, **options)


def intervals(res, case):
    future = np.zeros((STEPS, 1)) if case.exog else None
    return np.array(res.forecast_interval(steps=STEPS, exog_future=future))


@seeded
@given(
    case=cases(
        [*CONTINUOUS, *AWKWARD],
        st.integers(3, 30) | st.integers(30, 120),
        [10.0, -1e3, 1e6, 1e12],
        ["c", "c", "n", "ct"],
    ),
    unit=st.sampled_from([1.0, 1.0, 1e-12, 1e15, 1e-60, 1e60]),
    options=st.sampled_from(ROBUST + OTHERS),
)
def test_a_sound_fit_or_a_clear_error(case, unit, options):
    endog, exog = case.frames()
    endog["a"] *= unit
    with warnings.catch_warnings():
        for category in OUR_WARNINGS:
            warnings.simplefilter("ignore", category)
        try:
            res = fit(endog, exog, case, options)
        except (ValueError, TypeError) as error:
            refusal = error
        else:
            assert_sound(res, case)
            return
    assert not isinstance(refusal, np.linalg.LinAlgError)
    assert REMEDY.search(str(refusal)), refusal


def assert_sound(res, case):
    assert np.isfinite(res.params.to_numpy()).all()
    assert np.isfinite(res.bse.to_numpy()).all()
    sigma = res.sigma_u.to_numpy()
    deviations = np.sqrt(sigma.diagonal())
    assert np.linalg.eigvalsh(sigma / deviations / deviations[:, None]).min() > 0
    assert not re.search(r"\bnan\b", str(res.summary()))
    assert res.outliers()["pvalue"].between(0, 1).all()
    assert np.isfinite(res.cleaned_endog.to_numpy()).all()
    point, lower, upper = bounds = intervals(res, case)
    assert np.isfinite(bounds).all()
    assert (lower <= point).all()
    assert (point <= upper).all()


regular_cases = cases(list(CONTINUOUS), st.integers(70, 140), [10.0, -1e3], ["c", "ct"])


def assert_equivariant(case, options, order, units, shifts):
    endog, exog = case.frames()
    k = endog.shape[1]
    names = [name for name in order if name in endog]
    scale = pd.Series(units[:k], endog.columns)
    shift = scale * shifts[:k]
    with warnings.catch_warnings():
        for category in OUR_WARNINGS:
            warnings.simplefilter("ignore", category)
        base = fit(endog, exog, case, options)
        other_exog = None if exog is None else exog * units[-1]
        other = fit((endog * scale + shift)[names], other_exog, case, options)
        expected, found = intervals(base, case), intervals(other, case)
    # When RA wanders this long, rounding decides whether it arrives within maxiter.
    assume(all(res.method != "ra" or res.n_iter < 200 for res in (base, other)))
    assert (other.method, other.converged) == (base.method, base.converged)
    if not base.converged:
        return

    back = [names.index(name) for name in endog]
    found = (found[..., back] - shift.to_numpy()) / scale.to_numpy()
    found[1:] = np.sort(found[1:], axis=0)  # A negative unit swaps the bounds.
    assert (np.abs(found - expected) < 1e-4 * (expected[2] - expected[1])).all()

    slopes = base.params.index.drop("const")
    regressor_units = {"trend": 1.0, "x": units[-1], **scale}
    divisors = [regressor_units[name.split(".")[-1]] for name in slopes]
    params = (other.params.loc[slopes, endog.columns] / scale).mul(divisors, axis=0)
    errors = (params - base.params.loc[slopes]) / base.bse.loc[slopes]
    assert (errors.abs().to_numpy() < 1e-3).all()

    def report(res):
        table = res.outliers()
        blamed = [sorted(series.split(", ")) for series in table["series"]]
        return list(zip(table.index, table["kind"], blamed, strict=True))

    assert report(other) == report(base)


@seeded
@given(
    case=regular_cases,
    options=st.sampled_from(ROBUST),
    units=st.lists(
        st.sampled_from([1e-9, 1e-3, 1.0, -7.0, 1e9]), min_size=5, max_size=5
    ),
    shifts=st.lists(st.sampled_from([0.0, -50.0, 1e4]), min_size=4, max_size=4),
)
def test_results_do_not_depend_on_units(case, options, units, shifts):
    assert_equivariant(case, options, "abcd", units, shifts)


@seeded
@given(
    case=regular_cases, options=st.sampled_from(ROBUST), order=st.permutations("dcba")
)
def test_results_do_not_depend_on_column_order(case, options, order):
    assert_equivariant(case, options, order, [1.0] * 5, [0.0] * 4)
