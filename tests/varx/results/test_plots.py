"""The plots are checked by what their artists hold, and by rendering them."""

import io
import pickle
import sys
from dataclasses import dataclass
from xml.etree import ElementTree

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from matplotlib import dates
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

from robust_tsa import OutlierWarning, RobustVARX, backtest
from robust_tsa._diagnostics.autocorrelation import residual_correlations
from robust_tsa._figures import style as _plotting
from robust_tsa._forecasting.laws import EllipticalLaw
from robust_tsa._inputs.labels import Labels
from robust_tsa._prediction.forecast import Forecast
from robust_tsa._varx.fit.options import METHODS
from tests.varx.samples import INPUTS, ROWS, SERIES

ODD_NAMES = ["<b>", "%", "_x", "$a$", "=1", r"\$\frac{"]


@pytest.fixture(autouse=True)
def _never_shown(monkeypatch):
    monkeypatch.setattr(plt, "show", lambda: pytest.fail("show() was called"))
    yield
    plt.close("all")


def drawn(ax, label):
    (artist,) = (a for a in ax.get_children() if a.get_label() == label)
    return artist


def labels(figure):
    return [text.get_text() for text in figure.legends[0].get_texts()]


def band(ax, label):
    """The lower and upper edges of a shaded band."""
    vertices = pd.DataFrame(drawn(ax, label).get_paths()[0].vertices)
    return vertices.groupby(0)[1].agg(["min", "max"]).to_numpy().T


def bars(ax):
    return np.array(ax.collections[-1].get_segments())[:, 1].T


def rendered_text(figure):
    buffer = io.BytesIO()
    figure.set_layout_engine(None)  # It would triple the time.
    with plt.rc_context({"svg.fonttype": "none"}):
        figure.savefig(buffer, format="svg")
    nodes = ElementTree.fromstring(buffer.getvalue()).findall(".//{*}text")
    return {"".join(node.itertext()).strip() for node in nodes}


@pytest.fixture
def spoilt(past):
    series = past[SERIES].copy()
    series.iloc[90, 0] = 12345.0
    series.iloc[100:103, 1] = np.nan
    return series


def test_fan_shows_the_forecast_and_its_intervals(res, past, future):
    figure = res.plot_forecast(4, 0.1, True, future[INPUTS], history=12)
    assert [ax.get_title("left") for ax in figure.axes] == SERIES
    ax = figure.axes[1]
    for alpha, label in ((0.1, "90% interval"), (0.5, "50% interval")):
        point, *limits = res.forecast_interval(4, alpha=alpha, exog=future[INPUTS])
        assert_allclose(band(ax, label)[:, 1:], [limit["b"] for limit in limits])
        assert ax.get_ylim()[0] < limits[0]["b"].min()
    assert_allclose(drawn(ax, "Forecast").get_ydata()[1:], point["b"])
    assert_array_equal(drawn(ax, "Forecast").get_xdata()[1:], future.index)
    assert_array_equal(drawn(ax, "Observed").get_ydata(), past["b"][-12:])


def test_fan_without_bands_or_with_one_step(plain):
    assert labels(plain.plot_forecast(3, plot_stderr=False)) == ["Observed", "Forecast"]
    ax = plain.plot_forecast(1, alpha=0.5, history=0).axes[0]
    (segment,) = drawn(ax, "50% interval").get_segments()
    expected = plain.get_forecast(1).conf_int(0.5)[["lower a", "upper a"]]
    assert_allclose(segment[:, 1], expected.iloc[0])


