"""The residual-autocovariance (RA) estimator of Gagne and Duchesne."""

from dataclasses import replace

import numpy as np

from robust_tsa._estimators.cleaning.review import Review
from robust_tsa._estimators.design import Design
from robust_tsa._estimators.estimate import Estimate
from robust_tsa._estimators.methods.arx import fit_arx, needs_arx
from robust_tsa._estimators.methods.base import (
    TUNABLE,
    Method,
    Refitter,
    Simulated,
    keeping,
)
from robust_tsa._estimators.methods.mm import MM
from robust_tsa._estimators.options import Options
from robust_tsa._estimators.psi import INLIER_TAIL, Psi, chi_cutoff, make_psi
from robust_tsa._estimators.solving.ra import find_root, ra_estimate, ra_psi, ra_solver
from robust_tsa._estimators.solving.standardised import Standardised, regression_of
from robust_tsa._estimators.solving.start import (
    robust_start,
)


class RA(Method):
    name, title = "ra", "RA-VARX"
    options = TUNABLE | {"start", "eta", "scale"}

    def fit(self, data: Standardised, options: Options) -> Estimate:
        if needs_arx(options):
            return fit_arx(data, options)
        psi = ra_psi(options, data.design.k)
        root = find_root(data, psi, options, robust_start(data))
        if root.solution.broke_down:
            raise ValueError(
                "The RA iteration broke down: most rows are fitted exactly, or the "
                "modified series overflowed. Use method='auto', or a larger tuning."
            )
        return ra_estimate(data, root)

    def refitter(self, sample: Simulated, psi: Psi | None) -> Refitter:
        assert psi is not None
        data = sample.regression
        solver, inflation, _ = ra_solver(data, sample.series, psi, guarded=True)
        factor = data.nobs / (data.nobs - data.m) / inflation
        return Refitter(solver, factor=factor, maxiter=60)

    def stand_in(self, k: int) -> tuple[Method, Psi]:
        return MM(), make_psi("bisquare", k)

    def extend(
        self, design: Design, estimate: Estimate, options: Options, shared: int
    ) -> Estimate:
        """Also rebuilds the modified series, and its sensitivity, over the new rows."""
        new = super().extend(design, estimate, options, shared)
        cleaned = design.form.differenced(Review(design, new, self.robust).expected)
        anchor, fixed = (
            np.ascontiguousarray(np.nan_to_num(values.T))
            for values in (cleaned, design.fixed)
        )
        usable = design.usable.astype(float)
        data = regression_of(design, anchor, anchor, fixed, usable)
        params, scores = np.ascontiguousarray(new.params), new.scores
        inliers = new.distances < chi_cutoff(design.k, INLIER_TAIL)
        projection = np.linalg.lstsq(scores, new.resid * inliers[:, None], rcond=None)[
            0
        ]
        instrument, sensitivity = (
            data.rebuild(params, np.ascontiguousarray(shocks.T), anchor).T.copy()
            for shocks in (scores, scores @ projection)
        )
        new = replace(new, instrument=instrument, sensitivity=sensitivity)
        return keeping(estimate, new, shared)
