"""The default method, where the published iteration has no root or a wrong one."""

import warnings

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from statsmodels.tools.sm_exceptions import ConvergenceWarning
from statsmodels.tsa.api import VAR

from robust_tsa import FallbackWarning, RobustVARX
from robust_tsa.simulation import simulate_varx
from tests.processes import paper_sample
from tests.studies.real_data import covid_growth, random_system

both_psi = pytest.mark.parametrize("psi", ["huber", "bisquare"])


@pytest.fixture(scope="module")
def macro():
    return sm.datasets.macrodata.load_pandas().data[["infl", "unemp", "tbilrate"]]


@pytest.fixture(scope="module")
def monthly(read_data):
    return read_data("us_monthly_covid.csv")


@pytest.fixture(scope="module")
def covid_levels(monthly):
    logs = 100 * np.log(monthly[["INDPRO", "PAYEMS", "CPIAUCSL"]])
    levels = logs.join(monthly[["UNRATE", "FEDFUNDS"]])
    return levels.set_axis(pd.to_datetime(levels.index)).loc["1985":]


@pytest.fixture(scope="module")
def fred(read_data):
    return read_data("fred_qd_2023q3.csv")


def assert_dependable(frame, lags, psi):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        res = RobustVARX(frame).fit(lags, psi=psi)
        bounds = np.array(res.forecast_interval(12))
    assert all(issubclass(w.category, UserWarning) for w in caught)
    assert res.converged
    assert 1 / np.abs(res.roots).min() < 1.02
    assert np.isfinite(bounds).all()
    announced = any(w.category is FallbackWarning for w in caught)
    assert announced == (res.psi != psi)


@both_psi
@pytest.mark.parametrize("lags", [1, 4, 8])
def test_macrodata(macro, lags, psi):
    assert_dependable(macro, lags, psi)


@both_psi
@pytest.mark.parametrize("lags", [2, 12])
def test_levels_through_2020(covid_levels, lags, psi):
    assert_dependable(covid_levels, lags, psi)


@both_psi
@pytest.mark.parametrize("seed", range(12))
def test_random_macroeconomic_systems(fred, seed, psi):
    assert_dependable(*random_system(fred, seed), psi)


@pytest.mark.filterwarnings("ignore::robust_tsa.FallbackWarning")
@pytest.mark.filterwarnings("ignore::robust_tsa.OutlierWarning")
@pytest.mark.parametrize(
    ("scenario", "psi"),
    [(6, "bisquare"), ("innovation", "bisquare"), ("innovation", "huber")],
)
def test_long_forecasts_match_least_squares_on_clean_data(scenario, psi):
    """The published recipe has 10 times the error with patches, 16 with shocks."""
    ours = ideal = 0.0
    for seed in range(50):
        sample = paper_sample(seed, scenario)
        future = sample.exog_future
        res = RobustVARX(sample.endog, sample.exog).fit(1, psi=psi)
        clean = VAR(sample.clean, sample.exog).fit(1)
        truth, noise = sample.future_mean[-1], sample.future_cov[-1].trace()
        errors = res.forecast(12, exog_future=future)[-1] - truth
        ours += noise + errors @ errors
        errors = clean.forecast(sample.clean[-1:], 12, future)[-1] - truth
        ideal += noise + errors @ errors
    assert ours / ideal < (1.08 if psi == "bisquare" else 1.25)


@both_psi
def test_a_sound_root_is_the_one_that_ra_finds(psi):
    sample = paper_sample(0, 4)
    model = RobustVARX(sample.endog, sample.exog)
    res = model.fit(psi=psi)
    assert res.method == "ra"
    np.testing.assert_array_equal(res.params, model.fit(1, "ra", psi=psi).params)


def test_the_bisquare_hands_over_where_a_patch_hides_from_ra():
    found = []
    for seed in range(20):
        y = simulate_varx(np.array([[[0.8]]]), np.eye(1), 100, rng=seed)
        clean = RobustVARX(y).fit(1, "ols").coefs
        y[np.r_[20:25, 60:65]] += 10
        res = RobustVARX(y).fit(1, psi="bisquare")
        found.append((res.coefs - clean, res.weights[np.r_[20:24, 60:64]].mean()))
    bias, trust = (np.mean(each) for each in zip(*found, strict=True))
    assert abs(bias) < 0.03
    assert trust < 0.1


def test_a_fallback_shows_in_the_warning_the_method_and_the_summary(covid_levels):
    model = RobustVARX(covid_levels)
    with pytest.warns(FallbackWarning, match="MM was used") as caught:
        res = model.fit(2, psi="huber")
    assert res.method == "mm"
    assert str(caught[0].message) in " ".join(str(res.summary()).split())
    named = model.fit(2, "mm", volatility="adaptive")
    np.testing.assert_array_equal(res.params, named.params)


def test_a_handover_that_needs_no_action_is_only_in_the_summary(covid_levels):
    res = RobustVARX(covid_levels).fit(2)
    assert res.method == "mm"
    assert "The estimates are MM, because the variance" in res.summary().extra_txt


def test_ra_warns_where_it_finds_no_root(covid_levels):
    with pytest.warns(ConvergenceWarning, match="method='auto'"):
        res = RobustVARX(covid_levels).fit(2, "ra")
    assert (res.method, res.converged) == ("ra", False)


@both_psi
@pytest.mark.filterwarnings("ignore:Huber's psi was asked for")
def test_2020_does_not_move_the_dynamics_of_payrolls(monthly, psi):
    growth = covid_growth(monthly)

    def own_lags(res):
        return res.params.loc[["L1.PAYEMS", "L2.PAYEMS"], "PAYEMS"].to_numpy()

    models = RobustVARX(growth.loc[:"2019"]), RobustVARX(growth)
    classical = [own_lags(model.fit(2, "ols")) for model in models]
    np.testing.assert_allclose(classical, [[0.36, 0.42], [-0.34, -0.23]], atol=0.01)
    before, after = (model.fit(2, psi=psi) for model in models)
    assert np.abs(own_lags(after) - own_lags(before)).max() < 0.07
    spring = after.outliers().loc["2020-03":"2020-05"]
    assert len(spring) == 3
    assert spring["series"].str.contains("PAYEMS").all()
