"""Records as they come, wear as it is measured, and the tables of a fit. The data are simulated."""

import pickle
from typing import Any

import numpy as np
import pandas as pd
import pytest
from scipy import integrate, stats

import first_passage as fp

RNG = np.random.default_rng(5)
LIVES = 10 * RNG.weibull(2, 150)
TIMES = np.tile(np.arange(1.0, 9), 6)
UNITS = np.repeat(list("fedcba"), 8)
LEVELS = (RNG.gamma(2, 1, (6, 8)).cumsum(1) * 1.4 ** np.arange(6)[:, None]).ravel()


def two_parameter_weibull(form: float, ln_size: float) -> fp.Subordinator:
    return fp.WeibullJumps(form, np.exp(ln_size))


def test_intervals_agree_with_scipy() -> None:
    lower = 3 * np.floor(np.minimum(LIVES, 12) / 3)
    upper = np.where(LIVES < 12, lower + 3, np.inf)
    shape, _, scale = stats.weibull_min.fit(stats.CensoredData.interval_censored(lower, upper), floc=0)
    with_gaps = pd.Series(upper).replace(np.inf, np.nan)
    listed = [None if np.isinf(end) else end for end in upper]
    for given in upper, with_gaps, with_gaps.astype("Float64"), np.ma.masked_invalid(upper), listed:
        fit = fp.fit_lifetimes(fp.WeibullJumps, lower=np.where(lower > 0, lower, np.nan), upper=given)
        assert fit.model.parameters == pytest.approx({"shape": shape, "scale": scale}, rel=1e-4)
    np.testing.assert_allclose(
        fit.survival([3, 9], age=3), stats.weibull_min.sf([3, 9], shape, scale=scale) / fit.survival(3), 1e-4
    )
    ages, shares = fit.observed_survival()
    np.testing.assert_allclose(shares, (ages[:, None] < LIVES).mean(1))
    np.testing.assert_allclose(fit.probability_plot()["height"], np.log(-np.log(shares[1:])))


def test_causes_covariates_and_known_parameters() -> None:
    # Exponential lives: each mean is the time at risk over the failures.
    for cause in ["a", "b", None] * 50, pd.Series([1, 2, np.nan] * 50):
        fit = fp.fit_lifetimes(fp.WeibullJumps, LIVES**2, cause=cause, fixed={"shape": 1})
        shape, scale = list(fit.parameters.values())[:2]
        assert shape.fixed and shape.lower is None and scale.value == pytest.approx(sum(LIVES**2) / 50)
    assert list(fit.parameters) == ["1.shape", "1.scale", "2.shape", "2.scale"]
    assert fit.quantile(0.5).value == pytest.approx(np.log(2) * sum(LIVES**2) / 100)
    assert fit.model.mean() == pytest.approx(sum(LIVES**2) / 100)
    heat = pd.DataFrame({"heat": fp.arrhenius([60, 90] * 75)})
    fit = fp.fit_lifetimes(fp.ExponentialJumps, LIVES**2, covariates=heat, at={"heat": fp.arrhenius(90)})
    assert fit.model.mean() == pytest.approx(np.mean(LIVES[1::2] ** 2))


def test_a_forecast_of_exponential_lives_is_negative_binomial() -> None:
    time, event = np.minimum(LIVES**2, 50), LIVES**2 < 50
    fit = fp.fit_lifetimes(fp.ExponentialJumps, time, event=event, in_service=~event)
    for found in fit.forecast([10, 40], service=0.9), fit.forecast([10, 40], service=0.9, units=sum(~event)):
        exposure = np.array([10, 40]) * sum(~event) / time.sum()
        np.testing.assert_allclose(found.value, sum(event) * exposure)
        assert found.spares.tolist() == stats.nbinom.ppf(0.9, sum(event), 1 / (1 + exposure)).tolist()
    assert "spares" in str(found[0]) and pickle.loads(pickle.dumps(found))[1].spares == found.spares[1]
    best = pickle.loads(pickle.dumps(fit.replacement(planned_cost=1, failure_cost=5)))
    assert best.t.value == np.inf and best.cost_rate.lower == pytest.approx(5 / fit.parameters["mean"].upper, rel=1e-3)


def test_a_random_rate_against_its_integrals() -> None:
    fit = fp.fit_degradation(fp.InverseGaussian, TIMES, LEVELS, unit=UNITS, from_zero=True, random_rate=True)
    delta, gamma, spread = (found.value for found in fit.parameters.values())

    def rise(span: float) -> Any:  # noqa: ANN401
        return stats.invgauss(1 / (delta * gamma * span), scale=(delta * span) ** 2)

    z = np.linspace(0.01, 6, 3000)
    steps = np.diff(LEVELS.reshape(6, 8), prepend=0)[..., None]
    weights = stats.gamma.pdf(z, spread**-2, scale=spread**2) * (z * rise(1).pdf(z * steps)).prod(1)
    assert fit.log_likelihood == pytest.approx(np.log(integrate.trapezoid(weights, z)).sum(), abs=1e-6)
    left = fit.remaining_lives(200, [0.1, 0.5])
    passed = rise(left.value[2, 0]).sf(z * (200 - LEVELS[23]))
    assert fit.units == list("fedcba") and np.average(passed, weights=weights[2]) == pytest.approx(0.1, abs=1e-7)
    assert fit.growth(200, 0.1, "d")[0][-1] == pytest.approx(8 + left.value[2, 0], rel=1e-3)
    assert fit.survival(fit.life(200, 0.1), threshold=200).value == pytest.approx(0.9)


