"""Regenerates the reference tables beside this file, with mpmath at 60 digits and python-flint.

Usage: python3 tests/reference/generate.py

Every inversion is done with two rules, which must agree to 25 digits.
"""

from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import flint
import mpmath as mp

mp.mp.dps = 60

Number = Any
Transform = Callable[[Number], Number]
Model = tuple[str, tuple[float, ...]]
Row = tuple[Model, str, tuple[float, ...], Number]


def by_flint(function: str, z: Number, order: Number) -> Number:
    """A function of `flint.acb`. mpmath's own take minutes at whole orders."""

    def ball(x: Number) -> Number:
        return flint.arb(mp.nstr(x, 80)).mid()

    for bits in (400, 1600, 6400, 25600):
        flint.ctx.prec = bits
        value = getattr(flint.acb(ball(mp.re(z)), ball(mp.im(z))), function)(ball(mp.mpf(order)))
        if value.rel_accuracy_bits() > 220:
            return mp.mpc(*(part.mid().str(70, radius=False) for part in (value.real, value.imag)))
    raise ArithmeticError(f"{function}({order}, {z}) has lost its digits")


def bessel_k(order: Number, z: Number) -> Number:
    return by_flint("bessel_k", z, order)


def expint(order: Number, z: Number) -> Number:
    return by_flint("expint", z, order)


def log_bessel_k(order: Number, z: Number) -> Number:
    """ln K, continued from the real axis by the ratios of neighbouring orders."""
    order = abs(order)
    base = order - mp.floor(order)
    total, ratio = mp.log(bessel_k(base, z) * mp.exp(z)) - z, bessel_k(base - 1, z) / bessel_k(base, z)
    for step in range(int(order)):
        ratio = 1 / (ratio + 2 * (base + step) / z)
        total -= mp.log(ratio)
    return total


def gig(s: Number, delta: Number, gamma: Number, kappa: Number) -> Number:
    z = delta * mp.sqrt(gamma**2 + 2 * s)
    if gamma == 0:
        return kappa * mp.log(z / 2) + mp.loggamma(-kappa) - mp.log(2) - log_bessel_k(kappa, z)
    return kappa * mp.log(z / (delta * gamma)) - log_bessel_k(kappa, z) + log_bessel_k(kappa, delta * gamma)


EXPONENTS: dict[str, Callable[..., Number]] = {
    "tempered_stable": lambda s, alpha, theta: (s + theta) ** alpha - theta**alpha,
    "gamma": lambda s, shape, rate: shape * mp.log1p(s / rate),
    "uniform_mixture": lambda s: (s - 1) / mp.log(s),
    "two_stables": lambda s, a, b: (s**a + s**b) / 2,
    "gig": gig,
    "gamma_jumps": lambda s, shape, scale: 1 - (1 + scale * s) ** -shape,
    "pareto_jumps": lambda s, alpha: 1 - alpha * expint(1 + alpha, s),
}

SMOOTH: list[Model] = [
    ("tempered_stable", (0.35, 7.0)),
    ("gamma", (3.0, 0.02)),
    ("uniform_mixture", ()),
    ("two_stables", (0.9, 0.2)),
    ("gamma_jumps", (0.4, 3.0)),
    ("gig", (2.0, 0.3, 0.0)),
    ("gig", (0.7, 2.0, 3.3)),
    ("gig", (3.0, 0.0, -1.0)),
    ("gig", (1.0, 0.0, -0.04)),
    ("gig", (1.0, 0.0, -2.0000001)),
    ("gig", (0.2, 0.0, -45.5)),
    ("gig", (1e-4, 1e-3, 0.02)),
    ("gig", (1e-3, 1e-2, -0.6)),
    ("gig", (70.0, 50.0, -12.0)),
]
PARETO: list[Model] = [("pareto_jumps", (alpha,)) for alpha in (0.01, 0.7, 1.0, 1.9999999, 3.0, 25.0)]


def exponent(model: Model) -> Transform:
    return lambda s: EXPONENTS[model[0]](s, *map(mp.mpf, model[1]))


def invert(transform: Transform, t: Number) -> Number:
    first, second = (mp.invertlaplace(transform, t, method="talbot", degree=degree) for degree in (54, 66))
    if abs(first - second) > 1e-25 * abs(second):
        raise ArithmeticError(f"the rules disagree at t = {t}: {first}, {second}")
    return mp.re(second)


