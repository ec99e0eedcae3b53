"""Lives, fleets, aged clocks and decisions reach the right functions of the library."""

import re
from pathlib import Path

import numpy as np
import pytest
from scipy import special, stats
from truth import assert_covers

import first_passage as fp

T = np.array([0.5, 2.0, 3.5])
STABLE = fp.InverseSubordinator(fp.Stable(0.5))
EXPONENTIAL = fp.InverseSubordinator(fp.ExponentialJumps(2))

COMMANDS = {
    "availability": "availability",
    "cdf": "Law.cdf",
    "corr": "InverseSubordinator.correlation",
    "counts": "Fleet.counts",
    "cov": "InverseSubordinator.covariance",
    "expect": "Law.expect",
    "fit": "fit_lifetimes",
    "hazard": "Law.hazard",
    "increment": "InverseSubordinator.increment_moment",
    "invert": "invert",
    "mean": "Clock.mean",
    "moment": "InverseSubordinator.joint_moment",
    "pdf": "Law.pdf",
    "propagator": "Clock.propagator",
    "quantile": "Law.ppf",
    "relaxation": "Clock.relaxation",
    "renewal-density": "InverseSubordinator.renewal_density",
    "renewals": "Fleet.renewals",
    "replace": "replacement",
    "ruin": "ruin",
    "sample": "InverseSubordinator.sample",
    "sf": "Law.sf",
    "var": "InverseSubordinator.variance",
}


def test_every_command_of_the_program_has_a_name_in_the_package() -> None:
    snapshots = Path(__file__).parents[2] / "cli/tests/program/snapshots"
    text = "".join(file.read_text() for file in snapshots.glob("*help*.snap"))
    commands = set(re.findall(r"(?m)^Usage: first-passage ([a-z-]+)", text))
    assert commands - {"completions", "models"} == set(COMMANDS)
    for path in COMMANDS.values():
        owner, _, method = path.partition(".")
        assert owner in fp.__all__ and callable(getattr(getattr(fp, owner), method or "__call__"))


def test_lives_and_fleets() -> None:
    left = fp.WeibullJumps(2, 1).life(age=3)
    assert_covers(left.sf(T), np.exp(9 - (3 + T) ** 2))
    assert_covers(left.hazard(T), 2 * (3 + T))
    fleet = EXPONENTIAL.fleet([0, 1, 5])
    assert_covers(fleet.renewals(T), 1.5 * T)
    assert_covers(fleet.renewal_variance(T), 1.5 * T)
    assert_covers(fleet.counts(2, units=2).pmf([0, 5]), stats.poisson(6).pmf([0, 5]))
    assert_covers(fp.FirstOf(fp.WeibullJumps(2, 3), fp.WeibullJumps(2, 4)).life().sf(T), np.exp(-((T / 2.4) ** 2)))
    with pytest.raises(ValueError, match="longest life"):
        fp.InverseSubordinator(fp.UniformJumps(0, 1)).fleet([2])


def test_the_aged_clock_and_the_subordinator() -> None:
    assert_covers(STABLE.since(1).mean(T), 2 * (np.sqrt(1 + T) - 1) / np.sqrt(np.pi))
    assert_covers(STABLE.since(1).law(T).sf(0), 2 / np.pi * np.arctan(np.sqrt(T)))
    assert_covers(EXPONENTIAL.since(np.inf).relaxation(T, 1), np.exp(-T / 4))
    assert_covers(STABLE.subordinator_law(2).sf(T), special.erf(T**-0.5))
    assert np.allclose(STABLE.relaxation(T, -1 + 2j).value, special.wofz((-2 - 1j) * np.sqrt(T)), rtol=1e-12, atol=0)
    tail = fp.InverseSubordinator(fp.LevyTail(lambda x: 1 / np.sqrt(np.pi * x)))
    assert_covers(tail.mean(T), 2 * np.sqrt(T / np.pi))


def test_decisions() -> None:
    assert_covers(fp.ruin(fp.ExponentialJumps(1), premium=2, level=T), np.exp(-T / 2) / 2)
    assert_covers(fp.ruin(fp.Poisson(1), premium=0, level=0.5, horizon=T), -np.expm1(-T))
    assert_covers(fp.availability(fp.ExponentialJumps(1), fp.ExponentialJumps(0.5), T), (2 + np.exp(-3 * T)) / 3)
    best = fp.replacement(fp.UniformJumps(0, 1), planned_cost=1, failure_cost=5)
    assert_covers(best.t, 0.5)
    assert_covers(best.cost_rate, 8)
    assert_covers(fp.replacement(fp.ExponentialJumps(2), 1, 5, "block", t=T).cost_rate, 1 / T + 2.5)


@pytest.mark.parametrize("trace", [True, False])
def test_expectations(trace: bool) -> None:
    life = fp.ExponentialJumps(1).life()
    assert_covers(life.expect(lambda x: max(x - 2, 0), trace=trace), np.exp(-2))
    assert_covers(life.expect(np.sqrt, trace=trace), np.sqrt(np.pi) / 2)
    assert_covers(life.expect(lb=3, conditional=True), 4)
    with pytest.raises(ValueError, match="diverges"):
        life.expect(lambda x: 1 / x, trace=trace)


@pytest.mark.parametrize(
    ("ours", "theirs"),
    [
        (STABLE.law(2), stats.halfnorm(scale=2)),
        (EXPONENTIAL.overshoot(3), stats.expon(scale=2)),
        (EXPONENTIAL.counts(9), stats.poisson(4.5)),
    ],
)
def test_laws_have_the_methods_of_scipy(ours: fp.Law, theirs: stats.rv_continuous) -> None:
    for name in "mean", "var", "std", "median":
        assert_covers(getattr(ours, name)(), getattr(theirs, name)())
    assert_covers(ours.isf([1e-9, 0.7]), theirs.isf([1e-9, 0.7]))
    assert_covers(ours.expect(lambda x: x**2), theirs.var() + theirs.mean() ** 2)
    assert np.allclose(ours.interval(0.9), theirs.interval(0.9)) and ours.support() == theirs.support()
    sample = ours.rvs(2000, random_state=31)
    assert np.array_equal(sample, ours.rvs(2000, random_state=31)) and np.ndim(ours.rvs()) == 0
    assert stats.ks_2samp(sample, theirs.rvs(2000, random_state=1)).pvalue > 0.01
    assert stats.kstest(sample, ours.cdf).pvalue == pytest.approx(stats.kstest(sample, theirs.cdf).pvalue)
    assert np.allclose(stats.probplot(sample, dist=ours)[1], stats.probplot(sample, dist=theirs)[1])
