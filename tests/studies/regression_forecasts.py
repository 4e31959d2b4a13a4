"""Coverage of the regression intervals, and Example 3 of Kharin (2013, 6.7.7)."""

import sys

import numpy as np

from robust_tsa.regression import HuberForecast, LocalMedianRegression
from tests.regression.samples import (
    contaminated,
    coverage,
    example_3_risks,
    local_median_of_many,
)


def intervals():
    rng = np.random.default_rng(0)
    print("95% intervals: coverage at steps 1 and 5, and its largest standard error")
    for rows, trend in ((15, "ctt"), (30, "ctt"), (100, "ct")):
        for share in (0, 0.1, 0.2):
            samples = contaminated(rng, (rows, 600), share)
            median = local_median_of_many(samples, trend=trend, n_subsets=500)
            huber = [
                HuberForecast(part).fit(trend, tol=1e-3).forecast_interval(5)
                for part in np.split(samples[:, :200], 20, axis=1)
            ]
            line = f"T={rows} {trend} outliers={share}"
            for name, interval in (
                ("local median", median.forecast_interval(5)),
                ("Huber", np.concatenate(huber, axis=2)),
            ):
                chances = coverage(interval)[[0, -1]]
                error = chances.std(axis=1).max() / chances.shape[1] ** 0.5
                line += f" | {name} {chances.mean(axis=1).round(3)} ({error:.3f})"
            print(line, flush=True)


def regions():
    rng, root = np.random.default_rng(0), np.linalg.cholesky([[1, 0.95], [0.95, 1]])
    print("Two series, correlation 0.95: one series, their difference, the ellipsoid")
    for median in ("componentwise", "spatial", "affine", None):
        for share in (0, 0.1):
            found = []
            for _ in range(60):
                y = contaminated(rng, (40, 2), share) @ root.T
                if median is None:
                    res = HuberForecast(y).fit("ct", tol=1e-3)
                else:
                    res = LocalMedianRegression(y).fit(
                        "ct", n_subsets=100, median=median
                    )
                forecast = res.get_forecast()
                future = rng.standard_normal((1000, 1, 2)) @ root.T
                first = forecast.combine([1, 0]).region().contains(future[..., :1])
                gap = forecast.combine([1, -1]).region().contains(-np.diff(future))
                joint = forecast.region(kind="ellipsoid").contains(future)
                found.append([first.mean(), gap.mean(), joint.mean()])
            print(median or "Huber", share, np.mean(found, axis=0).round(3), flush=True)


def example():
    for name, options in (
        ("affine", {"subset_size": 5, "median": "affine"}),
        ("componentwise", {"subset_size": 5}),
        ("least squares", {"subset_size": 25}),
    ):
        risks = example_3_risks(100, n_subsets=500, **options)
        print(f"{name}: {risks.mean():.4f} ({risks.std() / 10:.4f})", flush=True)


if __name__ == "__main__":
    for study in (intervals, regions, example):
        if study.__name__ in sys.argv[1:] or not sys.argv[1:]:
            study()
