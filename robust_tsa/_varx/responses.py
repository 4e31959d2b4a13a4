"""statsmodels' impulse-response objects, with bands from a robust fit."""

from collections.abc import Mapping, Sequence
from functools import cached_property
from numbers import Integral
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from scipy import special
from statsmodels.tsa.vector_ar.irf import IRAnalysis
from statsmodels.tsa.vector_ar.var_model import FEVD

from robust_tsa._arguments import (
    check_choice,
    check_flag,
    check_integer,
    check_probability,
    make_generator,
)
from robust_tsa._diagnostics.responses import (
    cholesky_derivative,
    component_limits,
    ordered_cholesky,
    percentile_limits,
    stacked_ma_weights,
)
from robust_tsa._estimators.roots import companion
from robust_tsa._forecasting.moments import innovation_cov
from robust_tsa._forecasting.refits import draw_refits
from robust_tsa._inputs.tables import label_text, quoted
from robust_tsa._limits import MAX_REPLICATIONS, MAX_STEPS, check_size
from robust_tsa._plotting import plain, pyplot
from robust_tsa._typing import FloatArray, IntArray, Seed
from robust_tsa._warnings import warn

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from robust_tsa._varx.dynamics import Dynamics

_RESIDUALS = ("gaussian", "weighted", "shrunk", "all")
_PERCENTILE_TYPES = ("mc", "bootstrap")
_COMPONENT_TYPES = ("sz1", "sz2", "sz3")


class ErrorBand(NamedTuple):
    lower: FloatArray
    upper: FloatArray


