import pickle
from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import optimize
from statsmodels.tsa.api import SVAR
from statsmodels.tsa.vector_ar.hypothesis_test_results import HypothesisTestResults

from robust_tsa import RobustVARX
from robust_tsa.structural import Recursive, ShortRun, _ab_model
from robust_tsa.structural._base import Identified, ReducedForm

E = np.nan
NAMES = ["a", "b", "c"]
DIAGONAL = np.diag([E] * 3)
# b and c move each other, and a tells the two directions apart.
FEEDBACK = np.array([[1, 0, 0], [E, 1, E], [0, E, 1]])
SPARSE = np.array([[1, 0, 0], [E, 1, 0], [0, E, 1]])
TRUE_A = np.array([[1, 0, 0], [0.9, 1, 0.7], [0, -0.8, 1]])


def identify(res, scheme):
    return res.irf(1, identification=scheme).identification


def from_cov(scheme, cov, scatter_variance=(1, 0)):
    estimate = SimpleNamespace(
        errors=SimpleNamespace(shock_cov=cov), scatter_variance=scatter_variance
    )
    dataset = SimpleNamespace(series_names=NAMES)
    return scheme._apply(
        SimpleNamespace(
            dataset=dataset, estimate=estimate, nobs=400, fourth_moments=None
        )
    )


@pytest.fixture(scope="module")
def data():
    y = np.random.default_rng(0).normal(size=(400, 3)) @ np.linalg.inv(TRUE_A).T
    for t in range(1, len(y)):
        y[t] += 0.5 * y[t - 1]
    return pd.DataFrame(y, columns=NAMES)


@pytest.fixture(scope="module")
def res(data):
    return RobustVARX(data).fit(1)


@pytest.fixture(scope="module")
def found(res):
    return identify(res, ShortRun(FEEDBACK, DIAGONAL))


class TestAgainstOthers:
    @pytest.mark.parametrize("case", ["A", "B", "AB_recursive", "AB_overidentified"])
    def test_r_vars(self, oracle, read_data, case):
        r = oracle[f"svar_{case}"]
        res = RobustVARX(read_data("canada.csv")[r["A"].columns]).fit(2, "ols")
        scheme = ShortRun(*(r[m].mask(r[f"{m}_stderr"] > 0) for m in "AB"))
        irf = res.irf(8, identification=scheme)
        for name in ("A", "B", "A_stderr", "B_stderr", "impact"):
            assert_allclose(getattr(irf.identification, name), r[name], atol=1e-9)
        for j, name in enumerate(r["A"].columns):
            assert_allclose(
                irf.orth_irfs[:, :, j], r["irf_by_shock"][name][:9], atol=1e-8
            )
        if expected := r["LR_overidentification"]:
            test = irf.identification.test_overidentification()
            assert isinstance(test, HypothesisTestResults)
            assert_allclose(
                [test.test_statistic, test.df, test.pvalue],
                [expected[key] for key in ("statistic", "df", "pvalue")],
            )
            # The oracle's own figure, by a search that shares no code with ours.
            pattern = np.array([r[m].mask(r[f"{m}_stderr"] > 0) for m in "AB"])
            direct = maximise(pattern, np.asarray(res.sigma_u))
            assert_allclose(82 * direct[0], expected["statistic"], rtol=1e-6)
            assert_allclose(np.abs(direct[1]), r["impact"].abs(), atol=1e-5)

    @pytest.mark.parametrize("case", ["A", "B", "AB_recursive", "AB_overidentified"])
    def test_r_decompositions(self, oracle, read_data, case):
        r = oracle[f"svar_{case}"]
        res = RobustVARX(read_data("canada.csv")[r["A"].columns]).fit(2, "ols")
        scheme = ShortRun(*(r[m].mask(r[f"{m}_stderr"] > 0) for m in "AB"))
        expected = [r["fevd_by_series"][name][:8] for name in r["A"].columns]
        assert_allclose(res.fevd(8, identification=scheme).decomp, expected, atol=1e-8)

    def test_direct_maximum_of_a_false_ab_model(self, data):
        res = RobustVARX(data).fit(1, "ols")
        a, b = np.eye(3), DIAGONAL.copy()
        a[2, 1] = b[1, 0] = E
        found = identify(res, ShortRun(a, b))
        misfit, impact = maximise(np.array([a, b]), np.asarray(res.sigma_u))
        test = found.test_overidentification()
        assert_allclose(test.test_statistic, res.nobs * misfit, rtol=1e-7)
        assert_allclose(found.impact, impact, atol=1e-5)
        assert test.conclusion == "reject"

    def test_statsmodels_and_its_strings(self, data):
        a = np.asarray([[1, 0, 0], ["E", 1, 0], ["E", "E", 1]])
        b = np.asarray([["E", 0, 0], [0, "E", 0], [0, 0, "E"]])
        found = identify(RobustVARX(data).fit(1, "ols"), ShortRun(a, b))
        theirs = SVAR(data.to_numpy(), "AB", A=a, B=b).fit(
            maxlags=1, solver="nm", maxiter=5000, maxfun=5000
        )
        assert_allclose(found.A, theirs.A, atol=1e-3)
        assert_allclose(found.B, np.abs(theirs.B), atol=1e-3)


