"""Times the installed package beside Rust and its Python peers, for the tables of docs/evidence/python-methods.md."""

import subprocess
import timeit
from collections.abc import Callable
from pathlib import Path
from typing import Any

import mpmath
import nilt
import numpy as np
from relife.lifetime_models import Weibull
from relife.stochastic_processes import RenewalProcess
from scipy import integrate, special

import first_passage as fp

Work = Callable[[], Any]
ROUNDS = 5


def seconds(work: Work, calls: int = 1, runs: int = 20) -> float:
    return min(timeit.repeat(work, number=calls, repeat=runs)) / calls


def duration(time: float) -> str:
    return f"{time * 1e6:.3g} µs" if time < 1e-3 else f"{time * 1e3:.3g} ms" if time < 1 else f"{time:.3g} s"


def beside_rust() -> None:
    command = ["cargo", "run", "--quiet", "--release", "--example", "rust_call"]
    e, times = fp.InverseSubordinator(fp.Gamma(1, 1)), np.geomspace(0.01, 100, 1_000_000)
    # The two sides take turns, so that a slow spell of the machine hits both.
    rounds = [
        [
            *map(float, subprocess.check_output(command, cwd=Path(__file__).parent).split()),
            seconds(lambda: e.mean(times), runs=100),
            seconds(lambda: e.mean(2.5), calls=100, runs=100),
        ]
        for _ in range(ROUNDS)
    ]
    rust_many, rust_one, many, one = np.min(rounds, axis=0)
    print("| `mean` of the gamma process | Python | Rust | cost of Python |\n|---|---|---|---|")
    print(f"| a million times | {duration(many)} | {duration(rust_many)} | {many / rust_many:.2f}× |")
    print(f"| one time | {duration(one)} | {duration(rust_one)} | {duration(one - rust_one)} more |\n")


def row(task: str, ours: Work, peer_name: str, peer: Work, truth: Any, runs: int = 10) -> None:  # noqa: ANN401
    our_time, peer_time = np.min([[seconds(ours, runs=runs), seconds(peer, runs=runs)] for _ in range(ROUNDS)], axis=0)
    errors = [
        f"{np.max(abs(np.array(work(), float).ravel() - truth) / np.maximum(truth, 1)):.0e}" for work in (ours, peer)
    ]
    cells = [
        task,
        duration(our_time),
        errors[0],
        peer_name,
        duration(peer_time),
        errors[1],
        f"{peer_time / our_time:.3g}×",
    ]
    print(f"| {' | '.join(cells)} |")


def gamma_mean(t: float) -> float:
    """U(t) is the integral of P(D(x) ≤ t) over x."""
    return float(integrate.quad(lambda x: special.gammainc(x, t), 0, 2 * t + 60, epsabs=0, epsrel=1e-13)[0])


def weibull_renewals(times: Any) -> Any:  # noqa: ANN401
    """The power series of M for the shape 2, whose terms cancel, in high precision."""
    with mpmath.workdps(120):
        powers = [mpmath.gamma(2 * k + 1) / mpmath.factorial(k) for k in range(1, 400)]
        terms: list[Any] = []
        for power in powers:
            terms.append(power - mpmath.fdot(powers, reversed(terms)))
        series = [(-1) ** k * term / mpmath.factorial(2 * k + 2) for k, term in enumerate(terms)]
        return np.array([float(mpmath.fdot(series, (mpmath.mpf(t) ** (2 * k + 2) for k in range(399)))) for t in times])


def beside_peers() -> None:
    def transform(s: Any) -> Any:  # noqa: ANN401
        return 1 / (s * np.log(1 + s))

    def in_mpmath(s: Any) -> Any:  # noqa: ANN401
        return 1 / (s * mpmath.log(1 + s))

    t, grid = np.geomspace(0.01, 100, 1000), np.linspace(0, 10, 1000)
    truth, few, talbot = np.array([gamma_mean(time) for time in t]), t[::25], nilt.Talbot(N=28)
    print("| task | time | error | peer | its time | its error | ratio |\n|---|---|---|---|---|---|---|")
    ways = [
        ("a formula", "1/(s*ln(1+s))", True),
        ("a NumPy function", transform, True),
        ("the same, sampled", transform, False),
    ]
    for name, ours, trace in ways:
        row(
            f"`invert`, {name}, 1,000 times",
            lambda ours=ours, trace=trace: fp.invert(ours, t, trace=trace),
            "nilt-python 4.0, Talbot, N = 28",
            lambda: nilt.invert(transform, t, talbot),
            truth,
        )
    row(
        "`invert`, an mpmath function, 40 times",
        lambda: fp.invert(in_mpmath, few),
        "mpmath 1.4, default",
        lambda: [mpmath.invertlaplace(in_mpmath, time) for time in few],
        truth[::25],
        runs=3,
    )
    row(
        "Weibull `renewals`, 1,000 times",
        lambda: fp.InverseSubordinator(fp.WeibullJumps(2, 1)).renewals(grid),
        "relife 3.0",
        lambda: RenewalProcess(Weibull(shape=2.0, rate=1.0)).renewal_function(10.0, 1000)[1],
        weibull_renewals(grid),
    )


if __name__ == "__main__":
    beside_rust()
    beside_peers()
