"""Functions in their authors' habits become formulas, or say why they do not."""

import cmath
import functools
import math
import pickle
import threading
from cmath import exp as complex_exp
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor

import mpmath
import numpy as np
import pytest
import sympy
from mpmath import besselk, mp, pi, sqrt
from scipy import linalg, optimize, special
from truth import assert_covers

import first_passage as fp

T = np.array([0.5, 2.0, 7.0])
FRONT = special.erfc(0.5 / np.sqrt(T))
S = sympy.Symbol("s")


def depth(s: complex, diffusivity: float = 1.0) -> complex:
    return sqrt(s / diffusivity)


def with_helper(s: complex, *, radius: float) -> complex:
    return sqrt(2 * radius * depth(s) / pi) * besselk(0.5, radius * depth(s)) / s


def filled(s: np.ndarray) -> np.ndarray:
    out = np.zeros(len(s), dtype=np.complex128)
    for i in range(len(s)):
        out[i] = cmath.exp(-np.sqrt(s[i])) / s[i]
    return out


def importing(s: complex) -> complex:
    from cmath import sqrt as root

    if s == 0:
        return math.inf
    return complex_exp(-root(complex(s)) * math.cos(0)) / s


def closing(module: object) -> Callable[[complex], complex]:
    @functools.lru_cache
    def root(s: complex) -> complex:
        return module.sqrt(s)

    return lambda s: module.exp(-root(s)) / s


class Layer:
    def __init__(self, thickness: float) -> None:
        self.thickness = thickness

    def transmission(self, s: complex) -> complex:
        self.root = cmath.sqrt(s)
        return cmath.exp(-self.thickness * self.root)


class Wall:
    def __init__(self) -> None:
        self.layers = [Layer(0.25), Layer(0.75)]

    def __call__(self, s: complex) -> complex:
        return math.prod(layer.transmission(s) for layer in self.layers) / s


def by_mpmath_matrix(s: complex) -> complex:
    a = mpmath.matrix([[s, 0], [-mpmath.exp(-sqrt(s)), 1]])
    return (mpmath.lu_solve(a, mpmath.matrix([1, 0]))[1] + (a**-1 * mpmath.eye(2))[1, 0]) / 2


@pytest.mark.parametrize(
    "transform",
    [
        lambda s: np.exp(-np.sqrt(s)) / s,
        lambda s: np.sqrt(2 * np.sqrt(s) / np.pi) * special.kv(0.5, s**0.5) / s,
        lambda s: special.kve(0.5, np.sqrt(s)) * np.e ** -np.sqrt(s) / np.sqrt(np.pi / 2) * s**-0.75,
        lambda s: mp.exp(-mp.power(s, mp.mpf(1) / 2)) / mp.mpc(s),
        lambda s: np.exp(-np.sqrt(s) * np.array([0.25, 0.75])).prod() / np.polyval([1, 0], s),
        lambda s: linalg.solve(np.array([[s, 0], [-np.exp(-np.sqrt(s)), 1]], dtype=complex), [1, 0])[1],
        np.vectorize(closing(cmath)),
        functools.partial(with_helper, radius=1),
        closing(mpmath),
        filled,
        importing,
        Wall(),
        Wall().__call__,
        by_mpmath_matrix,
        sympy.exp(-sympy.sqrt(S)) / S,
        sympy.lambdify(S, sympy.exp(-sympy.sqrt(S)) / S),
    ],
)
def test_each_habit_is_traced(transform: Callable[[complex], complex]) -> None:
    found = fp.invert(transform, T)
    assert (found.how, found.why_sampled) == ("traced", None)
    assert_covers(found, FRONT)


def test_tracing_sees_what_samples_cannot() -> None:
    assert_covers(fp.invert(lambda s: 1 / s + 1e-30 / (s - 1), 80), 1 + 1e-30 * np.exp(80))
    assert_covers(fp.invert(lambda s: 1 / (s * (1 + cmath.exp(-s))), [0.999, 1.001, 40.5]), [1, 0, 1])


def test_functions_of_real_numbers_and_scaled_ones_are_continued() -> None:
    assert_covers(fp.invert(lambda s: 2 * special.k0(np.sqrt(s)), T), np.exp(-0.25 / T) / T)
    assert_covers(fp.invert(lambda s: special.ive(0, s), 0.5), 1 / (np.pi * np.sqrt(0.75)))
    assert_covers(fp.invert(lambda s: mpmath.gammainc(2, 0, s) / s**2, [0.5, 2]), [0.5, 0])


def test_sympy_takes_parameters() -> None:
    w = sympy.Symbol("w")
    assert_covers(fp.invert(w / (S**2 + w**2), T, parameters={"w": 3}), np.sin(3 * T))
    with pytest.raises(ValueError, match=r"symbols \[s, w\]"):
        fp.invert(w / S, T)


def swallowing(s: complex) -> complex:
    try:
        return 1 / (s + 1) if abs(s) > 0 else 1
    except Exception:
        return 1 / s


@pytest.mark.parametrize(
    ("transform", "words"),
    [
        (lambda s: 1 / (s + 1) if abs(s) < 1e3 else 1 / s / (1 + 1 / s), "modulus"),
        (lambda s: 1 / (s + 1) if s.real > -1 else 0, "real part"),
        (lambda s: special.airy(0 * s + s - s)[0] / special.airy(0)[0] / (s + 1), "airy"),
        (lambda s: 1 / (s + 1) if type(s) in (complex, np.ndarray) else 1 / s, "type"),
        (lambda s: 1 / (s + 1) if np.asarray(s).dtype.kind == "c" else 1 / s, "does not give its values"),
        (swallowing, "modulus"),
    ],
)
def test_a_function_that_cannot_be_traced_is_sampled_and_says_why(transform: Callable, words: str) -> None:
    found = fp.invert(transform, T)
    assert found.how == "sampled" and words in found.why_sampled
    assert_covers(found, np.exp(-T))


