"""Formulas and users' functions of every kind."""

import cmath
import functools
import math
import warnings
from collections.abc import Callable

import mpmath
import numpy as np
import pytest
from scipy import linalg, special
from truth import assert_covers

import first_passage as fp

Invert = Callable[..., fp.Inverse]

T = np.array([0.5, 2.0, 7.0])
RATES = np.array([1.0, 2.0, 3.0])


@pytest.fixture(params=["traced", "sampled"])
def invert(request: pytest.FixtureRequest) -> Invert:
    return functools.partial(fp.invert, trace=request.param == "traced")


@pytest.mark.parametrize(
    "transform",
    [
        "1/sqrt(s^2 + 1)",
        lambda s: 1 / np.sqrt(s * s + 1),
        lambda s: 1 / cmath.sqrt(s * s + 1),
        lambda s: 1 / mpmath.sqrt(s * s + 1),
        lambda s: (s * s + 1) ** -0.5 if s.real > 0 else math.nan,
        lambda s: np.ones(len(s)) / np.sqrt(s * s + 1),
    ],
)
def test_each_way_to_write_a_transform(transform: Callable[[complex], complex]) -> None:
    for trace in True, False:
        assert_covers(fp.invert(transform, T, trace=trace), special.j0(T))


@pytest.mark.parametrize(
    ("transform", "is_batched"),
    [
        (lambda s: 1 / (s + RATES), True),
        (lambda s: [1 / (s + rate) for rate in RATES], True),
        (lambda s: 1 / (s[:, None] + RATES), True),
        (lambda s: np.linalg.solve(s * np.eye(3) + np.diag(RATES), np.ones(3)), False),
    ],
)
def test_vectors_in_any_layout(transform: Callable[[complex], np.ndarray], is_batched: bool) -> None:
    sizes = []
    sampled = fp.invert(lambda s: sizes.append(np.size(s)) or transform(s), T, trace=False)
    traced = fp.invert(transform, T)
    assert traced.how == "traced"
    for found in sampled, traced:
        assert_covers(found, np.exp(-np.outer(T, RATES)))
    assert (np.mean(sizes) > 10) == is_batched


def test_matrices(invert: Invert) -> None:
    a = np.array([[-1.0, 2.0], [0.0, -3.0]])
    assert_covers(invert(lambda s: np.linalg.inv(s * np.eye(2) - a), 0.5), linalg.expm(0.5 * a))


def test_a_function_that_mixes_its_points_is_called_on_each_alone(invert: Invert) -> None:
    assert_covers(invert(lambda s: np.sum(1 / (s + RATES)), T), np.exp(-np.outer(T, RATES)).sum(axis=1))
    assert_covers(invert(lambda s: s / np.mean(s) / (s + 1), T), np.exp(-T))


@pytest.mark.parametrize("options", [{}, {"abscissa": 0}, {"sector": 1.4}, {"method": "euler", "atol": 1e-7}])
def test_complex_inverses(invert: Invert, options: dict[str, float]) -> None:
    rate = 1 + 3j
    assert_covers(invert("1/(s + a)", T, parameters={"a": rate}, **options), np.exp(-rate * T), 1e-6)
    assert_covers(invert(lambda s: 1 / (s + rate), T, **options), np.exp(-rate * T), 1e-6)
    rates = np.array([2, rate])
    assert_covers(invert(lambda s: 1 / (s + rates), T, **options), np.exp(-np.outer(T, rates)), 1e-6)


def test_delays(invert: Invert) -> None:
    assert_covers(invert({1: lambda s: 1 / s**2}, T), np.maximum(T - 1, 0))
    assert_covers(invert({0: lambda s: 1 / s, 1: lambda s: -1 / s}, T), [1, 0, 0])


def test_hints_and_budgets_save_evaluations() -> None:
    points = []

    def counted(s: np.ndarray) -> np.ndarray:
        points.extend(np.ravel(s))
        return 1 / np.sqrt(s)

    assert_covers(fp.invert(counted, 1, sector=0, trace=False), 1 / np.sqrt(np.pi))
    assert len(points) < 300
    points.clear()
    with pytest.warns(fp.ToleranceWarning):
        assert not fp.invert(counted, 1, budget=10, trace=False).success
    assert len(points) < 28  # with the trial calls


