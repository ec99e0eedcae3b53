"""What all models share, and the ways to combine them."""

from __future__ import annotations

import hashlib
from collections.abc import Iterable
from numbers import Real
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from . import _core
from ._arrays import Complexes, Floats, flat, number, numbers
from ._stored import POSITIONAL, Call, Stored
from ._warnings import DataWarning, warn

if TYPE_CHECKING:
    from ._law import Law


class Subordinator(Stored):
    """A Lévy process D that only rises, with E exp(-s D(x)) = exp(-x φ(s)). It is the base of all models.

    ``a + b`` adds independent processes, and ``c * a`` multiplies φ by c, so that the process runs c times as fast. A
    sum of laws of jumps is their mixture. A part with several ways to fail is a `FirstOf`.

    Examples
    --------
    >>> model = 0.5 * fp.Stable(alpha=0.5) + fp.Drift(2)
    >>> model
    0.5 * Stable(alpha=0.5) + Drift(mu=2.0)
    >>> float(model.exponent(4))
    9.0
    """

    # NumPy's numbers then leave `np.float64(2) * model` to this class.
    __array_ufunc__ = None

    _model: _core.Model
    _arguments: dict[str, Any]

    def __init__(self) -> None:
        raise TypeError("Subordinator is only a base; make a model of your own with Exponent or LevyDensity")

    @property
    def parameters(self) -> dict[str, Any]:
        """The arguments from which the model was made, by name."""
        return dict(self._arguments)

    def exponent(self, s: ArrayLike) -> Floats | Complexes:
        """The Laplace exponent φ(s), for Re s ≥ 0. It is real if `s` is."""
        points = numbers("s", s, np.complex128)
        if not np.all(np.isfinite(points) & (points.real >= 0)):
            raise ValueError("s must be finite, with a real part of at least 0")
        values = self._model.exponent(flat(points)).reshape(points.shape)
        values[points == 0] = 0
        return (values if np.iscomplexobj(s) else values.real)[()]

    def levy_density(self, x: ArrayLike) -> Floats:
        """The density of the Lévy measure at x > 0, atoms apart. For a law of jumps it is their density."""
        return self._measure(x, is_tail=False)

    def tail(self, x: ArrayLike) -> Floats:
        """The rate of jumps greater than x > 0. For a law of jumps it is their survival function."""
        return self._measure(x, is_tail=True)

    def mean(self) -> float:
        """The mean of D(1), which may be infinite. For a law of jumps it is their mean."""
        if (mean := self._model.mean()) is None:
            raise ValueError("this model does not know its mean")
        return mean

    def life(self, age: ArrayLike = 0) -> Law:
        """The distribution of one jump, or of what is left of one that is known to exceed `age`.

        Examples
        --------
        >>> print(f"{fp.WeibullJumps(shape=2, scale=1).life(age=3).hazard(1):.9f}")
        8.000000000
        """
        # That module imports this one.
        from ._process import InverseSubordinator

        return InverseSubordinator(self).life(age)

    def _measure(self, x: ArrayLike, is_tail: bool) -> Floats:
        sizes = numbers("x", x)
        if not np.all(np.isfinite(sizes) & (sizes > 0)):
            raise ValueError("x must be finite and greater than 0")
        if np.any(sizes > (horizon := self._model.horizon())):
            raise ValueError(f"x must be at most {horizon}, beyond which the censored data tell nothing")
        if (values := self._model.measure(flat(sizes), is_tail)) is None:
            raise ValueError("this model does not know its Lévy measure")
        return values.reshape(sizes.shape)[()]

    def _terms(self) -> list[tuple[float, Subordinator]]:
        return [(1.0, self)]

    def _call(self) -> Call:
        # A user's subclass has no name in the package.
        ours = (kind for kind in type(self).__mro__ if kind.__module__.startswith(f"{__package__}."))
        return next(ours).__name__, self._arguments

    def __add__(self, other: Subordinator) -> Sum:
        return Sum(self._terms() + other._terms()) if isinstance(other, Subordinator) else NotImplemented

    def __radd__(self, other: int) -> Subordinator:
        # The built-in `sum` starts from 0.
        return self if isinstance(other, int) and other == 0 else NotImplemented

    def __mul__(self, factor: float) -> Sum:
        if not _is_number(factor):
            return NotImplemented
        return Sum((number("a multiple", factor) * weight, term) for weight, term in self._terms())

    __rmul__ = __mul__

    def __truediv__(self, divisor: float) -> Sum:
        if not _is_number(divisor):
            return NotImplemented
        return self * (1 / divisor)

    def _key(self) -> tuple[object, ...]:
        name, arguments = self._call()
        return name, *(value.tobytes() if isinstance(value, np.ndarray) else value for value in arguments.values())

    def __eq__(self, other: object) -> bool:
        return self._key() == other._key() if isinstance(other, Subordinator) else NotImplemented

    def __hash__(self) -> int:
        return hash(self._key())


