"""Models from users' own functions and data."""

import math
from collections.abc import Callable

from numpy.typing import ArrayLike

from . import _core
from ._arrays import column, failures, number
from ._callbacks import ComplexFunction, Function, RealFunction, blaming
from ._result import How
from ._subordinator import Subordinator
from ._tracing import TURNED_OFF, Formulas, Untraceable, function_of, trace_complex, trace_real


class _FromFunction(Subordinator):
    """A model from a formula, or from a function, which is traced if it can be and else sampled."""

    how: How
    why_sampled: str | None

    def _formula(self, given: str | Function, trace: bool, tracer: Callable[[], Formulas]) -> str | None:
        """The formula to read, if there is one."""
        self._arguments = {**self._arguments, **({} if trace else {"trace": False})}
        self.how, self.why_sampled = "read", None
        if isinstance(given, str):
            return given
        try:
            if not trace or "peaks" in self._arguments:
                raise Untraceable("its peaks are given" if trace else TURNED_OFF)
            if len(texts := tracer().texts) != 1:
                raise Untraceable("it gives more than one number")
        except Untraceable as reason:
            self.how, self.why_sampled = "sampled", str(reason)
            return None
        self.how = "traced"
        return texts[0]


class LevyDensity(_FromFunction):
    """The subordinator with this Lévy density, and no drift.

    Parameters
    ----------
    density : str or callable
        A formula in x, or a function of one number. It is tabulated once, from about 1e-38 to 1e38.
    low, high : float, optional
        The density is 0 outside them. Stating its edges keeps the results accurate at their kinks.
    peaks : array_like, optional
        Where a function has narrow peaks, which could fall between its samples. Those of a formula are found.
    trace : bool, optional
        Whether to try to turn a function without `peaks` into a formula. `how` and `why_sampled` tell the outcome, as
        in an `Inverse`.

    Examples
    --------
    >>> gamma_process = fp.LevyDensity(lambda x: np.exp(-x) / x)
    >>> print(f"{gamma_process.exponent(1):.12f}")  # ln 2
    0.693147180560
    """

    def __init__(
        self,
        density: str | Function,
        low: float = 0.0,
        high: float = math.inf,
        *,
        peaks: ArrayLike = (),
        trace: bool = True,
    ) -> None:
        low, high, places = number("low", low), number("high", high), column("peaks", peaks)
        self._arguments = {"density": density, "low": low, "high": high} | ({"peaks": places} if places.size else {})
        own = function_of(density)
        if (text := self._formula(own, trace, lambda: trace_real(own, "x", low, high))) is not None:
            self._model = _core.Model.from_density(text, low, high, places.tolist())
        else:
            with blaming(function := RealFunction("density", own)):
                self._model = _core.Model.from_density(function, low, high, places.tolist())


class LevyTail(_FromFunction):
    """The subordinator whose jumps above x come at the rate ``tail(x)``. A survival function gives jumps at rate 1.

    Parameters
    ----------
    tail : str or callable
        A formula in x, or a function of one number. It does not rise, and falls to 0, however slowly.
    trace : bool, optional
        As for `LevyDensity`.

    Examples
    --------
    >>> ultraslow = fp.InverseSubordinator(fp.LevyTail("1/log(x + e)"))
    >>> print(f"{ultraslow.mean(1000):.8f}")
    6.57628189
    """

    def __init__(self, tail: str | Function, *, trace: bool = True) -> None:
        self._arguments = {"tail": tail}
        own = function_of(tail)
        if (text := self._formula(own, trace, lambda: trace_real(own, "x", 0, math.inf))) is not None:
            self._model = _core.Model.from_tail(text)
        else:
            with blaming(function := RealFunction("tail", own)):
                self._model = _core.Model.from_tail(function)


