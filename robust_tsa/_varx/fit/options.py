"""The arguments of ``fit`` that choose and tune the estimator."""

from collections.abc import Callable, Mapping, Sequence
from numbers import Integral
from typing import Any

from statsmodels.robust.norms import HuberT, TukeyBiweight

from robust_tsa._arguments import (
    check_choice,
    check_flag,
    check_integer,
    check_positive,
    check_probability,
    make_generator,
)
from robust_tsa._estimators.fit import METHODS, UNDER_A_PRIOR, method_of
from robust_tsa._estimators.options import Options
from robust_tsa._estimators.psi import Psi, make_psi
from robust_tsa._limits import MAX_LAGS
from robust_tsa._typing import Seed
from robust_tsa._varx.fit.minnesota import read_prior
from robust_tsa._warnings import warn

_POOR_EFFICIENCY = 0.8
_COV_TYPES = "sandwich", "HC0", "HC3", "HAC"


def _check_scale(scale: object, name: str) -> float | str:
    if isinstance(scale, str):
        return check_choice(scale, name, ("mad",))
    return check_positive(scale, name)


def _check_seed(rng: Seed, name: str) -> int:
    """One integer, so that a fit can be repeated and saved."""
    if isinstance(rng, Integral):
        return check_integer(rng, name)
    return int(make_generator(rng).integers(2**63))


def _check_cov_kwds(keywords: object, name: str) -> dict[str, Any]:
    if not isinstance(keywords, Mapping):
        raise TypeError(f"{name} must be a mapping, such as {{'maxlags': 4}}.")
    checked: dict[str, Any] = {}
    for key, value in keywords.items():
        check_choice(key, f"A key of {name}", ("maxlags", "use_correction", "kernel"))
        label = f"{name}[{key!r}]"
        if key == "kernel":
            check_choice(value, label, ("bartlett",))
        elif key == "use_correction":
            checked[key] = check_flag(value, label)
        elif value is not None:
            checked[key] = check_integer(value, label, limit=MAX_LAGS)
    return checked


_CHECKS: dict[str, Callable[[Any, str], object]] = {
    "psi": lambda value, name: check_choice(value, name, ("huber", "bisquare")),
    "tuning": check_positive,
    "efficiency": check_probability,
    "start": lambda value, name: check_choice(value, name, ("robust", "ols")),
    "eta": lambda value, name: check_choice(value, name, ("mallows", "hampel")),
    "scale": _check_scale,
    "raf": lambda value, name: check_choice(value, name, ("chisquare", "hellinger")),
    "filter_lags": check_flag,
    "rng": _check_seed,
    "cov_type": lambda value, name: check_choice(value, name, _COV_TYPES),
    "cov_kwds": _check_cov_kwds,
    "volatility": lambda value, name: check_choice(
        value, name, ("adaptive", "constant")
    ),
    "maxiter": lambda value, name: check_integer(value, name, 1, 10**9),
    "tol": check_positive,
}


def read_options(
    method: object, arguments: Mapping[str, Any], names: Sequence[str]
) -> Options:
    """Validate the options among a call's arguments, for a model of these series."""
    method, k = check_choice(method, "method", METHODS), len(names)
    given = {
        name: value for name in _CHECKS if (value := arguments.get(name)) is not None
    }
    prior = None
    if arguments.get("prior") is not None:
        prior = read_prior(arguments["prior"], names)
        _check_under_prior(method, given)
    for name in given:
        if name not in METHODS[method].options:
            takers = [repr(key) for key, m in METHODS.items() if name in m.options]
            raise ValueError(
                f"{name} does not apply to method={method!r}, only to "
                f"{', '.join(takers)}. Leave it out, or change the method."
            )
    if prior is not None:
        k = 1  # Each series' residual then has a weight of its own.
    for name in ("eta", "scale"):
        if k > 1 and name in given:
            raise ValueError(
                f"{name} applies to one series only, not to {k}. Leave it out."
            )
    if isinstance(given.get("psi"), HuberT | TukeyBiweight):
        given |= _read_norm(given, k)
    if "tuning" in given and "efficiency" in given:
        raise ValueError("efficiency sets tuning, so give only one of the two.")
    checked: dict[str, Any] = {
        name: _CHECKS[name](value, name) for name, value in given.items()
    }
    options = Options(method, prior=prior, **checked)
    if options.cov_kwds and options.cov_type != "HAC":
        raise ValueError("cov_kwds applies only to cov_type='HAC'. Leave it out.")
    if options.efficiency is not None and options.eta != "hampel":
        _check_attained(options, k)
    return options


def _check_under_prior(method: str, given: Mapping[str, Any]) -> None:
    if method not in UNDER_A_PRIOR:
        raise ValueError(
            f"prior does not apply to method={method!r}, only to "
            f"{', '.join(map(repr, UNDER_A_PRIOR))}. Use one of these."
        )
    for name, value in given.items():
        if name == "cov_type" and value != "sandwich":
            raise ValueError(
                f"cov_type={value!r} does not apply under a prior, whose covariance is "
                "the posterior's. volatility='adaptive' allows for a moving variance."
            )
        if name in METHODS[method].options - UNDER_A_PRIOR[method].options - {
            "cov_type",
            "cov_kwds",
            "rng",
        }:
            raise ValueError(
                f"{name} does not apply under a prior, which makes a fixed number of "
                "passes over cleaned lags. Leave it out."
            )


def _check_attained(options: Options, k: int) -> None:
    name = options.psi or method_of(options).default_psi
    psi = make_psi(name, k, None, options.efficiency)
    if psi.efficiency > (options.efficiency or 1) + 1e-6:
        warn(
            f"psi={name!r} cannot be as inefficient as {options.efficiency:g} for {k} "
            f"series. Its constant is {psi.tuning:.3f}, with efficiency "
            f"{psi.efficiency:.2f}. Raise efficiency, or set tuning."
        )


def _read_norm(given: Mapping[str, Any], k: int) -> dict[str, Any]:
    norm = given["psi"]
    if "tuning" in given or "efficiency" in given:
        raise ValueError(
            f"psi={type(norm).__name__}() carries its own constant. To use tuning "
            "or efficiency, pass psi='huber' or psi='bisquare'."
        )
    name, tuning = (
        ("huber", norm.t) if isinstance(norm, HuberT) else ("bisquare", norm.c)
    )
    efficiency = Psi(name, check_positive(tuning, "The constant of psi"), k).efficiency
    if k > 1 and efficiency < _POOR_EFFICIENCY:
        warn(
            f"The constant {tuning:g} applies to a distance in {k} dimensions, where "
            f"its efficiency is only {efficiency:.0%}. Pass psi={name!r} to have a "
            "constant computed for this number of series."
        )
    return {"psi": name, "tuning": tuning}
