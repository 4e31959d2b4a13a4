"""Degenerate but ordinary data, for each robust method."""

import warnings

import numpy as np
import pandas as pd
import pytest

from robust_tsa import FallbackWarning, RobustVARX
from tests.processes import paper_sample
from tests.studies.real_data import covid_growth

N = 200
TIME = np.arange(N)
METHODS = {
    "huber": {},
    "bisquare": {"psi": "bisquare"},
    "mm": {"method": "mm"},
    "lts": {"method": "lts"},
}


@pytest.fixture(params=METHODS.values(), ids=METHODS)
def options(request):
    return request.param


@pytest.fixture
def sample():
    return paper_sample(0, n=N)


@pytest.fixture(scope="module")
def klein(read_data):
    return read_data("klein_model_I.csv")


def attempt(options, endog, exog=None, lags=1):
    """The results, or None if refused, and all that the user was told."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        try:
            res = RobustVARX(endog, exog).fit(lags, **options)
        except ValueError as error:
            return None, str(error)
    assert all(issubclass(w.category, UserWarning) for w in caught)
    assert np.isfinite(np.asarray(res.bse)).all()
    assert np.linalg.eigvalsh(res.sigma_u).min() > 0
    return res, " ".join(str(w.message) for w in caught)


def least_squares(endog, exog=None, lags=1):
    return RobustVARX(endog, exog).fit(lags, "ols")


def assert_like(res, clean):
    """Within two standard errors of a fit to clean data, and about as precise."""
    assert res.converged
    assert np.abs((res.params - clean.params) / clean.bse).max() < 2
    np.testing.assert_allclose(res.bse, clean.bse, rtol=0.35)
    np.testing.assert_allclose(np.diag(res.sigma_u), np.diag(clean.sigma_u), rtol=0.25)


DUMMIES = {
    "pulse": TIME[:, None] == 50,
    "last row": TIME[:, None] == N - 1,
    "early step": TIME[:, None] >= 3,
    "late step": TIME[:, None] >= N - 3,
    "seasons": TIME[:, None] % 12 == np.arange(11),
}


@pytest.mark.parametrize("effect", [0, 30])
@pytest.mark.parametrize("kind", DUMMIES)
def test_dummies(sample, options, kind, effect):
    dummies = DUMMIES[kind].astype(float)
    endog = sample.endog.copy()
    response = np.zeros(2)
    for t in range(N):
        response = 0.7 * response + effect * dummies[t, 0]
        endog[t] += response
    res, _ = attempt(options, endog, dummies)
    assert_like(res, least_squares(endog, dummies))


def test_a_dummy_on_a_typo_measures_it(sample, options):
    endog = sample.endog.copy()
    endog[50, 0] += 1000
    res, _ = attempt(options, endog, DUMMIES["pulse"].astype(float))
    np.testing.assert_allclose(res.params[1], [1000, 0], atol=4)
    np.testing.assert_allclose(res.coefs, least_squares(sample.endog).coefs, atol=0.1)


def test_dummies_for_2020_fit_their_months(read_data, options):
    growth = covid_growth(read_data("us_monthly_covid.csv"))
    months = pd.date_range("2020-03", "2020-08", freq="MS")
    dummies = pd.DataFrame({f"{m:%b}": growth.index == m for m in months}, growth.index)
    res, _ = attempt(options, growth, dummies.astype(float), lags=2)
    assert res.converged
    own_lags = res.params.loc[["L1.PAYEMS", "L2.PAYEMS"], "PAYEMS"]
    np.testing.assert_allclose(own_lags, [0.36, 0.42], atol=0.1)
    np.testing.assert_allclose(res.weights.loc[months], 1, atol=1e-3)


@pytest.mark.parametrize("share", [0.3, 0.45, 0.55, 0.9])
def test_a_series_that_sits_at_one_value(sample, options, share):
    endog = pd.DataFrame(sample.endog, columns=["output", "rate"])
    endog.loc[: share * N, "rate"] = 0.25
    res, told = attempt(options, endog)
    if "method" in options:
        assert "'rate'" in told
    else:
        assert not told
        ratios = np.diag(res.sigma_u) / np.diag(least_squares(endog).sigma_u)
        assert ratios.min() > (0.7 if share > 0.5 else 0.3)


def test_a_policy_rate_in_quarter_points(read_data, options):
    endog = read_data("us_monthly_covid.csv").loc["2005":, ["UNRATE", "FEDFUNDS"]]
    endog["FEDFUNDS"] = (4 * endog["FEDFUNDS"]).round() / 4
    res, told = attempt(options, endog, lags=2)
    if "method" in options:
        assert "'FEDFUNDS' repeats" in told
    else:
        assert not told
        classical = least_squares(endog, lags=2).sigma_u.iloc[1, 1]
        assert res.sigma_u.iloc[1, 1] == pytest.approx(classical, rel=0.25)


def test_a_series_of_zeros_and_ones(sample, options):
    endog = np.column_stack([sample.endog[:, 0], sample.endog[:, 1] > -1])
    res, told = attempt(options, endog)
    if "method" in options:
        assert "'y2' repeats" in told
    else:
        assert not told
        assert_like(res, least_squares(endog))


def test_rounding_alone_raises_no_alarm(sample, options):
    res, told = attempt(options, sample.endog.round())
    assert not told
    assert_like(res, least_squares(sample.endog.round()))


@pytest.mark.parametrize("flaw", ["none", "rounding", "typo", "huge typo"])
@pytest.mark.parametrize(
    ("series", "inputs"),
    [
        (["consump", "invest", "gnp"], ["govExp"]),
        (["privWage", "govWage", "wages"], []),
    ],
)
def test_kleins_identities_are_named(klein, options, series, inputs, flaw):
    data = (klein / 1.37).round(1) if flaw == "rounding" else klein.copy()
    data.loc[1930, series[-1]] += {"typo": 10, "huge typo": 1e4}.get(flaw, 0)
    _, told = attempt(options, data[series], data[inputs] if inputs else None)
    assert "identity" in told or "linear combination" in told
    for name in series + inputs:
        assert f"{name}'" in told
    assert "const" not in told.replace("constant", "")


def test_an_identity_with_a_constant_names_it(sample):
    endog = np.column_stack([sample.endog, 100 - sample.endog.sum(axis=1)])
    with pytest.raises(ValueError, match="'const'"):
        RobustVARX(endog).fit()


def test_close_series_are_not_taken_for_an_identity(sample, options):
    first, second = sample.endog.T
    res, told = attempt(options, np.column_stack([first, first + second / 50]).round(4))
    assert res.converged
    assert not told


def test_kleins_model_without_its_identities(klein, options):
    endog = klein[["consump", "invest", "privWage"]]
    exog = klein[["govExp", "taxes", "govWage"]]
    res, told = attempt(options, endog, exog)
    classical = least_squares(endog, exog)
    assert (res.nobs, res.converged, told) == (21, True, "")
    assert ((res.params - classical.params) / classical.bse).abs().max(axis=None) < 3


@pytest.mark.parametrize("rows", range(3, 9))
def test_barely_more_rows_than_regressors(sample, options, rows):
    res, told = attempt(options, sample.endog[:rows])
    assert (res is None) == (rows < 6)
    assert "fewer lags" in told
    assert res is None or "too few" in told


@pytest.mark.parametrize("size", [30, 1e6])
@pytest.mark.parametrize("row", [0, 101, N - 1], ids=["first", "after a gap", "last"])
def test_a_typo_at_an_edge(sample, options, row, size):
    endog = sample.endog.copy()
    endog[100] = np.nan
    clean = least_squares(endog.copy(), sample.exog)
    endog[row, 0] += size
    res, _ = attempt(options, endog, sample.exog)
    assert_like(res, clean)
    assert "y1" in res.outliers().loc[row, "series"]


@pytest.mark.parametrize("size", [20, 40, 100, 1e6])
@pytest.mark.parametrize("seed", range(3))
def test_a_typo_in_exog(options, seed, size):
    sample = paper_sample(seed, n=N)
    exog = sample.exog.copy()
    exog[70] += size
    res, told = attempt(options, sample.endog, exog)
    assert_like(res, least_squares(sample.endog, sample.exog))
    assert 70 in res.outliers().index
    assert not told
    assert "method" in options or res.method == "mm"


def test_a_typo_in_exog_is_traced_to_its_column(sample):
    exog = pd.DataFrame({"season": TIME % 2, "oil": sample.exog[:, 0]})
    exog.loc[70, "oil"] += 20
    with pytest.warns(FallbackWarning, match="'oil'"):
        res = RobustVARX(pd.DataFrame(sample.endog), exog).fit(psi="huber")
    assert res.outliers().loc[70, ["kind", "series"]].tolist() == ["exog", "oil"]


@pytest.mark.parametrize("psi", ["huber", "bisquare"])
def test_a_genuine_extreme_in_exog_is_used(sample, psi):
    endog, exog = sample.endog.copy(), sample.exog.copy()
    exog[-1] += 20
    endog[-1] += 20 * np.array([0.4, 0.6])
    res = RobustVARX(endog, exog).fit(psi=psi)
    assert res.method == "ra"
    assert_like(res, least_squares(endog, exog))


@pytest.mark.parametrize(("length", "size"), [(1, 30), (1, 1e4), (5, 30)])
def test_trending_levels_with_a_typo_or_a_patch(sample, options, length, size):
    levels = 100 + np.cumsum(sample.endog - [0.5, -1.5], axis=0)
    endog = levels.copy()
    endog[90 : 90 + length, 0] += size
    res, _ = attempt(options, endog, lags=2)
    assert_like(res, least_squares(levels, lags=2))
    assert list(res.outliers().index) == list(range(90, 90 + length))
    assert np.abs(res.cleaned_endog - levels).max() < 10


def test_forecasts_follow_a_level_shift(sample, options):
    endog = sample.endog + 10 * (TIME[:, None] >= 120)
    res, _ = attempt(options, endog)
    assert list(res.outliers().index) == [120]
    np.testing.assert_array_equal(res.cleaned_endog[125:], endog[125:])
    np.testing.assert_allclose(res.forecast(1)[0], sample.future_mean[0] + 10, atol=2.5)
