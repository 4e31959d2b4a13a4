"""statsmodels' impulse-response objects, with bands from a robust fit."""

from collections.abc import Callable, Mapping
from functools import cached_property
from typing import TYPE_CHECKING, Any, Self

import numpy as np
from statsmodels.tsa.vector_ar.irf import IRAnalysis

from robust_tsa._arguments import (
    check_choice,
    check_flag,
    check_integer,
    check_probability,
)
from robust_tsa._diagnostics import responses
from robust_tsa._figures.grid import ErrorBand, Grid, normal_limits
from robust_tsa._inputs.arguments import (
    check_periods,
)
from robust_tsa._inputs.read.tables import quoted
from robust_tsa._limits import MAX_REPLICATIONS, check_memory, check_size
from robust_tsa._process.companion import companion
from robust_tsa._saving.registry import record
from robust_tsa._typing import FloatArray, Seed
from robust_tsa._varx.responses.replication import replicate
from robust_tsa._warnings import warn
from robust_tsa.structural._base import Identified, ReducedForm
from robust_tsa.structural._factors import from_arguments

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from robust_tsa._varx.results.dynamics import Dynamics

_SIMULATION = {
    "rng",
    "seed",
    "burn",
    "residuals",
    "bias_correction",
    "n_jobs",
    "progress",
}
_PERCENTILE_TYPES = ("mc", "bootstrap")
_COMPONENT_TYPES = ("sz1", "sz2", "sz3")
_USE_STDERR = "Ask for fewer periods, or for the standard errors alone."


