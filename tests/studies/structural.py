"""How well each scheme recovers a known impact matrix, beside least squares.

Run as ``python -m tests.studies.structural [SAMPLES] [DRAW] [SCHEMES]``. Each sample
has its own random VAR(2) of three series and 250 rows. The error is the root mean
square over the impact's free entries, in standard deviations of each series' error.
Coverage is that of 90% bands, over the responses at horizons 0 to 4 that are not fixed.
``Signs`` knows the signs of one shock's impact; its error is one member's.
"""

import sys
import warnings

import numpy as np
import pandas as pd

from robust_tsa import RobustVARX, structural
from tests.studies.report import print_table

K, LAGS, ROWS, BURN, PERIODS, REFITS = 3, 2, 250, 100, 4, 99
CASES = {
    "Gaussian": (np.inf, 0),
    "Gaussian, typos": (np.inf, 0.005),
    "t(4)": (4, 0),
    "t(4), typos": (4, 0.005),
}
SCHEMES = ("Recursive", "ShortRun", "LongRun", "Proxy", "Generalized", "Signs")
PATTERN = np.array([[1, 1, 0], [0, 1, 0], [1, 0, 1]], bool)


def draw_lags(rng):
    coefs = rng.normal(0, 0.15, (LAGS, K, K))
    coefs[0] += np.diag(rng.uniform(0.1, 0.7, K))
    companion = np.vstack([np.hstack(coefs), np.eye(K, LAGS * K)])
    ratio = rng.uniform(0.5, 0.9) / np.abs(np.linalg.eigvals(companion)).max()
    return coefs * ratio ** np.arange(1, LAGS + 1)[:, None, None]


def draw_impact(name, coefs, rng):
    """One that meets the scheme's restrictions."""
    impact = np.where(np.eye(K), rng.uniform(0.5, 2, K), rng.normal(0, 0.4, (K, K)))
    if name == "LongRun":
        rest = np.eye(K) - coefs.sum(axis=0)
        lasting = np.linalg.solve(rest, impact)
        return rest @ np.linalg.cholesky(lasting @ lasting.T)
    return impact * {"Recursive": np.tri(K), "ShortRun": PATTERN}.get(name, 1)


def draw_sample(name, df, rate, rng):
    """The data, the scheme and the true responses."""
    coefs = draw_lags(rng)
    impact, shape = draw_impact(name, coefs, rng), (BURN + ROWS, K)
    shocks = rng.standard_normal(shape)
    if df < np.inf:
        shocks *= np.sqrt((df - 2) / rng.chisquare(df, shape))
    values, scales = shocks @ impact.T, np.linalg.norm(impact, axis=1)
    for t in range(LAGS, len(values)):
        values[t] += coefs[0] @ values[t - 1] + coefs[1] @ values[t - 2]
    sizes = np.exp(rng.uniform(np.log(10), np.log(100), shape)) * scales
    values += sizes * rng.choice([-1, 1], shape) * (rng.random(shape) < rate)

    if name == "Proxy":
        noisy = shocks[BURN:, 0] + 0.5 * rng.standard_normal(ROWS)
        scheme = structural.Proxy(noisy * (rng.random(ROWS) < 0.3), target=0)
        impact = impact[:, :1]
    elif name == "Signs":
        impact = impact[:, :1]
        scheme = structural.Signs(np.sign(impact), draws=2000)
    elif name == "ShortRun":
        scheme = structural.ShortRun(B=np.where(PATTERN, np.nan, 0))
    else:
        scheme = getattr(structural, name)()
    if name == "Generalized":
        impact = impact @ impact.T / scales
    responses = [0 * impact, impact]
    for _ in range(PERIODS):
        responses.append(coefs[0] @ responses[-1] + coefs[1] @ responses[-2])
    return values[BURN:], scheme, np.array(responses[1:]), scales


def score(values, scheme, truth, scales, method, rng):
    irf = RobustVARX(values).fit(LAGS, method).irf(PERIODS, identification=scheme)
    free, misses = np.abs(truth) > 1e-12, np.abs(irf.orth_irfs - truth)
    lower, upper = irf.errband_mc(
        repl=REFITS, signif=0.1, rng=rng, residuals="weighted", bias_correction=True
    )
    found = {
        "error": ((misses[0] / scales[:, None])[free[0]] ** 2).mean(),
        "bootstrap": 100 * ((lower <= truth) & (truth <= upper))[free].mean(),
        "at impact": 100 * ((lower <= truth) & (truth <= upper))[0][free[0]].mean(),
    }
    if not isinstance(scheme, structural.Proxy | structural.Signs):
        found["delta"] = 100 * (misses <= 1.645 * irf.stderr())[free].mean()
    return found


def main(samples=200, draw=1, schemes=SCHEMES):
    rows = {}
    for name in schemes:
        for number, (case, (df, rate)) in enumerate(CASES.items()):
            rng = np.random.default_rng([draw, SCHEMES.index(name), number])
            data = [draw_sample(name, df, rate, rng) for _ in range(samples)]
            for method in ("auto", "ols"):
                found = pd.DataFrame(
                    [score(*each, method, rng) for each in data]
                ).mean()
                found["error"] **= 0.5
                rows[name, case, method] = found
    print_table(pd.DataFrame(rows).T.unstack(), "Structural shocks", 3)


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    main(*map(int, sys.argv[1:3]), *(names.split(",") for names in sys.argv[3:]))
