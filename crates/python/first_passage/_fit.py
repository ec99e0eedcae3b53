"""Models from data, by maximum likelihood."""

from __future__ import annotations

import dataclasses
import functools
from collections.abc import Callable
from typing import TYPE_CHECKING, Any, Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _core
from ._arrays import Floats, Shape, column, common_shape, failures, flat, number, numbers, spread
from ._families import FAMILIES, PARAMETER_NAMES, Family
from ._result import Prediction, Result, reported
from ._stored import Call, Stored
from ._subordinator import Subordinator
from ._warnings import DataWarning, warn

if TYPE_CHECKING:
    from ._core import _Predicted


@dataclasses.dataclass(frozen=True, repr=False)
class Parameter(Stored):
    """A fitted parameter.

    Attributes
    ----------
    value : float
        The maximum likelihood estimate.
    standard_error : float or None
        From the observed information. It and the bounds are None unless the fit is regular.
    lower, upper : float or None
        The likelihood-ratio bounds. Where the data set no limit, a bound is the end of the parameter's range.
    """

    value: float
    standard_error: float | None = None
    lower: float | None = None
    upper: float | None = None

    def __float__(self) -> float:
        return self.value

    def _call(self) -> Call:
        return "Parameter", dataclasses.asdict(self)


class Fit(Stored):
    """What `fit_lifetimes` and `fit_degradation` return. Print it for a summary.

    Attributes
    ----------
    status : str
        ``"regular"``, or else ``"boundary"``, ``"flat"`` or ``"not_converged"``. Only a regular fit has bounds.
    log_likelihood, log_likelihood_error : float
        The greatest log-likelihood, and the numerical error of computing it.
    aic : float
        Akaike's information criterion. Of two families fitted to the same data, the lower is better.
    observations : int
        The number of failures, or of increments.
    warnings : tuple of str
        The reasons to doubt the bounds. Each was also raised as a `DataWarning`.
    """

    def __init__(self, core: _core.Fit, maker: str, arguments: dict[str, Any]) -> None:
        self._core, self._maker, self._arguments = core, maker, arguments
        self.status, self.log_likelihood, self.log_likelihood_error, self.aic, self.observations = core.summary()
        self.warnings = tuple(core.warnings())
        for message in self.warnings:
            warn(message, DataWarning)

    @functools.cached_property
    def parameters(self) -> dict[str, Parameter]:
        """The parameters, by name. The first use finds their bounds, which can cost more than the fit did."""
        rows = self._core.parameters()
        return {name: Parameter(value, error, *bounds or ()) for name, value, error, bounds in rows}

    @functools.cached_property
    def model(self) -> Subordinator:
        """The fitted subordinator. A fitted power of time is not part of it."""
        model: Subordinator = self._model_at(self._core.values())[0]
        return model

    def renewals(self, t: ArrayLike) -> Prediction:
        """The expected replacements by time `t` of a unit that starts new, from a fit to lifetimes."""
        times = numbers("t", t)
        return _prediction(self._core.renewals(flat(times)), times.shape)

    def quantile(self, p: ArrayLike) -> Prediction:
        """The age by which a share `p` of new units have failed, from a fit to lifetimes."""
        shares = numbers("p", p)
        return _prediction(self._core.quantile(flat(shares).tolist()), shares.shape)

    def life(self, threshold: float, p: ArrayLike) -> Prediction:
        """The age by which a share `p` of new units have passed `threshold`, from a fit to degradation.

        A new unit starts at the mean of the readings at time 0, or at 0 if there are none.
        """
        shares = numbers("p", p)
        return _prediction(self._core.life(number("threshold", threshold), flat(shares).tolist()), shares.shape)

    def remaining_life(self, time: ArrayLike, level: ArrayLike, threshold: ArrayLike, p: ArrayLike) -> Prediction:
        """The `p`-quantile of the time until a unit that read `level` at `time` passes `threshold`.

        The arguments broadcast. A unit that has reached the threshold has 0 left.
        """
        given = {"time": time, "level": level, "threshold": threshold, "p": p}
        arrays = {name: numbers(name, value) for name, value in given.items()}
        shape = common_shape(arrays)
        times, levels, thresholds, shares = (spread(array, shape) for array in arrays.values())
        units: dict[tuple[float, float, float], list[int]] = {}
        for row, unit in enumerate(zip(times, levels, thresholds, strict=True)):
            units.setdefault(unit, []).append(row)
        pairs, bounds = np.empty((2, shares.size, 2))
        miss = None
        for unit, rows in units.items():
            (found, missed), limits = self._core.remaining_life(*unit, shares[rows].tolist())
            pairs[rows], bounds[rows] = found.reshape(-1, 2), limits.reshape(-1, 2)
            if missed:
                places = np.array(rows, dtype=np.uintp)[missed[0]]
                miss = (places if miss is None else np.append(miss[0], places), *missed[1:])
        return _prediction(((pairs.ravel(), miss), bounds.ravel()), shape)

    def predict(
        self, quantity: Callable[..., ArrayLike], range: Literal["real", "positive", "probability"] = "real"
    ) -> Prediction:
        """Any quantity of the fitted model, with bounds.

        Parameters
        ----------
        quantity : callable
            It takes a model, and also the power if `power_time` was set. It gives a `Result`, or exact numbers, of
            one shape. For d parameters it is called 2d² + 1 times, or 65 times if the data fix two only roughly.
        range : {"real", "positive", "probability"}, optional
            Where the quantity lies. State it: the bounds then stay there, and are more accurate.

        Examples
        --------
        >>> lives = 10 * np.random.default_rng(1).weibull(2, size=200)
        >>> survival = fp.fit_lifetimes(fp.WeibullJumps, lives).predict(lambda model: model.tail(5), "probability")
        >>> bool(survival.lower < np.exp(-0.25) < survival.upper)
        True
        """
        results: list[Result] = []

        def pairs(values: list[float]) -> Floats:
            found = quantity(*self._model_at(values))
            value = numbers("the quantity", found)
            if not isinstance(found, Result):
                found = Result(value, np.zeros(value.shape), np.ones(value.shape, dtype=bool)[()])
            results.append(found)
            return np.stack([value, found.error], axis=-1).ravel()

        found = _prediction(self._core.predict(pairs, range), results[0].shape)
        found.success = results[0].success
        return found

    def _model_at(self, values: list[float]) -> tuple[Any, ...]:
        """The model with these parameters, and then the power of time if there is one."""
        power = [values.pop()] if self._arguments.get("power_time") else []
        family = self._arguments["family"]
        if isinstance(family, Subordinator):
            return values[0] * family, *power
        make: Callable[..., Subordinator] = FAMILIES[family]
        has_multiple = len(values) > len(PARAMETER_NAMES[family])
        return values[0] * make(*values[1:]) if has_multiple else make(*values), *power

    def _call(self) -> Call:
        return self._maker, self._arguments

    def __str__(self) -> str:
        counted = "failures" if self._maker == "fit_lifetimes" else "increments"
        lines = [
            f"{self._arguments['family']}: {self.observations} {counted}; log-likelihood {self.log_likelihood:.4f}; "
            f"AIC {self.aic:.3f}; bounds at {100 * self._arguments['confidence']:g}% confidence",
            f"{'parameter':<12}{'value':<14}{'standard_error':<16}{'lower':<12}upper",
        ]
        for name, found in self.parameters.items():
            error, lower, upper = ("-" if x is None else f"{x:.4g}" for x in dataclasses.astuple(found)[1:])
            lines.append(f"{name:<12}{found.value:<14.7g}{error:<16}{lower:<12}{upper}")
        return "\n".join(lines + [f"warning: {message}" for message in self.warnings])

    def _repr_pretty_(self, printer: Any, cycle: bool) -> None:  # noqa: ANN401
        """Notebooks show the summary."""
        printer.text(str(self))