class StableMixture(_FromFunction):
    """A mixture of stable subordinators: φ(s) is the integral of weight(b)·s^b over 0 < b < 1.

    Parameters
    ----------
    weight : str or callable
        A formula in b, or a function of one number. It need not integrate to 1.
    peaks : array_like, optional
        Where a function has narrow peaks.
    trace : bool, optional
        As for `LevyDensity`.

    Examples
    --------
    >>> print(f"{fp.StableMixture('2*b').exponent(1):.12f}")
    1.000000000000
    """

    def __init__(self, weight: str | Function, *, peaks: ArrayLike = (), trace: bool = True) -> None:
        places = column("peaks", peaks)
        self._arguments = {"weight": weight} | ({"peaks": places} if places.size else {})
        own = function_of(weight)
        if (text := self._formula(own, trace, lambda: trace_real(own, "b", 0, 1))) is not None:
            self._model = _core.Model.from_weight(text, places.tolist())
        else:
            with blaming(function := RealFunction("weight", own)):
                self._model = _core.Model.from_weight(function, places.tolist())


class Exponent(_FromFunction):
    """The subordinator with this Laplace exponent, which is checked to be one.

    Parameters
    ----------
    phi : str or callable
        A formula in s, or a function of complex s, vectorised or scalar. A function that is sampled may be called
        from several threads, and must always give the same values.
    analytic : bool, optional
        Declares that `phi` holds, and is analytic, off the negative real axis. That makes everything faster.
    trace : bool, optional
        As for `LevyDensity`.

    Examples
    --------
    >>> e = fp.InverseSubordinator(fp.Exponent(np.sqrt, analytic=True))
    >>> print(f"{e.mean(np.pi):.10f}")  # 2·sqrt(t/π)
    2.0000000000
    """

    def __init__(self, phi: str | Function, *, analytic: bool = False, trace: bool = True) -> None:
        self._arguments = {"phi": phi, "analytic": bool(analytic)}
        own = function_of(phi)
        if (text := self._formula(own, trace, lambda: trace_complex(own))) is not None:
            self._model = _core.Model.from_exponent(text, bool(analytic))
            return
        function = ComplexFunction("phi", own)
        if function.shape:
            raise ValueError(f"phi must give one number, not an array of shape {function.shape}")
        if not _core.Inverter.is_analytic(function, 1, 1.0):
            raise ValueError("phi is not analytic: a part of it takes only the real part or the modulus of s")
        with blaming(function):
            self._model = _core.Model.from_exponent(function, bool(analytic))


class DiscreteJumps(Subordinator):
    """Jumps of the given `sizes`, each at its own rate. Rates that sum to 1 are the probabilities of a law.

    Examples
    --------
    >>> fp.DiscreteJumps(sizes=[1, 3], rates=[0.5, 0.5]).mean()
    2.0
    """

    def __init__(self, sizes: ArrayLike, rates: ArrayLike) -> None:
        sizes, rates = column("sizes", sizes), column("rates", rates)
        if sizes.size != rates.size:
            raise ValueError(f"{sizes.size} sizes were given, but {rates.size} rates")
        self._arguments = {"sizes": sizes, "rates": rates}
        self._model = _core.Model.discrete(sizes, rates)


class ObservedJumps(Subordinator):
    """Jumps at rate 1 with the empirical law of some lives, or their Kaplan-Meier law.

    The arguments are those of `fit_lifetimes`. Times beyond what censored data can tell are refused.

    Examples
    --------
    >>> print(f"{fp.ObservedJumps([1, 2, 3, 4], event=[1, 0, 1, 1]).tail(3.5):.3f}")
    0.375
    >>> print(f"{fp.ObservedJumps([1, 2], count=[3, 1]).mean():.2f}")
    1.25
    """

    def __init__(
        self,
        time: ArrayLike,
        *,
        event: ArrayLike | None = None,
        censored: ArrayLike | None = None,
        entry: ArrayLike | None = None,
        count: ArrayLike | None = None,
    ) -> None:
        times, failed = column("time", time), failures(event, censored)
        entries = None if entry is None else column("entry", entry)
        counts = None if count is None else column("count", count)
        self._arguments = {"time": times, "event": failed, "entry": entries, "count": counts}
        self._model = _core.Model.observed(times, failed, entries, counts)