@record("impulse responses")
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
    identification : object
        What the scheme found: the shocks' ``names``, their ``impact``, and whatever
        the scheme adds. If one was given, ``orth`` defaults to True in every method.
    """

    # The base's constructor fails without lags, inverts a singular matrix at a
    # unit root, and builds the dense covariance before anyone asks for it.
    def __init__(
        self,
        model: "Dynamics",
        periods: int,
        scheme: Identified,
        order: Any,
    ) -> None:
        self.model = model
        self.neqs, self.lags, self.T = model.neqs, model.k_ar, model.nobs
        self.periods = check_periods(periods, "periods", self.neqs**2)
        size = (self.periods + 1) * self.neqs**2
        check_memory(4 * size, "The responses", "Ask for fewer periods.")
        self.order, self.svar = order, False
        self._estimate = estimate = model._fit.estimate
        self.identification, self.P = scheme, scheme._impact.copy()
        self.irfs = model.ma_rep(self.periods)
        self.orth_irfs = self.irfs @ self.P
        self.cum_effects = self.irfs.cumsum(axis=0)
        self.orth_cum_effects = self.orth_irfs.cumsum(axis=0)
        self._A = companion(estimate.coefs)

    def _migrated(self, number: int) -> Self:
        """Format 1 knew only ``var_decomp`` and ``var_order``."""
        order, given = self.__dict__.pop("_order"), self.__dict__.pop("_given_factor")
        factor = self.P if given else None
        self.identification = from_arguments(self.model._fit, factor, order.tolist())
        return self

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
        check_size(self.periods * k**4 * lags, "The derivatives", _USE_STDERR)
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
        if self._smooth_scheme()._lag_slopes(self._form) is not None:
            raise ValueError(
                "This impact depends on the lags too, which the formulas of cov leave "
                "out. Use stderr, cum_effect_stderr or lr_effect_stderr."
            )
        return self._cov_slopes.swapaxes(1, 2).reshape(-1, self.P.size).T

    def identified_set(self, cumulative: bool = False) -> ErrorBand:
        """The least and the greatest response that the scheme allows, given the fit.

        They differ from ``orth_irfs`` only under sign restrictions. They leave out the
        error in the estimates, which the bands of :meth:`errband_mc` add.
        """
        weights = self._responses(False, check_flag(cumulative, "cumulative"))
        return ErrorBand(*responses.envelope(weights, self._impacts))

    def stderr(self, orth: bool = False) -> FloatArray:
        """The standard errors of the responses, by the delta method."""
        return self._stderr(orth, False)

    def cum_effect_stderr(self, orth: bool = False) -> FloatArray:
        """The standard errors of the cumulative responses."""
        return self._stderr(orth, True)

    def lr_effect_stderr(self, orth: bool = False) -> FloatArray:
        """The standard errors of the long-run effects."""
        total = self.lr_effects
        effects = total @ self.P if orth else total
        if np.isnan(total).any():
            return effects
        variances, by_lags = self._impact_errors(total[None], orth)
        variances += responses.long_run_variances(self._estimate, effects, by_lags)
        return np.asarray(np.sqrt(variances[0]))

    def lr_effect_cov(self, orth: bool = False) -> FloatArray:
        """The covariance of the long-run effects, stacked by column."""
        check_size(self.lags * self.neqs**4, "The covariance", _USE_STDERR)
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
        """Percentile bands of the responses, from robust refits.

        Each refit is identified anew. Under sign restrictions the bands hold the whole
        identified set (Giacomini and Kitagawa, 2021).
        """
        self._check_svar(svar)
        options |= {"rng": rng, "burn": burn}
        return self._percentile_band(orth, False, repl, signif, **options)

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
        options |= {"rng": rng, "burn": burn}
        return self._percentile_band(orth, True, repl, signif, **options)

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
            Draw the responses to orthogonal shocks. It is the default if an
            ``identification`` was given.
        impulse, response : str or int, optional
            Draw this shock, or this series, alone.
        signif : float
            0.05 gives 95% bands.
        plot_stderr : bool
            False leaves the bands out.
        stderr_type : {"asym", "mc", "bootstrap", "sz1", "sz2", "sz3"}
            The delta method; refits with Gaussian shocks; bias-corrected refits
            with residuals drawn by weight; or the bands of Sims and Zha. The default
            is the first, or the bootstrap for ``Signs`` and ``Proxy``.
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

    @property
    def _form(self) -> ReducedForm:
        return ReducedForm.of(self._estimate)

    @cached_property
    def _impacts(self) -> FloatArray:
        return self.identification._impacts(self._form)

    @cached_property
    def _cov_slopes(self) -> FloatArray:
        return self.identification._cov_slopes(self._form)

    def _check_svar(self, svar: bool) -> None:
        if svar:
            raise ValueError(
                "The model is not structural. Use orth=True, or pass identification to "
                "irf."
            )

    def _smooth_scheme(self) -> Identified:
        if not self.identification._is_smooth:
            raise ValueError(
                f"The delta method does not apply to {self.identification._title}. Use "
                "errband_mc, or plot with stderr_type='bootstrap'."
            )
        self.identification._warn_of_bands()
        return self.identification

    def _stderr(self, orth: bool, cumulative: bool) -> FloatArray:
        """One impulse at a time, as the covariance of all has k**4 entries a step."""
        paths = self._responses(orth, False)
        check_memory(
            paths.size, "The standard errors", "Ask for fewer periods.", 4 * paths.size
        )
        variances, by_lags = self._impact_errors(
            self._responses(False, cumulative), orth
        )
        for j in range(paths.shape[2]):
            own = None if by_lags is None else by_lags[j]
            both = responses.path_variances(self._estimate, paths[..., j], by_lags=own)
            variances[..., j] += both[int(cumulative)]
        return np.asarray(np.sqrt(variances, out=variances))

    def _impact_errors(
        self, weights: FloatArray, orth: bool
    ) -> tuple[FloatArray, FloatArray | None]:
        """The variances due to sigma_u, and the impact's slopes in the lags."""
        if not orth:
            return np.zeros_like(weights), None
        scheme = self._smooth_scheme()
        variances = scheme._variances(self.model._fit, weights)
        return np.maximum(variances, 0, out=variances), scheme._lag_slopes(self._form)

    def _empty_covm(self, periods: int) -> FloatArray:
        size = periods * self.neqs**4
        check_size(size, "The covariances", _USE_STDERR)
        held = size + self.lags * (size + self.lags * self.neqs**4)
        check_memory(held, "The covariances and their derivatives", _USE_STDERR)
        return np.zeros((periods, self.neqs**2, self.neqs**2))

    def _responses(self, orth: bool, cumulative: bool) -> FloatArray:
        if cumulative:
            return np.asarray(self.orth_cum_effects if orth else self.cum_effects)
        return self.orth_irfs if orth else self.irfs

    def _draw(
        self, orth: bool, cumulative: bool, repl: int, **options: Any
    ) -> FloatArray:
        scheme = self.identification if orth else None
        fit = self.model._fit
        draws = replicate(fit, scheme, self.periods, cumulative, repl, **options)
        return np.asarray(draws[0])

    def _percentile_band(
        self, orth: bool, cumulative: bool, repl: int, signif: float, **options: Any
    ) -> ErrorBand:
        _check_resolution(repl, signif)
        scheme, fit = self.identification if orth else None, self.model._fit
        options["bounds"] = orth and len(self._impacts) > 1
        draws = replicate(fit, scheme, self.periods, cumulative, repl, **options)
        limits = [responses.percentile_limits(each, signif) for each in draws]
        return ErrorBand(limits[0][0], limits[-1][1])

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
        self._check_svar(svar)
        _check_resolution(repl, signif)
        k, joint = self.neqs, kind == "sz3"
        centre = self._responses(orth, False)
        shape = centre.shape[2 if joint else 1 :]
        count = min((self.periods + 1) * (k if joint else 1), repl)
        ranks = np.zeros(shape, int) if component is None else np.asarray(component)
        if ranks.shape != shape or not np.isin(ranks, range(count)).all():
            raise ValueError(
                f"component must have shape {shape} and hold integers from 0 to "
                f"{count - 1}."
            )
        # The decomposition holds four copies of one response's draws.
        check_memory(
            repl * (self.periods + 1) * (k * k + 4 * (k if joint else 1)),
            "The bands",
            "Ask for fewer replications or periods.",
        )
        draws = self._draw(orth, False, repl, rng=rng, burn=burn, **options)
        limits = np.empty((2, *centre.shape))
        for position in np.ndindex(shape):
            part: Any = (..., *position)
            limits[part] = responses.component_limits(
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
        stderr_type: str | None = None,
        repl: int = 1000,
        component: Any = None,
        err_bands: Any = None,
        **options: Any,
    ) -> "Figure":
        kinds = ("asym", *_PERCENTILE_TYPES, *(() if cumulative else _COMPONENT_TYPES))
        scheme = self.identification
        if stderr_type is None:
            stderr_type = "bootstrap" if orth and not scheme._is_smooth else "asym"
        check_choice(stderr_type, "stderr_type", kinds)
        if unknown := sorted(options.keys() - _SIMULATION):
            raise TypeError(f"The plot has no argument {quoted(unknown)}.")
        names = self.model.names
        grid = Grid.of(names, scheme.names if orth else names, response, impulse)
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
        if cumulative and self._estimate.is_stationary:
            long_run = self.orth_lr_effects if orth else self.lr_effects
        title = "Cumulative responses" if cumulative else "Impulse responses"
        size = "one standard deviation" if orth else "one unit"
        title += f" ({scheme._title})" * orth + f"\nto a shock of {size}"
        fontsize = (subplot_params or {}).get("fontsize")
        is_set = orth and len(self._impacts) > 1
        return grid.draw(
            values,
            limits,
            long_run,
            title,
            figsize,
            plot_params,
            fontsize,
            signif
            if err_bands is None and stderr_type not in _COMPONENT_TYPES
            else None,
            self.identified_set(cumulative) if is_set else None,
        )


