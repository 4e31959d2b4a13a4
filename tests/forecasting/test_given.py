import pickle

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from numpy.testing import assert_allclose, assert_array_equal
from scipy import linalg, stats

from robust_tsa import RobustVARX
from robust_tsa.regression import HuberForecast
from tests.compatibility.release import pickle_path

pytestmark = pytest.mark.filterwarnings("ignore::robust_tsa.OutlierWarning")
nan, STEPS = np.nan, 5
NAMES = ["infl", "unemp", "tbilrate"]
PATH = {"tbilrate": [4.5, nan, 5, nan, nan], "unemp": [nan, nan, 4.5, 5, nan]}
TABLE = pd.DataFrame(PATH).reindex(columns=NAMES).to_numpy()


@pytest.fixture(scope="module")
def macro():
    data = sm.datasets.macrodata.load_pandas().data[:160]
    return data.set_axis(pd.period_range("1959Q1", periods=160, freq="Q"))


@pytest.fixture(scope="module")
def res(macro):
    return RobustVARX(macro[NAMES]).fit(2)


@pytest.fixture(scope="module")
def forecast(res):
    return res.get_forecast(STEPS)


def run(params, start, shocks):
    rows = list(start)
    for shock in shocks:
        rows.append(np.r_[1, rows[-1], rows[-2]] @ params + shock)
    return np.ravel(rows[2:])


def jacobian(function, at):
    moves = 1e-20j * np.eye(at.size).reshape(-1, *at.shape)
    return np.array([function(at + move).imag / 1e-20 for move in moves]).T


def brute_force(res, start, shock_covs, drift=0, start_cov=None, estimated=True):
    """The last steps' mean and covariance, by differentiating a VAR(2)'s path."""
    params, shocks = np.asarray(res.params), drift + np.zeros((len(shock_covs), 3))
    J = jacobian(lambda u: run(params, start, u), shocks)
    cov = J @ linalg.block_diag(*shock_covs) @ J.T
    if start_cov is not None:
        J = jacobian(lambda y: run(params, y[::-1], shocks), start[::-1])
        cov += J @ start_cov @ J.T
    if estimated:
        J = jacobian(lambda b: run(b, start, shocks), params)
        cov += J @ np.asarray(res.cov_params()) @ J.T
    last = slice(-3 * STEPS, None)
    return run(params, start, shocks)[last], cov[last, last]


def conditional(mean, cov, rows=None, values=None):
    if rows is None:
        held = ~np.isnan(TABLE.ravel())
        rows, values = np.eye(len(mean))[held], TABLE.ravel()[held]
    inner = rows @ cov @ rows.T
    gain = cov @ rows.T @ np.linalg.inv(inner)
    blocks = (cov - gain @ rows @ cov).reshape(STEPS, 3, STEPS, 3)
    moved = (mean + gain @ (values - rows @ mean)).reshape(STEPS, 3)
    return moved, np.einsum("hihj->hij", blocks), (values, rows @ mean, inner)


def assert_moments(found, mean, cov):
    assert_allclose(found.predicted_mean, mean, atol=1e-8)
    assert_allclose(found.var_pred_mean, cov, atol=1e-8)


def assert_same(found, expected):
    assert_allclose(found.conf_int(), expected.conf_int(), atol=1e-8)


@pytest.mark.parametrize("estimated", [False, True])
@pytest.mark.parametrize("empty", [0, 2])
def test_equals_the_gaussian_conditional_law(macro, estimated, empty):
    y = np.vstack([macro[NAMES], np.full((empty, 3), nan)])
    res = RobustVARX(y, missing="drop").fit(2, "ols")
    found = res.get_forecast(STEPS, param_uncertainty=estimated).given(TABLE)
    covs = [np.asarray(res.sigma_u)] * (STEPS + empty)
    joint = brute_force(res, y[158:160], covs, estimated=estimated)
    assert_moments(found, *conditional(*joint)[:2])