class ImpulseResponses(IRAnalysis):
    """statsmodels' ``IRAnalysis``, with the sandwich and robust refits behind it.

    Arrays are indexed [horizon, response, impulse]. Methods that simulate take
    ``rng=`` or ``seed=``, and the keywords of ``RobustVARXResults.irf_resim``.

    Attributes
    ----------
    irfs, orth_irfs : ndarray
        The responses to a unit shock, and to an orthogonal one.
    cum_effects, orth_cum_effects : ndarray
        Their running sums.
    """

    # The base's constructor fails without lags, inverts a singular matrix at a
    # unit root, and builds the dense covariance before anyone asks for it.
    def __init__(
        self, model: "Dynamics", periods: int, factor: Any = None, order: Any = None
    ) -> None:
        if factor is not None and order is not None:
            raise ValueError("Give var_decomp or var_order, not both.")
        self.model = model
        self.neqs, self.lags, self.T = model.neqs, model.k_ar, model.nobs
        self.periods = check_periods(periods, "periods", self.neqs**2)
        self.order, self.svar = order, False
        self._estimate = estimate = model._fit.estimate
        self._order = _read_order(order, model.names)
        cholesky = ordered_cholesky(estimate.sigma_u, self._order)
        self.P = cholesky if factor is None else read_factor(factor, self.neqs)
        scales = np.sqrt(estimate.sigma_u.diagonal())[:, None]
        self._given_factor = not np.allclose(self.P / scales, cholesky / scales)
        self.irfs = model.ma_rep(self.periods)
        self.orth_irfs = self.irfs @ self.P
        self.cum_effects = self.irfs.cumsum(axis=0)
        self.orth_cum_effects = self.orth_irfs.cumsum(axis=0)
        self._A = companion(estimate.coefs)

    @property
    def lr_effects(self) -> FloatArray:
        """The limit of ``cum_effects``; NaN, with a warning, for an unstable fit."""
        return self.model.long_run_effects()

    @property
    def orth_lr_effects(self) -> FloatArray:
        """The limit of ``orth_cum_effects``."""
        return self.lr_effects @ self.P

    @cached_property
    def cov_a(self) -> FloatArray:
        return self.model._cov_alpha

    @cached_property
    def cov_sig(self) -> FloatArray:
        return self.model._cov_sigma

    @cached_property
    def G(self) -> list[FloatArray]:
        """The derivatives of vec(irfs[1]), vec(irfs[2]), ... in the lag matrices."""
        k, lags = self.neqs, self.lags
        check_size(self.periods * k**4 * lags, "The bands", "Ask for fewer periods.")
        padded = np.concatenate([np.zeros((lags, k, k)), self.irfs])
        found = [np.zeros((k, k, k * k * lags))] * lags
        for step in range(1, self.periods + 1):
            regressors = padded[step : step + lags][::-1].reshape(lags * k, k).T
            derivative = np.kron(regressors, np.eye(k)).reshape(k, k, k * k * lags)
            for lag, matrix in enumerate(self._estimate.coefs, 1):
                derivative += matrix @ found[-lag]
            found.append(derivative)
        return [each.reshape(k * k, k * k * lags) for each in found[lags:]]

    @property
    def H(self) -> FloatArray:
        """The derivative of vec(P) in vech(sigma_u)."""
        if self._given_factor:
            _warn_of_given_factor()
            return np.zeros((self.neqs**2, len(self.cov_sig)))
        return self._cholesky_derivative

    def lr_effect_cov(self, orth: bool = False) -> FloatArray:
        """The covariance of the long-run effects, stacked by column."""
        effects = self.lr_effects
        moved = effects @ self.P if orth else effects
        by_lags = np.kron(np.tile(moved.T, self.lags), effects)
        cov = by_lags @ self.cov_a @ by_lags.T
        if orth:
            by_scatter = np.kron(np.eye(self.neqs), effects) @ self.H
            cov += by_scatter @ self.cov_sig @ by_scatter.T / self.T
        return np.asarray(cov)

    def errband_mc(
        self,
        orth: bool = False,
        svar: bool = False,
        repl: int = 1000,
        signif: float = 0.05,
        rng: Seed = None,
        burn: int = 100,
        **options: Any,
    ) -> ErrorBand:
        """Percentile bands of the responses, from robust refits."""
        _refuse_svar(svar)
        return self._percentile_band(orth, False, repl, signif, rng, burn, **options)

    def cum_errband_mc(
        self,
        orth: bool = False,
        repl: int = 1000,
        signif: float = 0.05,
        rng: Seed = None,
        burn: int = 100,
        **options: Any,
    ) -> ErrorBand:
        """Percentile bands of the cumulative responses, from robust refits."""
        return self._percentile_band(orth, True, repl, signif, rng, burn, **options)

    def err_band_sz1(self, *args: Any, **kwargs: Any) -> ErrorBand:
        """Sims and Zha's (1999) symmetric band along one principal component.

        It shows how the shape of a response may vary, and is narrower than a
        confidence band. The arguments are those of :meth:`errband_mc`, then
        ``component``: a (k, k) array of ranks, where 0, the default, is the largest.
        """
        return self._component_band("sz1", *args, **kwargs)

    def err_band_sz2(self, *args: Any, **kwargs: Any) -> ErrorBand:
        """:meth:`err_band_sz1` with the percentiles of the component."""
        return self._component_band("sz2", *args, **kwargs)

    def err_band_sz3(self, *args: Any, **kwargs: Any) -> ErrorBand:
        """:meth:`err_band_sz2` with one component for all responses to a shock."""
        return self._component_band("sz3", *args, **kwargs)

    def plot(self, orth: bool = False, **options: Any) -> "Figure":
        """Draw the responses with their bands.

        Parameters
        ----------
        orth : bool
            Draw the responses to orthogonal shocks.
        impulse, response : str or int, optional
            Draw this shock, or this series, alone.
        signif : float
            0.05 gives 95% bands.
        plot_stderr : bool
            False leaves the bands out.
        stderr_type : {"asym", "mc", "bootstrap", "sz1", "sz2", "sz3"}
            The delta method; refits with Gaussian shocks; bias-corrected refits
            with residuals drawn by weight; or the bands of Sims and Zha.
        repl, rng, seed, component, residuals, bias_correction, n_jobs, progress
            For simulated bands; see :meth:`errband_mc`.
        err_bands : pair of ndarray, optional
            Lower and upper limits that were computed earlier.
        figsize, plot_params, subplot_params
            The size, the keywords of the response's line, and ``{"fontsize": ...}``.

        Returns
        -------
        matplotlib.figure.Figure
        """
        return self._plot(orth, False, **options)

    def plot_cum_effects(self, orth: bool = False, **options: Any) -> "Figure":
        """Draw the cumulative responses and a stable fit's long-run effects.

        The arguments are those of :meth:`plot`, without Sims and Zha's bands.
        """
        return self._plot(orth, True, **options)

    @cached_property
    def _cholesky_derivative(self) -> FloatArray:
        return cholesky_derivative(self.P, self._order)

    def _empty_covm(self, periods: int) -> FloatArray:
        check_size(periods * self.neqs**4, "The bands", "Ask for fewer periods.")
        return np.zeros((periods, self.neqs**2, self.neqs**2))

    def _responses(self, orth: bool, cumulative: bool) -> FloatArray:
        if cumulative:
            return np.asarray(self.orth_cum_effects if orth else self.cum_effects)
        return self.orth_irfs if orth else self.irfs

    def _draw(
        self,
        orth: bool,
        cumulative: bool,
        repl: int,
        rng: Seed,
        burn: int,
        *,
        seed: Seed = None,
        residuals: str = "gaussian",
        bias_correction: bool = False,
        n_jobs: int = 1,
        progress: bool | None = None,
    ) -> FloatArray:
        repl = check_integer(repl, "repl", 1, MAX_REPLICATIONS)
        check_integer(burn, "burn")
        check_size(
            repl * (self.periods + 1 + self.lags) * self.neqs**2,
            "The simulated responses",
            "Ask for fewer replications or periods.",
        )
        refits = draw_refits(
            self.model._fit.design,
            self._estimate,
            repl,
            check_choice(residuals, "residuals", _RESIDUALS),
            make_generator(either_seed(rng, seed)),
            bias_correction=check_flag(bias_correction, "bias_correction"),
            n_jobs=n_jobs,
            progress=progress,
        )
        draws = stacked_ma_weights(refits.params, self.lags, self.periods + 1)
        if orth and self._given_factor:
            _warn_of_given_factor()
            draws = draws @ self.P
        elif orth:
            draws = draws @ ordered_cholesky(refits.sigma_u, self._order)[:, None]
        return draws.cumsum(axis=1) if cumulative else draws

    def _percentile_band(
        self,
        orth: bool,
        cumulative: bool,
        repl: int,
        signif: float,
        rng: Seed = None,
        burn: int = 100,
        **options: Any,
    ) -> ErrorBand:
        _check_resolution(repl, signif)
        draws = self._draw(orth, cumulative, repl, rng, burn, **options)
        return ErrorBand(*percentile_limits(draws, signif))

    def _component_band(
        self,
        kind: str,
        orth: bool = False,
        svar: bool = False,
        repl: int = 1000,
        signif: float = 0.05,
        rng: Seed = None,
        burn: int = 100,
        component: Any = None,
        **options: Any,
    ) -> ErrorBand:
        _refuse_svar(svar)
        _check_resolution(repl, signif)
        k, joint = self.neqs, kind == "sz3"
        shape = (k,) if joint else (k, k)
        count = min((self.periods + 1) * (k if joint else 1), repl)
        ranks = np.zeros(shape, int) if component is None else np.asarray(component)
        if ranks.shape != shape or not np.isin(ranks, range(count)).all():
            raise ValueError(
                f"component must have shape {shape} and hold integers from 0 to "
                f"{count - 1}."
            )
        draws = self._draw(orth, False, repl, rng, burn, **options)
        centre = self._responses(orth, False)
        limits = np.empty((2, *centre.shape))
        for position in np.ndindex(shape):
            part: Any = (..., *position)
            limits[part] = component_limits(
                centre[part], draws[part], signif, int(ranks[position]), kind == "sz1"
            )
        return ErrorBand(*limits)

    def _band(
        self, orth: bool, cumulative: bool, kind: str, signif: float, **options: Any
    ) -> Any:
        if kind == "asym":
            errors = (self.cum_effect_stderr if cumulative else self.stderr)(orth)
            return normal_limits(self._responses(orth, cumulative), errors, signif)
        if kind in _COMPONENT_TYPES:
            return self._component_band(kind, orth, signif=signif, **options)
        del options["component"]
        if kind == "bootstrap":
            options = {"residuals": "weighted", "bias_correction": True} | options
        return self._percentile_band(orth, cumulative, signif=signif, **options)

    def _plot(
        self,
        orth: bool,
        cumulative: bool,
        *,
        impulse: Any = None,
        response: Any = None,
        signif: float = 0.05,
        plot_params: Mapping[str, Any] | None = None,
        figsize: tuple[float, float] | None = None,
        subplot_params: Mapping[str, Any] | None = None,
        plot_stderr: bool = True,
        stderr_type: str = "asym",
        repl: int = 1000,
        component: Any = None,
        err_bands: Any = None,
        **options: Any,
    ) -> "Figure":
        kinds = ("asym", *_PERCENTILE_TYPES, *(() if cumulative else _COMPONENT_TYPES))
        check_choice(stderr_type, "stderr_type", kinds)
        simulation = ("residuals", "bias_correction", "n_jobs", "progress", "burn")
        if unknown := sorted(options.keys() - {"rng", "seed", *simulation}):
            raise TypeError(f"The plot has no argument {quoted(unknown)}.")
        names = self.model.names
        grid = Grid.of(names, names, response, impulse, "impulse")
        values = self._responses(orth, cumulative)
        limits = None
        if plot_stderr and err_bands is not None:
            limits = np.asarray(err_bands)
            if limits.shape != (2, *values.shape):
                raise ValueError(
                    f"err_bands must hold lower and upper limits of shape "
                    f"{values.shape}; got {limits.shape}."
                )
        elif plot_stderr:
            options |= {"repl": repl, "component": component}
            limits = self._band(orth, cumulative, stderr_type, signif, **options)
        long_run = None
        if cumulative and self._estimate.largest_root < 1:
            long_run = self.orth_lr_effects if orth else self.lr_effects
        title = "Cumulative responses" if cumulative else "Impulse responses"
        title += " (orthogonalized)" if orth else ""
        fontsize = (subplot_params or {}).get("fontsize")
        return grid.draw(
            values, limits, long_run, title, figsize, plot_params, fontsize
        )


