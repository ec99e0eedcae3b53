"""Ruin, availability and the interval of replacement."""

from __future__ import annotations

import math
from functools import cached_property
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from ._arrays import flat, number, numbers
from ._evaluate import evaluate
from ._process import InverseSubordinator
from ._result import Result, reported
from ._stored import Call, Stored
from ._subordinator import Subordinator, compiled


def ruin(
    model: Subordinator,
    premium: ArrayLike,
    level: ArrayLike,
    horizon: ArrayLike | None = None,
    *,
    rtol: float | None = None,
    atol: float | None = None,
) -> Result:
    """The probability that D(x) exceeds level + premium·x at some time x up to the `horizon`, or ever.

    With claims as the jumps, it is the ruin of an insurer whose capital is `level`. The arguments broadcast.

    Examples
    --------
    >>> print(f"{fp.ruin(fp.ExponentialJumps(mean=1), premium=2, level=np.log(4)):.10f}")
    0.2500000000
    """
    core = InverseSubordinator(model, rtol=rtol, atol=atol)._core
    if horizon is None or np.ndim(horizon) == 0 and number("horizon", horizon) == math.inf:
        return evaluate(core, "ruin", ("level", "premium"), level, premium)
    return evaluate(core, "ruin_by", ("level", "premium", "horizon"), level, premium, horizon)


def availability(
    life: Subordinator, repair: Subordinator, t: ArrayLike, *, rtol: float | None = None, atol: float | None = None
) -> Result:
    """The probability that a part which is new at 0 works at t, where lives and repairs with these laws alternate.

    Examples
    --------
    >>> print(f"{fp.availability(fp.WeibullJumps(2, 9 / 0.886226925452758), fp.FixedJumps(1), 1000):.8f}")
    0.90000000
    """
    compiled("life", life)
    times, core = numbers("t", t), InverseSubordinator(life, rtol=rtol, atol=atol)._core
    return reported(core.availability(compiled("repair", repair), flat(times)), times.shape)


class Replacement(Stored):
    """What `replacement` gives.

    Attributes
    ----------
    t : Result
        The best interval, which is ``inf`` if none does better than running to failure; or the intervals given.
    cost_rate : Result
        The cost per unit of time there.
    """

    def __init__(self, arguments: dict[str, Any]) -> None:
        self._arguments = arguments
        self._core = InverseSubordinator(arguments["model"], rtol=arguments["rtol"], atol=arguments["atol"])._core
        self._costs = [number(name, arguments[name]) for name in ("planned_cost", "failure_cost", "discount")]
        if (t := arguments["t"]) is not None:
            self.t, self.cost_rate = Result(t[()], np.zeros_like(t)[()], np.ones_like(t, bool)[()]), self.at(t)
            return
        found, interval = self._core.replacement(arguments["policy"], self._costs, None)
        value, error = np.array(interval)
        self.t, self.cost_rate = Result(value, error, np.True_), reported(found, ())

    def at(self, t: ArrayLike) -> Result:
        """The cost per unit of time with other intervals."""
        intervals = numbers("t", t)
        found, _ = self._core.replacement(self._arguments["policy"], self._costs, flat(intervals))
        return reported(found, intervals.shape)

    @cached_property
    def run_to_failure(self) -> Result:
        """The cost per unit of time if a part is replaced only when it fails."""
        return self.at(math.inf)

    def _call(self) -> Call:
        return "replacement", self._arguments

    def __str__(self) -> str:
        return f"interval {self.t}; cost per unit of time {self.cost_rate}"


def replacement(
    model: Subordinator,
    planned_cost: float,
    failure_cost: float,
    policy: Literal["age", "block"] = "age",
    discount: float = 0,
    *,
    t: ArrayLike | None = None,
    rtol: float | None = None,
    atol: float | None = None,
) -> Replacement:
    """The best interval at which to replace a part that still works, and its cost per unit of time.

    Parameters
    ----------
    model : Subordinator
        The law of a life.
    planned_cost, failure_cost : float
        The cost of a planned replacement, and the whole cost of a failure. The first part is free.
    policy : {"age", "block"}, optional
        A part is replaced at failure, and when it reaches the interval as its age, or at each multiple of the interval.
    discount : float, optional
        A continuous rate R. The cost is then R times the present value of all costs.
    t : array_like, optional
        Intervals at which to give the cost, in place of the best one.

    Examples
    --------
    >>> best = fp.replacement(fp.UniformJumps(0, 1), planned_cost=1, failure_cost=5)
    >>> print(f"{best.t:.6f} {best.cost_rate:.6f} {best.run_to_failure:.6f}")
    0.500000 8.000000 10.000000
    """
    costs = {"planned_cost": planned_cost, "failure_cost": failure_cost, "policy": policy, "discount": discount}
    intervals = None if t is None else numbers("t", t).copy()
    return Replacement({"model": model, **costs, "t": intervals, "rtol": rtol, "atol": atol})