def fit_lifetimes(
    family: type[Subordinator] | str,
    time: ArrayLike,
    *,
    event: ArrayLike | None = None,
    censored: ArrayLike | None = None,
    entry: ArrayLike | None = None,
    count: ArrayLike | None = None,
    confidence: float = 0.95,
    rtol: float | None = None,
    atol: float | None = None,
    progress: bool = False,
) -> Fit:
    """Fits a law of jumps to the ages at which units failed, or were last seen working.

    Parameters
    ----------
    family : class or str
        A family of jumps, such as `WeibullJumps` or ``"weibull_jumps"``.
    time : array_like
        The ages.
    event, censored : array_like of bool, optional
        Whether each unit failed, or whether it still worked. Without either, all failed.
    entry : array_like, optional
        The ages from which the units were watched. One that failed earlier would not be in the data.
    count : array_like, optional
        The number of units that each row stands for.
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
    """
    name, times, failed = _family_name(family), column("time", time), failures(event, censored)
    entries = None if entry is None else column("entry", entry)
    counts = None if count is None else column("count", count)
    options = _options(confidence, rtol, atol, progress)
    core = _core.Fit.lifetimes(name, times, failed, entries, counts, (confidence, rtol, atol, bool(progress)))
    data = {"family": name, "time": times, "event": failed, "entry": entries, "count": counts}
    return Fit(core, "fit_lifetimes", data | options)