def test_overflow_far_out_does_no_harm(invert: Invert) -> None:
    # The temperature in the middle of a slab, whose series is an independent route.
    n = np.arange(50)[:, None] + 0.5
    truth = 1 - 2 / np.pi * ((-1) ** np.floor(n) / n * np.exp(-((n * np.pi) ** 2) * T)).sum(axis=0)
    for module in np, cmath, mpmath:
        assert_covers(invert(lambda s, m=module: 1 / (s * m.cosh(m.sqrt(s))), T), truth)


@pytest.mark.parametrize(
    "method", ["bromwich", "de_hoog", "euler", "gaver_stehfest", "hyperbola", "post_widder", "talbot"]
)
def test_named_methods(invert: Invert, method: str) -> None:
    for transform in "1/(s + 1)", lambda s: 1 / (s + 1):
        assert_covers(invert(transform, 1, method=method, atol=1e-3), np.exp(-1), 1e-3)


def test_talbot_does_not_fail_silently(invert: Invert) -> None:
    with pytest.warns(fp.ToleranceWarning, match="auto"):
        found = invert(lambda s: [1 / (s + 1), 1 / (s * s + 1)], [1, 100], method="talbot")
    assert found.success.tolist() == [[True, True], [True, False]]
    assert 0.1 < abs(found[1, 1] - np.sin(100)) <= found.error[1, 1]


@pytest.mark.parametrize("transform", [lambda s: 1 / math.sqrt(s), lambda s: 1 / np.sqrt(np.real(s))])
def test_the_real_axis_alone(transform: Callable[[float], float]) -> None:
    with pytest.warns(fp.ToleranceWarning, match="five or six digits"):
        assert_covers(fp.invert(transform, T, method="gaver_stehfest", rtol=1e-3), 1 / np.sqrt(np.pi * T), 1e-3)


def test_a_real_function_is_not_inverted_unasked() -> None:
    with pytest.raises(TypeError):
        fp.invert(lambda s: 1 / math.sqrt(s), T)
    with pytest.raises(ValueError, match="gaver_stehfest"):
        fp.invert(lambda s: 1 / abs(s), T)
    with pytest.raises(ValueError, match="not analytic"):
        fp.invert(lambda s: special.k0(np.sqrt(np.real(s))) / s, T, sector=0)
    for phi in lambda s: np.sqrt(np.real(s)), lambda s: s + np.log1p(abs(s)):
        with pytest.raises(ValueError, match="not analytic"):
            fp.Exponent(phi)


@pytest.mark.parametrize(
    ("transform", "options", "error", "words"),
    [
        ("1/(s + a)", {}, ValueError, r"\^"),
        ("1/(s + a)", {}, ValueError, 'parameters={"a": 1}'),
        ("1/s", {"method": "best"}, ValueError, "talbot, not 'best'"),
        ("1/s", {"sector": 2}, ValueError, "out of range"),
        ("a/s", {"parameters": {"a": "1"}}, TypeError, "parameter a"),
        (np.reciprocal, {"parameters": {"a": 1}}, TypeError, "for formulas"),
        (np.reciprocal, {"budget": -1}, ValueError, "budget"),
        (None, {}, TypeError, "function or a formula"),
        ({}, {}, ValueError, "at least one"),
        (lambda s: "1", {}, TypeError, "must hold numbers"),
        (lambda s: np.nan * s, {}, ValueError, "not finite"),
        (lambda s: [1 / s] * (1 if abs(s) < 5 else 2), {}, ValueError, "shape"),
    ],
)
def test_bad_input(transform: str, options: dict[str, object], error: type[Exception], words: str) -> None:
    with pytest.raises(error, match=words):
        fp.invert(transform, 1, **options)


@pytest.mark.parametrize("trace", [True, False])
def test_a_single_precision_factor_does_not_hide_in_the_result(trace: bool) -> None:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", fp.ToleranceWarning)
        found = fp.invert(lambda s: np.float32(2) / cmath.sqrt(s), [0.5, 3], trace=trace)
    assert np.all(np.abs(found - 2 / np.sqrt(np.pi * np.array([0.5, 3]))) <= found.error + 1e-15)
    assert np.all(found.success) or not trace
