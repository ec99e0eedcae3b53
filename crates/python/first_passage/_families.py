"""The families of the catalogue whose parameters are numbers."""

import math
from typing import ClassVar

from . import _core
from ._arrays import number
from ._subordinator import Subordinator

PARAMETER_NAMES = dict(_core.families())
FAMILIES: dict[str, type["Family"]] = {}


class Family(Subordinator):
    """A family that the catalogue builds from numbers. The class has the catalogue's name, in camel case."""

    _name: ClassVar[str]

    def __init_subclass__(cls, **options: object) -> None:
        super().__init_subclass__(**options)
        # A user's subclass keeps the name of its base.
        if cls.__module__ == __name__:
            cls._name = next(name for name in PARAMETER_NAMES if name.replace("_", "") == cls.__name__.lower())
            FAMILIES[cls._name] = cls

    def _build(self, **given: float) -> None:
        self._arguments = {name: number(name, value) for name, value in given.items()}
        for name, value in self._arguments.items():
            if not math.isfinite(value):
                raise ValueError(f"{name} = {value} is out of range: it must be finite")
        listed = ", ".join(f"{name}={value!r}" for name, value in self._arguments.items())
        try:
            self._model, _ = _core.Model.from_text(f"{self._name}({listed})")
        except ValueError as error:
            # The other lines point into a text that the user never wrote.
            raise ValueError(str(error).splitlines()[0]) from None


class Drift(Family):
    """A steady rise: φ(s) = mu·s."""

    def __init__(self, mu: float) -> None:
        self._build(mu=mu)


class Poisson(Family):
    """Jumps of size 1 at this rate: φ(s) = rate·(1 - exp(-s))."""

    def __init__(self, rate: float) -> None:
        self._build(rate=rate)


class Stable(Family):
    """The stable subordinator: φ(s) = s^alpha."""

    def __init__(self, alpha: float) -> None:
        self._build(alpha=alpha)


class TemperedStable(Family):
    """The tempered stable subordinator: φ(s) = (s + theta)^alpha - theta^alpha."""

    def __init__(self, alpha: float, theta: float) -> None:
        self._build(alpha=alpha, theta=theta)


class Gamma(Family):
    """The gamma process: φ(s) = shape·ln(1 + s/rate)."""

    def __init__(self, shape: float, rate: float) -> None:
        self._build(shape=shape, rate=rate)


class InverseGaussian(Family):
    """The inverse Gaussian process: φ(s) = delta·(sqrt(gamma² + 2s) - gamma)."""

    def __init__(self, delta: float, gamma: float) -> None:
        self._build(delta=delta, gamma=gamma)


class Gig(Family):
    """The GIG process: D(1) has a density proportional to x^(kappa - 1)·exp(-(delta²/x + gamma²·x)/2)."""

    def __init__(self, delta: float, gamma: float, kappa: float) -> None:
        self._build(delta=delta, gamma=gamma, kappa=kappa)


class UniformMixture(Family):
    """The uniform mixture of stable subordinators: φ(s) = (s - 1)/ln(s)."""

    def __init__(self) -> None:
        self._build()


class FixedJumps(Family):
    """Jumps at rate 1, all of one size."""

    def __init__(self, size: float) -> None:
        self._build(size=size)


class ExponentialJumps(Family):
    """Exponential jumps at rate 1."""

    def __init__(self, mean: float) -> None:
        self._build(mean=mean)


class UniformJumps(Family):
    """Jumps at rate 1, uniform between low and high."""

    def __init__(self, low: float, high: float) -> None:
        self._build(low=low, high=high)


class GammaJumps(Family):
    """Gamma jumps at rate 1, with the mean shape·scale."""

    def __init__(self, shape: float, scale: float) -> None:
        self._build(shape=shape, scale=scale)


class WeibullJumps(Family):
    """Jumps at rate 1 with the tail exp(-(x/scale)^shape)."""

    def __init__(self, shape: float, scale: float) -> None:
        self._build(shape=shape, scale=scale)


class LognormalJumps(Family):
    """Jumps at rate 1 whose logarithm is normal, with the mean mu and the standard deviation sigma."""

    def __init__(self, mu: float, sigma: float) -> None:
        self._build(mu=mu, sigma=sigma)


class LogLogisticJumps(Family):
    """Jumps at rate 1 with the tail 1/(1 + (x/scale)^shape)."""

    def __init__(self, shape: float, scale: float) -> None:
        self._build(shape=shape, scale=scale)


class GompertzJumps(Family):
    """Jumps at rate 1 with the tail exp(-shape·(exp(x/scale) - 1))."""

    def __init__(self, shape: float, scale: float) -> None:
        self._build(shape=shape, scale=scale)


class InverseGaussianJumps(Family):
    """Inverse Gaussian jumps at rate 1, with the variance mean³/shape."""

    def __init__(self, mean: float, shape: float) -> None:
        self._build(mean=mean, shape=shape)


class NormalJumps(Family):
    """Jumps at rate 1 that are normal(mu, sigma), conditioned to be positive."""

    def __init__(self, mu: float, sigma: float) -> None:
        self._build(mu=mu, sigma=sigma)


class ParetoJumps(Family):
    """Jumps at rate 1 with the tail (x/scale)^(-alpha), for x ≥ scale."""

    def __init__(self, alpha: float, scale: float = 1) -> None:
        self._build(alpha=alpha, **({} if number("scale", scale) == 1 else {"scale": scale}))


class LomaxJumps(Family):
    """Jumps at rate 1 with the tail (1 + x/scale)^(-alpha)."""

    def __init__(self, alpha: float, scale: float) -> None:
        self._build(alpha=alpha, scale=scale)


class MittagLefflerJumps(Family):
    """Jumps at rate 1 with the Laplace transform 1/(1 + (scale·s)^alpha)."""

    def __init__(self, alpha: float, scale: float) -> None:
        self._build(alpha=alpha, scale=scale)