class VarianceDecomposition(FEVD):
    """statsmodels' ``FEVD``; ``decomp`` is indexed [variable, horizon, shock]."""

    def __init__(self, responses: ImpulseResponses) -> None:
        self.irfobj, self.orth_irfs = responses, responses.orth_irfs
        self.model, self.neqs = responses.model, responses.neqs
        self.periods = check_integer(responses.periods, "periods", 1)
        self.names = list(self.model.names)
        estimate = responses._estimate
        mse = innovation_cov(estimate.coefs, estimate.sigma_u, self.periods)
        parts = (self.orth_irfs[: self.periods] ** 2).cumsum(axis=0)
        self.decomp = (parts / mse.diagonal(0, 1, 2)[:, :, None]).swapaxes(0, 1)
        if not np.allclose(self.decomp[:, 0].sum(axis=1), 1):
            warn(
                "The shares do not add up to 1, because var_decomp times its "
                "transpose is not sigma_u. Pass a factor of sigma_u.",
                UserWarning,
            )

    def plot(
        self,
        periods: int | None = None,
        figsize: tuple[float, float] | None = None,
        **plot_kwds: Any,
    ) -> "Figure":
        """Draw each series' shares as stacked bars; ``plot_kwds`` go to ``bar``."""
        k = self.neqs
        periods = check_integer(periods or self.periods, "periods", 1, self.periods)
        figure, axes = _subplots(k, 1, figsize or (8, 1 + 2 * min(k, 6)))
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


