"""Families, their sums, and models of users' own."""

import cmath
import inspect
import math
from collections.abc import Callable
from pathlib import Path

import numpy as np
import pytest
from scipy import special, stats
from truth import assert_covers

import first_passage as fp
from first_passage import _core

T = np.array([0.5, 2.0, 7.0])


def test_every_family_of_the_catalogue_has_its_class() -> None:
    classes = {name.lower(): getattr(fp, name) for name in fp.__all__}
    for name, parameters in _core.families():
        family = classes[name.replace("_", "")]
        if name not in ("stable_mixture", "levy_density", "levy_tail", "exponent", "observed_jumps", "first_of"):
            assert (family._name, list(inspect.signature(family).parameters)) == (name, parameters)


@pytest.mark.parametrize(
    ("model", "law"),
    [
        (fp.WeibullJumps(2, 3), stats.weibull_min(2, scale=3)),
        (fp.GammaJumps(2, 3), stats.gamma(2, scale=3)),
        (fp.LognormalJumps(-1, 2), stats.lognorm(2, scale=np.exp(-1))),
        (fp.LogLogisticJumps(2, 3), stats.fisk(2, scale=3)),
        (fp.GompertzJumps(2, 3), stats.gompertz(2, scale=3)),
        (fp.InverseGaussianJumps(2, 3), stats.invgauss(2 / 3, scale=3)),
        (fp.NormalJumps(2, 3), stats.truncnorm(-2 / 3, np.inf, 2, 3)),
        (fp.UniformJumps(1, 3), stats.uniform(1, 2)),
        (fp.Shifted(fp.ParetoJumps(3), 0.25), stats.pareto(3, loc=0.25)),
    ],
)
def test_parameters_mean_what_they_say(model: fp.Subordinator, law: stats.rv_continuous) -> None:
    np.testing.assert_allclose(model.tail(T), law.sf(T), rtol=1e-9)
    np.testing.assert_allclose(model.levy_density(T), law.pdf(T), rtol=1e-9)


def test_sums_and_multiples() -> None:
    s = np.array([0, 2, 1 + 3j])
    model = (np.float64(3) * fp.Stable(0.5) + fp.Gamma(2, 4) * 2) / 2
    truth = 1.5 * np.sqrt(s) + 2 * np.log(1 + s / 4)
    for same in model, fp.model("1.5*stable(0.5) + gamma(2, scale=0.25)"), sum([model / 2, model / 2]):
        np.testing.assert_allclose(same.exponent(s), truth, rtol=1e-14)
    assert model == 1.5 * fp.Stable(0.5) + fp.Gamma(2, 4) and len({fp.Drift(1), fp.Drift(1.0), fp.Poisson(1)}) == 2


@pytest.mark.parametrize(
    ("make", "error", "words"),
    [
        (lambda: fp.Stable(1.5), ValueError, "^alpha = 1.5 is out of range[^\n]*$"),
        (lambda: fp.Gamma(1, np.nan), ValueError, "rate = nan"),
        (lambda: fp.Drift(-np.inf), ValueError, "mu = -inf"),
        (lambda: fp.Stable("0.5"), TypeError, "alpha"),
        (lambda: fp.Stable([0.5, 0.6]), TypeError, "one number"),
        (lambda: -1 * fp.Stable(0.5), ValueError, "out of range"),
        (lambda: fp.Stable(0.5) * fp.Stable(0.5), TypeError, "unsupported"),
        (lambda: fp.Stable(0.5) + 1, TypeError, "unsupported"),
        (lambda: fp.InverseSubordinator(fp.Stable), TypeError, "must be a model"),
        (lambda: fp.model("stabel(0.5)"), ValueError, "did you mean stable"),
        (lambda: fp.Exponent(lambda s: s * s), ValueError, "not concave"),
        (lambda: fp.Exponent(3), TypeError, "function or a formula"),
        (lambda: fp.LevyDensity(lambda x: np.exp(-x) * (1 - x)), ValueError, "not (be )?negative"),
        (lambda: fp.LevyDensity(lambda x: None), TypeError, "real numbers"),
        (lambda: fp.DiscreteJumps([1, 2], [1]), ValueError, "2 sizes"),
        (lambda: fp.ObservedJumps([1, 2, 3], event=[1, 1, 0]).tail(4), ValueError, "censored"),
        (lambda: fp.Jumps(stats.norm()), ValueError, "negative"),
        (lambda: fp.Jumps(stats.fisk), TypeError, "with its parameters"),
        (lambda: fp.Jumps(stats.fisk(-1)), ValueError, "out of range"),
        (lambda: fp.Jumps(stats.fisk([1, 2])), ValueError, "one law"),
    ],
)
def test_bad_models_name_the_cause(make: Callable[[], object], error: type[Exception], words: str) -> None:
    with pytest.raises(error, match=words):
        make()


