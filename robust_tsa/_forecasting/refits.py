"""Estimates from simulated samples: the engine of every bootstrap."""

import math
from dataclasses import dataclass, replace

import numpy as np
from statsmodels.tools.sm_exceptions import ConvergenceWarning

from robust_tsa._estimators.cleaning.review import Review
from robust_tsa._estimators.cointegration import LongRunFit
from robust_tsa._estimators.covariance.posterior import Posterior
from robust_tsa._estimators.design import Design
from robust_tsa._estimators.estimate import Estimate
from robust_tsa._estimators.fit import method_of
from robust_tsa._estimators.methods.base import Method, Simulated
from robust_tsa._estimators.psi import Psi
from robust_tsa._estimators.solving.standardised import Standardised
from robust_tsa._forecasting.pools import (
    Pool,
    block_pool,
    make_pool,
    proxy_cov,
    resampled_covs,
)
from robust_tsa._kernels.regression import Regression
from robust_tsa._kernels.resampling import refit
from robust_tsa._kernels.stability import roots_within
from robust_tsa._limits import batches, check_size
from robust_tsa._parallel import run_tasks
from robust_tsa._process.companion import EXPLOSIVE
from robust_tsa._process.form import Cointegration, Form
from robust_tsa._process.matrices import inverse_factor, solve_linear
from robust_tsa._typing import BoolArray, FloatArray
from robust_tsa._warnings import warn

_PRECISION = 0.005
"""A refit stops when its step is this share of the sampling error."""
_ROOT_MARGIN = 0.02
_NEGLIGIBLE = 0.05
_ATTEMPTS = 20
_BIAS_REPS = 250
_TASK_WORK, _TASK_REPS = 2e7, 125
_TOLERATED_FAILURES, _TOLERATED_EXPLOSIONS = 0.01, 0.05


@dataclass(frozen=True)
class Refits:
    params: FloatArray
    """(reps, m, k)."""
    sigma_u: FloatArray
    """(reps, k, k)."""
    failed: int
    """Samples whose fit did not converge, and which were drawn again."""
    explosive: int
    """Refits clearly more explosive than the estimate. They are kept."""
    proxied: FloatArray
    """(reps, 0 or 1, k): the shocks' covariance with an instrument, if there is one."""


