"""The formula that prices each distortion of an autoregression."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

from robust_tsa.risk import _coefficients, _distortions, _shocks
from robust_tsa.risk._distortions import Distortion
from robust_tsa.risk._process import Assessment, Curve, Process

Formula = Callable[[Process, Any], Assessment]


FOR_ANY_COEFS: dict[type, Formula] = {
    _distortions.AdditiveOutliers: _shocks.additive_outliers,
    _distortions.InnovationOutliers: _shocks.innovation_outliers,
    _distortions.MeanDistortion: _shocks.distorted_mean,
    _distortions.VarianceDistortion: _shocks.changing_variance,
}


FORMULAS: dict[type, Formula] = {
    **FOR_ANY_COEFS,
    _distortions.MissingValues: _shocks.missing_values,
    _distortions.BilinearDistortion: _shocks.bilinear_term,
    _distortions.CoefficientError: _coefficients.wrong_coefficients,
    _distortions.CoefficientDrift: _coefficients.drifting_coefficients,
}


def rebuild(request: dict[str, Any], distortion: Distortion) -> Curve:
    """The curve of a saved result. Those with ``coefs_used`` are all quadratic."""
    coefs, sigma_u = request["coefs"], request["sigma_u"]
    process = Process(coefs, coefs, sigma_u, request["steps"], request["series"])
    distortion = replace(distortion, **request["arrays"])
    return FORMULAS[type(distortion)](process, distortion).guaranteed
