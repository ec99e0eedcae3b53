"""SciPy's distributions as laws of jumps. SciPy itself is not imported."""

import contextlib
import functools
import math
from collections.abc import Callable
from typing import Any

import numpy as np

from . import _core
from ._arrays import Floats
from ._callbacks import WRONG_KIND
from ._subordinator import Subordinator

# The table of the density is resolved around these quantiles, so that no narrow law escapes it, and checked at them.
PROBABILITIES = np.array([1e-6, 0.01, 0.1, 0.3, 0.5, 0.7, 0.9, 0.99, 1 - 1e-6])
# SciPy's probabilities add up to 1 within this. They are then scaled so that they do.
MASS_TOLERANCE = 1e-8
# An end of the support within this share of a typical size from 0 is a rounded 0.
ROUNDED_END = 8 * np.finfo(float).eps
# A tail that holds less than this is lost in the rounding of the total mass.
BELOW_ROUNDING = 1e-17
MAX_ATOMS = 1 << 20


class Jumps(Subordinator):
    """Jumps at rate 1 with the law of a SciPy distribution on the positive axis.

    The density is tabulated once, and the mass of the table is checked against the distribution's own cdf.

    Parameters
    ----------
    distribution : SciPy distribution
        A frozen one, such as ``scipy.stats.fisk(3)``, or a random variable, such as ``scipy.stats.Uniform(a=1, b=2)``.
        It may be continuous or discrete.

    Examples
    --------
    >>> from scipy import stats
    >>> e = fp.InverseSubordinator(fp.Jumps(stats.expon(scale=2)))
    >>> print(f"{e.renewals(7):.9f}")
    3.500000000
    """

    def __init__(self, distribution: Any) -> None:  # noqa: ANN401
        low, high = _support(distribution)
        self._arguments = {"distribution": distribution}
        with np.errstate(all="ignore"):
            if _is_discrete(distribution):
                self._model = _core.Model.discrete(*_atoms(distribution, low, high))
            else:
                self._model = _tabulated(distribution, low, high)


def _support(law: Any) -> tuple[float, float]:  # noqa: ANN401
    try:
        low, high = law.support()
    except (AttributeError, TypeError):
        wanted = "a SciPy distribution with its parameters, such as scipy.stats.fisk(3)"
        raise TypeError(f"distribution must be {wanted}, not {law!r}") from None
    if np.ndim(low) or np.ndim(high):
        raise ValueError("the distribution must be one law, but its parameters are arrays")
    if np.isnan(low) or np.isnan(high):
        raise ValueError("the parameters of the distribution are out of range")
    if low < 0:
        # The support may be rounded, or only an outer bound.
        typical = float(law.median())
        if not (typical >= 0 and (below := float(law.cdf(-max(ROUNDED_END * typical, 5e-324)))) < BELOW_ROUNDING):
            share = "" if not typical >= 0 else f", and has the probability {below:.3g} below 0"
            raise ValueError(f"jumps cannot be negative, but the law begins at {low}{share}; see scipy.stats.truncate")
    return max(float(low), 0.0), float(high)


def _is_discrete(law: Any) -> bool:  # noqa: ANN401
    if not (hasattr(law, "pdf") and hasattr(law, "pmf")):
        return hasattr(law, "pmf")
    # A random variable of the new style has both methods, and an infinite density at an atom.
    return bool(np.isinf(law.pdf(law.median())) and law.pmf(law.median()) > 0)


def _survival(law: Any, x: float | Floats) -> Any:  # noqa: ANN401
    return law.sf(x) if hasattr(law, "sf") else law.ccdf(x)


