"""The decomposition of the forecast error variance."""

from typing import Any

from statsmodels.tsa.vector_ar.output import pprint_matrix
from statsmodels.tsa.vector_ar.var_model import FEVD

from robust_tsa._arguments import check_integer
from robust_tsa._figures.stacks import shares_figure
from robust_tsa._limits import check_memory
from robust_tsa._process.moving_average import innovation_cov
from robust_tsa._saving.registry import record
from robust_tsa._typing import Figure
from robust_tsa._varx.responses.impulse import ImpulseResponses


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
        estimate, impact = responses._estimate, responses.P
        cov = estimate.errors.shock_cov
        if responses.identification._is_orthogonal and impact.shape == cov.shape:
            cov = impact @ impact.T  # Restrictions may keep it off sigma_u.
        mse = innovation_cov(estimate.coefs, cov, self.periods)
        parts = (self.orth_irfs[: self.periods] ** 2).cumsum(axis=0)
        self.decomp = (parts / mse.diagonal(0, 1, 2)[:, :, None]).swapaxes(0, 1)

    @property
    def shock_names(self) -> list[str]:
        """The labels of the last axis of ``decomp``."""
        return list(self.irfobj.identification.names)

    def summary(self) -> None:
        """Print a table for each series."""
        for name, shares in zip(self.names, self.decomp, strict=True):
            table = pprint_matrix(shares, range(self.periods), self.shock_names)
            print(f"FEVD for {name}\n{table}")
        print()

    def plot(
        self,
        periods: int | None = None,
        figsize: tuple[float, float] | None = None,
        **plot_kwds: Any,
    ) -> Figure:
        """Draw each series' shares as stacked bars; ``plot_kwds`` go to ``bar``."""
        periods = check_integer(periods or self.periods, "periods", 1, self.periods)
        shares = self.decomp[:, :periods]
        return shares_figure(self.names, self.shock_names, shares, figsize, plot_kwds)
