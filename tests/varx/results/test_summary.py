import re

import numpy as np
import pytest
from numpy.testing import assert_allclose
from statsmodels.tools.sm_exceptions import ConvergenceWarning

from robust_tsa import RobustVARX
from tests.varx.samples import INPUTS, SERIES


def header(res):
    rows = res.summary().tables[0].data
    return {row[j]: row[j + 1] for row in rows for j in (0, 2)}


def test_header(past):
    past.loc["1990-04-01", "b"] += 30
    model = RobustVARX(past[SERIES], past[INPUTS])
    res = model.fit(2, "ra", psi="bisquare", exog_lags={"x": 3}, cov_type="HC0")
    count = (res.weights < res.weights.median() / 2).sum()
    expected = {
        "Model:": "VARX(2, 3)",
        "Method:": "RA-VARX",
        "Psi:": "bisquare",
        "Tuning constant:": "5.490",
        "Covariance type:": "HC0",
        "Sample:": "1980Q4",
        "No. equations:": "3",
        "No. observations:": "117",
        "Df residuals:": "105",
        "Downweighted rows:": f"{count} ({count / 117:.1%})",
        "Largest inverse root:": f"{1 / np.abs(res.roots).min():.3f}",
        "Converged:": "yes",
        "Iterations:": str(res.n_iter),
    }
    assert expected.items() <= header(res).items()
    text = " ".join(str(res.summary()).split())
    assert "- 2009Q4" in text
    assert "Most extreme: 1990Q2" in text


def test_each_table_holds_its_equation(res):
    limits = res.conf_int(0.1)
    for name, table in zip(SERIES, res.summary(0.1).tables[1:4], strict=True):
        assert table.title == f"Results for equation {name}"
        assert table.data[0][-2:] == ["[0.05", "0.95]"]
        cells = np.array(table.data[1:])
        assert list(cells[:, 0]) == list(res.params.index)
        columns = [t[name] for t in (res.params, res.bse, res.tvalues, res.pvalues)]
        expected = np.column_stack([*columns, limits.xs(name, level=1)])
        assert_allclose(cells[:, 1:].astype(float), expected, atol=5e-4)


def test_non_convergence_warns_and_shows(model):
    with pytest.warns(ConvergenceWarning, match="maxiter") as caught:
        res = model.fit(method="ra", maxiter=1)
    assert caught[0].filename == __file__
    assert not res.converged
    assert header(res)["Converged:"] == "NO"
    summary = res.summary()
    for text in (summary.as_text(), summary.as_html(), summary.as_latex()):
        assert "did not converge" in text


def test_notes_appear_only_when_they_apply(past, res):
    notes = ["not stable", "missing values: 2."]
    assert not any(note in res.summary().extra_txt for note in notes)
    endog = past.a + 1.05 ** np.arange(120)
    endog.iloc[10] = np.nan
    strike = past.assign(strike=np.arange(120) == 50).strike
    summary = RobustVARX(endog, strike).fit(1, "ols", cov_type="HC0").summary()
    assert all(note in summary.extra_txt for note in notes)


def test_least_squares_does_not_claim_robust_errors(model):
    assert header(model.fit(method="ols"))["Covariance type:"] == "nonrobust"


def test_names_stay_text(past):
    endog = past[["a", "b"]].set_axis(["<b>R&D</b>", "cpi_%"], axis=1)
    summary = RobustVARX(endog).fit(method="ra").summary()
    assert "L1.<b>R&D</b>" in summary.as_text()
    assert "L1.&lt;b&gt;R&amp;D" in summary.as_html()
    assert "<b>" not in summary.as_html()
    assert r"L1.cpi\_\%" in summary.as_latex()
    assert not re.search(r"(?<!\\)[%_]", summary.as_latex())


@pytest.mark.parametrize("method", ["ra", "ols"])
@pytest.mark.parametrize(
    ("endog", "lags", "trend", "model"),
    [
        (lambda d: d.a, 2, "c", "AR(2)"),
        (lambda d: d[SERIES], 0, "c", "VAR(0)"),
        (lambda d: d[SERIES], 0, "n", "VAR(0)"),
        (lambda d: d[SERIES].to_numpy(), 1, "n", "VAR(1)"),
        (lambda d: d[SERIES].add_prefix("long name " * 4) * 1e9, 1, "ctt", "VAR(1)"),
    ],
)
def test_tables_line_up(past, method, endog, lags, trend, model):
    res = RobustVARX(endog(past)).fit(lags, method, trend=trend)
    assert header(res)["Model:"] == model
    lines = str(res.summary()).splitlines()
    (width,) = {len(line) for line in lines if line.startswith("==")}
    assert max(map(len, lines)) == width
    assert not any("nan" in line for line in lines)