@dataclass(frozen=True)
class World:
    """The process that generates the samples, as a worker receives it.

    It is standardised, but for the pool. Series are rows, as the kernels take them.
    """

    method: Method
    psi: Psi | None
    form: Form
    lags: int
    """Of the differenced series, which is what is simulated."""
    anchor: FloatArray
    fixed: FloatArray
    usable: FloatArray
    params: FloatArray
    scatter: FloatArray
    variances: FloatArray | None
    own_scatter: bool
    """The method's scatter is the shocks' covariance. If not, each sample gives it."""
    pool: Pool
    basis: FloatArray
    scales: FloatArray
    offset: FloatArray
    """(m, k): what centring took from the constant."""
    root: float
    bias: FloatArray | None = None
    posterior: Posterior | None = None
    """Under a prior, whose draws take the place of refits."""

    def refits(self, rng: np.random.Generator, reps: int) -> Refits:
        states, failed = self.states(rng, reps)
        m, k = self.params.shape
        params = np.ascontiguousarray(states[:, :m])
        stable = self.has_roots_within(params, 1.0)
        tame = self.has_roots_within(params[~stable], max(self.root, 1) * EXPLOSIVE)
        if self.bias is not None:
            params = self.corrected(params, self.bias, stable)
        return Refits(
            self.basis @ params * self.scales + self.offset,
            states[:, m : m + k] * self.scales * self.scales[:, None],
            failed,
            int(np.count_nonzero(~tame)),
            states[:, m + k :] * self.scales,
        )

    def has_roots_within(self, params: FloatArray, bound: float) -> BoolArray:
        return roots_within(self.form.with_all_lags(params), self.lags, bound)

    def corrected(
        self, params: FloatArray, bias: FloatArray, stable: BoolArray
    ) -> FloatArray:
        """Subtract from each stable fit as much of the bias as leaves it stable."""
        corrected, pending = params.copy(), np.flatnonzero(stable)
        for share in (1, 0.75, 0.5, 0.25):
            candidates = params[pending] - share * bias
            accepted = self.has_roots_within(candidates, 1.0)
            corrected[pending[accepted]] = candidates[accepted]
            pending = pending[~accepted]
        return corrected

    def states(self, rng: np.random.Generator, reps: int) -> tuple[FloatArray, int]:
        """Params over scatter over ``proxied``; and the number of failures."""
        m, k = self.params.shape
        if self.posterior is not None:
            shocks, proxied = self._draw(rng, reps)
            errors = np.linalg.solve(
                self.basis,
                np.hstack(list(self.posterior.draws(rng, reps) / self.scales)),
            )
            params = self.params + errors.reshape(m, reps, k).swapaxes(0, 1)
            return np.concatenate(
                [params, self._shock_covs(shocks), proxied], axis=1
            ), 0
        found, wanted, failed = [], reps, 0
        for _ in range(_ATTEMPTS):
            shocks, proxied = self._draw(rng, wanted)
            states, converged = self._fit(self.method, self.psi, shocks)
            if stand_in := self.method.stand_in(k):
                bound = max(self.root, 1) + _ROOT_MARGIN
                params = np.ascontiguousarray(states[:, :m])
                unsound = ~(converged & self.has_roots_within(params, bound))
                if unsound.any():
                    again = self._fit(*stand_in, shocks[unsound])
                    states[unsound], converged[unsound] = again
            if not self.own_scatter:
                states[:, m:] = self._shock_covs(shocks)
            found.append(np.concatenate([states, proxied], axis=1)[converged])
            wanted -= len(found[-1])
            failed += wanted
            if not wanted:
                return np.concatenate(found), failed
        raise ValueError(
            "Most bootstrap samples cannot be refitted, as the fitted process is "
            "nearly explosive or has too many regressors. Difference series that "
            "trend, use fewer lags, or fit with method='mm'."
        )

    def _draw(
        self, rng: np.random.Generator, reps: int
    ) -> tuple[FloatArray, FloatArray]:
        """Samples of shocks, and their covariances with any further columns drawn."""
        k = len(self.scales)
        drawn = self.pool.draw_samples(rng, (reps, len(self.usable)))
        shocks = drawn[..., :k] / self.scales
        others = np.where(self.usable > 0, drawn[..., k:].swapaxes(1, 2), np.nan)
        return shocks, proxy_cov(shocks[:, None], others)

    def _fit(
        self, method: Method, psi: Psi | None, shocks: FloatArray
    ) -> tuple[FloatArray, BoolArray]:
        series, form = self.anchor.copy(), self.form
        data = Regression(
            series, series, self.fixed, self.usable, self.lags, form.subset, form.kept
        )
        sample = Simulated(data, series, self.usable, self.scatter, self.variances)
        refitter = method.refitter(sample, psi)
        found = []
        # The rank is imposed by each sample's own moments, so they come one by one.
        for part in shocks[:, None] if form.relations else [shocks]:
            states, converged = refit(
                refitter.solver,
                refitter.finisher,
                series,
                self.anchor,
                np.vstack([self.params, self.scatter]),
                part,
                refitter.maxiter,
                _PRECISION * math.sqrt(max(data.m, 1) / data.nobs),
            )
            if form.relations and converged[0]:
                gram = data.gram(series, self.usable) / data.nobs
                states[0, : data.m] = self._of_rank(form.relations, states[0], gram)
            found.append((states, converged))
        states, converged = map(np.concatenate, zip(*found, strict=True))
        states[:, data.m :] *= refitter.factor
        return states, converged

    def _of_rank(
        self, relations: Cointegration, state: FloatArray, gram: FloatArray
    ) -> FloatArray:
        params = self.basis @ state[: len(gram)] * self.scales + self.offset
        spread = self.basis @ inverse_factor(gram).T
        cov = state[len(gram) :] * self.scales * self.scales[:, None]
        free = LongRunFit.of(params, spread, cov, relations, self.lags)
        lost = free.correction(relations.rank)[0] / self.scales
        return state[: len(gram)] - solve_linear(self.basis, lost)

    def _shock_covs(self, shocks: FloatArray) -> FloatArray:
        """Of each sample, up to a factor that ``draw_refits`` takes out."""
        sizes = np.linalg.norm(self.pool.root, axis=1) / self.scales
        largest, scales = self.pool.largest, self.pool.scales
        limits = largest * sizes * (1 if scales is None else scales.clip(max=largest))
        excess = np.maximum((np.abs(shocks) / limits).max(axis=2, keepdims=True), 1)
        kept = shocks / excess * self.usable[:, None]
        return np.asarray(kept.swapaxes(1, 2) @ kept / self.usable.sum())

    def tasks(
        self, rng: np.random.Generator, reps: int, extra: int = 0
    ) -> list[tuple[np.random.SeedSequence, int]]:
        """Seeds and counts. ``extra`` is the further work for one replication."""
        (m, k), length = self.params.shape, len(self.usable)
        work = length * (m + k) * (k + 8) + extra + (self.lags * k) ** 3
        size = int(np.clip(_TASK_WORK // work, 1, _TASK_REPS))
        counts = [min(size, reps - done) for done in range(0, reps, size)]
        seeds = np.random.SeedSequence(rng.integers(2**63, size=2).tolist())
        return list(zip(seeds.spawn(len(counts)), counts, strict=True))


def make_world(
    review: Review, residuals: str, proxy: FloatArray | None = None
) -> World:
    design, estimate = review.design, review.estimate
    posterior = estimate.sandwich if isinstance(estimate.sandwich, Posterior) else None
    if design.nobs < estimate.spent + design.k:
        raise ValueError(
            "Too few rows are complete to refit simulated samples. Use the analytic "
            "intervals of get_forecast or irf."
        )
    # Least squares believes its outliers, and needs only its gaps filled.
    first_rows = np.where(
        review.robust | np.isnan(design.endog), review.cleaned, design.endog
    )
    usable = design.usable if residuals == "all" else _informative(design, estimate)
    data = Standardised(replace(design, endog=first_rows, usable=usable))
    offset = data.restore_params(np.zeros_like(estimate.params))
    return World(
        method=method_of(estimate),
        psi=estimate.psi,
        form=design.form,
        lags=data.design.lags,
        anchor=data.endog,
        fixed=data.fixed,
        usable=data.usable,
        params=data.standardise_params(estimate.params),
        scatter=data.standardise_scatter(estimate.sigma_u),
        variances=estimate.variances,
        own_scatter=posterior is None
        and estimate.variances is None
        and design.spent == design.n_regressors
        and np.array_equal(estimate.sigma_u, review.errors.shock_cov),
        pool=make_pool(review, residuals)
        if proxy is None
        else block_pool(review, proxy),
        basis=data.basis,
        scales=data.scales,
        offset=offset,
        root=max(estimate.largest_root, min(design.form.unit_roots(design.k), 1)),
        posterior=posterior,
    )


def _informative(design: Design, estimate: Estimate) -> BoolArray:
    """The rows that the fit did not reject. A refit should have no more than it had."""
    kept = design.usable & (estimate.weights > _NEGLIGIBLE)
    count = np.count_nonzero(kept)
    if count == design.nobs or count < max(
        design.nobs / 2, 2 * (design.n_regressors + design.k)
    ):
        return design.usable
    varies = np.ptp(design.fixed[kept][:, min(design.k_trend, 1) :], axis=0) > 0
    return kept if varies.all() else design.usable


def without_bias(
    world: World,
    rng: np.random.Generator,
    reps: int,
    n_jobs: int | None,
    progress: bool | None,
) -> World:
    """Kilian's (1998) bootstrap after bootstrap; not for an unstable fit or a prior."""
    if not world.lags or world.root >= 1 or world.posterior is not None:
        return world
    reps = min(max(reps, _BIAS_REPS // 2), _BIAS_REPS)
    tasks = [(world, *task) for task in world.tasks(rng, reps)]
    sums = run_tasks(
        _sum_of_params,
        tasks,
        [task[-1] for task in tasks],
        "Bias",
        n_jobs,
        progress,
        "threads",
    )
    bias = sum(sums, np.zeros_like(world.params)) / reps - world.params
    params = world.corrected(world.params[None], bias, np.ones(1, bool))[0]
    return replace(world, params=params, bias=bias)


def _sum_of_params(world: World, seed: np.random.SeedSequence, reps: int) -> FloatArray:
    states, _ = world.states(np.random.default_rng(seed), reps)
    return np.asarray(states[:, : len(world.params)].sum(axis=0))


def report(failed: int, explosive: int, reps: int) -> None:
    if failed > _TOLERATED_FAILURES * reps:
        warn(
            f"{failed} bootstrap samples could not be refitted and were drawn again, "
            f"so the {reps} kept may understate the uncertainty. Use fewer lags, or "
            "fit with method='mm'.",
            ConvergenceWarning,
        )
    if explosive > _TOLERATED_EXPLOSIONS * reps:
        warn(
            f"{explosive} of {reps} bootstrap refits are explosive, which widens the "
            "bands at long horizons. Difference series that trend, or use fewer lags.",
            UserWarning,
        )


def draw_refits(
    review: Review,
    reps: int,
    residuals: str,
    rng: np.random.Generator,
    bias_correction: bool = False,
    n_jobs: int | None = 1,
    progress: bool | None = None,
    proxy: FloatArray | None = None,
) -> Refits:
    m, k = review.estimate.params.shape
    check_size(reps * (m + k) * k, "The refits", "Use fewer replications.")
    world = make_world(review, residuals, proxy)
    if bias_correction:
        world = without_bias(world, rng, reps, n_jobs, progress)
    tasks = [(world, *task) for task in world.tasks(rng, reps)]
    counts = [task[-1] for task in tasks]
    params, sigma_u = np.empty((reps, m, k)), np.empty((reps, k, k))
    proxied = np.empty((reps, int(proxy is not None), k))
    done = failed = explosive = 0
    parts = run_tasks(_refits, tasks, counts, "Refits", n_jobs, progress, "threads")
    for part in parts:
        rows = slice(done, done := done + len(part.params))
        params[rows], sigma_u[rows] = part.params, part.sigma_u
        proxied[rows] = part.proxied
        failed, explosive = failed + part.failed, explosive + part.explosive
    if review.errors.departure and residuals != "gaussian" and proxy is None:
        resampled_covs(review, rng, sigma_u)
    if not world.own_scatter:
        wanted, found = map(
            np.linalg.cholesky, (review.errors.shock_cov, sigma_u.mean(axis=0))
        )
        centring = wanted @ np.linalg.inv(found)
        for rows in batches(reps, k * k):
            sigma_u[rows] = centring @ sigma_u[rows] @ centring.T
    report(failed, explosive, reps)
    return Refits(params, sigma_u, failed, explosive, proxied)


def _refits(world: World, seed: np.random.SeedSequence, reps: int) -> Refits:
    return world.refits(np.random.default_rng(seed), reps)
