"""The first-passage time of a subordinator."""

from __future__ import annotations

import math
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from . import _core
from ._arrays import Floats, Seed, Size, check_size, column, flat, number, numbers, sample_shape
from ._callbacks import Function, RealFunction
from ._evaluate import evaluate
from ._law import Law
from ._result import Result, reported
from ._started import Clock, Fleet, Time
from ._stored import Call
from ._subordinator import Subordinator, compiled


class InverseSubordinator(Time):
    """The time E(t) at which a subordinator D first exceeds the level t.

    The arguments of each statistic broadcast. The object keeps what it has computed, so make it once and ask it often.
    Threads may share it.

    Parameters
    ----------
    model : Subordinator
        The process D.
    rtol, atol : float, optional
        Each error must be at most ``max(atol, rtol * abs(value))``. One that is not given keeps the default of each
        statistic: `rtol` is 1e-10 for means and moments, and 1e-8 for the rest.
    method : {"auto", "contour", "bromwich", "post_widder"}, optional
        For the mean and the renewal density. A named method has its errors widened to reach the automatic result.
    bias : float, optional
        Where a sampler replaces small jumps by their mean: their share of the standard deviation, 0.001 by default.
    progress : bool, optional
        Whether to show a bar during each call.

    Examples
    --------
    >>> e = fp.InverseSubordinator(fp.Gamma(shape=2, rate=4))
    >>> e.mean([10, 20]).value.round(8)
    array([20.25, 40.25])
    >>> e.covariance([[1], [2]], [1, 2, 3]).shape
    (2, 3)
    """

    def __init__(
        self,
        model: Subordinator,
        *,
        rtol: float | None = None,
        atol: float | None = None,
        method: Literal["auto", "contour", "bromwich", "post_widder"] = "auto",
        bias: float | None = None,
        progress: bool = False,
    ) -> None:
        given = {"rtol": rtol, "atol": atol, "bias": bias}
        options: dict[str, Any] = {name: number(name, value) for name, value in given.items() if value is not None}
        self._core = _core.Process(compiled("model", model), rtol, atol, method, bias, bool(progress))
        self._model = model
        self._options = (
            options | ({"method": method} if method != "auto" else {}) | ({"progress": True} if progress else {})
        )

    @property
    def model(self) -> Subordinator:
        """The subordinator D."""
        return self._model

    def variance(self, t: ArrayLike) -> Result:
        """The variance of E(t)."""
        return evaluate(self._core, "variance", ("t",), t)

    def moment(self, t: ArrayLike, power: ArrayLike) -> Result:
        """The mean of E(t)^power. The power need not be whole."""
        return evaluate(self._core, "moment", ("t", "power"), t, power)

    def increment_moment(self, s: ArrayLike, t: ArrayLike, power: ArrayLike = 1) -> Result:
        """The mean of (E(t) - E(s))^power, for s ≤ t."""
        return evaluate(self._core, "increment_moment", ("t", "s", "power"), t, s, power)

    def joint_moment(self, times: ArrayLike, powers: ArrayLike) -> Result:
        """The mean of the product of E(time)^power over two lists. The powers are whole.

        Examples
        --------
        >>> print(f"{fp.InverseSubordinator(fp.Drift(1)).joint_moment([2, 3], [2, 1]):.6f}")
        12.000000
        """
        orders = column("powers", powers)
        if not np.all((orders >= 0) & (orders < 2**32) & (orders == np.floor(orders))):
            raise ValueError("powers must be small whole numbers, and not negative")
        return reported(self._core.joint_moment(column("times", times).tolist(), list(map(int, orders))), ())

    def covariance(self, s: ArrayLike, t: ArrayLike) -> Result:
        """The covariance of E(s) and E(t)."""
        return self._symmetric("covariance", s, t)

    def correlation(self, s: ArrayLike, t: ArrayLike) -> Result:
        """The correlation of E(s) and E(t)."""
        return self._symmetric("correlation", s, t)

    def covariance_matrix(self, t: ArrayLike) -> Result:
        """The covariance of every pair of at most 5,000 times, in the shape ``t.shape + t.shape``."""
        times = numbers("t", t)
        return reported(self._core.evaluate("covariance_matrix", flat(times)), times.shape * 2)

    def correlation_matrix(self, t: ArrayLike) -> Result:
        """The correlation of every pair of at most 5,000 times, in the shape ``t.shape + t.shape``."""
        times = numbers("t", t)
        return reported(self._core.evaluate("correlation_matrix", flat(times)), times.shape * 2)

    def renewal_density(self, t: ArrayLike) -> Result:
        """The derivative U'(t), atoms apart."""
        return evaluate(self._core, "renewal_density", ("t",), t)

    def renewal_atoms(self, high: float) -> tuple[Floats, Result]:
        """The times up to `high` at which U jumps, and the sizes of its jumps.

        Examples
        --------
        >>> times, masses = fp.InverseSubordinator(fp.Poisson(2)).renewal_atoms(2.5)
        >>> times, masses.value
        (array([0., 1., 2.]), array([0.5, 0.5, 0.5]))
        """
        times, found = self._core.renewal_atoms(number("high", high))
        return times, reported(found, times.shape)

    def renewal_integral(self, function: Function, low: float, high: float) -> Result:
        """The integral of a continuous function of one number against dU, with any atoms at `low` and `high`.

        It is sampled at least every 1/5,000 of the range. Give a narrower peak a range of its own.

        Examples
        --------
        >>> print(f"{fp.InverseSubordinator(fp.Drift(2)).renewal_integral(np.square, 0, 3):.8f}")
        4.50000000
        """
        integrand = RealFunction("function", function)
        with np.errstate(all="ignore"):
            found = self._core.renewal_integral(integrand, number("low", low), number("high", high))
        if integrand.overflow:
            raise integrand.overflow
        return reported(found, ())

    def asymptote_at_zero(self, t: ArrayLike) -> Floats:
        """The leading term of U as t → 0. It is a formula with no error, and says nothing far from its limit."""
        return self._asymptote(t, is_at_zero=True)

    def asymptote_at_infinity(self, t: ArrayLike) -> Floats:
        """The leading term of U as t → ∞. It is a formula with no error, and says nothing far from its limit."""
        return self._asymptote(t, is_at_zero=False)

    def overshoot(self, t: ArrayLike) -> Law:
        """The distribution of D(E(t)) - t: the residual life of the part in service at time t."""
        return Law(self, "overshoot", {"t": t})

    def undershoot(self, t: ArrayLike) -> Law:
        """The distribution of t - D(E(t)-): the age of the part in service at time t."""
        return Law(self, "undershoot", {"t": t})

    def life(self, age: ArrayLike = 0) -> Law:
        """The distribution of one jump, or of what is left of one that is known to exceed `age`."""
        return Law(self, "life", {"age": age})

    def fleet(self, ages: ArrayLike) -> Fleet:
        """Parts that are in service, one of each of these ages."""
        return Fleet(self, ages)

    def since(self, s: float) -> Clock:
        """The clock E(s + t) - E(s). With ``s = inf`` it is the stationary one, which needs a finite mean."""
        return Clock(self, s)

    def subordinator_law(self, x: ArrayLike) -> Law:
        """The distribution of D(x): for a compound Poisson model, the total of the claims up to the time x."""
        return Law(self, "subordinator_law", {"x": x})

    def subordinator_cdf(self, x: ArrayLike, level: ArrayLike) -> Result:
        """The probability that D(x) ≤ level."""
        return evaluate(self._core, "subordinator_cdf", ("level", "x"), level, x)

    def subordinator_pdf(self, x: ArrayLike, level: ArrayLike) -> Result:
        """The density of D(x) at a level."""
        return evaluate(self._core, "subordinator_pdf", ("level", "x"), level, x)

    def sample(self, t: ArrayLike, size: Size = None, rng: Seed = None) -> Floats:
        """Independent paths of E, each at all the times `t`.

        Parameters
        ----------
        t : array_like
            The times, in any order.
        size : int or tuple of ints, optional
            The number of paths. The result has the shape ``size + t.shape``; without a size it is one path.
        rng : int or numpy.random.Generator, optional
            Whatever `numpy.random.default_rng` takes. The same seed gives the same paths on any number of threads.

        Examples
        --------
        >>> fp.InverseSubordinator(fp.Stable(0.7)).sample([1, 2, 3], size=1000, rng=0).shape
        (1000, 3)
        """
        return self._sample("passage", numbers("t", t), size, rng)

    def sample_subordinator(self, x: ArrayLike, size: Size = None, rng: Seed = None) -> Floats:
        """Independent paths of D, each at all the arguments `x`. The rest is as in `sample`."""
        return self._sample("subordinator", numbers("x", x), size, rng)

    def sample_brownian(self, t: ArrayLike, size: Size = None, rng: Seed = None, *, diffusivity: float = 1) -> Floats:
        """Independent paths of a Brownian motion of variance 2·diffusivity·E(t). The rest is as in `sample`."""
        return self._sample("brownian", numbers("t", t), size, rng, number("diffusivity", diffusivity))

    def sample_events(self, t: ArrayLike, size: Size = None, rng: Seed = None) -> tuple[Floats, Floats, Floats]:
        """The passage times, the undershoots and the overshoots of the same paths, each shaped as in `sample`."""
        time, undershoot, overshoot = np.moveaxis(self._sample("events", numbers("t", t), size, rng), -1, 0)
        return time, undershoot, overshoot

    def samples_exactly(self, t: ArrayLike) -> bool:
        """Whether the paths of `sample` have exactly the right law. If not, `bias` applies."""
        return self._core.samples_exactly(flat(numbers("t", t)))

    def _symmetric(self, statistic: str, s: ArrayLike, t: ArrayLike) -> Result:
        """The argument with fewer values is the one held fixed."""
        if isinstance(s, float | int) or numbers("s", s).size <= numbers("t", t).size:
            return evaluate(self._core, statistic, ("t", "s"), t, s)
        return evaluate(self._core, statistic, ("s", "t"), s, t)

    def _asymptote(self, t: ArrayLike, is_at_zero: bool) -> Floats:
        times = numbers("t", t)
        if not np.all(np.isfinite(times) & (times > 0)):
            raise ValueError("t must be finite and greater than 0")
        if (values := self._core.asymptote(flat(times), is_at_zero)) is None:
            raise ValueError("this model does not know how its exponent grows")
        return values.reshape(times.shape)[()]

    def _sample(self, of: str, points: Floats, size: Size, rng: Seed, diffusivity: float = 1) -> Floats:
        paths, row = sample_shape(size), (*points.shape, 3) if of == "events" else points.shape
        check_size(math.prod(paths) * max(math.prod(row), 1))
        seed = np.random.default_rng(rng).bytes(32)
        return self._core.sample(of, flat(points), math.prod(paths), seed, diffusivity).reshape(paths + row)[()]

    def _call(self) -> Call:
        return "InverseSubordinator", {"model": self._model, **self._options}
