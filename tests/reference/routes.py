"""Regenerates routes.tsv beside this file, from exact sums in mpmath at 150 digits. Nothing is inverted.

Usage: python3 tests/reference/routes.py

A compound Poisson process is given by its rate and by F(k, t), the chance that k jumps end by t.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cache
from itertools import count
from pathlib import Path
from typing import Any

import mpmath as mp

mp.mp.dps = 150

Number = Any
Row = tuple[str, str, tuple[float, ...], Number]


@dataclass(frozen=True)
class Jumps:
    text: str
    ended: Callable[[int, Number], Number]
    rate: Number = 1

    def over_counts(self, t: float, weight: Callable[[int], Number]) -> Number:
        """The mean of a weight of the number of jumps that end by t."""
        total, here = mp.mpf(0), mp.mpf(1)
        for k in count():
            later = self.ended(k + 1, mp.mpf(t))
            total += (here - later) * weight(k)
            here = later
            if here == 0 or here * max(weight(k + 1), 1) <= mp.mpf(10) ** -40 * total:
                return total
        raise AssertionError

    def value(self, quantity: str, t: float, *rest: Number) -> Number:
        a, b = (*map(mp.mpf, rest), 0, 0)[:2]
        rate = self.rate
        # After k jumps, E(t) is the sum of k + 1 exponential waits.
        weights: dict[str, Callable[[int], Number]] = {
            "renewals": lambda k: k,
            "mean": lambda k: (k + 1) / mp.mpf(rate),
            "moment": lambda k: mp.rf(k + 1, a) / mp.mpf(rate) ** a,
            "pmf": lambda k: mp.mpf(k == a),
            "at_most": lambda k: mp.mpf(k <= a),
            "more_than": lambda k: mp.mpf(k > a),
            "sf": lambda k: mp.gammainc(k + 1, rate * a, mp.inf, regularized=True),
            "cdf": lambda k: mp.gammainc(k + 1, 0, rate * a, regularized=True),
            "pdf": lambda k: rate * (rate * a) ** k * mp.exp(-rate * a) / mp.factorial(k),
            "relaxation": lambda k: (rate / (rate + a)) ** (k + 1),
            "poisson_pmf": lambda k: mp.binomial(k + b, k) * rate ** (k + 1) * a**b / (rate + a) ** (k + 1 + b),
            "propagator": lambda k: (
                mp.sqrt(rate / mp.pi)
                * (a * mp.sqrt(rate) / 2) ** (k + 0.5)
                * mp.besselk(k + 0.5, a * mp.sqrt(rate))
                / mp.factorial(k)
            ),
        }
        if quantity == "variance":
            return self.value("moment", t, 2) - self.value("mean", t) ** 2
        if quantity == "renewal_variance":
            return self.over_counts(t, lambda k: k * k) - self.value("renewals", t) ** 2
        if quantity == "increment":
            return self.value("mean", a) - self.value("mean", t)
        if quantity.startswith("ln_"):
            return mp.log(self.value(quantity[3:], t, *rest))
        return self.over_counts(t, weights[quantity])

    def row(self, quantity: str, *arguments: float) -> Row:
        return self.text, quantity, arguments, self.value(quantity, *arguments)


def gamma_cdf(shape: Number, x: Number) -> Number:
    return mp.mpf(x >= 0) if shape == 0 else mp.gammainc(shape, 0, max(x, 0), regularized=True)


def gammas(shape: float, scale: float, shift: float = 0) -> Jumps:
    text = f"gamma_jumps({shape}, {scale}, shift={shift})"
    return Jumps(text, cache(lambda k, t: gamma_cdf(k * mp.mpf(shape), (t - k * mp.mpf(shift)) / scale)))


def uniform(low: float, high: float) -> Jumps:
    def irwin_hall(k: int, t: Number) -> Number:
        u = min((t - k * mp.mpf(low)) / (mp.mpf(high) - low), k)
        return sum((-1) ** j * mp.binomial(k, j) * (u - j) ** k for j in range(k) if j < u) / mp.factorial(k)

    return Jumps(f"uniform_jumps({low}, {high})", cache(irwin_hall))


def fixed(size: float) -> Jumps:
    return Jumps(f"fixed_jumps({size})", lambda k, t: mp.mpf(k * mp.mpf(size) <= t))


def with_atom(weight: float, jumps: Jumps, rate: float, size: float) -> Jumps:
    total = mp.mpf(weight) + rate

    def ended(k: int, t: Number) -> Number:
        def term(j: int) -> Number:
            rest = jumps.ended(k - j, t - j * mp.mpf(size)) if j < k else 1
            return mp.binomial(k, j) * (rate / total) ** j * (weight / total) ** (k - j) * rest

        return sum(term(j) for j in range(k + 1) if j * mp.mpf(size) <= t)

    return Jumps(f"{weight}*{jumps.text} + {rate}*fixed_jumps({size})", cache(ended), total)


def fleet(text: str, t: float, units: int, n: int, chance: Number) -> Row:
    """No unit can fail twice, so the count is binomial."""
    at_most = sum(mp.binomial(units, k) * chance**k * (1 - chance) ** (units - k) for k in range(n + 1))
    return text, "fleet_more_than", (t, units, n), 1 - at_most


def beside_kinks() -> Iterator[Row]:
    weibull = -mp.expm1(-((mp.mpf(0.5) / 1000) ** 0.7))
    yield fleet("weibull_jumps(0.7, 1000, shift=500)", 500.5, 1000, 4, weibull)
    yield fleet("uniform_jumps(1000, 2000)", 1000.1, 1000, 1, (mp.mpf(1000.1) - 1000) / 1000)
    yield gammas(0.3, 200, 70).row("more_than", 70.02, 0)
    yield gammas(0.05, 1, 0.1).row("renewals", 0.10000000000000002)
    yield gammas(1, 30, 15).row("renewals", 130.01)
    yield gammas(6, 0.2, 0.04).row("renewals", 0.0400002)
    yield gammas(2.5, 1, 0.5).row("renewals", 0.3)
    yield uniform(49, 51).row("pmf", 147.1, 3)
    yield uniform(49, 51).row("pmf", 343.04, 7)
    yield uniform(1, 3).row("more_than", 4.002, 3)
    yield uniform(1, 2).row("relaxation", 6, 8)
    yield uniform(90, 130).row("relaxation", 260.05, 70)
    yield uniform(1, 2).row("poisson_pmf", 3.001, 4, 2)
    yield with_atom(0.5, gammas(10, 1), 0.5, 12).row("renewals", 0.02)
    first = -mp.expm1(-((mp.mpf(0.019) / 10) ** 12)) / 2
    yield "0.5*weibull_jumps(12, 10) + 0.5*fixed_jumps(12)", "renewals", (0.019,), first
    yield "pareto_jumps(2)", "renewals", (1.5,), 1 - mp.mpf(1.5) ** -2
    lognormal = 'levy_density("exp(-log(x-2)^2/2)/((x-2)*sqrt(2*pi))", low=2)'
    yield lognormal, "renewals", (3.5,), mp.ncdf(mp.log(1.5))
    yield "gamma_jumps(0.5, 1, shift=1)", "renewal_density", (1,), mp.inf


def of_one_jump() -> Iterator[Row]:
    # The level lies more than 5 before the next atom, unless some 3,000 small jumps have come.
    yield "fixed_jumps(7) + 0.03*uniform_jumps(0.001, 0.002)", "overshoot_sf", (8.6, 0.5), 1
    # Two exponential phases: the one in progress at t is a Markov chain, which has long settled.
    means, shares = (mp.mpf(1e5), mp.mpf(1e-4)), (1 / (1 + mp.mpf(0.1)), mp.mpf(0.1) / (1 + mp.mpf(0.1)))
    short = shares[1] / means[0] / (shares[1] / means[0] + shares[0] / means[1])
    below = short - (1 - short) * mp.expm1(-1 / means[0])
    yield "exponential_jumps(1e5) + 0.1*exponential_jumps(1e-4)", "overshoot_cdf", (100, 1), below
    tail = (mp.mpf(1.1) - 0.1 - 0.9999999) / (mp.mpf(1.1) - 0.7)
    yield "uniform_jumps(0.7, 1.1)", "~overshoot_sf", (0.1, 0.9999999), tail
    yield "uniform_jumps(1, 2)", "overshoot_cdf", (1.5, 0.25), mp.mpf(0.25)
    # Dynkin and Lamperti's law.
    for alpha, x, mark in [(0.05, 0.999999999999999, "~"), (0.5, 0.25, "")]:
        tail = mp.betainc(alpha, 1 - mp.mpf(alpha), 0, 1 - mp.mpf(x), regularized=True)
        yield f"stable({alpha})", f"{mark}undershoot_sf", (1, x), tail
    yield "exponential_jumps(2)", "overshoot_ln_sf", (3, 0.2), -mp.mpf(0.2) / 2
    yield "exponential_jumps(2)", "overshoot_ln_sf", (3, 5000), -2500
    yield "exponential_jumps(2)", "~overshoot_sf", (3, 5000), mp.exp(-2500)
    yield "exponential_jumps(2)", "mean_overshoot", (3e6,), 2
    # The overshoot of 1.5 is 0.5, unless the second jump is a 2, which has the chance ¼.
    yield "fixed_jumps(1) + fixed_jumps(2)", "overshoot_sf", (1.5, 1), mp.mpf(1) / 4


def in_far_tails() -> Iterator[Row]:
    for x in (740, 1000):
        yield "exponential_jumps(1)", "ln_sf", (0, x), -x
    yield "exponential_jumps(1)", "~sf", (0, 1000), mp.exp(-1000)
    for jumps in (gammas(1, 1), gammas(3, 1), with_atom(1, fixed(1), 2, 1.5)):
        yield jumps.row("ln_sf", 4.2, 900)
        yield jumps.row("ln_cdf", 4.2, 9)
        yield jumps.row("cdf", 40.2, 0.5)
        yield jumps.row("more_than", 4.2, 25)
        yield jumps.row("at_most", 60.2, 1)
    yield gammas(40, 1).row("renewals", 0.01)
    yield gammas(40, 1).text, "mean_count", (0.01,), gammas(40, 1).value("renewals", 0.01)
    # The kernel peaks far beyond the bulk of E(t), or far before it.
    yield gammas(3, 1).row("poisson_pmf", 2.2, 0.01, 30)
    yield gammas(3, 1).row("relaxation", 2.2, 3e14)
    # For φ = √(1 + s) − 1 and q = 2, R has the spectrum 2√v/(π(1 + v)²) at 1 + v.
    spectrum = mp.quad(lambda v: 2 * mp.sqrt(v) / (mp.pi * (1 + v) ** 2) * mp.exp(-600 * v), [0, 0.01, 0.1, 1])
    yield "tempered_stable(0.5, 1)", "relaxation", (600, 2), spectrum * mp.exp(-600)
    yield gammas(3, 1).row("renewal_variance", 1e-4)
    gompertz = mp.exp(-mp.mpf(0.000297) * mp.expm1((mp.mpf(12.25) - 0.09) / 1.08))
    yield "gompertz_jumps(0.000297, 1.08, shift=0.09)", "pdf", (12.25, 0), gompertz
    # Before a second jump can end, the first has passed the level or it has not.
    yield "pareto_jumps(3)", "at_most", (1.9, 0), mp.mpf(1.9) ** -3
    x, passed = mp.mpf(1e-9), mp.mpf(1.9) ** -3
    yield "pareto_jumps(3)", "cdf", (1.9, 1e-9), 1 - mp.exp(-x) * (1 + x * (1 - passed))


def in_the_bulk() -> Iterator[Row]:
    lattice, two_sizes = with_atom(1, fixed(1), 2, 1.5), with_atom(1, fixed(1), 1, 2**0.5)
    for jumps in (gammas(0.5, 2), gammas(3, 1), uniform(1, 2), lattice, with_atom(1, gammas(2, 1), 1, 1.5)):
        for quantity in ("mean", "variance", "renewal_variance"):
            yield jumps.row(quantity, 5.2)
        yield jumps.row("moment", 5.2, 2.5)
        yield jumps.row("sf", 5.2, 2)
        yield jumps.row("pdf", 5.2, 2)
        yield jumps.row("pmf", 5.2, 3)
        yield jumps.row("relaxation", 5.2, 0.7)
    for jumps in (gammas(0.5, 2), gammas(3, 1)):
        yield jumps.row("propagator", 2.2, 1.5)
        yield jumps.row("poisson_pmf", 2.2, 2, 3)
        yield jumps.row("increment", 2.2, 2.3)
    flat = uniform(1, 2)
    yield flat.text, "sf_of_many", (5.2, 30), flat.value("sf", 5.2, 30)
    yield flat.text, "quantile_of_many", (5.2, 0.3), mp.findroot(lambda x: flat.value("cdf", 5.2, x) - mp.mpf(0.3), 3)
    yield gammas(3, 1).row("mean", 0)
    yield fixed(1).row("renewal_variance", 2.5)
    yield two_sizes.row("sf", 600, 250)
    yield lattice.row("variance", 900.2)
    yield lattice.row("pmf", 300.2, 225)
    # After k jumps the level is k, and ½ more for each of the larger ones.
    ended = [sum(mp.binomial(k, j) * 2**j for j in range(2 * (9000 - k) + 1)) / mp.mpf(3) ** k for k in (6750, 6751)]
    yield lattice.text, "pmf", (9000.2, 6750), ended[0] - ended[1]
    # Exponential jumps: E(t) has independent increments, and E(0) is exponential.
    yield "exponential_jumps(1)", "covariance", (3e5, 4e5), 2 * mp.mpf(3e5) + 1
    yield "exponential_jumps(1)", "product", (2, 5), (1 + 2 * 2) + (1 + 2) * (1 + 5)
    # Jumps of two exponential phases: the waits are one more than half a Poisson count, rounded down.
    first, later = ([mp.exp(-mean) * mp.mpf(mean) ** k / mp.factorial(k) for k in range(70)] for mean in (3, 4))
    waits = sum(p * (j // 2 + 1) for j, p in enumerate(first))
    pairs = (p * q * (j // 2 + 1 - waits) * ((j + k) // 2) for j, p in enumerate(first) for k, q in enumerate(later))
    yield "gamma_jumps(2, 1)", "covariance", (3, 7), waits + sum(pairs)
    yield "exponential_jumps(1)", "quantile", (0, 0.3), -mp.log1p(-mp.mpf(0.3))
    yield "exponential_jumps(1)", "triangle", (100, 37), 1
    # The paper's sum for a Poisson process with drift.
    drifting = sum(gamma_cdf(k + 1, (mp.mpf(3.7) - k) / 0.5) for k in range(4))
    yield "poisson(1) + drift(0.5)", "mean", (3.7,), drifting


def after_a_start() -> Iterator[Row]:
    # A life of two exponential stages is in its first at the age a with the chance 1/(1 + a).
    stages, t, age = "gamma_jumps(2, 1)", mp.mpf(3), mp.mpf(4)

    def aged_pmf(n: int, first: Number = 1 / (1 + age)) -> Number:
        def poisson(k: int) -> Number:
            return mp.exp(-t) * t**k / mp.factorial(k) if k >= 0 else 0

        return poisson(2 * n) + first * poisson(2 * n + 1) + (1 - first) * poisson(2 * n - 1)

    yield stages, "aged_pmf", (3, 4, 2), aged_pmf(2)
    yield stages, "aged_renewals", (3, 4), sum(n * aged_pmf(n) for n in range(60))
    yield stages, "renewals_since", (3, 4), gammas(2, 1).value("renewals", 7) - gammas(2, 1).value("renewals", 4)
    # At the time S it is there with the chance (1 + exp(−2S))/2. The clock has one wait for each later renewal.
    since = [aged_pmf(n, (1 + mp.exp(-8)) / 2) for n in range(60)]
    yield stages, "more_than_since", (3, 4, 2), sum(since[3:])
    yield stages, "at_most_since", (3, 4, 0), since[0]
    yield stages, "aged_relaxation", (3, 4, 0.5), sum(chance / mp.mpf(1.5) ** n for n, chance in enumerate(since))
    below = sum(chance * gamma_cdf(n, 2) for n, chance in enumerate(since))
    yield stages, "aged_cdf", (3, 4, 2), below
    yield stages, "aged_sf_of_many", (3, 4, 2), 1 - below
    survival = sum(chance * mp.gammainc(n, 3000, mp.inf, regularized=True) for n, chance in enumerate(since) if n)
    yield stages, "~aged_sf", (3, 4, 3000), survival
    # A short window far out, where both stages are equally likely.
    yield stages, "more_than_since", (1e-7, 32, 0), (1 - mp.exp(-mp.mpf(1e-7)) * (1 + mp.mpf(1e-7) / 2))
    # Without memory, each renewal adds one exponential wait to the clock.
    yield "exponential_jumps(2)", "aged_relaxation", (3, 5, 1), mp.exp(-mp.mpf(3) / 4)
    # The stationary overshoot has the density of the tail, over the mean.
    yield "weibull_jumps(2, 1)", "stationary_rest", (1.5,), mp.erfc(1.5)
    yield uniform(1, 2).row("relaxation", 5.2, -0.25)
    for jumps in (gammas(0.5, 2), uniform(1, 2)):
        wave = jumps.over_counts(2.2, lambda k: 1 + mp.im(mp.mpc(1.25, 2) ** -(k + 1))) - 1
        yield jumps.text, "imaginary_part", (2.2, 0.25, 2), wave


def in_service() -> Iterator[Row]:
    def of_uniform_sum(k: int, low: Number, high: Number, t: Number, function: Callable[[Number], Number]) -> Number:
        """The k-th difference that the transform of k uniform jumps makes of a function, which is 0 before 0."""
        starts = ((j, t - k * low - j * (high - low)) for j in range(k + 1))
        return sum((-1) ** j * mp.binomial(k, j) * function(y) for j, y in starts if y > 0) / (high - low) ** k

    def with_pole(k: int, rate: Number) -> Callable[[Number], Number]:
        """The inverse of 1/(s^k (s − rate)^(k+1))."""
        return lambda y: y ** (2 * k) / mp.factorial(2 * k) * mp.hyp1f1(k + 1, 2 * k + 1, rate * y)

    # A part with exponential lives works in its cycle k + 1 after k repairs.
    low, high, t = mp.mpf(0.5), mp.mpf(1.25), mp.mpf(3.3)
    works = sum(of_uniform_sum(k, low, high, t, with_pole(k, -1)) for k in range(8))
    yield "exponential_jumps(1)", "availability", (3.3, 0.5, 1.25), works
    # The chance of no ruin is the loading times the inverse of 1/(premium·s − φ(s)), as a series in the claims.
    for low, high, premium, level in [(0, 1, 1.35, 9), (0, 2, 3, 6.5), (1, 2, 1.75, 12.25)]:
        with mp.workdps(200):
            c, claims = mp.mpf(premium), range(250)
            series = (of_uniform_sum(k, low, high, mp.mpf(level), with_pole(k, 1 / c)) / (-c) ** k for k in claims)
            value = 1 - (1 - (low + high) / (2 * c)) * sum(series)
        yield f"uniform_jumps({low}, {high})", "ruin", (level, premium), value
    # Without capital, the chance of no ruin is the mean shortfall of the claims as a share of the premiums (Takács).
    horizon, income = mp.mpf(2.5), mp.mpf(3.75)
    below = [1, *(mp.gammainc(k, 0, income, regularized=True) for k in range(1, 81))]
    shortfall = sum(horizon**k / mp.factorial(k) * (income * below[k] - k * below[k + 1]) for k in range(80))
    yield "exponential_jumps(1)", "ruin_by", (0, 1.5, 2.5), 1 - mp.exp(-horizon) * shortfall / income


def main() -> None:
    rows = [*beside_kinks(), *of_one_jump(), *in_far_tails(), *in_the_bulk(), *after_a_start(), *in_service()]
    lines = ["model\tquantity (~ if it may miss 1e-8)\targuments\tvalue"]
    for text, quantity, arguments, value in rows:
        digits = "inf" if value == mp.inf else mp.nstr(mp.mpf(value), 20)
        lines.append("\t".join([text, quantity, ",".join(map(repr, arguments)), digits]))
    Path(__file__).with_name("routes.tsv").write_text("\n".join(lines) + "\n")


if __name__ == "__main__":
    main()