def maximise(pattern, cov):
    free = np.isnan(pattern)

    def impact(values):
        filled = pattern.copy()
        filled[free] = values
        return np.linalg.solve(*filled)

    def misfit(values):
        ratio = np.linalg.solve(impact(values) @ impact(values).T, cov)
        return ratio.trace() - np.linalg.slogdet(ratio)[1] - len(cov)

    start = np.array([np.eye(len(cov))] * 2)[free]
    best = optimize.minimize(misfit, start, jac="3-point", tol=1e-8)
    return best.fun, impact(best.x)


class TestSearch:
    @pytest.mark.parametrize("seed", range(4))
    def test_feedback_of_any_strength_in_any_units(self, seed):
        rng = np.random.default_rng(seed)
        a = np.where(np.isnan(FEEDBACK), rng.normal(0, 3, (3, 3)), FEEDBACK)
        units = 10 ** rng.uniform(-8, 8, 3)
        impact = units[:, None] * np.linalg.inv(a)
        found = from_cov(ShortRun(FEEDBACK, DIAGONAL), impact @ impact.T)
        assert_allclose(found.A, units[:, None] * a / units, rtol=1e-7)
        assert_allclose(found.B, np.diag(units), rtol=1e-7)

    def test_fixed_values_keep_their_units_and_give_the_sign(self):
        b = np.array([[-20.0, 0, 0], [3, 0.1, 0], [0, 0.5, 4]])
        found = from_cov(ShortRun(B=[[-20, 0, 0], [E, E, 0], [0, 0.5, E]]), b @ b.T)
        assert_allclose(found.B, b, rtol=1e-8)
        assert found.test_overidentification().test_statistic < 1e-8

    def test_two_answers_are_reported(self):
        b = np.array([[1, 0.5, 0], [0, 1, 0.4], [0.3, 0, 1]])
        with pytest.warns(UserWarning, match="2 distinct sets of shocks"):
            found = from_cov(ShortRun(B=np.where(b, E, 0)), b @ b.T)
        assert_allclose(found.B, b, atol=1e-9)

    def test_replications_keep_their_signs(self, res, found):
        rng, form = np.random.default_rng(1), ReducedForm.of(res._fit.estimate)
        for _ in range(30):
            errors = rng.normal(size=(60, 3)) @ found.impact.T.to_numpy()
            cov = errors.T @ errors / 60
            (impact,) = found._impacts(replace(form, cov=cov))
            assert_allclose(impact @ impact.T, cov, atol=1e-9)
            assert (np.linalg.solve(found.impact, impact).diagonal() > 0).all()
        assert not len(found._impacts(replace(form, cov=np.zeros((3, 3)))))

    def test_slopes_are_those_of_the_maximum(self, res):
        found = identify(res, ShortRun(SPARSE, [[E, 0, 0], [0, E, 0], [0, 0, 1.3]]))
        other = identify(res, ShortRun(B=[[E, 0, 0], [E, E, 0], [0, E, E]]))
        form = ReducedForm.of(res._fit.estimate)
        for each in (found, other):
            expected = Identified._cov_slopes(each, form)
            assert_allclose(each._cov_slopes(form), expected, atol=1e-6)

    def test_no_convergence_raises(self, res, monkeypatch):
        monkeypatch.setattr(_ab_model, "_ITERATIONS", 1)
        with pytest.raises(ValueError, match="did not converge"):
            identify(res, ShortRun(FEEDBACK, DIAGONAL))


class TestInference:
    def test_an_inefficient_covariance_widens_and_rescales(self, res):
        scheme, cov = ShortRun(SPARSE, DIAGONAL), np.asarray(res.sigma_u)
        plain, noisy = from_cov(scheme, cov), from_cov(scheme, cov, (1.44, 0.3))
        assert_allclose(noisy.A_stderr, 1.2 * plain.A_stderr)
        assert_allclose(noisy.B_stderr, plain.B_stderr * np.sqrt(1.44 + 0.3 / 2))
        assert_allclose(
            1.44 * noisy.test_overidentification().test_statistic,
            plain.test_overidentification().test_statistic,
        )

    def test_typos_move_it_by_less_than_a_standard_error(self, data, found):
        spoiled = data.copy()
        spoiled.iloc[[50, 150, 250], 1] += 40
        scheme = ShortRun(FEEDBACK, DIAGONAL)
        robust = identify(RobustVARX(spoiled).fit(1), scheme)
        assert (np.abs(robust.A - found.A) <= found.A_stderr).all(axis=None)
        assert (np.abs(robust.B - found.B) <= found.B_stderr).all(axis=None)
        assert (np.abs(robust.A - TRUE_A) <= 3 * robust.A_stderr).all(axis=None)

    def test_summary_keeps_names_as_text(self, res):
        found = identify(res, ShortRun(SPARSE, DIAGONAL, names=["<b>", "y", "z"]))
        summary = found.summary()
        assert "B[a, &lt;b&gt;]" in summary.as_html()
        row = next(x for x in summary.as_text().splitlines() if x.startswith("A[c, b]"))
        assert row.split()[2:4] == [
            f"{frame.loc['c', 'b']:.4f}" for frame in (found.A, found.A_stderr)
        ]
        assert "LR statistic" in summary.as_text()

    def test_nothing_to_test(self, found):
        assert "LR statistic" not in found.summary().as_text()
        with pytest.raises(ValueError, match="just identified"):
            found.test_overidentification()