def _atoms(law: Any, low: float, high: float) -> tuple[Floats, Floats]:  # noqa: ANN401
    listed = getattr(law, "dist", law)
    if hasattr(listed, "xk"):
        return np.array(listed.xk + (low - listed.xk[0]), dtype=float), np.array(listed.pk, dtype=float)
    if (parts := _frozen_parts(law)) and parts[1] % 1:
        # SciPy gives no mass to a size whose distance from the location has rounded off a whole number.
        unshifted = law.dist(*parts[0])
        sizes, rates = _atoms(unshifted, *map(float, unshifted.support()))
        return sizes + parts[1], rates
    low = max(low, float(law.support()[0]) % 1 if math.isfinite(law.support()[0]) else 0.0)
    count = 64
    while count <= MAX_ATOMS:
        sizes = low + np.arange(min(count, high - low + 1))
        rates = np.asarray(law.pmf(sizes), dtype=float)
        is_whole = sizes[-1] == high or rates[count // 2 :].sum() < BELOW_ROUNDING
        if is_whole and abs(rates.sum() - 1) <= MASS_TOLERANCE:
            return sizes[rates > 0], rates[rates > 0] / rates.sum()
        if sizes[-1] == high:
            raise ValueError(f"the values of the distribution have the mass {rates.sum()}, not 1")
        count *= 2
    raise ValueError(
        f"the tail of the distribution is too long to list: it goes on beyond its first {sizes.size:,} values; "
        "cut it off, and give the rest to DiscreteJumps"
    )


def _frozen_parts(law: Any) -> tuple[tuple[float, ...], float, float] | None:  # noqa: ANN401
    """The shapes, the location and the scale of a frozen law of the old style."""
    try:
        shapes, location, scale = law.dist._parse_args(*law.args, **law.kwds)
    except WRONG_KIND:
        return None
    # `poisson_binom` spreads its one shape, which is a list.
    if getattr(law.dist, "name", "") == "poisson_binom":
        shapes = (shapes,)
    return shapes, float(location), float(scale)


def _quick_pdf(law: Any, trials: Floats) -> Callable[[float], float]:  # noqa: ANN401
    """A frozen law spends nine tenths of a call on its arguments. Its bare formula serves, if it agrees."""
    if parts := _frozen_parts(law):
        shapes, location, scale = [np.atleast_1d(shape) for shape in parts[0]], parts[1], parts[2]

        def bare(x: float) -> float:
            return float(np.asarray(law.dist._pdf(np.array([(x - location) / scale]), *shapes)).item() / scale)

        with contextlib.suppress(*WRONG_KIND):
            if trials.size and all(bare(x) == law.pdf(x) for x in trials):
                return bare
    return lambda x: float(law.pdf(x))


def _tabulated(law: Any, low: float, high: float) -> _core.Model:  # noqa: ANN401
    if (parts := _frozen_parts(law)) and parts[1] == low > 0 and law.dist.support(*parts[0])[0] == 0:
        # Sizes near the location keep few digits of their distance from it, which a pole of the density needs.
        unshifted = law.dist(*parts[0], scale=parts[2])
        return _tabulated(unshifted, *_support(unshifted)).shifted(low)
    quantiles = np.asarray(law.ppf(PROBABILITIES) if hasattr(law, "ppf") else law.icdf(PROBABILITIES), dtype=float)
    quantiles = quantiles[(quantiles > low) & (quantiles < high)]

    pdf, least = _quick_pdf(law, quantiles), low
    low = 0.0 if low < ROUNDED_END * quantiles.max(initial=0) and pdf(low) * low < BELOW_ROUNDING * 100 else low

    @functools.cache
    def density(x: float) -> float:
        value = pdf(max(x, least))
        if math.isfinite(value):
            return value
        # Far out, many of SciPy's densities are 0 times infinity.
        if math.isfinite(value := float(np.exp(law.logpdf(x)))):
            return value
        return 0.0 if law.cdf(x) < BELOW_ROUNDING or _survival(law, x) < BELOW_ROUNDING else value

    return _core.Model.from_law(density, low, high, quantiles.tolist(), np.asarray(_survival(law, quantiles)).tolist())