class Grid(NamedTuple):
    """The panels of a plot of responses: names by position, for rows and columns."""

    responses: dict[int, str]
    causes: dict[int, str]

    @classmethod
    def of(
        cls,
        responses: Sequence[str],
        causes: Sequence[str],
        response: Any,
        cause: Any,
        argument: str,
    ) -> "Grid":
        def chosen(names: Sequence[str], key: Any, name: str) -> dict[int, str]:
            positions = range(len(names)) if key is None else [locate(key, names, name)]
            return {position: plain(names[position]) for position in positions}

        return cls(
            chosen(responses, response, "response"), chosen(causes, cause, argument)
        )

    def draw(
        self,
        values: FloatArray,
        limits: Any,
        long_run: FloatArray | None,
        title: str,
        figsize: tuple[float, float] | None,
        line: Mapping[str, Any] | None = None,
        fontsize: Any = None,
    ) -> "Figure":
        rows, columns = len(self.responses), len(self.causes)
        if rows == 1:
            rows, columns = columns, 1
        size = (min(3 + 2.5 * columns, 20), min(1.5 + 2.2 * rows, 20))
        figure, axes = _subplots(rows, columns, figsize or size)
        figure.suptitle(title, fontsize=14)
        panels = [(i, j) for i in self.responses for j in self.causes]
        for ax, (i, j) in zip(axes.flat, panels, strict=True):
            ax.plot(values[:, i, j], "b", **(line or {}))
            for limit in () if limits is None else limits:
                ax.plot(limit[:, i, j], "k--", linewidth=1)
            ax.axhline(0, color="k", linewidth=0.8)
            if long_run is not None:
                ax.axhline(long_run[i, j], color="b", linestyle=":")
            label = f"{self.causes[j]} \N{RIGHTWARDS ARROW} {self.responses[i]}"
            ax.set_title(label, fontsize=fontsize or 12)
        return figure