@pytest.mark.parametrize("shape", [0.3, 3, 300])
def test_noise_against_a_fine_grid(shape: float) -> None:
    seen, step = np.array([1.3, 0.7, 3.2, 3.9]), 0.002
    known = {"shape": shape, "rate": shape, "noise": 0.5}
    fit = fp.fit_degradation(fp.Gamma, [1, 2, 3, 4], seen, from_zero=True, noise=True, fixed=known)
    levels = step * np.arange(4000)
    cells, masses = np.diff(stats.gamma.cdf(levels + step / 2, shape, scale=1 / shape), prepend=0), levels == 0
    for reading in seen:
        masses = np.convolve(masses, cells)[: levels.size] * stats.norm.pdf(reading, levels, 0.5)
    assert fit.log_likelihood == pytest.approx(np.log(masses.sum()), abs=5e-4)
    passed = stats.gamma.sf(4.5 - levels, shape * fit.remaining_lives(4.5, 0.6).value[0], scale=1 / shape)
    assert np.average(passed, weights=masses) == pytest.approx(0.6, abs=5e-4)


def test_messages_name_pythons_arguments() -> None:
    with pytest.raises(ValueError, match="use noise=True"):
        fp.fit_degradation(fp.Gamma, [0, 1, 2], [0, 2, 1])
    with pytest.warns(fp.DataWarning, match="try random_rate=True"):
        fp.fit_degradation(fp.Gamma, TIMES, LEVELS * np.repeat([1, 1, 1, 1.5, 1.5, 1.5], 8), unit=UNITS, from_zero=True)
    with pytest.warns(fp.DataWarning, match="does not fit.*cause="):
        fp.fit_lifetimes(fp.ExponentialJumps, LIVES)


def test_a_family_of_ones_own() -> None:
    own = {"start": {"form": 1, "ln_size": 2}, "ranges": {"ln_size": "real"}}
    fit = pickle.loads(pickle.dumps(fp.fit_lifetimes(two_parameter_weibull, LIVES[:40], **own)))
    shape, _, scale = stats.weibull_min.fit(LIVES[:40], floc=0)
    assert fit.model.parameters == pytest.approx({"shape": shape, "scale": scale}, rel=1e-4)
    shape, _, scale = stats.gamma.fit(LIVES[:40], floc=0)
    levels = np.r_[0, LIVES[:40].cumsum()]
    fit = fp.fit_degradation(lambda size: fp.Gamma(1, 1 / size), range(41), levels, start={"size": 1})
    assert [found.value for found in fit.parameters.values()] == pytest.approx([shape, scale], rel=1e-4)

    def broken(size: float) -> fp.Subordinator:
        return fp.ExponentialJumps({1.0: size}[size])

    with pytest.raises(KeyError):
        fp.fit_lifetimes(broken, LIVES, start={"size": 1})
    with pytest.raises(TypeError, match="needs start"):
        fp.fit_lifetimes(broken, LIVES)


def test_the_ranking_and_the_tables() -> None:
    ranking = pickle.loads(pickle.dumps(fp.fit_all(LIVES, confidence=0.9)))
    table = ranking.to_pandas()
    assert table.aic.is_monotonic_increasing and table.index[0] == ranking.best.family
    law = stats.lognorm(np.log(LIVES).std(), scale=stats.gmean(LIVES))
    assert table.log_likelihood["lognormal_jumps"] == pytest.approx(law.logpdf(LIVES).sum())
    with pytest.warns(fp.DataWarning, match="does not fit"):
        assert pickle.loads(pickle.dumps(ranking["lognormal_jumps"])).model.mean() == pytest.approx(law.mean())
    fit = fp.fit_lifetimes(fp.WeibullJumps, LIVES, covariates={"a<b": np.arange(150) % 2}, fixed={"shape": 2})
    table = fit.to_pandas()
    assert table.upper["a<b"] == fit.parameters["a<b"].upper and np.isnan(table.upper["shape"])
    assert "<td>a&lt;b</td>" in fit._repr_html_()


def test_units_keep_their_labels() -> None:
    time, level = np.tile(np.arange(21), 2), np.tile(np.r_[0, LIVES[:20].cumsum()], 2)
    for pair in (2**63 + 1, 2**63), (2**53 + 1, 2.0**53), (1, "1"):
        assert fp.fit_degradation(fp.Gamma, time, level, unit=[pair[0]] * 21 + [pair[1]] * 21).units == list(pair)
    for unit in ["a"] * 41 + [np.nan], np.ma.masked_equal([1] * 41 + [2], 2), pd.Series(["a"] * 41 + [None]):
        with pytest.raises(ValueError, match="missing"):
            fp.fit_degradation(fp.Gamma, time, level, unit=unit)
    with pytest.raises(TypeError, match="timedelta"):
        fp.fit_lifetimes(fp.WeibullJumps, lower=[0, 1], upper=[np.timedelta64(3, "D"), None])
