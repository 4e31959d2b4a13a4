"""The decomposition of the forecast error variance."""

from typing import Any

import numpy as np
from statsmodels.tsa.vector_ar.var_model import FEVD

from robust_tsa._arguments import check_integer
from robust_tsa._figures.grid import subplots
from robust_tsa._figures.style import plain
from robust_tsa._limits import check_memory
from robust_tsa._process.moving_average import innovation_cov
from robust_tsa._saving.registry import record
from robust_tsa._typing import Figure
from robust_tsa._varx.responses.impulse import ImpulseResponses
from robust_tsa._warnings import warn


@record("variance decomposition")
class VarianceDecomposition(FEVD):
    """statsmodels' ``FEVD``; ``decomp`` is indexed [variable, horizon, shock]."""

    def __init__(self, responses: ImpulseResponses) -> None:
        self.irfobj, self.orth_irfs = responses, responses.orth_irfs
        self.model, self.neqs = responses.model, responses.neqs
        self.periods = check_integer(responses.periods, "periods", 1)
        self.names = list(self.model.names)
        size = responses.irfs.size
        check_memory(3 * size, "The decomposition", "Ask for fewer periods.", 4 * size)
        estimate = responses._estimate
        mse = innovation_cov(estimate.coefs, estimate.errors.shock_cov, self.periods)
        parts = (self.orth_irfs[: self.periods] ** 2).cumsum(axis=0)
        self.decomp = (parts / mse.diagonal(0, 1, 2)[:, :, None]).swapaxes(0, 1)
        if not np.allclose(self.decomp[:, 0].sum(axis=1), 1):
            warn(
                "The shares do not add up to 1, because var_decomp times its "
                "transpose is not sigma_u. Pass a factor of sigma_u."
            )

    def plot(
        self,
        periods: int | None = None,
        figsize: tuple[float, float] | None = None,
        **plot_kwds: Any,
    ) -> Figure:
        """Draw each series' shares as stacked bars; ``plot_kwds`` go to ``bar``."""
        k = self.neqs
        periods = check_integer(periods or self.periods, "periods", 1, self.periods)
        figure, axes = subplots(k, 1, figsize or (8, 1 + 2 * min(k, 6)))
        figure.suptitle("Forecast error variance decomposition (FEVD)")
        names = [plain(name) for name in self.names]
        for ax, name, shares in zip(axes.flat, names, self.decomp, strict=True):
            shares = shares[:periods]
            bottoms = shares.cumsum(axis=1) - shares
            for j in range(k):
                style = {"color": str(j / k)} | plot_kwds
                ax.bar(range(periods), shares[:, j], bottom=bottoms[:, j], **style)
            ax.set_title(name)
        figure.legend(ax.containers, names, loc="outside right center", title="Shock")
        return figure