def test_fan_opens_from_the_value_that_was_used(past):
    past.iloc[-1, 0] = 500.0
    res = RobustVARX(past[SERIES]).fit(1)
    with pytest.warns(OutlierWarning, match="replaced"):
        ax = res.plot_forecast(4).axes[0]
    used = drawn(ax, "Value used in the forecast").get_ydata()
    gap = res.apply(past[SERIES].mask(past[SERIES] == 500))
    assert_allclose(used, gap.cleaned_endog["a"].iloc[-1])
    assert drawn(ax, "Forecast").get_ydata()[0] == used
    assert ax.get_ylim()[1] < 20
    assert [text.get_text() for text in ax.texts] == ["500"]
    kept = res.plot_forecast(4, origin="observed")
    assert "Value used in the forecast" not in labels(kept)
    assert drawn(kept.axes[0], "Forecast").get_ydata()[0] == 500


def test_combinations_have_a_combined_history(spoilt):
    forecast = RobustVARX(spoilt).fit(1).get_forecast(4)
    forecast = pickle.loads(pickle.dumps(forecast))
    twice = forecast.combine([[1, 0, 0], [0, 1, 0], [0, 0, 1]]).combine([0, 1, -2])
    figure = twice.plot()
    expected = (spoilt["b"] - 2 * spoilt["c"])[-40:]
    assert_allclose(drawn(figure.axes[0], "Observed").get_ydata(), expected)
    assert "Additive outlier" not in labels(figure)
    other = labels(forecast.combine({"a": 1, "c": 1}).plot())
    assert "Additive outlier" in other
    assert "Missing" not in other


def test_fan_reads_its_bands_from_the_limits_alone():
    @dataclass(frozen=True)
    class Skewed(EllipticalLaw):
        def limits(self, alpha):
            return self.mean - 1, self.mean + 1 / alpha

    law = Skewed(np.zeros((3, 1)), np.ones((3, 1, 1)))
    (ax,) = Forecast(law, Labels(pd.RangeIndex(3), ("y",), None)).plot().axes
    assert_allclose(band(ax, "95% interval"), [[-1] * 3, [20] * 3])
    assert_allclose(band(ax, "80% interval"), [[-1] * 3, [5] * 3])


@pytest.mark.parametrize("alpha", [0.001, 0.1])
def test_marks_are_the_listed_outliers(spoilt, alpha):
    res = RobustVARX(spoilt).fit(1)
    marks = {
        (pd.Timestamp(date), line.get_label().split()[0].lower(), ax.get_title("left"))
        for ax in res.plot_outliers(alpha).axes
        for line in ax.lines
        if line.get_label().endswith("outlier")
        for date in line.get_xdata()
    }
    table = res.outliers(alpha)
    assert len(table) > 50 * alpha
    assert marks == {
        (row.Index, row.kind, name)
        for row in table.itertuples()
        for name in row.series.split(", ")
    }


def test_gaps_are_shaded_and_filled(spoilt):
    res = RobustVARX(spoilt).fit(1)
    ax = res.plot_outliers().axes[1]
    filled = drawn(ax, "Cleaned value").get_ydata()
    assert_allclose(filled, res.cleaned_endog["b"][100:103])
    (shade,) = drawn(ax, "Missing").get_paths()
    x, edges = dates.date2num(spoilt.index), shade.vertices[:, 0]
    assert_array_equal((x > edges.min()) & (x < edges.max()), spoilt["b"].isna())


@pytest.mark.parametrize("method", ["ra", "ols"])
def test_typos_do_not_flatten_the_picture(past, method):
    series = past["a"].copy()
    series.iloc[[30, 90]] = -300.0, 12345.0  # Least squares misses the first.
    (ax,) = RobustVARX(series).fit(1, method=method).plot_outliers().axes
    low, high = ax.get_ylim()
    assert low < past["a"].min() < past["a"].max() < high
    assert high - low < 3 * np.ptp(past["a"])
    assert {text.get_text() for text in ax.texts} == {"\N{MINUS SIGN}300", "12,345"}


