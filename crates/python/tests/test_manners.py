"""Exceptions, threads, Ctrl-C and progress."""

import itertools
import logging
import signal
import sys
import threading
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from truth import assert_covers

import first_passage as fp

T = np.geomspace(0.01, 100, 300)


class Mine(Exception):
    pass


@pytest.mark.parametrize("after", [0, 2, 7])
@pytest.mark.parametrize(
    "use",
    [
        lambda f: fp.invert(f, T, trace=False),
        lambda f: fp.invert(f, T, method="talbot", trace=False),
        lambda f: fp.LevyDensity(f, trace=False),
        lambda f: fp.StableMixture(f, trace=False),
        lambda f: fp.Exponent(lambda s: 1 - f(s), trace=False),
        lambda f: fp.InverseSubordinator(fp.Drift(1)).renewal_integral(f, 0, 1),
    ],
)
def test_an_exception_comes_back_as_itself(use: Callable[[object], object], after: int) -> None:
    calls, mine = itertools.count(), Mine()

    def function(s: complex) -> complex:
        if next(calls) >= after:
            raise mine
        return 1 / (1 + s)

    with pytest.raises(Mine) as caught:
        use(function)
    assert caught.value is mine


@pytest.mark.parametrize("after", [0, 2])
def test_an_exception_comes_back_through_tracing(after: int) -> None:
    calls = itertools.count()

    def function(s: complex) -> complex:
        if next(calls) >= after:
            raise Mine
        return 1 / (1 + s)

    with pytest.raises(Mine):
        fp.invert(function, T)


def test_arithmetic_errors_come_back_where_they_matter() -> None:
    for use in lambda f: fp.invert(f, 1), fp.LevyDensity, fp.Exponent:
        with pytest.raises(ZeroDivisionError):
            use(lambda s: 1 / 0)
        with pytest.raises(OverflowError):
            use(lambda s: 10.0**400)


def test_an_object_outlives_the_failure_of_its_model() -> None:
    failures = []

    def phi(s: np.ndarray) -> np.ndarray:
        if failures:
            raise failures[0]
        return np.sqrt(s)

    e = fp.InverseSubordinator(fp.Exponent(phi, trace=False))
    law = e.law(1)
    failures.append(Mine())
    for ask in e.mean, law.cdf:
        with pytest.raises(Mine):
            ask(T)
    failures.clear()
    assert_covers(e.mean(T), 2 * np.sqrt(T / np.pi))


def test_threads_share_an_object_whose_model_calls_python() -> None:
    e = fp.InverseSubordinator(fp.Exponent(np.sqrt, analytic=True, trace=False))
    with ThreadPoolExecutor(4) as pool:
        for found in pool.map(e.mean, [T] * 8, timeout=60):
            assert_covers(found, 2 * np.sqrt(T / np.pi))


def test_a_callback_may_use_the_package() -> None:
    model = fp.Gamma(1, 1)
    assert_covers(fp.invert(lambda s: np.exp(-model.exponent(s)), T), np.exp(-T))


MANY = np.linspace(1, 1000, 2_000_000)
# Each would take minutes.
ENDLESS = {
    "law": lambda: fp.InverseSubordinator(fp.Gig(1, 1, 1)).law(5).ppf(MANY / 1001),
    "overshoot": lambda: fp.InverseSubordinator(fp.Gig(1, 1, 1)).overshoot(MANY).ppf(0.5),
    "counts": lambda: fp.InverseSubordinator(fp.WeibullJumps(2, 1)).counts(MANY, units=10**6).ppf(0.9),
    "levels": lambda: fp.InverseSubordinator(fp.Gig(1, 1, 1)).law(MANY).ppf(0.5),
    "matrix": lambda: fp.InverseSubordinator(fp.WeibullJumps(9, 1)).covariance_matrix(MANY[::1000]),
    "paths": lambda: fp.InverseSubordinator(fp.UniformMixture(), bias=1e-5).sample(100, size=10**7),
    "formula": lambda: fp.invert("besselk(0.3, sqrt(s))/s", MANY, method="bromwich"),
    "function": lambda: fp.invert(np.reciprocal, MANY, method="bromwich", trace=False),
    "fit": lambda: fp.fit_degradation(fp.Gig, MANY[:50_000] ** 2, np.random.default_rng(0).random(50_000).cumsum()),
}


@pytest.mark.parametrize("name", ENDLESS)
def test_ctrl_c_stops_long_work(name: str) -> None:
    # The timer is a Python thread, so it can fire only if the work lets go of the GIL.
    timer = threading.Timer(0.3, signal.raise_signal, [signal.SIGINT])
    # A job in the background of a shell starts with the signal ignored.
    earlier = signal.signal(signal.SIGINT, signal.default_int_handler)
    start = time.thread_time()
    timer.start()
    try:
        with pytest.raises(KeyboardInterrupt):
            ENDLESS[name]()
    finally:
        timer.cancel()
        signal.signal(signal.SIGINT, earlier)
    assert time.thread_time() - start < 2


def test_progress_is_shown_only_on_request(capsys: pytest.CaptureFixture[str]) -> None:
    fp.InverseSubordinator(fp.Stable(0.5)).mean(T)
    assert capsys.readouterr() == ("", "")
    fp.InverseSubordinator(fp.Stable(0.5), progress=True).mean(T)
    assert "0%" in capsys.readouterr().err


def test_long_work_is_logged_early(monkeypatch: pytest.MonkeyPatch) -> None:
    def handle(record: logging.LogRecord) -> None:
        raise Mine(record.getMessage())

    def slow(s: complex) -> complex:
        time.sleep(1e-3)
        return 1 / (s + 1)

    monkeypatch.setattr(logging.getLogger("first_passage"), "handle", handle)
    with pytest.raises(Mine, match="at this pace"):
        fp.invert(slow, np.linspace(1, 2, 1_000_000), method="talbot", trace=False)

    def slower(s: complex) -> complex:
        time.sleep(3e-4)
        return 1 / (complex(s) + 1)

    with pytest.raises(Mine, match="at this pace.*sector=0"):
        fp.invert(slower, np.logspace(-200, 200, 1000), trace=False)


def test_the_bar_advances(monkeypatch: pytest.MonkeyPatch) -> None:
    def write(text: str) -> None:
        if "#" in text:
            raise Mine

    monkeypatch.setattr(sys.stderr, "write", write)
    with pytest.raises(Mine):
        fp.InverseSubordinator(fp.Gig(1, 1, 1), progress=True).law(MANY[:20_000]).ppf(0.5)