def fit_degradation(
    family: type[Subordinator] | str | Subordinator,
    time: ArrayLike,
    level: ArrayLike,
    *,
    unit: ArrayLike | None = None,
    resolution: float | None = None,
    power_time: bool = False,
    confidence: float = 0.95,
    rtol: float | None = None,
    atol: float | None = None,
    progress: bool = False,
) -> Fit:
    """Fits a subordinator to readings of a level that grows, such as wear.

    Parameters
    ----------
    family : class, str or Subordinator
        A family, such as `Gamma` or ``"gamma"``. All but `Gamma` and `InverseGaussian` gain the parameter
        ``multiple``, the factor before their exponent. Of a whole model, only that multiple is fitted.
    time, level : array_like
        The readings, in any order. Only the growth between a unit's readings is used.
    unit : array_like, optional
        The name or number of the unit in each reading. Without it there is one unit.
    resolution : float, optional
        Two equal readings mean a rise between 0 and this.
    power_time : bool, optional
        Whether the level is D(t^b), with b fitted as the parameter ``power``.
    confidence, rtol, atol, progress : optional
        As in `fit_lifetimes`.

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
    subject = family if isinstance(family, Subordinator) else _family_name(family)
    readings, units = (column("time", time), column("level", level)), None if unit is None else _unit_numbers(unit)
    resolution = None if resolution is None else number("resolution", resolution)
    options = _options(confidence, rtol, atol, progress)
    compiled = subject if isinstance(subject, str) else subject._model
    core = _core.Fit.inspections(
        compiled, readings, units, resolution, bool(power_time), (confidence, rtol, atol, bool(progress))
    )
    data = {"family": subject, "time": readings[0], "level": readings[1], "unit": units, "resolution": resolution}
    return Fit(core, "fit_degradation", data | {"power_time": bool(power_time)} | options)


def _family_name(family: object) -> str:
    if isinstance(family, type) and issubclass(family, Family):
        return family._name
    if not isinstance(family, str):
        raise TypeError(f"family must be a class with numbers for parameters, such as WeibullJumps, not {family!r}")
    return family


def _options(confidence: float, rtol: float | None, atol: float | None, progress: bool) -> dict[str, Any]:
    given = {"confidence": confidence, "rtol": rtol, "atol": atol}
    options = {name: number(name, value) for name, value in given.items() if value is not None}
    return options | ({"progress": True} if progress else {})


def _unit_numbers(unit: ArrayLike) -> NDArray[np.uintp]:
    """Numbers the units in the order of their first readings."""
    labels = np.asarray(unit)
    if labels.ndim != 1:
        raise ValueError(f"unit must have one dimension, not the shape {labels.shape}")
    seen: dict[object, int] = {}
    codes = np.array([seen.setdefault(label, len(seen)) for label in labels.tolist()], dtype=np.uintp)
    # NaN is not equal to itself, and pandas' NA gives no truth value.
    if any(label is None or not isinstance(same := label == label, bool | np.bool_) or not same for label in seen):
        raise ValueError("unit has missing values")
    return codes


def _prediction(predicted: _Predicted, shape: Shape) -> Prediction:
    found, bounds = predicted
    result = reported(found, shape)
    lower, upper = bounds[0::2].reshape(shape)[()], bounds[1::2].reshape(shape)[()]
    return Prediction(result.value, result.error, result.success, lower, upper)
