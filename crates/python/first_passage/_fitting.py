"""Models from data, by maximum likelihood."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, Any, Literal, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from . import _core, _fit_data
from ._arrays import Floats, column, failures, flat, number, numbers
from ._families import Family
from ._fit import Fit
from ._fit_results import Ranking
from ._subordinator import Subordinator

if TYPE_CHECKING:
    from ._core import _Options, _Subject

Ranges: TypeAlias = Mapping[str, Literal["real", "positive", "probability"]]


def fit_lifetimes(
    family: Callable[..., Subordinator] | str,
    time: ArrayLike | None = None,
    *,
    lower: ArrayLike | None = None,
    upper: ArrayLike | None = None,
    event: ArrayLike | None = None,
    censored: ArrayLike | None = None,
    entry: ArrayLike | None = None,
    count: ArrayLike | None = None,
    cause: ArrayLike | None = None,
    in_service: ArrayLike | None = None,
    covariates: Mapping[str, ArrayLike] | None = None,
    at: Mapping[str, float] | None = None,
    fixed: Mapping[str, float] | None = None,
    start: Mapping[str, float] | None = None,
    ranges: Ranges | None = None,
    confidence: float = 0.95,
    rtol: float | None = None,
    atol: float | None = None,
    progress: bool = False,
) -> Fit:
    """Fits a law of jumps to the ages at which units failed, or were last seen working.

    Parameters
    ----------
    family : class, str or callable
        A family of jumps, such as `WeibullJumps` or ``"weibull_jumps"``; ``"all"`` for the best of `fit_all`; or, with
        `start`, a function of your own from parameters to a law of jumps.
    time : array_like, optional
        The ages.
    lower, upper : array_like, optional
        In place of `time`: each life ended after `lower` and by `upper`. A missing lower bound is 0, and a missing or
        infinite upper one is a life that goes on.
    event, censored : array_like of bool, optional
        Whether each unit failed, or whether it still worked. Without either, all failed.
    entry : array_like, optional
        The ages from which the units were watched. One that failed earlier would not be in the data.
    count : array_like, optional
        The number of units that each row stands for.
    cause : array_like, optional
        What each unit failed by, which is empty or missing if it has not failed. Each cause gets a law of its own,
        whose parameters are named ``CAUSE.NAME``, and the model is their `FirstOf`.
    in_service : array_like of bool, optional
        The rows that make the fleet of `Fit.forecast`. Without it, all that have not failed do.
    covariates : dict of array_like, optional
        Stresses. Each value x stretches time by exp(β(x - x₀)), and β is fitted under the covariate's name.
    at : dict of float, optional
        The x₀ of each covariate, at which the parameters and the answers hold. It is 0 by default.
    fixed : dict of float, optional
        Parameters that are known.
    start : dict of float, optional
        A first guess of each parameter of your own family, which is called with them by name.
    ranges : dict of str, optional
        Those of its parameters that are ``"real"`` or a ``"probability"``. The rest are positive.
    confidence : float, optional
        That of all bounds, which are two-sided.
    rtol, atol : float, optional
        The numerical tolerance of predictions.
    progress : bool, optional
        Whether to show a bar.

    Examples
    --------
    >>> lives = 10 * np.random.default_rng(1).weibull(2, size=200)
    >>> fit = fp.fit_lifetimes(fp.WeibullJumps, np.minimum(lives, 12), event=lives < 12)
    >>> shape = fit.parameters["shape"]
    >>> shape.lower < 2 < shape.upper
    True
    >>> spares = fit.renewals(30)
    >>> bool(spares.lower < 3.0217 < spares.upper)
    True

    Failures that are found at an inspection every third year:

    >>> before = 3 * np.floor(lives / 3)
    >>> fit = fp.fit_lifetimes(fp.WeibullJumps, lower=before, upper=before + 3, fixed={"shape": 2})
    >>> fit.parameters["scale"].lower < 10 < fit.parameters["scale"].upper
    True
    """
    arguments = _records(time, lower, upper, event, censored, entry, count, cause)
    arguments["in_service"] = None if in_service is None else _fit_data.switches("in_service", in_service)
    arguments |= _fit_data.known(covariates, at, fixed) | _fit_data.options(confidence, rtol, atol, progress)
    if isinstance(family, Subordinator):
        raise TypeError(f"family must be a class with numbers for parameters, such as WeibullJumps, not {family!r}")
    return _fit(_family(family, start, ranges) | arguments)


def fit_degradation(
    family: Callable[..., Subordinator] | str | Subordinator,
    time: ArrayLike,
    level: ArrayLike,
    *,
    unit: ArrayLike | None = None,
    resolution: float | None = None,
    power_time: bool = False,
    random_rate: bool = False,
    noise: bool = False,
    from_zero: bool = False,
    covariates: Mapping[str, ArrayLike] | None = None,
    at: Mapping[str, float] | None = None,
    fixed: Mapping[str, float] | None = None,
    start: Mapping[str, float] | None = None,
    ranges: Ranges | None = None,
    confidence: float = 0.95,
    rtol: float | None = None,
    atol: float | None = None,
    progress: bool = False,
) -> Fit:
    """Fits a subordinator to readings of a level that grows, such as wear.

    Parameters
    ----------
    family : class, str, Subordinator or callable
        A family, such as `Gamma` or ``"gamma"``; ``"all"`` for the best of `fit_all`; or, with `start`, a function of
        your own from parameters to a model. All but `Gamma` and `InverseGaussian` gain the parameter ``multiple``, the
        factor before their exponent. Of a whole model, only that multiple is fitted.
    time, level : array_like
        The readings, in any order. Only the growth between a unit's readings is used.
    unit : array_like, optional
        The name or number of the unit in each reading. Without it there is one unit.
    resolution : float, optional
        Two equal readings mean a rise between 0 and this.
    power_time : bool, optional
        Whether the level is D(t^b), with b fitted as the parameter ``power``.
    random_rate : bool, optional
        Whether a unit's level is D/Z, where its own Z has a gamma law of mean 1. The coefficient of variation of Z is
        the parameter ``spread``. For `Gamma` and `InverseGaussian`.
    noise : bool, optional
        Whether a reading is the level plus a normal error, whose standard deviation is the parameter ``noise``. For the
        same.
    from_zero : bool, optional
        Whether a unit with no reading at time 0 was at level 0 then. With noise, every unit was at exactly 0.
    covariates, at, fixed, start, ranges, confidence, rtol, atol, progress : optional
        As in `fit_lifetimes`. A covariate has one value for all the readings of a unit.

    Examples
    --------
    >>> wear = np.random.default_rng(1).gamma(2, 1 / 4, size=100).cumsum()
    >>> fit = fp.fit_degradation(fp.Gamma, np.arange(100), wear)
    >>> rate = fit.parameters["rate"]
    >>> rate.lower < 4 < rate.upper
    True
    >>> fit.remaining_life(99, wear[-1], threshold=60, p=[0.1, 0.5]).shape
    (2,)
    """
    arguments = _readings(time, level, unit, resolution, power_time, random_rate, noise, from_zero)
    arguments |= _fit_data.known(covariates, at, fixed) | _fit_data.options(confidence, rtol, atol, progress)
    return _fit(_family(family, start, ranges) | arguments)


def fit_all(time: ArrayLike | None = None, level: ArrayLike | None = None, **options: Any) -> Ranking:  # noqa: ANN401
    """Fits each built-in family that suits the data, and ranks them by AIC.

    With a `level` the arguments are those of `fit_degradation`, and without one those of `fit_lifetimes`, less the
    family.

    Examples
    --------
    >>> ranking = fp.fit_all(np.random.default_rng(0).lognormal(2, 1, size=2000))
    >>> ranking.best.family
    'lognormal_jumps'
    >>> ranking["weibull_jumps"].aic > ranking.best.aic
    True
    """
    best = fit_lifetimes("all", time, **options) if level is None else fit_degradation("all", time, level, **options)  # type: ignore[arg-type]
    return Ranking(best)


def arrhenius(celsius: ArrayLike) -> Floats:
    """The covariate of a temperature that makes its coefficient an activation energy in eV.

    Examples
    --------
    >>> print(fp.arrhenius([25, 85]).round(2))
    [38.92 32.4 ]
    """
    temperatures = numbers("celsius", celsius)
    stresses: Floats = np.reshape(_core.FitData.arrhenius(flat(temperatures)), temperatures.shape)[()]
    if np.isnan(stresses).any():
        raise ValueError("celsius must be above -273.15")
    return stresses


def _records(
    time: ArrayLike | None,
    lower: ArrayLike | None,
    upper: ArrayLike | None,
    event: ArrayLike | None,
    censored: ArrayLike | None,
    entry: ArrayLike | None,
    count: ArrayLike | None,
    cause: ArrayLike | None,
) -> dict[str, Any]:
    ages: dict[str, Any]
    if time is not None and lower is None and upper is None:
        ages = {"time": column("time", time)}
    elif time is None and lower is not None and upper is not None:
        ages = dict(zip(("lower", "upper"), _fit_data.bounds(lower, upper), strict=True))
    else:
        raise TypeError("give time, or both lower and upper")
    return ages | {
        "event": failures(event, censored),
        "entry": None if entry is None else column("entry", entry),
        "count": None if count is None else column("count", count),
        "cause": None if cause is None else _fit_data.causes(cause),
    }


def _readings(
    time: ArrayLike, level: ArrayLike, unit: ArrayLike | None, resolution: float | None, *switches: bool
) -> dict[str, Any]:
    units = None if unit is None else _fit_data.labels("unit", unit)
    if units is not None and any(label is None for label in units):
        raise ValueError("unit has missing values")
    units = units and [int(label) if isinstance(label, bool) else label for label in units]
    data = {"time": column("time", time), "level": column("level", level), "unit": units}
    named = dict(zip(("power_time", "random_rate", "noise", "from_zero"), map(bool, switches), strict=True))
    return data | {"resolution": None if resolution is None else number("resolution", resolution)} | named


def _family(family: object, start: Mapping[str, float] | None, ranges: Ranges | None) -> dict[str, Any]:
    """The arguments that state it."""
    if start is not None and callable(family):
        guesses, kinds = (
            _fit_data.by_name("start", start) or {},
            _fit_data.by_name("ranges", ranges, lambda _, kind: kind),
        )
        for name in set(kinds or ()) - set(guesses):
            raise ValueError(f"ranges names {name!r}, which is not in start")
        return {"family": family, "start": guesses, "ranges": kinds}
    if start is not None or ranges is not None:
        raise TypeError("start and ranges are for a family of your own, which is a function from parameters to a model")
    if isinstance(family, type) and issubclass(family, Family):
        return {"family": family._name}
    if not isinstance(family, str | Subordinator):
        raise TypeError(
            f"family must be a class with numbers for parameters, such as WeibullJumps, not {family!r}; "
            "a family of your own needs start, a first guess of each parameter"
        )
    return {"family": family}


def _subject(arguments: dict[str, Any]) -> _Subject:
    family, start = arguments["family"], arguments.get("start")
    if start is None:
        return family if isinstance(family, str) else family._model
    if not isinstance(first := family(**start), Subordinator):
        raise TypeError(f"the family must give a model, not {first!r}")

    def build(values: list[float]) -> _core.Model | None:
        try:
            model: Subordinator = family(**dict(zip(start, values, strict=True)))
        except (ValueError, ArithmeticError):
            # The search has left the family's range.
            return None
        return model._model

    return [(name, (arguments["ranges"] or {}).get(name, "positive"), guess) for name, guess in start.items()], build


def _fit(arguments: dict[str, Any]) -> Fit:
    at = arguments["at"] or {}
    stresses = [(name, values, at.get(name)) for name, values in (arguments["covariates"] or {}).items()]
    known = stresses, list((arguments["fixed"] or {}).items())
    if "level" in arguments:
        seen: dict[object, int] = {}
        units = arguments["unit"] and np.array(
            [seen.setdefault(unit, len(seen)) for unit in arguments["unit"]], np.uintp
        )
        data = _core.FitData.inspections(arguments | {"unit": units if seen else None}, known)
    else:
        data = _core.FitData.lifetimes({"lower": arguments.get("time"), "upper": None} | arguments, known)
    options: _Options = arguments["confidence"], arguments.get("rtol"), arguments.get("atol"), "progress" in arguments
    if isinstance(arguments["family"], str) and arguments["family"] == "all":
        best, ranking = _core.Fit.all(data, options)
        return Fit(best, arguments, ranking)._warn()
    return Fit(_core.Fit(data, _subject(arguments), options), arguments)._warn()
