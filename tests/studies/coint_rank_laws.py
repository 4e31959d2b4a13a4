"""Simulate the limit laws of the rank tests, and print the rows of their table.

Each is a function of int dW F' (int F F')^-1 int F dW' (Johansen 1995, chapter 6).
The rows go into ``robust_tsa/_diagnostics/rank_quantiles.py``.
"""

import numpy as np

REPS, STEPS, MOST = 40_000, 800, 12
LEVELS = 0.1, 0.5, 0.9, 0.95, 0.99
# The powers of time that are taken out of F, those that join it, and the number of
# random walks that they displace.
CASES = {
    "n": (0, 0, 0),
    "ci": (0, 1, 0),
    "co": (1, 0, 0),
    "co+drift": (1, 1, 1),
    "coli": (1, 1, 0),
    "colo": (2, 0, 0),
    "colo+drift": (2, 1, 1),
}


def statistics(shocks):
    """(reps, case, dimension, 2): the trace and the largest eigenvalue."""
    reps, steps, _ = shocks.shape
    powers = np.vander(np.linspace(-1, 1, steps), 3, increasing=True)
    walks = shocks.cumsum(axis=1) - shocks
    both = np.concatenate([np.broadcast_to(powers, (reps, steps, 3)), walks], axis=2)
    gram, cross = both.swapaxes(1, 2) @ both, both.swapaxes(1, 2) @ shocks
    found = np.empty((reps, len(CASES), MOST, 2))
    for i, (outside, inside, displaced) in enumerate(CASES.values()):
        taken = np.r_[: outside + inside, 3 : 3 + MOST]
        root = np.linalg.cholesky(gram[:, taken][:, :, taken])
        scores = np.linalg.solve(root, cross[:, taken])[:, outside:]
        for d in range(1, MOST + 1):
            block = scores[:, : inside + d - displaced, :d]
            roots = np.linalg.eigvalsh(block.swapaxes(1, 2) @ block)
            found[:, i, d - 1] = np.c_[roots.sum(axis=1), roots[:, -1]]
    return found


def quantiles(reps, seed=0):
    """(level, case, dimension, 2), with the bias of order 1 / STEPS taken out."""
    rng, fine, coarse = np.random.default_rng(seed), [], []
    for batch in range(reps // 200):
        shocks = rng.standard_normal((200, STEPS, MOST))
        fine.append(statistics(shocks))
        if batch % 4 == 0:
            coarse.append(statistics((shocks[:, ::2] + shocks[:, 1::2]) / np.sqrt(2)))
    growth = np.mean(fine[::4], axis=(0, 1)) / np.mean(coarse, axis=(0, 1))
    return np.quantile(np.concatenate(fine), LEVELS, axis=0) * growth


if __name__ == "__main__":
    for case, table in zip(CASES, quantiles(REPS).transpose(1, 2, 3, 0), strict=True):
        print(f'    "{case}": """')
        for row in table.reshape(MOST, -1):
            print("   ", *(f"{value:6.{3 if value < 1 else 2}f}" for value in row))
        print('    """,')