@pytest.mark.parametrize("typo", [500.0, -1e12])
def test_nothing_stands_at_a_false_height(past, typo):
    series = pd.Series(np.random.default_rng(0).normal(size=len(past)), past.index)
    series.iloc[-9] = typo
    res, date = RobustVARX(series).fit(1, "mm"), series.index[-9]
    history = res.historical_decomposition()
    for figure, names in (
        (res.plot_outliers(), ["Observed", "Additive outlier"]),
        (res.plot_forecast(2), ["Observed", "Additive outlier"]),
        (res.plot_volatility(), ["Size of the error"]),
        (history.plot(), ["With an error in the data"]),
    ):
        (ax,) = figure.axes
        low, high = ax.get_ylim()
        for line in (drawn(ax, name) for name in names):
            assert not low < pd.Series(*line.get_data()[::-1])[date] < high
        (level,) = drawn(ax, "Off the scale").get_ydata()
        assert min(level - low, high - level) < 0.05 * (high - low)
        (number,) = (
            text.get_text().replace("\N{MINUS SIGN}", "-") for text in ax.texts
        )
        assert_allclose(abs(float(number)), abs(typo), rtol=0.02)
        assert (ax.get_xlabel(), bool(ax.get_ylabel())) == ("Date", True)


@pytest.mark.parametrize(
    "plot",
    [
        lambda res: res.plot_acorr(2),
        lambda res: res.irf(2).plot(),
        lambda res: res.fevd(2).plot(),
        lambda res: res.historical_decomposition().plot(),
        lambda res: backtest(res.model, 58, maxlags=1).plot(),
    ],
)
def test_long_names_stay_on_the_page_and_apart(plot):
    names = [f"Consumer prices, {'all urban consumers, ' * 5}{end}" for end in "AB"]
    data = pd.DataFrame(np.random.default_rng(0).normal(size=(60, 2)), columns=names)
    figure = plot(RobustVARX(data).fit(1))
    figure.draw_without_rendering()
    texts = [
        text
        for text in figure.findobj(plt.Text)
        if text.get_visible() and "Consumer" in text.get_text()
    ]
    boxes = [text.get_window_extent() for text in texts]
    assert {"A", "B"} <= {
        word for text in texts for word in text.get_text().replace(":", " ").split()
    }
    for box in boxes:
        assert figure.bbox.count_contains(box.corners()) == 4
        assert box.count_overlaps(boxes) == 1


def test_a_run_off_the_scale_gets_one_number(past):
    series = past["a"].copy()
    series.iloc[60:63] = 200.0, 900.0, 400.0
    (ax,) = RobustVARX(series).fit(0).plot_outliers().axes
    assert len(drawn(ax, "Off the scale").get_xdata()) == 3
    assert [text.get_text() for text in ax.texts] == ["to 900"]


def test_diagnostics_show_the_fit(spoilt):
    res = RobustVARX(spoilt).fit(1)
    weights, distances, *grid = res.plot_diagnostics(6).axes
    shown = pd.concat(pd.Series(*line.get_data()[::-1]) for line in weights.lines)
    assert_array_equal(shown.sort_index(), res.weights.dropna())
    x, y = np.hstack([line.get_data() for line in distances.lines[1:3]])
    assert_allclose(y, np.sort(res.distances.dropna()))
    assert_allclose(x, stats.chi(3).ppf((np.arange(res.nobs) + 0.5) / res.nobs))
    assert distances.get_ylim()[1] > y[-1]
    values, errors = residual_correlations(res._fit.design, res._fit.estimate, 6)
    assert_allclose(bars(grid[1]), [range(1, 7), values[1:, 0, 1]])
    upper = band(grid[1], "95% band of white noise")[1]
    assert_allclose(upper[0], stats.norm.ppf(0.975) * errors[1, 0, 1])


