"""The distributions of one variable, with the method names of SciPy."""

from __future__ import annotations

import contextlib
import math
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike

from . import _core
from ._arrays import Floats, Seed, Size, check_size, common_shape, number, numbers, sample_shape, spread
from ._callbacks import Function, RealFunction
from ._evaluate import evaluate
from ._result import Result, reported
from ._stored import Call, Stored, literal
from ._tracing import Untraceable, function_of, trace_real

if TYPE_CHECKING:
    from ._started import Renewals


class Distribution(Stored):
    """What laws and counts share."""

    # The name of the variable, and the greatest point that is below every value without asking the library.
    _VARIABLE: ClassVar[str]
    _BELOW: ClassVar[float]

    def __init__(self, process: Renewals, of: str, parameters: dict[str, ArrayLike]) -> None:
        arrays = {name: numbers(name, value) for name, value in parameters.items()}
        is_single = not common_shape(arrays)
        self._process, self._of = process, of
        self._parameters = {name: array.copy() if array.ndim else float(array) for name, array in arrays.items()}
        self._core = _core.Law(process._core, of, list(map(float, arrays.values())) if is_single else None)

    def ppf(self, p: ArrayLike) -> Result:
        """The quantile: the least value at which the cdf reaches `p`."""
        return self._evaluate("ppf", "p", p)

    def isf(self, q: ArrayLike) -> Result:
        """The least value above which the probability is at most `q`. A tiny `q` keeps its digits."""
        return self._evaluate("isf", "q", q)

    def median(self) -> Result:
        """The quantile at 1/2."""
        return self.ppf(0.5)

    def interval(self, confidence: ArrayLike) -> tuple[Result, Result]:
        """The ends of the range that holds this probability, and leaves as much on either side."""
        share = numbers("confidence", confidence)
        if not np.all((share >= 0) & (share <= 1)):
            raise ValueError("confidence must be between 0 and 1")
        return self.ppf((1 - share) / 2), self.isf((1 - share) / 2)

    def mean(self) -> Result:
        """The mean, which is infinite if the jumps make it so."""
        return self._evaluate("mean", "", 0)

    def var(self) -> Result:
        """The variance."""
        return self._evaluate("var", "", 0)

    def std(self) -> Result:
        """The standard deviation."""
        return self._evaluate("std", "", 0)

    def support(self) -> tuple[Any, Any]:
        """Bounds between which all values lie."""
        return self._evaluate("least", "", 0).value, self._evaluate("greatest", "", 0).value

    def rvs(self, size: Size = None, random_state: Seed | np.random.RandomState = None) -> Any:  # noqa: ANN401
        """Random values, as the quantiles of uniform ones. `random_state` is a seed or a generator of NumPy's."""
        own = self._shape()
        shape = own if size is None else sample_shape(size)
        check_size(math.prod(shape))
        if np.broadcast_shapes(shape, own) != shape:
            raise ValueError(f"size = {size} does not hold parameters of the shape {own}")
        rng = random_state if isinstance(random_state, np.random.RandomState) else np.random.default_rng(random_state)
        values = self.ppf(rng.random(shape)).value
        return values.astype(np.int64) if isinstance(self, Counts) else values

    def expect(
        self,
        func: str | Function | None = None,
        lb: float | None = None,
        ub: float | None = None,
        conditional: bool = False,
        *,
        trace: bool = True,
    ) -> Result:
        """The mean of a function, atoms included. One that does not exist is a `ValueError`.

        Parameters
        ----------
        func : str or callable, optional
            A formula in x, or a function of one number; x itself by default. A formula is read, so its kinks and
            narrow peaks count. So is a function that can be traced. Any other is sampled in 2,048 steps up to a
            typical value, and as finely beyond.
        lb, ub : float, optional
            Only the values from `lb` to `ub` count.
        conditional : bool, optional
            Whether to divide by the probability of that range.
        trace : bool, optional
            Whether to try to turn a function into a formula.

        Examples
        --------
        >>> print(f"{fp.ExponentialJumps(mean=1).life().expect(lambda x: np.maximum(x - np.log(8), 0)):.9f}")
        0.125000000
        """
        own = "x" if func is None else function_of(func)
        if not isinstance(own, str):
            own = RealFunction("func", own)
            with contextlib.suppress(Untraceable):
                if trace and len(texts := trace_real(own.function, "x", 0, math.inf).texts) == 1:
                    own = texts[0]
        bounds = (-math.inf if lb is None else number("lb", lb), math.inf if ub is None else number("ub", ub))
        if not bounds[0] <= bounds[1]:
            raise ValueError(f"lb = {lb} and ub = {ub} are no range")
        shape = self._shape()
        fixed = [spread(np.asarray(value), shape) for value in self._parameters.values()]
        with np.errstate(all="ignore"):
            found = self._core.expect(own, bounds, bool(conditional), np.zeros(math.prod(shape)), *fixed)
        return reported(found, shape)

    def _shape(self) -> tuple[int, ...]:
        return np.broadcast_shapes(*map(np.shape, self._parameters.values()))

    def _evaluate(self, function: str, name: str, points: ArrayLike) -> Result:
        return evaluate(
            self._core,
            function,
            (f"{name} " if name in self._parameters else name, *self._parameters),
            points,
            *self._parameters.values(),
        )

    def _at(self, function: str, x: ArrayLike, below: float, above: float) -> Result:
        """The function, whose exact values are `below` before the support and `above` at infinity."""
        if isinstance(x, float | int) and self._BELOW < x < math.inf:
            return self._evaluate(function, self._VARIABLE, x)
        points = numbers(self._VARIABLE, x)
        is_outside = (points <= self._BELOW) | (points == math.inf)
        if not is_outside.any():
            return self._evaluate(function, self._VARIABLE, points)
        # The library takes none of those, so a point that is asked for anyway stands in for them.
        found = self._evaluate(
            function, self._VARIABLE, np.where(is_outside, next(points[~is_outside].flat, 0), points)
        )
        value = np.where(is_outside, np.where(points > 0, above, below), found.value)
        return Result(value[()], np.where(is_outside, 0, found.error)[()], found.success | is_outside)

    def _method(self) -> str:
        return "counts" if self._of.endswith("counts") else self._of

    def _call(self) -> Call:
        owner = next(kind for kind in type(self._process).__mro__ if kind.__module__.startswith(f"{__package__}."))
        return f"{owner.__name__}.{self._method()}", {"self": self._process, **self._parameters}

    def __repr__(self) -> str:
        given = ", ".join(f"{name}={literal(value)}" for name, value in self._parameters.items())
        return f"{self._process!r}.{self._method()}({given})"


