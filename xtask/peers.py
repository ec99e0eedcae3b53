"""Times the Python peers for `cargo xtask bench`.

Reads lines of "t value" for the gamma process, the renewal functions of the Weibull shapes 2 and 0.5, and the
relaxation of the stable law 0.7 at q = 1, its real part at q = -i, and the best age of replacement, with empty lines
between them.
Prints "name, seconds a point, worst error", separated by tabs.
"""

import sys
import timeit
from collections.abc import Callable, Iterable
from typing import Any

import mpmath
import nilt
import numpy as np
from pymittagleffler import mittag_leffler
from relife.lifetime_models import Weibull
from relife.policies import AgeReplacementPolicy
from relife.stochastic_processes import RenewalProcess

Curve = list[tuple[float, float]]


def read_curve(block: str) -> Curve:
    return [(float(t), float(value)) for t, value in map(str.split, block.strip().splitlines())]


def report(name: str, run: Callable[[], Iterable[Any]], truth: Curve, floor: float = 0.0) -> None:
    seconds = min(timeit.repeat(run, number=1, repeat=7))
    worst = max(abs(float(found) - value) / max(value, floor) for found, (_, value) in zip(run(), truth, strict=True))
    print(name, seconds / len(truth), worst, sep="\t")


def report_relife(shape: float, truth: Curve) -> None:
    report(
        "relife",
        lambda: RenewalProcess(Weibull(shape=shape, rate=1.0)).renewal_function(truth[-1][0], len(truth))[1].ravel(),
        truth,
        floor=1.0,
    )


def main() -> None:
    gamma, weibull_2, weibull_half, relaxation, oscillation, age = map(read_curve, sys.stdin.read().split("\n\n"))
    times = [t for t, _ in gamma]
    talbot = nilt.Talbot(N=28)
    report("nilt-python, Talbot, N = 28", lambda: nilt.invert(lambda s: 1 / (s * np.log(1 + s)), times, talbot), gamma)
    report("nilt-python, Stehfest", lambda: nilt.invert(lambda s: 1 / (s * np.log1p(s)), times), gamma)
    few = gamma[::50]
    report(
        "mpmath, default", lambda: [mpmath.invertlaplace(lambda s: 1 / (s * mpmath.log(1 + s)), t) for t, _ in few], few
    )
    report_relife(2.0, weibull_2)
    report_relife(0.5, weibull_half)
    grid = np.array([t for t, _ in relaxation])
    report("pymittagleffler", lambda: mittag_leffler(-(grid**0.7), 0.7, 1.0).real, relaxation)
    report("pymittagleffler", lambda: mittag_leffler(1j * grid**0.7, 0.7, 1.0).real, oscillation, floor=1.0)
    report(
        "relife", lambda: [AgeReplacementPolicy(Weibull(shape=2.0, rate=1.0)).compute_optimal_ar(cf=5.0, cp=1.0)], age
    )


if __name__ == "__main__":
    main()
