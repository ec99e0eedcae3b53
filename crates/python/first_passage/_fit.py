"""A fitted model, and its predictions."""

from __future__ import annotations

import dataclasses
import functools
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from . import _core
from ._arrays import Floats, Shape, common_shape, flat, number, numbers, spread
from ._families import FAMILIES, PARAMETER_NAMES
from ._fit_results import BestReplacement, Forecast, Table
from ._result import Prediction, Result, reported
from ._stored import Call, Stored
from ._subordinator import FirstOf, Subordinator
from ._warnings import DataWarning, ToleranceWarning, warn

if TYPE_CHECKING:
    from ._core import _Predicted, _Ranked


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
    fixed : bool
        Whether the value was given. It then has no standard error and no bounds.
    """

    value: float
    standard_error: float | None = None
    lower: float | None = None
    upper: float | None = None
    fixed: bool = False

    def __float__(self) -> float:
        return self.value

    def _call(self) -> Call:
        return "Parameter", {name: x for name, x in dataclasses.asdict(self).items() if x is not False}


class Fit(Table, Stored):
    """What `fit_lifetimes` and `fit_degradation` return. Print it for a summary, or take its table by `to_pandas`.

    Attributes
    ----------
    family : str
        The name of the family.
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

    def __init__(self, core: _core.Fit, arguments: dict[str, Any], ranking: Sequence[_Ranked] = ()) -> None:
        self._core, self._arguments, self._ranking = core, arguments, ranking
        self.family, self.status, self.log_likelihood, self.log_likelihood_error, self.aic, self.observations = (
            core.summary()
        )
        if not isinstance(family := arguments["family"], str):
            self.family = getattr(family, "__name__", str(family))
        self.warnings = tuple(core.warnings())

    def _warn(self) -> Fit:
        for message in self.warnings:
            warn(message, DataWarning)
        return self

    def _rival(self, family: str, core: _core.Fit) -> Fit:
        """The fit of another family to the same data."""
        return Fit(core, self._arguments | {"family": family})

    @functools.cached_property
    def parameters(self) -> dict[str, Parameter]:
        """The parameters, by name. The first use finds their bounds, which can cost more than the fit did."""
        rows = self._core.parameters()
        found = {}
        for name, value, error, bounds, fixed in rows:
            lower, upper = bounds or (None, None)
            found[name] = Parameter(value, error, lower, upper, fixed)
        return found

    @functools.cached_property
    def model(self) -> Subordinator:
        """The fitted subordinator. A power of time, a spread, a noise and covariates are not part of it."""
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

    def survival(self, t: ArrayLike, *, age: float = 0, threshold: float | None = None) -> Prediction:
        """The share of new units that outlive the age `t`, or of those that reach `age`.

        In a fit to degradation, it is the share of new units that are still below `threshold`.
        """
        ages, level = numbers("t", t), None if threshold is None else number("threshold", threshold)
        if "level" in self._arguments and (level is None or age):
            raise TypeError("the survival of a fit to degradation takes a threshold, and no age")
        return _prediction(self._core.survival(flat(ages).tolist(), number("age", age), level), ages.shape)

    def forecast(
        self, t: ArrayLike, *, service: float = 0.95, age: ArrayLike | None = None, units: ArrayLike | None = None
    ) -> Forecast:
        """The replacements of a fleet within the time `t` from now, and the stock of spares, from a fit to lifetimes.

        Parameters
        ----------
        t : array_like
            The times.
        service : float, optional
            The chance with which the spares are to suffice.
        age, units : array_like, optional
            The ages of a fleet, 0 by default, and the number of units at each, 1 by default. Without either, the fleet
            is the units of the records that are in service.

        Examples
        --------
        >>> lives = 10 * np.random.default_rng(1).weibull(2, size=200)
        >>> needs = fp.fit_lifetimes(fp.WeibullJumps, np.minimum(lives, 6), event=lives < 6).forecast(2)
        >>> bool(needs.lower < needs.value < needs.spares)
        True
        """
        times, fleet = numbers("t", t), None
        if age is not None or units is not None:
            given = {
                "age": numbers("age", 0 if age is None else age),
                "units": numbers("units", 1 if units is None else units),
            }
            ages, counts = (spread(array, common_shape(given)).tolist() for array in given.values())
            fleet = list(zip(ages, counts, strict=True))
        predicted, met, stocks = self._core.forecast(flat(times).tolist(), number("service", service), fleet)
        found = _prediction(predicted, times.shape)
        if not all(met):
            warn(f"{met.count(False)} of {len(met)} expected replacements missed the tolerance", ToleranceWarning)
        if None in stocks and self.status == "regular":
            warn(
                "the stock is unknown: the data allow models that are too far apart, or too many lives in the time",
                DataWarning,
            )
        spares = np.array(stocks, dtype=float if None in stocks else np.int64).reshape(times.shape)[()]
        return Forecast(found.value, found.error, np.reshape(met, times.shape)[()], found.lower, found.upper, spares)

    def replacement(
        self, *, planned_cost: float, failure_cost: float, policy: Literal["age", "block"] = "age", discount: float = 0
    ) -> BestReplacement:
        """The best interval at which to replace a unit that works, and its cost per unit time, each with bounds.

        The arguments are those of `first_passage.replacement`.

        Examples
        --------
        >>> fit = fp.fit_lifetimes(fp.WeibullJumps, 10 * np.random.default_rng(1).weibull(2, size=200))
        >>> best = fit.replacement(planned_cost=1, failure_cost=5)
        >>> bool(best.t.lower < 5.1 < best.t.upper)
        True
        """
        if policy not in ("age", "block"):
            raise ValueError(f"policy must be 'age' or 'block', not {policy!r}")
        costs = number("planned_cost", planned_cost), number("failure_cost", failure_cost), number("discount", discount)
        return BestReplacement(*_prediction(self._core.replacement(policy == "age", costs), (2,)))

    def observed_survival(self) -> tuple[Floats, Floats]:
        """Ages, and the share of units that outlive each by the records alone, to hold against `survival`.

        It is Kaplan and Meier's curve, or Turnbull's if there are intervals. The shares are of the units that reach the
        first age. Covariates move each age to the stress at which the answers hold.
        """
        ages, shares = np.reshape(self._core.observed_survival(), (-1, 2)).T
        return ages, shares

    def probability_plot(self) -> dict[str, Any]:
        """The records on probability paper, on which the fitted family is a straight line if it has a paper of its own.

        The keys are ``age``, ``share`` that has failed, ``height`` on the paper, and the name of the ``paper``. The
        axis of age is logarithmic on all but the ``"normal"`` one.
        """
        paper, points = self._core.probability_plot()
        return dict(zip(("age", "share", "height"), np.reshape(points, (-1, 3)).T, strict=True)) | {"paper": paper}

    def life(self, threshold: float, p: ArrayLike) -> Prediction:
        """The age by which a share `p` of new units have passed `threshold`, from a fit to degradation.

        A new unit starts at the mean of the readings at time 0, or at 0 if there are none. A random rate is averaged
        over.
        """
        shares = numbers("p", p)
        return _prediction(self._core.life(number("threshold", threshold), flat(shares).tolist()), shares.shape)

    def remaining_life(self, time: ArrayLike, level: ArrayLike, threshold: ArrayLike, p: ArrayLike) -> Prediction:
        """The `p`-quantile of the time until a unit that read `level` at `time` passes `threshold`.

        The arguments broadcast. A unit that has reached the threshold has 0 left. With a random rate or noise, the unit
        is one that began new and was read only this once: `remaining_lives` uses all the readings of the units in the
        data.
        """
        given = {"time": time, "level": level, "threshold": threshold, "p": p}
        arrays = {name: numbers(name, value) for name, value in given.items()}
        shape = common_shape(arrays)
        times, levels, thresholds, shares = (spread(array, shape).tolist() for array in arrays.values())
        questions: dict[tuple[float, float], list[int]] = {}
        for row, question in enumerate(zip(thresholds, shares, strict=True)):
            questions.setdefault(question, []).append(row)
        pairs, bounds = np.empty((2, len(shares), 2))
        miss = None
        for (top, share), rows in questions.items():
            (found, missed), limits = self._core.remaining_lives([(times[k], levels[k]) for k in rows], top, [share])
            pairs[rows], bounds[rows] = found.reshape(-1, 2), limits.reshape(-1, 2)
            if missed:
                places = np.array(rows, dtype=np.uintp)[missed[0]]
                miss = (places if miss is None else np.append(miss[0], places), *missed[1:])
        return _prediction(((pairs.ravel(), miss), bounds.ravel()), shape)

    @functools.cached_property
    def units(self) -> list[Any]:
        """The labels of the units in a fit to degradation, by their first rows. Without labels it is ``[None]``."""
        return list(dict.fromkeys(self._arguments.get("unit") or [None])) if "level" in self._arguments else []

    def remaining_lives(self, threshold: float, p: ArrayLike) -> Prediction:
        """The `p`-quantile of the time that each of the `units` has left after its last reading, a row for each.

        Each unit's own readings tell its rate and its level. It goes on at the value of a covariate that ``at`` gave,
        and else at its own.
        """
        shares = numbers("p", p)
        found = self._core.remaining_lives(None, number("threshold", threshold), flat(shares).tolist())
        return _prediction(found, (len(self.units), *shares.shape))

    def growth(self, top: float, p: float, unit: object = None) -> tuple[Floats, Floats]:
        """Times and levels up to `top`, for a drawing: a share `p` of new units have passed each level by its time.

        With one of the `units`, the curve is that of its future.
        """
        if unit is not None and unit not in self.units:
            raise ValueError(f"there is no unit {unit!r}")
        place = None if unit is None else self.units.index(unit)
        times, levels = np.transpose(self._core.growth(place, number("top", top), [number("p", p)])[0])
        return times, levels

    def predict(
        self, quantity: Callable[..., ArrayLike], range: Literal["real", "positive", "probability"] = "real"
    ) -> Prediction:
        """Any quantity of the fitted model, with bounds.

        Parameters
        ----------
        quantity : callable
            It takes a model, then the power if `power_time` was set, and then the spread if `random_rate` was. It gives
            a `Result`, or exact numbers, of one shape. For d parameters it is called 2d² + 1 times, or 65 times if the
            data fix two only roughly, and more often for a probability near 0 or 1.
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
        """The model with these parameters, and then the power of time and the spread if there are such."""
        family, start = self._arguments["family"], self._arguments.get("start")

        def make(own: list[float]) -> Any:  # noqa: ANN401
            if start is not None:
                return family(**dict(zip(start, own, strict=True)))
            return family if isinstance(family, Subordinator) else FAMILIES[self.family](*own)

        count = len(PARAMETER_NAMES[self.family] if isinstance(family, str) else start or ())
        if "level" not in self._arguments:
            width = count + len(self._arguments["covariates"] or ())
            lives = [make(values[first : first + count]) for first in range(0, len(values), width)]
            return (lives[0] if len(lives) == 1 else FirstOf(*lives),)
        has_multiple = not isinstance(family, str) or self.family not in ("gamma", "inverse_gaussian")
        own, rest = values[has_multiple : has_multiple + count], values[has_multiple + count :]
        extras = rest[: self._arguments["power_time"] + self._arguments["random_rate"]]
        return values[0] * make(own) if has_multiple else make(own), *extras

    def _call(self) -> Call:
        given = {name: value for name, value in self._arguments.items() if value is not None and value is not False}
        return "fit_degradation" if "level" in given else "fit_lifetimes", given

    def _title(self) -> str:
        return (
            f"{self.family}: {self.observations} {'increments' if 'level' in self._arguments else 'failures'}; "
            f"log-likelihood {self.log_likelihood:.4f}; AIC {self.aic:.3f}; "
            f"bounds at {100 * self._arguments['confidence']:g}% confidence"
        )

    def _columns(self) -> dict[str, list[Any]]:
        fields = ("value", "standard_error", "lower", "upper")
        numbers = {field: [getattr(found, field) for found in self.parameters.values()] for field in fields}
        return {"parameter": list(self.parameters)} | numbers

    def _notes(self) -> Sequence[str]:
        return self.warnings


def _prediction(predicted: _Predicted, shape: Shape) -> Prediction:
    found, bounds = predicted
    result = reported(found, shape)
    lower, upper = bounds[0::2].reshape(shape)[()], bounds[1::2].reshape(shape)[()]
    return Prediction(result.value, result.error, result.success, lower, upper)