@pytest.mark.parametrize(
    "make",
    [
        lambda: fp.Exponent("sqrt(s)"),
        lambda: fp.Exponent(np.sqrt),
        lambda: fp.Exponent(lambda s: cmath.exp(cmath.log(s) / 2), analytic=True),
        lambda: fp.LevyDensity("x^-1.5/(2*sqrt(pi))"),
        lambda: fp.LevyDensity(lambda x: 1 / (2 * math.sqrt(math.pi * x**3))),
    ],
)
def test_own_stable_models(make: Callable[[], fp.Subordinator]) -> None:
    assert_covers(fp.InverseSubordinator(make()).mean(T), 2 * np.sqrt(T / np.pi))


def test_mixtures_and_peaks() -> None:
    np.testing.assert_allclose(fp.StableMixture(lambda b: 1).exponent(T), (T - 1) / np.log(T), rtol=1e-13)
    spike = fp.LevyDensity(lambda x: np.exp(-x) + np.exp(-np.pi * (1e3 * (x - 100)) ** 2) * 1e3, peaks=[100])
    assert spike.tail(50) == pytest.approx(1, rel=1e-10)


@pytest.mark.parametrize(
    ("law", "t", "renewals"),
    [
        (stats.gamma(2), T, T / 2 - (1 - np.exp(-2 * T)) / 4),
        (stats.Uniform(a=0, b=10), T, np.expm1(T / 10)),
        (stats.truncate(stats.Uniform(a=-5, b=10), lb=0), T, np.expm1(T / 10)),
        (stats.gamma(0.5, loc=2), [2.5, 4.5], special.gammainc(0.5, [0.5, 2.5]) - np.expm1([0, -0.5])),
        (stats.lognorm(1e-3, scale=100), [150, 350], [1, 3]),
        (stats.geom(0.25), T, np.floor(T) / 4),
        (stats.rv_discrete(values=([1.5, 2.5], [0.25, 0.75])), [2, 3.2], [0.25, 1.0625]),
    ],
)
def test_scipy_laws(law: stats.rv_continuous, t: np.ndarray, renewals: np.ndarray) -> None:
    assert_covers(fp.InverseSubordinator(fp.Jumps(law)).renewals(t), renewals)


@pytest.mark.parametrize("density", [lambda x: 0.999 * np.exp(-x), lambda x: 2 * np.exp(-2 * x)])
def test_a_density_that_denies_its_cdf_is_refused(density: Callable[[float], float]) -> None:
    class Broken(stats.rv_continuous):
        _pdf = staticmethod(density)
        _cdf = staticmethod(lambda x: -np.expm1(-x))

    with pytest.raises(ValueError, match="has the mass"):
        fp.Jumps(Broken(a=0)())


def test_doubts_about_a_file_are_warned_of(tmp_path: Path) -> None:
    (file := tmp_path / "lives.csv").write_text("hours,censored\n1,0\n3,1\n5,0\n")
    with pytest.warns(fp.DataWarning, match="censored"):
        assert fp.model(f'observed_jumps("{file}", column="hours")').mean() == pytest.approx(3)


def test_a_discrete_law_with_a_fractional_location() -> None:
    assert fp.Jumps(stats.poisson(3, loc=0.1)).mean() == pytest.approx(3.1, rel=1e-12)


@pytest.mark.parametrize(
    "law",
    [
        stats.truncnorm(-29 / 7, np.inf, 29, 7),
        stats.poisson(1e4),
        stats.betabinom(10000, 2, 3),
        stats.poisson_binom([0.1, 0.6, 0.7]),
    ],
)
def test_what_scipy_rounds_is_taken(law: stats.rv_continuous) -> None:
    assert fp.Jumps(law).mean() == pytest.approx(law.mean(), rel=1e-9)


def test_a_support_that_is_only_an_outer_bound_is_taken() -> None:
    assert fp.Jumps(stats.levy_stable(0.5, 1)).exponent(2.0) == pytest.approx(-np.expm1(-2), rel=1e-9)


def test_a_tail_too_long_to_list_is_named() -> None:
    with pytest.raises(ValueError, match="too long to list"):
        fp.Jumps(stats.zipf(3.5))
