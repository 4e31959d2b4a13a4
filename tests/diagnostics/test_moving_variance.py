"""The default fit's tests and bands when the errors' variance moves."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import signal

from robust_tsa import RobustVARX
from robust_tsa._diagnostics.autocorrelation import residual_correlations
from tests.studies.moving_variance import draw, draw_errors, rejections


def statistics(res):
    return np.hstack(
        [
            res.test_whiteness().test_statistic,
            res.test_lags(2)["statistic"],
            res.test_inst_causality(0).test_statistic,
            res.test_normality().test_statistic,
            res.test_drift().crit_value,
            res.irf(1).stderr(True).ravel(),
        ]
    )


@pytest.mark.parametrize("kind", ["Break", "Shared GARCH"])
def test_true_models_are_seldom_rejected(kind):
    rng, reps = np.random.default_rng(51), 80
    samples = (draw(kind, rng, 250) for _ in range(reps))
    found = [rejections(RobustVARX(y).fit(1), cov, kind) for y, cov in samples]
    rates = (
        pd.DataFrame(found).mean().drop(["Mean departure", "First impact, long run"])
    )
    limit = 0.05 + 3.5 * (0.05 * 0.95 / reps) ** 0.5
    assert rates[rates > limit].to_dict() == {}


def test_the_bands_of_autocorrelations_widen_as_theory_says():
    scales = np.tile(np.repeat([1.0, 3.0], [1500, 500]), 10)
    res = RobustVARX(scales * np.random.default_rng(52).standard_normal(20_000)).fit(0)
    errors = residual_correlations(res._fit.design, res._fit.estimate, 3)[1]
    expected = np.sqrt(np.sum(scales**4)) / np.sum(scales**2)
    assert_allclose(errors[1:], expected, rtol=0.05)
    impact = res.irf(1).stderr(True)[0, 0, 0] / res.sigma_u[0, 0] ** 0.5
    assert impact > 0.95 * expected / 2**0.5


def test_false_models_are_still_rejected():
    rng = np.random.default_rng(53)
    errors, scales = draw_errors("Break", rng, 500)
    res = RobustVARX(signal.lfilter([1], [1, 0, -0.5], errors, axis=0)).fit(1)
    assert res.test_whiteness().pvalue < 0.001
    assert res.test_lags(2).loc[2, "pvalue"] < 0.001
    assert res.test_inst_causality(0).pvalue < 0.001
    skewed = scales * (rng.chisquare(4, scales.shape) - 4)
    assert RobustVARX(skewed).fit(1).test_normality().pvalue < 0.001


def test_statistics_are_continuous_where_the_departure_begins():
    res = RobustVARX(draw("Constant", np.random.default_rng(54), 200)[0]).fit(1)
    estimate = res._fit.estimate

    def at(share):
        moved = replace(estimate, error_model=replace(estimate.errors, share=share))
        return statistics(type(res)(res.model, replace(res._fit, estimate=moved)))

    assert_allclose(at(1e-10), at(0.0), rtol=1e-4)


def test_units_and_order_do_not_matter():
    endog = draw("Apart", np.random.default_rng(55), 250)[0]
    res, other = (
        RobustVARX(y).fit(1) for y in (endog, endog[:, [0, 2, 1]] * [1e6, 1, 1e-6])
    )
    assert_allclose(statistics(other)[:4], statistics(res)[:4], rtol=1e-4)


def test_a_wald_test_of_many_coefficients_keeps_its_mean():
    rng, scales = np.random.default_rng(56), np.geomspace(3, 1, 260)[:, None]
    fits = [
        RobustVARX(scales * rng.standard_normal((260, 5))).fit(8) for _ in range(50)
    ]
    tests = [res.test_causality([0, 1], kind="wald") for res in fits]
    values, df = [test.test_statistic for test in tests], tests[0].df
    assert np.mean(values) == pytest.approx(df, abs=3 * (2 * df / 50) ** 0.5)
    restrictions = np.eye(41 * 5).reshape(41, 5, -1)[1:].reshape(8, 5, 5, -1)
    same = fits[0].wald_test(restrictions[:, 2:, :2].reshape(df, -1))
    assert same.statistic == pytest.approx(values[0])


def test_bands_outlive_the_data():
    res = RobustVARX(draw("Trend", np.random.default_rng(57), 250)[0]).fit(1)
    errors, pvalue = res.irf(2).stderr(True), res.test_inst_causality(2).pvalue
    res.remove_data()
    assert_allclose(res.irf(2).stderr(True), errors, atol=1e-12)
    assert res.test_inst_causality(2).pvalue == pytest.approx(pvalue)