def _orth_by_default(method: Callable[..., Any]) -> Any:
    def call(self: Any, orth: bool = True, *args: Any, **kwargs: Any) -> Any:
        return method(self, orth, *args, **kwargs)

    call.__doc__ = method.__doc__
    return call


@record("structural responses")
class StructuralResponses(ImpulseResponses):
    """The responses under an ``identification``: ``orth`` defaults to True."""

    cov = _orth_by_default(ImpulseResponses.cov)
    cum_effect_cov = _orth_by_default(ImpulseResponses.cum_effect_cov)
    lr_effect_cov = _orth_by_default(ImpulseResponses.lr_effect_cov)
    stderr = _orth_by_default(ImpulseResponses.stderr)
    cum_effect_stderr = _orth_by_default(ImpulseResponses.cum_effect_stderr)
    lr_effect_stderr = _orth_by_default(ImpulseResponses.lr_effect_stderr)
    errband_mc = _orth_by_default(ImpulseResponses.errband_mc)
    cum_errband_mc = _orth_by_default(ImpulseResponses.cum_errband_mc)
    err_band_sz1 = _orth_by_default(ImpulseResponses.err_band_sz1)
    err_band_sz2 = _orth_by_default(ImpulseResponses.err_band_sz2)
    err_band_sz3 = _orth_by_default(ImpulseResponses.err_band_sz3)
    plot = _orth_by_default(ImpulseResponses.plot)
    plot_cum_effects = _orth_by_default(ImpulseResponses.plot_cum_effects)

    def _check_svar(self, svar: bool) -> None:
        """A script written for ``SVAR`` may pass it."""


def simulation_options(arguments: Mapping[str, Any]) -> dict[str, Any]:
    """Those of a call's arguments that steer the refits behind a band."""
    return {name: arguments[name] for name in _SIMULATION}


def _check_resolution(repl: int, signif: float) -> None:
    needed = np.ceil(2 / check_probability(signif, "signif")) - 1
    if check_integer(repl, "repl", 2, MAX_REPLICATIONS) < needed:
        warn(
            f"repl={repl} is too few for signif={signif:g}, so the bands are too "
            f"narrow. Use at least {needed:.0f} replications."
        )