def normal_limits(values: FloatArray, errors: FloatArray, alpha: float) -> ErrorBand:
    margin = -special.ndtri(check_probability(alpha, "signif") / 2) * errors
    return ErrorBand(values - margin, values + margin)


def check_periods(value: object, name: str, width: int) -> int:
    """A last horizon, with ``width`` numbers held for each."""
    periods = check_integer(value, name, 0, MAX_STEPS)
    check_size(periods * width, f"{name}={periods:,}", "Ask for fewer.")
    return periods


def either_seed(rng: Seed, seed: Seed) -> Seed:
    if rng is not None and seed is not None:
        raise TypeError("seed is another name for rng. Give only one.")
    return seed if rng is None else rng


def locate(key: Any, names: Sequence[str], argument: str) -> int:
    """The position of a name. As in ``VAR``, an integer is a position."""
    if isinstance(key, Integral) and -len(names) <= int(key) < len(names):
        return int(key) % len(names)
    if label_text(key) not in names:
        raise ValueError(
            f"{argument} must be a position or one of {quoted(names)}; got {key!r}."
        )
    return names.index(label_text(key))


def read_factor(factor: Any, k: int) -> FloatArray:
    matrix = np.array(factor, dtype=np.float64, ndmin=2)
    if matrix.shape != (k, k) or not np.isfinite(matrix).all():
        raise ValueError(
            f"The factor of sigma_u must be a finite matrix of shape {(k, k)}."
        )
    return matrix


def _read_order(order: Any, names: Sequence[str]) -> IntArray:
    if order is None:
        return np.arange(len(names))
    keys = [order] if np.isscalar(order) else order
    positions = [locate(key, names, "var_order") for key in keys]
    if sorted(positions) != list(range(len(names))):
        raise ValueError(f"var_order must list each of {quoted(names)} once.")
    return np.array(positions)


def _subplots(
    rows: int, columns: int, size: tuple[float, float]
) -> tuple["Figure", Any]:
    figure, axes = pyplot().subplots(
        rows, columns, sharex=True, squeeze=False, figsize=size, layout="constrained"
    )
    axes[0, 0].xaxis.get_major_locator().set_params(integer=True)
    return figure, axes


def _check_resolution(repl: int, signif: float) -> None:
    needed = np.ceil(2 / check_probability(signif, "signif")) - 1
    if check_integer(repl, "repl", 2, MAX_REPLICATIONS) < needed:
        warn(
            f"repl={repl} is too few for signif={signif:g}, so the bands are too "
            f"narrow. Use at least {needed:.0f} replications.",
            UserWarning,
        )


def _refuse_svar(svar: bool) -> None:
    if svar:
        raise ValueError("The model is not structural. Use orth=True, not svar=True.")


def _warn_of_given_factor() -> None:
    warn(
        "The bands treat var_decomp as known, and leave out the error in sigma_u. "
        "For a Cholesky factor in another order, pass var_order instead.",
        UserWarning,
    )
