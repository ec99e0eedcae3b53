"""Prints values of the formula language's special functions from Arb, at seeded points. Needs python-flint.

    python tests/reference/special.py > crates/laplace-formula/tests/special.tsv

To measure afresh, give a count for each function and a seed, and name the table to the test:

    python tests/reference/special.py 3000 4 > /tmp/special.tsv
    SPECIAL_TABLE=/tmp/special.tsv cargo test -p laplace-formula --test special -- --nocapture
"""

import cmath
import math
import random
import sys
from collections.abc import Callable
from typing import Any

from flint import acb, arb, ctx

Draw = Callable[[], complex]


def size(low: float, high: float) -> float:
    return math.exp(random.uniform(math.log(low), math.log(high)))


def point(low: float, high: float) -> Draw:
    """A third lie on the positive axis, and a sixth near the imaginary one."""

    def draw() -> complex:
        near = random.choice([-1, 1]) * (0.5 * math.pi + random.choice([-1, 1]) * size(1e-6, 0.1))
        angle = random.choice([0, 0, near, *(random.uniform(-3.1, 3.1) for _ in range(3))])
        return cmath.rect(size(low, high), angle)

    return draw


def real(high: float) -> Draw:
    """Whole numbers and halves come often, since they are special cases."""

    def draw() -> complex:
        x = random.choice([1, 1, -1]) * random.choice([size(0.02, 3), size(1, high)])
        return random.choice([x, x, round(x), round(x) + 0.5])

    return draw


def either(*draws: Draw) -> Draw:
    return lambda: random.choice(draws)()


BESSEL = [real(1e4), either(point(0.1, 30), point(1e-3, 1e4), point(1e-30, 1e12))]
SMALL, ANY = real(20), either(real(50), point(0.1, 300))
FUNCTIONS: dict[str, tuple[list[Draw], Callable[..., Any]]] = {
    "besseli": (BESSEL, lambda nu, z: z.bessel_i(nu)),
    "besselj": (BESSEL, lambda nu, z: z.bessel_j(nu)),
    "besselk": (BESSEL, lambda nu, z: z.bessel_k(nu)),
    "bessely": (BESSEL, lambda nu, z: z.bessel_y(nu)),
    "erf": ([point(1e-6, 100)], acb.erf),
    "erfc": ([point(1e-6, 1e4)], acb.erfc),
    "erfcx": ([point(1e-6, 1e10)], lambda z: (z * z).exp() * z.erfc()),
    "ndtr": ([point(1e-3, 100)], lambda z: (-z / arb(2).sqrt()).erfc() / 2),
    "e1": ([point(1e-8, 1e4)], lambda z: z.expint(1)),
    "expint": ([real(50), point(1e-8, 1e4)], lambda n, z: z.expint(n)),
    "gamma": ([either(real(300), point(1e-6, 1e6))], acb.gamma),
    "rgamma": ([either(real(300), point(1e-6, 1e6))], acb.rgamma),
    "loggamma": ([point(1e-6, 1e12)], acb.lgamma),
    "digamma": ([point(1e-6, 1e12)], acb.digamma),
    "uppergamma": ([ANY, point(1e-8, 1e4)], lambda a, z: z.gamma_upper(a)),
    "lowergamma": ([ANY, point(1e-8, 1e4)], lambda a, z: z.gamma_lower(a)),
    "lambertw": ([either(point(0.1, 3), point(1e-30, 1e300))], acb.lambertw),
    "hyp1f1": ([ANY, SMALL, either(point(1e-3, 1e3), point(10, 1e3))], lambda a, b, z: z.hypgeom_1f1(a, b)),
    "hyp2f1": ([SMALL, SMALL, SMALL, point(1e-3, 1e6)], lambda a, b, c, z: z.hypgeom_2f1(a, b, c)),
    "hyperu": ([ANY, SMALL, point(1e-6, 1e4)], lambda a, b, z: z.hypgeom_u(a, b)),
    "pcfd": (
        [ANY, point(1e-3, 100)],
        lambda n, z: (-z * z / 4).exp() * 2 ** (-n / 2) * (z / arb(2).sqrt()).hermite_h(n),
    ),
}


def enclosure(function: Callable[..., Any], arguments: list[complex]) -> Any:  # noqa: ANN401
    """To 60 bits, or None at a pole, at a zero, or where that takes too long."""
    for ctx.prec in (128, 512, 4096, 32768):
        value = function(*map(acb, arguments))
        if value.is_finite() and value != 0 and value.rel_accuracy_bits() > 60:
            return value
    return None


def main(count: int = 60, seed: int = 1) -> None:
    random.seed(seed)
    print("formula\treal\timaginary\tvalue_real\tvalue_imaginary\tpower_of_two")
    for name, (draws, function) in FUNCTIONS.items():
        for _ in range(count):
            *parameters, z = arguments = [complex(draw()) for draw in draws]
            if (value := enclosure(function, arguments)) is None:
                continue
            twos = round(float(abs(value).log() / arb(2).log()))
            mantissa = complex(value * arb(2) ** -twos)
            given = "".join(f"{x.real!r}{x.imag:+}j," if x.imag else f"{x.real!r}," for x in parameters)
            print(f"{name}({given}s)", z.real, z.imag, mantissa.real, mantissa.imag, twos, sep="\t")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