def test_correlograms_name_the_series_that_leads():
    noise = np.random.default_rng(0).standard_normal((301, 2))
    data = pd.DataFrame(
        {"follows": noise[:-1, 1] + noise[1:, 0], "leads": noise[1:, 1]}
    )
    res = RobustVARX(data).fit(0)
    for figure in (
        res.plot_acorr(1),
        res.plot_acorr(1, False),
        res.plot_sample_acorr(1),
    ):
        first, crossed, reverse, _ = figure.axes
        assert (first.get_ylabel(), crossed.get_title()) == ("follows", "Lagged leads")
        assert bars(crossed)[1, -1] > 0.5 > abs(bars(reverse)[1, -1])
    assert_allclose(bars(crossed), [[0, 1], res.sample_acorr(1)[:, 0, 1]])


@pytest.mark.parametrize("method", [name for name in METHODS if name != "auto"])
def test_every_method_with_one_series_and_a_gap(past, method):
    series = past["a"].to_numpy().copy()
    series[[100, 102]] = np.nan
    res = RobustVARX(series).fit(1, method=method)
    assert "Missing" in labels(res.plot_forecast(2))
    assert "Cleaned value" in labels(res.plot_outliers())
    assert np.isfinite(bars(res.plot_diagnostics(3).axes[-1])).all()


@pytest.mark.parametrize(
    ("index", "tick"),
    [
        (pd.RangeIndex(ROWS), "100"),
        (pd.Index(np.arange(1900, 1900 + ROWS)), "2000"),
        (pd.period_range("1500", periods=ROWS, freq="Y"), "1600"),
        (pd.period_range("1980-01", periods=ROWS, freq="M"), "1989"),
        (pd.date_range("2021-03-25", periods=ROWS, freq="h", tz="CET"), "Mar-29"),
    ],
)
def test_time_axes(past, index, tick):
    res = RobustVARX(past["a"].set_axis(index)).fit(0)
    assert tick in rendered_text(res.plot_forecast(3))


def test_a_dozen_series():
    res = RobustVARX(np.random.default_rng(0).standard_normal((150, 12))).fit(0)
    assert [ax.get_title("left") for ax in res.plot_forecast(2).axes] == res.names
    assert [ax.get_title() for ax in res.plot_diagnostics().axes[2:]] == res.names


def test_names_stay_text():
    noise = np.random.default_rng(0).standard_normal((80, len(ODD_NAMES)))
    data = pd.DataFrame(noise, columns=ODD_NAMES)
    assert set(ODD_NAMES) <= rendered_text(RobustVARX(data).fit(0).plot())
    grid = RobustVARX(data[["_x", "$a$"]]).fit(0).plot_acorr(2)
    assert {"_x", "$a$", "Lagged $a$"} <= rendered_text(grid)


@pytest.mark.parametrize("parse_math", [True, False])
def test_names_stay_text_in_legends(parse_math):
    with plt.rc_context({"text.parse_math": parse_math}):
        figure, (ax,) = _plotting.panels([""])
        for name in ODD_NAMES:
            ax.plot([0], label=_plotting.plain(name))
        _plotting.legend(figure)
        assert set(ODD_NAMES) <= rendered_text(figure)


@pytest.mark.parametrize(
    ("plot", "arguments", "error"),
    [
        ("plot_forecast", {"alpha": 95}, ValueError),
        ("plot_forecast", {"history": -1}, ValueError),
        ("plot_forecast", {"plot_stderr": "no"}, TypeError),
        ("plot_outliers", {"alpha": 0}, ValueError),
        ("plot_diagnostics", {"nlags": 0}, ValueError),
        ("plot_acorr", {"linewidth": -1}, ValueError),
        ("plot_sample_acorr", {"nlags": 2.5}, TypeError),
    ],
)
def test_bad_arguments_are_named_and_leave_no_figure(plain, plot, arguments, error):
    with pytest.raises(error, match=next(iter(arguments))):
        getattr(plain, plot)(**arguments)
    assert not plt.get_fignums()


def test_a_missing_matplotlib_names_the_extra(plain, monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib.pyplot", None)
    with pytest.raises(ImportError, match=r'pip install "\.\[plot\]"'):
        plain.plot_forecast(2)
