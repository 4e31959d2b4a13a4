"""The forward bootstrap of Fresoli, Ruiz and Pascual (2015)."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from robust_tsa._forecasting.laws import squared_distances
from robust_tsa._forecasting.origin import Origins
from robust_tsa._forecasting.refits import World, report
from robust_tsa._kernels.recursion import recurse_many
from robust_tsa._limits import batches, check_memory
from robust_tsa._parallel import run_tasks
from robust_tsa._process.matrices import square_root
from robust_tsa._saving.registry import record
from robust_tsa._typing import FloatArray


@record("sampled law")
@dataclass(frozen=True)
class SampledLaw:
    """A point forecast, and simulated futures around it."""

    mean: FloatArray
    paths: FloatArray
    """(reps, h, k)."""
    failed: int
    explosive: int

    @cached_property
    def cov(self) -> FloatArray:
        cov = np.empty((*self.mean.shape, self.mean.shape[1]))
        for steps in self._batches():
            errors = (self.paths[:, steps] - self.mean[steps]).swapaxes(0, 1)
            cov[steps] = errors.swapaxes(1, 2) @ errors / len(self.paths)
        return cov

    def limits(self, alpha: float) -> tuple[FloatArray, FloatArray]:
        rank, reps = self._rank(alpha / 2), len(self.paths)
        ranks, columns = [rank - 1, reps - rank], self.paths.reshape(reps, -1)
        limits = np.empty((2, self.mean.size))
        for part in batches(self.mean.size, reps):
            limits[:, part] = np.partition(columns[:, part], ranks, axis=0)[ranks]
        lower, upper = limits.reshape(2, *self.mean.shape)
        return lower, upper

    def squared_radius(self, alpha: float) -> FloatArray:
        rank, radii = self._rank(alpha), np.empty(len(self.mean))
        for steps in self._batches():
            errors = self.paths[:, steps] - self.mean[steps]
            squares = squared_distances(errors, self.cov[steps])
            radii[steps] = np.sort(squares, axis=0)[-rank]
        return radii

    def combine(self, weights: FloatArray) -> "SampledLaw":
        check_memory(
            self.paths[..., 0].size * len(weights),
            "The paths and their combinations",
            "Ask for fewer reps or steps.",
            held=self.paths.size,
        )
        return SampledLaw(
            self.mean @ weights.T, self.paths @ weights.T, self.failed, self.explosive
        )

    def _batches(self) -> Iterator[slice]:
        """Of steps: the paths may take half of the memory, and cannot be copied."""
        return batches(len(self.mean), self.paths[:, :1].size)

    def _rank(self, tail: float) -> int:
        """The order statistic beyond which a new path falls with this chance."""
        exact = (len(self.paths) + 1) * tail
        if exact < 1 - 1e-9:
            raise ValueError(
                f"{len(self.paths)} paths cannot give a tail of {tail:.3g}. Use reps "
                f"of at least {math.ceil(1 / tail - 1 - 1e-9)}, or a larger alpha."
            )
        return min(round(exact), (len(self.paths) + 1) // 2)


def bootstrap_law(
    world: World,
    mean: FloatArray,
    origins: Origins,
    fixed: FloatArray,
    reps: int,
    rng: np.random.Generator,
    n_jobs: int | None,
    progress: bool | None,
) -> SampledLaw:
    """One refit and one future for each replication."""
    if origins.lead is not None:
        fixed = np.vstack([origins.lead, fixed])
    steps, k = len(fixed), mean.shape[1]
    check_memory(
        steps * k * (reps + k + 6), "The bootstrap", "Ask for fewer reps or steps."
    )
    plan = world.tasks(rng, reps, extra=steps * world.params.size)
    counts = [count for _, count in plan]
    firsts = np.cumsum([0, *counts]).tolist()
    tasks = [
        (world, origins.without_rows(), fixed, first, *task)
        for first, task in zip(firsts, plan, strict=False)
    ]
    paths, failed, explosive = np.empty((reps, *mean.shape)), 0, 0
    results = run_tasks(
        _simulate, tasks, counts, "Bootstrap", n_jobs, progress, "threads"
    )
    for first, (part, failures, explosions) in zip(firsts, results, strict=False):
        paths[first : first + len(part)] = part
        failed, explosive = failed + failures, explosive + explosions
    if not max(paths.max(), -paths.min()) < 1e150:
        raise ValueError(
            "Some bootstrap paths overflow, as their refits are explosive. Ask for "
            "fewer steps, or difference series that trend."
        )
    report(failed, explosive, reps)
    return SampledLaw(mean, paths, failed, explosive)


def _simulate(
    world: World,
    origins: Origins,
    fixed: FloatArray,
    first: int,
    seed: np.random.SeedSequence,
    reps: int,
) -> tuple[FloatArray, int, int]:
    rng = np.random.default_rng(seed)
    refits, (steps, q) = world.refits(rng, reps), fixed.shape
    errors, readings = origins.errors, origins.readings
    variances = (
        errors.future_covs(steps).diagonal(0, 1, 2) / errors.shock_cov.diagonal()
    )
    if world.pool.scales is None:
        # The pool is in its own units, crises aside.
        variances = np.maximum(variances, 1)
    shocks = world.pool.draw_future(rng, (reps, steps)) * np.sqrt(variances)
    paths = fixed @ refits.params[:, :q] + errors.means(steps) + shocks
    starts = np.empty((reps, *readings[0].values.shape))
    bounds = np.cumsum([reading.weight for reading in readings[:-1]])
    turns = bounds.searchsorted(_spread_evenly(first, reps), side="right")
    for turn, origin in enumerate(readings):
        share = np.tile(origin.values, (int((turns == turn).sum()), 1, 1))
        if origin.cov is not None:
            noise = rng.standard_normal((len(share), len(origin.cov)))
            share += (noise @ square_root(origin.cov).T).reshape(share.shape)[:, ::-1]
        starts[turns == turn] = share
    levels = world.form.in_levels(refits.params, starts.shape[1])
    recurse_many(np.ascontiguousarray(levels[:, q:]), paths, starts)
    return paths[:, origins.skipped :], refits.failed, refits.explosive


def _spread_evenly(first: int, count: int) -> FloatArray:
    """Van der Corput's numbers, so that each reading gets its share of any paths."""
    digits = np.arange(24)
    return np.asarray(
        (np.arange(first, first + count)[:, None] >> digits) % 2 @ 0.5 ** (digits + 1)
    )
