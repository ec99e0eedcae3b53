"""Processes that are not new: parts that are in service, and the clock of an observer who comes late."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from . import _core
from ._arrays import column, number, numbers
from ._evaluate import evaluate
from ._law import Counts, Law
from ._result import Result
from ._stored import Call, Stored, literal

if TYPE_CHECKING:
    from ._process import InverseSubordinator


class Renewals(Stored):
    """What all processes share."""

    _core: _core.Process

    def renewals(self, t: ArrayLike) -> Result:
        """The expected number of renewals within the time t, for a model whose jumps are the lives of a part.

        Examples
        --------
        >>> fp.InverseSubordinator(fp.ExponentialJumps(mean=2)).renewals([1, 5]).value.round(9)
        array([0.5, 2.5])
        """
        return evaluate(self._core, "renewals", ("t",), t)

    def renewal_variance(self, t: ArrayLike) -> Result:
        """The variance of the number of renewals."""
        return evaluate(self._core, "renewal_variance", ("t",), t)


class Time(Renewals):
    """What E and its aged clock share."""

    def mean(self, t: ArrayLike) -> Result:
        """The mean of the clock at t. For E itself it is U(t), the renewal function of D."""
        return evaluate(self._core, "mean", ("t",), t)

    def law(self, t: ArrayLike) -> Law:
        """The distribution of the clock at t. For E itself it is the life of a unit that fails when D passes t."""
        return Law(self, "law", {"t": t})

    def counts(self, t: ArrayLike, *, rate: ArrayLike | None = None, units: ArrayLike = 1) -> Counts:
        """The distribution of the number of renewals within the time t, summed over so many independent `units`.

        With a `rate` it counts the events of a Poisson process on the clock instead, for any model.
        """
        if rate is None:
            return Counts(self, "renewal_counts", {"t": t, "units": units})
        return Counts(self, "poisson_counts", {"t": t, "units": units, "rate": rate})

    def relaxation(self, t: ArrayLike, q: ArrayLike) -> Result:
        """The mean of exp(-q times the clock). For the stable law it is the Mittag-Leffler function at -q·t^alpha.

        `q` may be negative or complex, and ``q = -1j * k`` gives the characteristic function. For a complex `q` the
        default `atol` is 1e-10.

        Examples
        --------
        >>> print(f"{fp.InverseSubordinator(fp.Stable(0.5)).relaxation(1, q=1):.9f}")  # e·erfc(1)
        0.427583576
        >>> print(f"{fp.InverseSubordinator(fp.Drift(1)).relaxation(np.pi / 6, q=-1j):.6f}")
        0.866025+0.500000j
        """
        if not np.iscomplexobj(q):
            return evaluate(self._core, "relaxation", ("t", "q"), t, q)
        rates = numbers("q", q, np.complex128)
        return evaluate(self._core, "complex_relaxation", ("t", "q", "q.imag"), t, rates.real[()], rates.imag[()])

    def propagator(self, t: ArrayLike, x: ArrayLike, diffusivity: ArrayLike = 1) -> Result:
        """The density at x of a Brownian motion whose variance is 2·diffusivity times the clock, without its atom."""
        return evaluate(self._core, "propagator", ("x", "t", "diffusivity"), x, t, diffusivity)


class Clock(Time):
    """What `InverseSubordinator.since` gives: E(s + t) - E(s), which stands still until the jump that passed s ends.

    Examples
    --------
    >>> aged = fp.InverseSubordinator(fp.Stable(0.5)).since(1)
    >>> print(f"{aged.law(1).cdf(0):.8f}")  # the arcsine law
    0.50000000
    """

    def __init__(self, process: InverseSubordinator, s: float) -> None:
        self._process, self._s = process, number("s", s)
        self._core = process._core.since(self._s)

    def _call(self) -> Call:
        return "InverseSubordinator.since", {"self": self._process, "s": self._s}

    def __repr__(self) -> str:
        return f"{self._process!r}.since({literal(self._s)})"


class Fleet(Renewals):
    """What `InverseSubordinator.fleet` gives: parts of unlike ages, each replaced when it fails. Results are totals.

    Examples
    --------
    >>> fleet = fp.InverseSubordinator(fp.FixedJumps(10)).fleet([1, 6, 8])
    >>> print(f"{fleet.renewals(5):.6f}", int(fleet.counts(5).ppf(0.95)))
    2.000000 2
    """

    def __init__(self, process: InverseSubordinator, ages: ArrayLike) -> None:
        self._process, self._ages = process, column("ages", ages)
        self._core = process._core.fleet(self._ages)

    def counts(self, t: ArrayLike, *, units: ArrayLike = 1) -> Counts:
        """The distribution of the number of replacements within the time t, for so many `units` of each age."""
        return Counts(self, "renewal_counts", {"t": t, "units": units})

    def _call(self) -> Call:
        return "InverseSubordinator.fleet", {"self": self._process, "ages": self._ages}

    def __repr__(self) -> str:
        return f"{self._process!r}.fleet({literal(self._ages)})"