class Law(Distribution):
    """What `law`, `overshoot`, `undershoot`, `life` and `subordinator_law` give. Arguments broadcast with theirs.

    Examples
    --------
    >>> life = fp.InverseSubordinator(fp.Stable(0.5)).law(1)  # half-normal, of variance 2
    >>> print(f"{life.cdf(2):.8f} {life.ppf(0.5):.6f} {life.mean():.8f}")
    0.84270079 0.953873 1.12837917
    """

    _VARIABLE, _BELOW = "x", -math.inf

    def pdf(self, x: ArrayLike) -> Result:
        """The density at `x`, atoms apart."""
        return self._at("pdf", x, 0, 0)

    def cdf(self, x: ArrayLike) -> Result:
        """The probability of at most `x`."""
        return self._at("cdf", x, 0, 1)

    def sf(self, x: ArrayLike) -> Result:
        """The probability of more than `x`, which keeps its relative accuracy in the tail."""
        return self._at("sf", x, 1, 0)

    def logpdf(self, x: ArrayLike) -> Result:
        """The logarithm of `pdf`, also where that underflows. For a logarithm, `rtol` serves as `atol` too."""
        return self._at("logpdf", x, -math.inf, -math.inf)

    def logcdf(self, x: ArrayLike) -> Result:
        """The logarithm of `cdf`."""
        return self._at("logcdf", x, -math.inf, 0)

    def logsf(self, x: ArrayLike) -> Result:
        """The logarithm of `sf`."""
        return self._at("logsf", x, 0, -math.inf)

    def hazard(self, x: ArrayLike) -> Result:
        """The density over the probability of more than `x`, also where both underflow."""
        return self._evaluate("hazard", "x", x)

    def atoms(self, high: float = math.inf) -> tuple[Floats, Result]:
        """The values up to `high` that have a probability of their own, and those probabilities.

        Examples
        --------
        >>> sizes, masses = fp.DiscreteJumps([1, 3, 4], [0.5, 0.25, 0.25]).life(age=2).atoms()
        >>> sizes, masses.value
        (array([1., 2.]), array([0.5, 0.5]))
        """
        places, found = self._core.atoms(number("high", high))
        return np.array(places), reported(found, (len(places),))

    def atom(self) -> Result:
        """The atom that a drift mu gives: at 0 for an overshoot or undershoot, and at t/mu for the passage time.

        Without a drift it is 0. `atoms` lists all.
        """
        return self._evaluate("atom", "x", 0)


class Counts(Distribution):
    """What `counts` gives. Arguments broadcast with its own.

    Examples
    --------
    >>> failures = fp.InverseSubordinator(fp.ExponentialJumps(mean=5)).counts(10, units=3)  # Poisson, of mean 6
    >>> print(f"{failures.pmf(0):.8f}", int(failures.ppf(0.95)))
    0.00247875 10
    """

    _VARIABLE, _BELOW = "n", -1

    def pmf(self, n: ArrayLike) -> Result:
        """The probability of exactly `n`, which is a whole number."""
        return self._at("pmf", n, 0, 0)

    def cdf(self, n: ArrayLike) -> Result:
        """The probability of at most `n`."""
        return self._at("cdf", np.floor(numbers("n", n))[()], 0, 1)

    def sf(self, n: ArrayLike) -> Result:
        """The probability of more than `n`, which keeps its relative accuracy in the tail."""
        return self._at("sf", np.floor(numbers("n", n))[()], 1, 0)