def test_noise_is_not_frozen_into_the_formula() -> None:
    rng = np.random.default_rng(0)
    found = fp.invert(lambda s: (1 + 1e-9 * rng.normal()) / (s + 1), 1.0, rtol=1e-3)
    assert found.why_sampled == "it gives another value at each call"
    assert abs(found.value - np.exp(-1)) <= found.error


@pytest.mark.parametrize(
    "is_complex",
    [np.iscomplexobj, np.isscalar, lambda s: type(s) is not float, lambda s: np.asarray(s).dtype.kind == "c"],
)
def test_a_question_about_the_kind_of_s_does_not_lose_a_term(is_complex: Callable) -> None:
    found = fp.invert(lambda s: 1 / (s + 1) + (np.exp(-30 * s) / s if is_complex(s) or np.ndim(s) else 0), 40.0)
    assert abs(found.value - 1) <= found.error + 1e-15


def test_a_real_cube_root_stays_real() -> None:
    model = fp.LevyDensity(lambda x: (2 + np.cbrt(x - 1)) / 4, low=0, high=2)
    assert "cbrt" in model.why_sampled
    assert fp.InverseSubordinator(model).mean(0).value == pytest.approx(1)


def test_the_outcome_is_kept_and_tracing_can_be_turned_off() -> None:
    found = fp.invert(np.reciprocal, T, trace=False)
    for kept in found, found[1], pickle.loads(pickle.dumps(found)):
        assert (kept.how, kept.why_sampled) == ("sampled", "tracing is turned off")
    assert fp.invert("1/s", T).how == "read"


def test_constants_keep_their_digits_at_a_low_precision() -> None:
    with mpmath.workdps(8):
        found = fp.invert(lambda s: mp.pi / (s**2 + pi**2) + sqrt(2) / 3 / s, T)
        assert mp.dps == 8
    assert_covers(found, np.sin(np.pi * T) + math.sqrt(2) / 3)


def test_nothing_global_changes_while_other_threads_trace() -> None:
    inside, seen = threading.Barrier(4), []

    def transform(s: complex) -> complex:
        if not isinstance(s, float | int) and s.__class__.__name__ == "Traced":
            inside.wait(60)
            look()
        return with_helper(s, radius=1)

    # A method of a built-in object runs as it is, and sees the true globals.
    look = map(lambda _: seen.append((sqrt is mpmath.sqrt, type(cmath).__name__)), range(4)).__next__
    with ThreadPoolExecutor(4) as pool:
        for found in pool.map(lambda _: fp.invert(transform, T), range(4)):
            assert found.how == "traced"
            assert_covers(found, FRONT)
    assert seen == [(True, "module")] * 4
    wall = Wall()
    fp.invert(wall, T)
    assert type(wall.layers[0].root) is complex


def test_models_are_traced_too() -> None:
    ticks = fp.Exponent(lambda s: 1 - cmath.exp(-s))
    assert ticks.how == "traced"
    assert_covers(fp.InverseSubordinator(ticks).mean([0.999, 1.001]), [1, 2])
    width = 1e-6
    peak = fp.LevyDensity(lambda x: math.exp(-x) + math.exp(-(((x - 1.37) / width) ** 2)) / width)
    assert peak.how == "traced" and peak.tail(1e-30) == pytest.approx(1 + math.sqrt(math.pi), rel=1e-8)
    assert fp.StableMixture(lambda b: 2 * abs(b)).how == "traced"
    sampled = fp.LevyDensity(lambda x: np.exp(-x) if x > 0 else 0)
    assert sampled.how == "sampled" and "branches" in sampled.why_sampled
    assert pickle.loads(pickle.dumps(fp.Exponent(np.sqrt, trace=False))).how == "sampled"


@pytest.mark.parametrize("trace", [True, False])
def test_an_unstable_step_does_not_end_a_fit(trace: bool) -> None:
    t = np.array([1e-3, 1.0, 2.0])
    with pytest.warns(fp.ToleranceWarning, match="overflows"):
        found = fp.invert(lambda s: 1 / (s - 1000), t, trace=trace)
    assert found.success.tolist() == [True, False, False] and np.isposinf(found.value[1:]).all()
    with pytest.warns(fp.ToleranceWarning, match="overflows"):
        assert fp.invert(lambda s: 1 / (s - 1000), 2, trace=trace).value == np.inf

    def misfit(rate: np.ndarray) -> np.ndarray:
        return fp.invert(lambda s: 1 / (s + rate[0]), 100 * t, trace=trace).value - np.exp(-t)

    with pytest.warns(fp.ToleranceWarning):
        assert np.isinf(misfit([-20.0])).any()
    assert optimize.least_squares(misfit, [0.02]).x[0] == pytest.approx(0.01, rel=1e-5)


@pytest.mark.parametrize("transform", ["1/s + 1/(s - 1)", lambda s: 1 / s + 1 / (s - 1)])
def test_a_false_hint_is_dropped_with_a_warning(transform: str) -> None:
    with pytest.warns(RuntimeWarning, match="singular at s = 1$"):
        assert_covers(fp.invert(transform, 100, abscissa=0, sector=0), 1 + np.exp(100))