def exponents() -> Iterator[Row]:
    for model in SMOOTH + PARETO:
        for modulus in (1e-13, 1e-6, 0.03, 0.9, 2.4, 40.0, 1e5):
            for angle in (0.0, 1.5) if model in PARETO else (0.0, 1.5, 2.6):
                s = complex(mp.rect(modulus, angle))
                value = mp.mpc(exponent(model)(mp.mpc(s)))
                yield model, "real", (s.real, s.imag), value.real
                yield model, "imaginary", (s.real, s.imag), value.imag


def smooth(model: Model) -> Iterator[Row]:
    phi = exponent(model)
    for t in (1e-11, 0.003, 0.7, 45.0, 1e11):
        yield model, "mean", (t,), invert(lambda s: 1 / (s * phi(s)), t)
        yield model, "renewal_density", (t,), invert(lambda s: 1 / phi(s), t)
    yield model, "moment", (0.7, 3.5), mp.gamma(4.5) * invert(lambda s: 1 / (s * phi(s) ** 3.5), 0.7)


def pareto_mean(alpha: Number, t: Number) -> Number:
    """One convolution power at a time, each with its delay taken out."""

    def power(k: int) -> Number:
        return invert(lambda s: (alpha * mp.exp(s) * expint(1 + alpha, s)) ** k / s, t - k)

    return 1 + sum(power(k) for k in range(1, int(mp.ceil(t))))


def weibull_renewals(shape: Number, t: Number) -> Number:
    """The power series of Smith and Leadbetter, with digits to spare for its cancellation."""
    with mp.workdps(250):
        moments = [mp.gamma(n * shape + 1) / mp.factorial(n) for n in range(500)]
        terms = [mp.mpf(0)]
        for n in range(1, len(moments)):
            terms.append(moments[n] - mp.fsum(moments[j] * terms[n - j] for j in range(1, n)))
        series = [-a * (-(t**shape)) ** n / mp.gamma(n * shape + 1) for n, a in enumerate(terms)]
        if abs(series[-1]) > 1e-40 * abs(mp.fsum(series)):
            raise ArithmeticError(f"the series has not converged at t = {t}")
        return mp.fsum(series)


def jumps() -> Iterator[Row]:
    for model in PARETO[:5]:
        for t in (1.0001, 1.9999, 3.0, 9.5):
            yield model, "mean", (t,), pareto_mean(mp.mpf(model[1][0]), mp.mpf(t))
    for shape, times in ((0.3, (1e-9, 5.0)), (1.5, (1e-6, 0.8, 9.0)), (3.5, (0.01, 1.9, 3.1))):
        for t in times:
            yield ("weibull_jumps", (shape, 1.0)), "renewals", (t,), weibull_renewals(mp.mpf(shape), mp.mpf(t))
    for shape, t in ((60.0, 9.0), (60.0, 150.0), (400.0, 40_100.0)):
        total = mp.fsum(
            1 - mp.re(by_flint("gamma_upper", t, n * shape)) / mp.gamma(n * shape)
            for n in range(1, int(t / shape) + 12)
        )
        yield ("gamma_jumps", (shape, 1.0)), "renewals", (t,), total


def stable_law() -> Iterator[Row]:
    """The power series of Wright's function."""
    for alpha, x in ((0.3, 0.01), (0.3, 25.0), (0.75, 1.0), (0.75, 5.0), (0.9, 1.9)):
        with mp.workdps(250):
            a = mp.mpf(alpha)
            terms = [(-mp.mpf(x)) ** k * mp.rgamma(k + 1) * mp.rgamma(1 - a * k - a) for k in range(6000)]
            cdf = mp.fsum(term * x / (k + 1) for k, term in enumerate(terms))
            values = {"pdf": mp.fsum(terms), "cdf": cdf, "sf": 1 - cdf}
        for quantity, value in values.items():
            yield ("stable", (alpha,)), quantity, (1.0, x), value


def write(name: str, rows: Iterator[Row]) -> None:
    def line(row: Row) -> str:
        (family, parameters), quantity, arguments, value = row
        lists = (",".join(map(repr, numbers)) for numbers in (parameters, arguments))
        return "\t".join((family, next(lists), quantity, next(lists), mp.nstr(value, 22))) + "\n"

    header = "family\tparameters\tquantity\targuments\tvalue\n"
    Path(__file__).with_name(f"{name}.tsv").write_text(header + "".join(map(line, rows)))


if __name__ == "__main__":
    write("exponents", exponents())
    write("jumps", jumps())
    write("laws", stable_law())
    write("smooth", (row for model in SMOOTH for row in smooth(model)))