def test_readings_are_weighed_by_the_likelihood_of_the_conditions(macro):
    y = macro[NAMES].copy()
    y.iloc[-1] += [nan, 0, 2.5]
    res = RobustVARX(y, missing="drop").fit(2)
    forecast = res.get_forecast(STEPS)
    origins, tail = forecast._scenario.source.origins, forecast._law.tails[[0, 2, 2, 3]]
    covs, drift = origins.errors.future_covs(STEPS), origins.errors.means(STEPS)
    assert len(origins.readings) > 1
    assert not np.allclose(covs[0], covs[-1])
    parts, df = [], 1 / tail.mean()
    for r in origins.readings:
        mean, cov, (x, centre, inner) = conditional(
            *brute_force(res, r.values, covs, drift, r.cov)
        )
        density = stats.multivariate_t(centre, inner * (df - 2) / df, df).pdf(x)
        parts.append((r.weight * density, mean, cov + mean[..., None] * mean[:, None]))
    weights, means, squares = zip(*parts, strict=True)
    mean, square = (np.average(v, 0, weights) for v in (means, squares))
    found = forecast.given(PATH)
    assert_moments(found, mean, square - mean[..., None] * mean[:, None])
    assert_array_equal(found.given({"infl": 0}).conf_int().iloc[:, [0, 3]], 0)


def test_a_combination_can_be_held(macro):
    res = RobustVARX(macro[NAMES]).fit(2, "ols")
    weights = np.array([[-1.0, 0, 1], [0, 1, 0]])
    found = res.get_forecast(STEPS).combine(weights).given({"combination1": 2})
    joint = brute_force(res, macro[NAMES].to_numpy()[-2:], [res.sigma_u] * STEPS)
    mean, cov, _ = conditional(*joint, np.kron(np.eye(STEPS), weights[0]), 2)
    assert_moments(found, mean @ weights.T, weights @ cov @ weights.T)


@pytest.mark.parametrize(
    "options",
    [{"diff": 1}, {"prior": "minnesota"}, {"method": "mm"}, {"maxlags": 0}],
    ids=str,
)
def test_known_first_rows_act_as_a_later_origin(macro, options):
    options = {"maxlags": 2} | options
    model = RobustVARX.from_formula("infl + unemp ~ tbilrate", macro)
    res, first = model.fit(**options), macro[NAMES[:2]].to_numpy()[-1] + 0.1
    plain = res.get_forecast(3, {"tbilrate": 5}, param_uncertainty=False)
    table = np.vstack([first, np.full((2, 2), nan)])
    found = res.get_forecast(
        3, {"tbilrate": 5}, origin="observed", param_uncertainty=False
    )
    moves = res.ma_rep(2) @ (first - found.predicted_mean.iloc[0].to_numpy())
    assert_allclose(found.given(table).predicted_mean, found.predicted_mean + moves)
    assert_array_equal(plain.given(table).predicted_mean.iloc[0], first)
    before = res.get_forecast(3, {"tbilrate": 5}).given(table)
    res.remove_data()
    assert_same(res.get_forecast(3, {"tbilrate": 5}).given(table), before)


@pytest.fixture(scope="module", params=["analytic", "bootstrap"])
def either(request, res, forecast):
    if request.param == "analytic":
        return forecast
    return res.bootstrap_forecast(STEPS, reps=99, rng=0, bias_correction=False)


def test_imposed_values_come_back_exactly(either):
    found, held = either.given(PATH), ~np.isnan(TABLE)
    assert type(found) is type(either)
    for each in (found.predicted_mean, *np.hsplit(found.conf_int().to_numpy(), 2)):
        assert_array_equal(np.asarray(each)[held], TABLE[held])
    assert_array_equal(found.se_mean == 0, held)
    gap = found.combine({"tbilrate": 1, "unemp": -1}).summary_frame()
    assert_allclose(gap.iloc[2], [0.5, 0, 0.5, 0.5], rtol=1e-12)
    assert "given 4 values" in repr(found)


def test_order_repeats_and_pickling_change_nothing(either):
    first = pickle.loads(pickle.dumps(either)).given({"unemp": PATH["unemp"]})
    assert_same(pickle.loads(pickle.dumps(first)).given(PATH), either.given(PATH))
    assert_same(either.given({"infl": nan}), either)
    with pytest.raises(ValueError, match=r"fix 'unemp' at 1999Q3 to 4\.5"):
        first.given({"unemp": 4})


def test_regions(either):
    found = either.given(PATH)
    assert found.region(0.2).contains(found.predicted_mean).all()
    with pytest.raises(ValueError, match="At 1999Q1 the conditions fix"):
        found.region(kind="ellipsoid")
    assert (found.combine({"infl": 1}).region(kind="ellipsoid").volume > 0).all()


