"""Designs from Kharin (2013), and measures of a forecast on simulated samples."""

import numpy as np
import pandas as pd
from scipy import special

from robust_tsa._inputs.specify import specify
from robust_tsa.regression import LocalMedianRegression
from robust_tsa.regression._local_fits import local_params
from robust_tsa.regression._local_median import LocalFits, LocalMedianResults

EXAMPLE_3 = np.array([[2, -7, 0.16], [-1, -4, 1], [3, 2, 0.4], [1, 5, 0.7]]).T


def quadratic(rows):
    return np.vander(np.arange(1.0, rows + 1), 3, increasing=True)


def make_frame():
    rng = np.random.default_rng(1)
    index = pd.period_range("2000Q1", periods=28, freq="Q")
    data = pd.DataFrame({"x": rng.uniform(1, 5, 28), "half": [*"wwss"] * 7}, index)
    data["a"] = 2 * np.log(data["x"]) + rng.normal(0, 0.1, 28)
    data["b"] = (data["half"] == "s") + rng.normal(0, 0.1, 28)
    data.loc["2001Q1", "a"] += 30
    data.loc["2002Q1", "b"] = np.nan
    return data[:24], data[24:][["x", "half"]]


def contaminated(rng, shape, share):
    """Standard errors, of which a share has an outlier of variance 50 added."""
    outliers = rng.normal(0, 50**0.5, shape) * (rng.random(shape) < share)
    return rng.standard_normal(shape) + outliers


def coverage(interval):
    """The exact chance that each interval holds a standard Gaussian value."""
    return special.ndtr(interval[2]) - special.ndtr(interval[1])


def local_median_of_many(samples, exog=None, **options):
    """One fit with a sample in each column, more of them than ``fit`` accepts."""
    first = LocalMedianRegression(samples[:, 0], exog).fit(**options)
    problem, subsets = first._problem, first._estimate.subsets
    params = problem.in_user_units(local_params(problem.regressors, samples, subsets))
    model = LocalMedianRegression(samples, exog)
    specification = specify(model._dataset, 0, options.get("trend"), 0)
    fits = LocalFits(subsets, params, "componentwise")
    return LocalMedianResults(model, specification, fits)


def example_3_risks(reps, **options):
    """The risk of each sample's forecast in Example 3 of section 6.7.7."""
    rng, trend, risks = np.random.default_rng(0), quadratic(26) @ EXAMPLE_3, []
    for _ in range(reps):
        y = trend[:25] + rng.normal(0, 0.1, (25, 4))
        y[3, 0] -= 1000
        forecast = LocalMedianRegression(y).fit("ctt", **options).forecast()
        risks.append(4 * 0.01 + ((forecast - trend[25]) ** 2).sum())
    return np.array(risks)