class TestArguments:
    def test_frames_are_matched_by_name(self, res, found):
        a = pd.DataFrame(FEEDBACK, NAMES, NAMES).iloc[[2, 0, 1], [1, 2, 0]]
        named = identify(res, ShortRun(a, DIAGONAL, names=["C", "A", "B"]))
        assert named.names == ["A", "B", "C"]
        assert_allclose(named.impact, found.impact)
        rows = ["policy", "demand", "supply"]
        a = pd.DataFrame(FEEDBACK, rows, NAMES)
        b = pd.DataFrame(DIAGONAL, rows, ["x", "y", "z"]).iloc[::-1]
        named = identify(res, ShortRun(a, b))
        assert [list(axis) for axis in named.B.axes] == [rows, ["x", "y", "z"]]
        assert_allclose(named.impact, found.impact)

    @pytest.mark.parametrize(
        ("arguments", "message"),
        [
            ({}, "Give A or B"),
            ({"B": np.eye(3)}, "Give A or B"),
            ({"B": [E, E]}, "square"),
            ({"B": [["x"]]}, "finite numbers"),
            ({"B": [[np.inf, E], [0, E]]}, "finite numbers"),
            ({"A": np.eye(2), "B": DIAGONAL}, "2 rows"),
            ({"B": np.diag([E, E])}, "3 by 3"),
            ({"B": DIAGONAL, "names": ["x"]}, "3 different names"),
            ({"B": DIAGONAL, "names": ["x", "x", "y"]}, "differ"),
            ({"B": pd.DataFrame(DIAGONAL, list("abd"))}, "rows of B"),
            ({"B": np.full((3, 3), E)}, "order condition.*at least 3 more"),
            ({"B": np.diag([E, E, 0])}, "B is singular"),
            ({"A": DIAGONAL, "B": DIAGONAL}, "rank condition"),
            (
                {"A": [[1, E, 0], [E, 1, 0], [0, 0, 1]], "B": DIAGONAL},
                r"rank condition fails: A\[a, b\], B\[a, a\], A\[b, a\], B\[b, b\] can",
            ),
        ],
    )
    def test_refusals(self, res, arguments, message):
        with pytest.raises(ValueError, match=message):
            identify(res, ShortRun(**arguments))

    def test_rank_at_the_estimate(self):
        cov = np.array([[1, 0, 0], [0, 1, 0.5], [0, 0.5, 1]])
        with pytest.raises(ValueError, match="rank condition fails at the estimate"):
            from_cov(ShortRun(FEEDBACK, DIAGONAL), cov)

    def test_a_forgotten_b_warns(self):
        with pytest.warns(UserWarning, match="B is the identity"):
            ShortRun(A=FEEDBACK)

    def test_pickles_and_is_unchanged_by_use(self, res):
        scheme = ShortRun(SPARSE, DIAGONAL, names=["x", "y", "z"])
        saved = pickle.dumps(scheme)
        found = identify(res, scheme)
        assert pickle.dumps(scheme) == saved
        assert b"_short_run" not in saved + pickle.dumps(found)
        assert repr(pickle.loads(saved)) == repr(scheme)
        again, test = pickle.loads(
            pickle.dumps((found, found.test_overidentification()))
        )
        assert again.summary().as_text() == found.summary().as_text()
        assert test.pvalue == again.test_overidentification().pvalue


def test_a_recursive_pattern_gives_the_cholesky_results(res):
    scheme = ShortRun(B=np.where(np.tri(3), E, 0))
    ours, plain = (res.irf(4, identification=x) for x in (scheme, Recursive()))
    assert_allclose(ours.stderr(orth=True), plain.stderr(orth=True), atol=1e-8)
    assert_allclose(
        ours.errband_mc(orth=True, repl=39, rng=0),
        plain.errband_mc(orth=True, repl=39, rng=0),
        atol=1e-8,
    )
    assert_allclose(
        res.historical_decomposition(scheme).shocks,
        res.historical_decomposition().shocks,
        atol=1e-8,
    )