def _is_number(given: object) -> bool:
    return isinstance(given, Real)


def compiled(name: str, given: object) -> _core.Model:
    if not isinstance(given, Subordinator):
        example = "Jumps(distribution)" if hasattr(given, "cdf") else "Stable(0.5) or model('stable(0.5)')"
        raise TypeError(f"{name} must be a model, such as {example}, not {given!r}")
    return given._model


class Sum(Subordinator):
    """A sum of multiples of independent models, as ``+`` and ``*`` make it.

    Parameters
    ----------
    terms : iterable of (float, Subordinator)
        Each multiple, which is not negative, with its model.
    """

    def __init__(self, terms: Iterable[tuple[float, Subordinator]]) -> None:
        pairs = tuple((number("a multiple", weight), term) for weight, term in terms)
        self._model = _core.Model.sum([(weight, compiled("a term", term)) for weight, term in pairs])
        self._arguments = {"terms": pairs}

    def _terms(self) -> list[tuple[float, Subordinator]]:
        return list(self._arguments["terms"])

    def __repr__(self) -> str:
        terms = self._terms()
        if not terms or any(isinstance(term, Sum) for _, term in terms):
            return super().__repr__()
        return " + ".join(
            f"{term!r}" if weight == 1 and terms[1:] else f"{weight!r} * {term!r}" for weight, term in terms
        )


class Shifted(Subordinator):
    """A compound Poisson model with `shift` added to each jump: a minimum life, or a fixed time of repair.

    Examples
    --------
    >>> fp.Shifted(fp.ExponentialJumps(mean=2), shift=1).mean()
    3.0
    """

    def __init__(self, model: Subordinator, shift: float) -> None:
        self._arguments = {"model": model, "shift": number("shift", shift)}
        self._model = compiled("model", model).shifted(self._arguments["shift"])


class FirstOf(Subordinator):
    """Jumps at rate 1, each the least of independent lives: a part with several ways to fail.

    With ``FixedJumps(T)`` among them, it is a part that is replaced at the age T.

    Examples
    --------
    >>> print(f"{fp.FirstOf(fp.ExponentialJumps(mean=3), fp.ExponentialJumps(mean=6)).mean():.12f}")
    2.000000000000
    """

    def __init__(self, *lives: Subordinator) -> None:
        self._model = _core.Model.first_of([compiled("a life", life) for life in lives])
        self._arguments = {"lives": lives}

    def _call(self) -> Call:
        return "FirstOf", {POSITIONAL: self._arguments["lives"]}

    def __repr__(self) -> str:
        return f"FirstOf({', '.join(map(repr, self._arguments['lives']))})"


class _Text(Subordinator):
    def __init__(self, text: str) -> None:
        self._model, doubts = _core.Model.from_text(text)
        self._arguments = {"text": text}
        self._digests = [hashlib.sha256(Path(file).read_bytes()).hexdigest() for file in _core.files_named(text)]
        for doubt in doubts:
            warn(doubt, DataWarning)

    def _call(self) -> Call:
        return "model", self._arguments

    def _key(self) -> tuple[object, ...]:
        return *super()._key(), *self._digests

    def __reduce__(self) -> tuple[Any, ...]:
        return *super().__reduce__(), self._digests or None

    def __setstate__(self, digests: list[str]) -> None:
        """A pickle reads the files again, so they must be the same."""
        if digests != self._digests:
            raise ValueError(f"a file that {self!r} reads has changed since it was pickled")


def model(text: str) -> Subordinator:
    """The model that a text describes, in the language of the command line.

    Examples
    --------
    >>> fp.model("2*gamma(3, scale=0.5) + drift(1)").mean()
    4.0
    """
    if not isinstance(text, str):
        raise TypeError(f"text must be a str, not {text!r}")
    return _Text(text)