def test_wrong_units_draw_a_warning(either):
    with pytest.warns(UserWarning, match="500 for 'tbilrate' at 1999Q1 lies"):
        either.given({"tbilrate": 500})


def test_gaussian_paths_give_the_conditional_law(macro):
    res = RobustVARX(macro[NAMES]).fit(2, "ols")
    mean, cov = brute_force(res, macro[NAMES].to_numpy()[-2:], [res.sigma_u] * STEPS)
    few = res.bootstrap_forecast(STEPS, reps=20, rng=0)
    with pytest.raises(ValueError, match="reps of at least 50"):
        few.given(PATH)
    paths = np.random.default_rng(0).multivariate_normal(mean, cov, 50_000)
    law = type(few._law)(mean.reshape(-1, 3), paths.reshape(-1, STEPS, 3), 0, 0)
    found = type(few)(law, few._labels).given(PATH)
    mean, cov, _ = conditional(mean, cov)
    assert_allclose(found.predicted_mean, mean, atol=0.03)
    assert_allclose(found.var_pred_mean, cov, rtol=0.04, atol=0.02)
    assert (found.paths[:, 2, 1:] == [4.5, 5]).all()


def test_ways_to_give_values(forecast):
    expected = forecast.given({"tbilrate": [None, 5, None, 6, None]})
    dated = pd.Series([6, 5], pd.PeriodIndex(["1999Q4", "1999Q2"], freq="Q"))
    for values in (
        {"tbilrate": dated},
        {"tbilrate": {"1999Q2": 5, "1999Q4": 6}},
        dated.rename("tbilrate").to_timestamp(),
        dated.to_frame("tbilrate").to_timestamp().reset_index(names="date"),
        pd.DataFrame({"tbilrate": [nan, 5, nan, 6, nan]}),
    ):
        assert_same(forecast.given(values), expected)
    assert_same(
        forecast.given(pd.Series({"infl": 2})), forecast.given({"infl": [2] * 5})
    )


@pytest.mark.parametrize(
    ("values", "message"),
    [
        ({"rate": 5}, "names 'rate', but the series are"),
        ({"infl": [2, 2]}, "has 2 values, but the forecast has 5"),
        ({"infl": {"2000Q2": 2}}, "value at 2000Q2, but the forecast runs"),
        ({"infl": {"1998Q4": 2, "1999Q1": 2}}, "value at 1998Q4"),
        ({"infl": np.inf}, "infinite"),
        ({"infl": 1, " infl": 2}, "twice"),
        ([1, 2, 3], "must map"),
    ],
)
def test_faulty_values(forecast, values, message):
    with pytest.raises(ValueError, match=message):
        forecast.given(values)


def test_one_series(macro):
    res = RobustVARX(macro["unemp"].to_numpy()).fit(1, "ols")
    forecast, slope = res.get_forecast(2, param_uncertainty=False), res.coefs.item()
    mean = forecast.predicted_mean.ravel()
    found = forecast.given([nan, mean[1] + 1]).predicted_mean
    assert_allclose(found[0], mean[0] + slope / (1 + slope**2))


def test_predictions(res, forecast):
    later = res.get_prediction(162, 164).given({"infl": 2})
    whole = forecast.given({"infl": [nan, nan, 2, 2, 2]})
    assert_allclose(later.conf_int(), whole.conf_int()[2:])
    with pytest.raises(ValueError, match="start within the sample"):
        res.get_prediction(150, 164).given({"infl": 2})


def test_a_regression_forecast_says_why_it_cannot(macro):
    forecast = (
        HuberForecast(np.random.default_rng(0).normal(size=(40, 3)))
        .fit("c")
        .get_forecast(STEPS)
    )
    with pytest.raises(ValueError, match="joint law of all the steps"):
        forecast.given(PATH)


def test_a_released_forecast_says_why_it_cannot():
    forecast = pickle.loads(pickle_path("forecast_analytic").read_bytes())
    with pytest.raises(ValueError, match="saved by earlier releases"):
        forecast.combine({"a": 1}).given(0)


def test_the_fan_chart_marks_imposed_values(forecast):
    figure = forecast.given(PATH).plot()
    marks = [
        [list(x.get_ydata()) for x in ax.lines if x.get_label() == "Imposed value"]
        for ax in figure.axes
    ]
    assert marks == [[], [[4.5, 5]], [[4.5, 5]]]
    assert "Imposed value" in [text.get_text() for text in figure.legends[0].texts]
